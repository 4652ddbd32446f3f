"""`labels`, `percent` and `warnings`, which say how results are shown.

They stand at the top of a parameter file for all its exhibits, in the entry of one figure or table, or as keywords of
`cc.plot` and `cc.table`.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal, get_args, get_origin

from creditcycles.analysis.formulas import is_a_formula, parse
from creditcycles.config import casting
from creditcycles.config.targets import checked_formula
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.paper import COMMON_NAMES
from creditcycles.methods import table
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.report.presentation import EVERY_VARIABLE, LEVEL, PERCENT, PERCENT_OR_POINTS, POINTS, TIME
from creditcycles.report.wording import key_in_words
from creditcycles.words import unknown

PRESENTATION_FIELDS = ("labels", "percent", "warnings")
SCALES = (PERCENT, POINTS, LEVEL)
_LONGEST_LABEL = 120
_LONGEST_TITLE = 200
_MOST_NAMES_SHOWN = 30  # in a message
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_OTHER_SPELLINGS = {"%": PERCENT, "point": POINTS, "levels": LEVEL}
_WITH_A_VARIABLE = ("sd", "mean", "steady_state")  # as in the scalar sd_y
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_WORDS_OF_FORMULAS = {"abs", "exp", "log", "sqrt", "hp_filter"}

Names = Collection[str] | None  # None where only results could tell


def variables_of(model: LoadedPaper) -> Names:
    """With the common names that stand for them."""
    own = [*(model.file.variables if model.file else ()), *model.paper.variables]
    if not own:
        return None
    return list(dict.fromkeys([*own, *(name for name in COMMON_NAMES if name in model.paper.common)]))


def names_in_model(model: LoadedPaper) -> Names:
    """All that a label can name, as far as the model tells."""
    variables = variables_of(model)
    if variables is None and not model.is_packaged:
        return None
    paper = model.paper
    names = [*(variables or ()), *paper.shocks, *model.keys, *paper.headline, *paper.accuracy, *paper.common]
    for key in model.keys:
        kind = casting.kind(model, key)
        if get_origin(kind) is Literal:
            names += map(str, get_args(kind))
    if model.file:
        names += [*model.file.shocks, *model.file.regimes, *table.FOLDERS]
        names += [each.tags["name"] for each in model.file.equations if "name" in each.tags]
        names += [f"{result}_{name}" for result in _WITH_A_VARIABLE for name in model.file.variables]
    return list(dict.fromkeys(names))


def _entries(item: Item, expected: str) -> list[Item]:
    """Their letter case counts, since a model may have both R and r."""
    return list(item.mapping(expected, item.value if isinstance(item.value, dict) else ()).values())


def _spelling(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    alike = [each for each in known if each.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else None


def _refusal(entry: Item, section: Item, kind: str, known: Collection[str], name: str) -> Exception:
    shown = list(known)[:_MOST_NAMES_SHOWN]
    if len(known) > len(shown):
        shown.append("and others")
    return Item(None, entry.where, section.key).error(unknown(kind, name, known, shown))


def _require_known_arguments(entry: Item, section: Item, known: Collection[str]) -> None:
    for term in parse(entry.key).terms:
        for argument in term.arguments:
            names = set() if argument in known else set(_NAME.findall(argument)) - _WORDS_OF_FORMULAS
            for name in sorted(names.difference(known)):
                raise _refusal(entry, section, "name", known, name)


def _labelled_name(entry: Item, section: Item, known: Names) -> str:
    if entry.key.lower() == TIME and entry.key not in (known or ()):
        return TIME
    if known is None:
        return entry.key
    spelling = _spelling(entry.key, known)
    if spelling:
        return spelling
    if "(" in entry.key and is_a_formula(entry.key):
        checked_formula(entry.key, section)
        _require_known_arguments(entry, section, known)
        return entry.key
    raise _refusal(entry, section, "name", [TIME, *known], entry.key)


def _text(item: Item, longest: int) -> str:
    if isinstance(item.value, list | dict):
        raise item.error("must be text. Put it in quotes.")
    text = " ".join(str(item.value).split())
    if len(text) > longest:
        raise item.error(f"has {len(text)} characters. Allowed: up to {longest}.")
    return text


def title_of(item: Item) -> str:
    if isinstance(item.value, list | dict):
        raise item.error("must be text. Put it in quotes.")
    return str(item.value or "")[:_LONGEST_TITLE]


def labels_of(section: Item, known: Names) -> dict[str, str]:
    labels = {}
    for entry in _entries(section, "labels"):
        if entry.value is None or not str(entry.value).strip():
            raise Item(None, entry.where, section.key).error(
                f"'{entry.key}' has no label. Inside braces, a name or a label that holds a comma needs quotes."
            )
        labels[_labelled_name(entry, section, known)] = _text(entry, _LONGEST_LABEL)
    return labels


def _written(item: Item) -> str:
    if item.value is None:
        return "an empty value"
    return "a list or a mapping" if isinstance(item.value, list | dict) else f"'{str(item.value)[:60]}'"


def _truth(item: Item) -> bool | None:
    return _TRUTH.get(str(item.value).lower())


def _scale(entry: Item, section: Item) -> str:
    truth = _truth(entry)
    if truth is not None:
        return PERCENT_OR_POINTS if truth else LEVEL
    word = str(entry.value).lower()
    word = _OTHER_SPELLINGS.get(word, word)
    if word not in SCALES:
        place = Item(None, entry.where, f"{section.key}.{entry.key}")
        raise place.error(f"{_written(entry)} cannot be used. Allowed: {', '.join(SCALES)}, true or false.")
    return word


def percent_of(section: Item, variables: Names) -> dict[str, str]:
    """True, false, or a scale for each of some variables."""
    truth = _truth(section)
    if truth is not None:
        return {EVERY_VARIABLE: PERCENT_OR_POINTS if truth else LEVEL}
    if section.value is not None and not isinstance(section.value, dict):
        written = "a list" if isinstance(section.value, list) else _written(section)
        raise section.error(
            f"{written} cannot be used. Allowed: true, false, or a scale for each variable, as in "
            "{b: percent, R: points, mu: level}."
        )
    percent = {}
    for entry in _entries(section, "variables"):
        name = entry.key if variables is None else _spelling(entry.key, variables)
        if name is None:
            raise _refusal(entry, section, "variable", variables or (), entry.key)
        percent[name] = _scale(entry, section)
    return percent


def warnings_of(item: Item) -> bool:
    truth = _truth(item)
    if truth is None:
        raise item.error(f"{_written(item)} cannot be used. Allowed: true, or false to leave them out of the exhibit.")
    return truth


def presentation_in(fields: Mapping[str, Item], variables: Names, labelled: Names) -> dict[str, Any]:
    """Those of the PRESENTATION_FIELDS that are among these fields, checked against the names that exist."""
    found: dict[str, Any] = {}
    if "labels" in fields:
        found["labels"] = labels_of(fields["labels"], labelled)
    if "percent" in fields:
        found["percent"] = percent_of(fields["percent"], variables)
    if "warnings" in fields:
        found["warnings"] = warnings_of(fields["warnings"])
    return found


def presentation_for(model: LoadedPaper, fields: Mapping[str, Item], others: Iterable[str]) -> dict[str, Any]:
    """The same in a parameter file, where labels may also name the `others`, such as its scenarios."""
    if not fields.keys() & set(PRESENTATION_FIELDS):
        return {}
    in_the_model = names_in_model(model)
    labelled = None if in_the_model is None else list(dict.fromkeys([*others, *in_the_model]))
    return presentation_in(fields, variables_of(model), labelled)


def key_titles(model: LoadedPaper, labels: Mapping[str, str]) -> dict[str, str]:
    """Each key's label, or else its meaning in a few words."""
    titles = {}
    for key, field in model.paper.parameters.model_fields.items():
        takes_words = get_origin(casting.kind(model, key)) is Literal
        meaning = key_in_words(key, field.description or key, model.keys[key].symbol, takes_words=takes_words)
        titles[key] = labels.get(key) or meaning
    return titles

"""From what a user typed to checked values, with one clear message for what cannot be used."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from creditcycles.config import limits
from creditcycles.config.yaml_reader import DECIMAL_COMMA, Item
from creditcycles.declarations.schema import GROSS_RATE, SHARE, Conflict, Cost
from creditcycles.equations.values_from import with_values
from creditcycles.file_models.keys import FileSettings, values_from
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import is_number, unknown

Values = dict[str, Any]

_INFINITY = re.compile(r"[+-]?\.?(inf|infinity|∞)")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def rounded(value: Any) -> Any:
    """Twelve significant digits, so that 0.1 + 0.2 and 0.3 are one point."""
    if isinstance(value, tuple):
        return tuple(map(rounded, value))
    return float(f"{value:.12g}") + 0.0 if isinstance(value, float) else value


def show(value: Any) -> str:
    """A value as it is written in a parameter file."""
    if value is None:
        return "null"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, float):
        # YAML 1.1 readers other than ours want a point before an exponent.
        return re.sub(r"^(-?\d)e", r"\1.0e", f"{value:.12g}").replace("inf", ".inf")
    return str(value).lower() if isinstance(value, bool) else str(value)


def number(item: Item, *, percent: bool = True, infinite: bool = False) -> float:
    if item.value is None:
        raise item.error("has no value. Write a number, or remove the line.")
    if isinstance(item.value, list | dict):
        raise item.error("must be one number. Several values belong under `sweeps`.")
    text = str(item.value).strip().lower().replace("−", "-")
    is_a_percentage = percent and text.endswith("%")
    digits = text.removesuffix("%").rstrip() if is_a_percentage else text
    if _INFINITY.fullmatch(text):
        value = float(text.replace(".", "").replace("∞", "inf"))
    elif is_number(digits):
        value = float(digits) / 100 if is_a_percentage else float(digits)
    elif re.fullmatch(r"[+-]?[\d.]*,\s?\d[\d.,e+-]*\s?%?", text):
        raise item.error(f"{item.value} {DECIMAL_COMMA}, and no separator of thousands.")
    else:
        raise item.error(f"'{text[:60]}' is not a number. Write one such as 0.5 or 1e-7.")
    if math.isinf(value) and not infinite:
        raise item.error(f"must be finite, not {text[:60]}.")
    return rounded(value)


def whole(item: Item) -> int:
    value = number(item, percent=False)
    if not value.is_integer():
        raise item.error(f"must be a whole number, not {item.value}.")
    return int(value)


def _file_name(item: Item) -> str:
    if not isinstance(item.value, str | os.PathLike) or not str(item.value).strip():
        raise item.error("must be the name of one file, such as my_results.mat.")
    return str(item.value).strip()


def kind(model: LoadedPaper, key: str) -> Any:
    """The type of a key's values, apart from null."""
    annotation = model.paper.parameters.model_fields[key].annotation
    return next((each for each in (float, int, str) if annotation == each | None), annotation)


def allowed(model: LoadedPaper, key: str) -> str:
    """The range of a key, in words."""
    if get_origin(kind(model, key)) is Literal:
        return " or ".join(map(str, get_args(kind(model, key))))
    if kind(model, key) is bool:
        return "true or false"
    if kind(model, key) is str:
        return "a path from the model file's folder"
    bounds = [
        f"{sign} {getattr(rule, name):g}"
        for name, sign in _BOUNDS.items()
        for rule in model.paper.parameters.model_fields[key].metadata
        if getattr(rule, name, None) is not None
    ]
    noun = {int: "a whole number", float: "a number"}.get(kind(model, key), "a list of numbers")
    words = f"{noun} {' and '.join(bounds)}".strip()
    return f"{words}, or inf" if model.keys[key].infinite else words


def _cast(model: LoadedPaper, key: str, annotation: Any, item: Item) -> Any:
    if annotation is float:
        about = model.keys[key]
        return number(item, percent=not about.unit.startswith("percent"), infinite=about.infinite)
    if annotation is int:
        return whole(item)
    if annotation is str:
        return _file_name(item)
    if get_origin(annotation) is tuple and isinstance(item.value, list):
        return tuple(_cast(model, key, get_args(annotation)[0], each) for each in item.value)
    words: Mapping[str, Any] = _TRUTH if annotation is bool else {}
    if get_origin(annotation) is Literal:
        words = {str(word).lower(): word for word in get_args(annotation)}
    text = str(item.value).strip().lower()
    if text in words:
        return words[text]
    if item.value is None:
        found = "empty"
    elif isinstance(item.value, list | dict):
        found = "a list or a mapping"
    else:
        found = f"'{text[:60]}'"
    raise item.error(f"must be {allowed(model, key)}, not {found}.")


def key_named(model: LoadedPaper, name: str) -> str | None:
    """In the schema's spelling."""
    if name in model.keys:
        return name
    alike = (key for key in model.keys if key.lower() == name.lower() and key not in model.exact_keys)
    return next(alike, None)


def refuse_calibrated(model: LoadedPaper, item: Item) -> None:
    if model.file and item.key in model.file.calibrated:
        place = model.file.calibrated[item.key]
        raise item.error(f"is set by steady_state_model ({place}), so it cannot be changed here. Edit that line.")


def known_key(model: LoadedPaper, item: Item, others: tuple[str, ...] = ()) -> str:
    """The key that an entry names."""
    key = key_named(model, item.key)
    if key:
        return key
    refuse_calibrated(model, item)
    place = Item(None, item.where)
    if ":" in item.key:
        raise place.error(f"'{item.key}' needs a space after its colon.")
    raise place.error(unknown(f"{model.name} key", item.key, [*model.keys, *others]))


def cast(model: LoadedPaper, key: str, item: Item) -> Any:
    if item.value is None and model.defaults[key] is None:
        return None  # it is worked out
    return _cast(model, key, kind(model, key), item)


def cast_all(model: LoadedPaper, given: Mapping[str, Item]) -> Values:
    """Every key of the paper: as given, or else its default."""
    values = {
        key: cast(model, key, given[key]) if key in given else rounded(default)
        for key, default in model.defaults.items()
    }
    for key in _left_to_saved_results(model, values):
        if key not in given:
            values[key] = None
    return values


def _left_to_saved_results(model: LoadedPaper, values: Values) -> list[str]:
    """With values_from, these keys are null unless they are given: their defaults would hide the saved values."""
    keys = model.paper.parameters
    if not issubclass(keys, FileSettings) or values_from(keys, values) is None:
        return []
    return [*keys.sources, *(f"stderr_{name}" for name in keys.file.shocks)]


def require_values(model: LoadedPaper, values: Values) -> None:
    """Refuses a model file that needs MATLAB and has no values_from, and saved results that do not fit it."""
    if model.file:
        with_values(model.file, values_from(model.paper.parameters, values))


def _refuse_a_sweep_of_files(model: LoadedPaper, given: Mapping[str, Item]) -> None:
    item = given.get(getattr(model.paper.parameters, "values_from_key", None) or "")
    if item and isinstance(item.value, list):
        raise item.error("cannot be swept. Give each file a scenario of its own.")


def _hint(model: LoadedPaper, key: str, value: Any) -> str:
    if isinstance(value, float):
        if model.keys[key].unit == SHARE and 1 < value <= 100:
            return f" It is a share: for {value:g}% write {value / 100:g} or {value:g}%."
        if model.keys[key].unit == GROSS_RATE and 0 <= value < 1:
            return f" It is a gross rate: for a net rate of {100 * value:g}% write {1 + value:g}."
    return ""


def _cost(settings: Any) -> Cost:
    try:
        cost = settings.cost()
        return Cost(*map(float, cost))
    except OverflowError:
        return Cost(math.inf, math.inf)


def check(model: LoadedPaper, values: Values, given: Mapping[str, Item], origin: Item) -> Cost:
    """Refuse values that are out of range, in conflict or too expensive. Returns their forecast cost."""
    _refuse_a_sweep_of_files(model, given)
    values = values | {key: model.defaults[key] for key in _left_to_saved_results(model, values) if values[key] is None}
    try:
        cost = _cost(model.paper.parameters.model_validate(values))
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        key = cause.key if isinstance(cause, Conflict) else str(next(iter(first["loc"]), ""))
        if key not in values:
            raise origin.error(f"{cause}") from None
        if cause is not None:
            remedy = str(cause)
        elif isinstance(values[key], tuple):
            remedy = f"{first['msg']}."
        else:
            remedy = f"Allowed: {allowed(model, key)}.{_hint(model, key, values[key])}"
        culprit = Item(None, given.get(key, origin).where, key)
        raise culprit.error(f"{show(values[key])} cannot be used. {remedy}") from None
    problem = limits.excess(cost.seconds, cost.megabytes, limits.RUN_SECONDS)
    if problem:
        key = min(given or values, key=lambda key: _cost_without(model, values, key))
        culprit = Item(None, given.get(key, origin).where, key)
        raise culprit.error(f"{show(values[key])} {problem}. Choose a smaller problem.")
    return cost


def _cost_without(model: LoadedPaper, values: Values, key: str) -> float:
    """The cost with one key back at its default: the key that lowers it most is the one to name."""
    cost = _cost(model.paper.parameters.model_construct(**values | {key: model.defaults[key]}))
    return cost.seconds + cost.megabytes

"""The sections that set keys free: `calibrate`, with results that they must give, and `optimise`, with an objective."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from creditcycles.analysis import formulas
from creditcycles.config.casting import Values, check, kind, known_key, number
from creditcycles.config.entries import fields_of
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown

if TYPE_CHECKING:
    import xarray as xr

GAIN = "welfare_gain"  # the start of the name of each result that needs a baseline
SENSES = ("maximise", "minimise")
# Roughly how many solves `optimise` needs, by the number of its keys. Its grid would be too coarse for more keys.
_SOLVES_TO_OPTIMISE = {1: 30, 2: 200, 3: 450, 4: 900}
_SOLVES_PER_FIT = 15  # for one free key, and as many times more as the square of their number
_SOLVES_PER_KEY_OF_A_BEST_FIT = 80  # where there are more targets than keys


class Baseline(TypedDict):
    """The case over which welfare gains are taken."""

    scenario: str | None  # None for a run that a call was given
    keys: dict[str, Any]  # those that are not at their defaults
    search: dict[str, Any] | None  # its own request


class Targets(TypedDict):
    """What a case asks for beyond its keys: a search for some of them, each within its range, or a baseline, or both.

    A search has `targets` and `tolerance`, or else one of the SENSES. With a baseline alone, no key is free.
    """

    free: dict[str, tuple[float, float]]
    targets: NotRequired[dict[str, float]]
    tolerance: NotRequired[float | None]  # the largest absolute miss, if the user gave one
    weights: NotRequired[dict[str, float]]
    maximise: NotRequired[str]
    minimise: NotRequired[str]
    against: NotRequired[Baseline]
    baseline: NotRequired["list[xr.Dataset]"]  # its four stages, once they are at hand
    where: str


def request(targets: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """What is recorded. It leaves out the line number, which a new comment would change."""
    if not targets:
        return None
    return {name: part for name, part in targets.items() if name not in ("where", "baseline")}


def has_free_keys(targets: Mapping[str, Any] | None) -> bool:
    return bool(targets and targets["free"])


def names_a_gain(results: Iterable[str]) -> bool:
    terms = [term for text in results for term in formulas.parse(text).terms]
    return any(term.name.startswith(GAIN) for term in terms)


def search_in(targets: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """The part of a request that the stages before the simulation depend on.

    That is its search, with the baseline only if the search needs it. So an edit to a baseline re-runs no more than
    it must.
    """
    if not targets or not targets["free"]:
        return None
    if names_a_gain(results_asked_for(targets)):
        return dict(targets)
    return {name: part for name, part in targets.items() if name != "against"}


def own_word(model: LoadedPaper, word: str) -> str:
    """How a scenario spells one of our words. A parameter of the model keeps its name, and our word gives way."""
    return f"method_{word}" if word in model.keys else word


def section_of(targets: Mapping[str, Any]) -> str:
    if not targets["free"]:
        return "against"
    return "calibrate" if "targets" in targets else "optimise"


def results_asked_for(targets: Mapping[str, Any]) -> list[str]:
    """The targets, or the objective."""
    if section_of(targets) != "optimise":
        return list(targets.get("targets", ()))
    return [targets["maximise"] if "maximise" in targets else targets["minimise"]]


def has_spare_targets(targets: Targets) -> bool:
    return len(targets.get("targets", ())) > len(targets["free"])


def solves_needed(targets: Targets | None) -> int:
    """A forecast of how often a case's four stages are run."""
    if not targets or not targets["free"]:
        return 1
    count = len(targets["free"])
    if section_of(targets) == "optimise":
        return _SOLVES_TO_OPTIMISE[count]
    if has_spare_targets(targets):
        return _SOLVES_PER_KEY_OF_A_BEST_FIT * count
    return _SOLVES_PER_FIT * count**2


def in_words(targets: Targets) -> str:
    keys = ", ".join(targets["free"])
    words = []
    if "targets" in targets:
        words.append(f"fits {keys} to {targets['targets']}")
    for sense in SENSES:
        if sense in targets:
            words.append(f"chooses {keys} to {sense} {results_asked_for(targets)[0]}")
    if "against" in targets:
        words.append(f"against {targets['against']['scenario']}")
    return ", ".join(words)


def _free_parameters(model: LoadedPaper, item: Item, values: Values) -> dict[str, tuple[float, float]]:
    ranges = {}
    for entry in item.mapping("parameters with their ranges", model.exact_keys).values():
        key = known_key(model, entry)
        if kind(model, key) is not float:
            raise entry.error("only a key that takes any real number can be free.")
        if not isinstance(entry.value, dict):
            raise entry.error(f"a free key needs its range, as in free: {{{key}: {{from: 0, to: 1}}}}.")
        ends = fields_of(entry, ("from", "to"), required=("from", "to"))
        low, high = sorted(number(end) for end in ends.values())
        if low == high:
            raise entry.error("`from` and `to` must differ.")
        for end in (low, high):
            check(model, values | {key: end}, {key: entry}, entry)
        ranges[key] = (low, high)
    return ranges


def _above_zero(item: Item) -> float:
    value = number(item)
    if value <= 0:
        raise item.error(f"must be above 0, not {value:g}.")
    return value


def checked_formula(text: str, item: Item) -> str:
    """Only results can tell whether its names exist, but its arithmetic is checked here."""
    try:
        formulas.parse(text)
    except ParameterError as mistake:
        raise item.error(str(mistake)) from None
    return text


def _by_result(item: Item, expected: str) -> list[Item]:
    """Entries whose letter case counts, since a model may have both R and r."""
    entries = list(item.mapping(expected, item.value if isinstance(item.value, dict) else ()).values())
    for entry in entries:
        checked_formula(entry.key, item)
    return entries


def _weights(item: Item, targets: Mapping[str, float]) -> dict[str, float]:
    names = {name.replace(" ", ""): name for name in targets}
    weights = {}
    for entry in _by_result(item, "targets with their weights"):
        name = names.get(entry.key.replace(" ", ""))
        if name is None:
            raise item.error(unknown("target", entry.key, targets))
        weights[name] = _above_zero(entry)
    return weights


def targets_of(model: LoadedPaper, item: Item, values: Values) -> Targets:
    """Of a `calibrate` section."""
    fields = fields_of(item, ("free", "targets", "weights", "tolerance"), required=("free", "targets"))
    free = _free_parameters(model, fields["free"], values)
    targets = {entry.key: number(entry) for entry in _by_result(fields["targets"], "results with values")}
    if not free or len(free) > len(targets):
        raise item.error(
            f"needs at least as many targets ({len(targets)}) as free parameters ({len(free)}), one or more."
        )
    tolerance = _above_zero(fields["tolerance"]) if "tolerance" in fields else None
    asked = Targets(free=free, targets=targets, tolerance=tolerance, where=item.where)
    if "weights" in fields:
        asked["weights"] = _weights(fields["weights"], targets)
    return asked


def objective_of(model: LoadedPaper, item: Item, values: Values) -> Targets:
    """Of an `optimise` section."""
    fields = fields_of(item, ("free", *SENSES), required=("free",))
    senses = [sense for sense in SENSES if sense in fields]
    if len(senses) != 1:
        raise item.error("needs either `maximise` or `minimise`, with an objective such as sd(pie)^2 + sd(y)^2.")
    objective = fields[senses[0]]
    if not isinstance(objective.value, str):
        raise objective.error("must be one formula, such as sd(pie)^2 + sd(y)^2.")
    text = checked_formula(objective.value, objective)
    free = _free_parameters(model, fields["free"], values)
    if len(free) not in _SOLVES_TO_OPTIMISE:
        raise fields["free"].error(f"needs 1 to {max(_SOLVES_TO_OPTIMISE)} keys with their ranges, not {len(free)}.")
    if senses == ["maximise"]:
        return Targets(free=free, maximise=text, where=item.where)
    return Targets(free=free, minimise=text, where=item.where)


def search_of(model: LoadedPaper, calibrate: Item | None, optimise: Item | None, values: Values) -> Targets | None:
    """Of a scenario that has these sections. An empty one asks for nothing."""
    if optimise and optimise.value:
        if calibrate and calibrate.value:
            raise optimise.error(
                f"cannot be used together with `calibrate` ({calibrate.where}). "
                "Give the fitted values as keys, and write `calibrate: null` beside them."
            )
        return objective_of(model, optimise, values)
    return targets_of(model, calibrate, values) if calibrate and calibrate.value else None


def refuse_free(targets: Targets | None, given: Mapping[str, Item]) -> None:
    for key, item in given.items():
        if targets and key in targets["free"]:
            raise item.error(
                f"is solved for by `{section_of(targets)}` ({targets['where']}), so it cannot be set here."
            )

"""The `figures` section: settings of the paper's figures, and figures of the user's own."""

from collections.abc import Collection, Mapping
from typing import Any

from creditcycles.analysis.formulas import Term, is_a_formula, parse
from creditcycles.config.casting import number, whole
from creditcycles.config.entries import fields_of, file_name, named, names
from creditcycles.config.presentation import PRESENTATION_FIELDS, presentation_for, title_of
from creditcycles.config.targets import checked_formula
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown

# Each with its lowest and highest value. Width and height are in inches.
FIGURE_SETTINGS = {"width": (2, 20), "height": (1, 20), "dpi": (30, 600), "periods": (2, 100_000)}
FIGURE_CHOICES = ("scenarios", "sweep", "paths", "variables", "shock")
MOST_PANELS = 24


def is_the_users_own(settings: Mapping[str, Any]) -> bool:
    """A figure that chooses what it shows is the user's own. Other entries only adjust a figure that exists."""
    return any(name in settings for name in FIGURE_CHOICES)


def _choices(
    item: Item, fields: Mapping[str, Item], scenarios: Collection[str], sweeps: Collection[str], paths: Collection[str]
) -> dict[str, list[str]]:
    """What a figure of the user's own shows. Only results can tell whether its variables and shock exist."""
    if "sweep" in fields and "scenarios" in fields:
        raise item.error("draws either `scenarios` or a `sweep`. Keep one.")
    if "paths" in fields and fields.keys() & {"scenarios", "sweep", "shock"}:
        raise item.error("draws `paths`, which have their own scenarios and shocks. Give it only `variables` besides.")
    chosen = {name: names(fields[name]) for name in FIGURE_CHOICES if name in fields}
    for name in ("sweep", "shock"):
        if len(chosen.get(name, ())) > 1:
            raise fields[name].error("must be one name. For another, add a figure.")
    if len(chosen.get("variables", ())) > MOST_PANELS:
        raise fields["variables"].error(f"has more than the {MOST_PANELS} that a figure can hold.")
    for name in chosen.get("variables", ()):
        if is_a_formula(name):
            checked_formula(name, fields["variables"])
    if "scenarios" in chosen:
        where = fields["scenarios"].where
        chosen["scenarios"] = [named("scenario", each, scenarios, where) for each in chosen["scenarios"]]
    if "sweep" in chosen:
        chosen["sweep"] = [named("sweep", chosen["sweep"][0], sweeps, fields["sweep"].where)]
    if "paths" in chosen:
        chosen["paths"] = [named("path", each, paths, fields["paths"].where) for each in chosen["paths"]]
    return chosen


def require_on_a_path(model: LoadedPaper, field: Item) -> None:
    """A path has the variables of the model file, and arithmetic on them, but no other results."""
    own = list(model.file.variables) if model.file else []
    known = [*own, *(name for name, variable in model.paper.common.items() if variable in own)]
    for name in names(field):
        terms = parse(name).terms if is_a_formula(name) else [Term(name)]
        for term in terms:
            if term.name not in known or term.inside not in (None, "0", "-1"):
                raise field.error(unknown("variable", str(term), known))


def _size(name: str, field: Item) -> float:
    size = whole(field) if name == "periods" else number(field, percent=False)
    low, high = FIGURE_SETTINGS[name]
    if not low <= size <= high:
        raise field.error(f"{field.value} cannot be used. Allowed: {low} to {high}.")
    return size


def _settings(
    model: LoadedPaper, item: Item, scenarios: Collection[str], sweeps: Collection[str], paths: Collection[str]
) -> dict[str, Any]:
    fields = fields_of(item, (*FIGURE_SETTINGS, "title", *FIGURE_CHOICES, *PRESENTATION_FIELDS))
    settings: dict[str, Any] = _choices(item, fields, scenarios, sweeps, paths)
    if "paths" in fields and "variables" in fields:
        require_on_a_path(model, fields["variables"])
    settings |= presentation_for(model, fields, [*scenarios, *paths, *settings.get("variables", ())])
    for name, field in fields.items():
        if name == "title":
            settings[name] = title_of(field)
        elif name in FIGURE_SETTINGS:
            settings[name] = _size(name, field)
    return settings


def figures_of(
    model: LoadedPaper,
    items: Mapping[str, Item],
    scenarios: Collection[str],
    sweeps: Collection[str],
    sensitivity: Collection[str],
    of_searches: Collection[str],
    paths: Collection[str] = (),
) -> dict[str, dict[str, Any]]:
    """The settings of each figure in the section, by its name."""
    existing = [
        *(each.name for each in model.paper.figures),
        "responses",
        *(f"sweep_{name}" for name in sweeps),
        *(f"sensitivity_{name}" for name in sensitivity),
        *of_searches,
    ]
    figures = {}
    for item in items.values():
        settings = _settings(model, item, scenarios, sweeps, paths)
        exists = item.key.lower() in map(str.lower, existing)
        if is_the_users_own(settings):
            if exists:
                raise item.error("is a figure that this paper already has. Give yours another name.")
            figures[file_name(item, {})] = settings
        elif exists:
            figures[named("figure", item.key, existing, item.where)] = settings
        else:
            remedy = "For a figure of your own, give it `variables`."
            raise ParameterError(f"{item.where}: {unknown('figure', item.key, existing)} {remedy}")
    return figures

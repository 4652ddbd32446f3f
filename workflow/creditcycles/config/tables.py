"""The `tables` section: settings of the paper's tables, and tables of the user's own."""

from collections.abc import Collection, Mapping
from typing import Any

from creditcycles.analysis.formulas import is_a_formula
from creditcycles.config.casting import whole
from creditcycles.config.entries import fields_of, file_name, named, names
from creditcycles.config.figures import require_on_a_path
from creditcycles.config.presentation import PRESENTATION_FIELDS, presentation_for, title_of
from creditcycles.config.targets import checked_formula
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown

# Each with its lowest and highest value. `digits` are significant digits, and `decimals` those after the point.
TABLE_SETTINGS = {"digits": (1, 15), "decimals": (0, 12)}
TABLE_CHOICES = ("scenarios", "sweep", "paths", "rows", "columns")
MOST_NAMED = {"rows": 100, "columns": 24}
_USUAL_ROWS = 6
_SWEEP = "sweep_"  # starts the name of a sweep's table


def is_the_users_own(settings: Mapping[str, Any]) -> bool:
    """A table that chooses what it shows is the user's own. Other entries only adjust a table that exists."""
    return any(name in settings for name in TABLE_CHOICES)


def rounding_in(fields: Mapping[str, Item]) -> dict[str, int]:
    if "digits" in fields and "decimals" in fields:
        raise fields["decimals"].error("cannot stand beside `digits`, which counts significant digits. Keep one.")
    rounding = {}
    for name, (low, high) in TABLE_SETTINGS.items():
        if name in fields:
            rounding[name] = whole(fields[name])
            if not low <= rounding[name] <= high:
                raise fields[name].error(f"{fields[name].value} cannot be used. Allowed: {low} to {high}.")
    return rounding


def rows_and_columns_in(fields: Mapping[str, Item]) -> dict[str, list[str]]:
    """Only results can tell whether these names exist."""
    chosen = {}
    for name, most in MOST_NAMED.items():
        if name not in fields:
            continue
        chosen[name] = names(fields[name])
        if len(chosen[name]) > most:
            raise fields[name].error(f"has {len(chosen[name])} names. Allowed: up to {most}.")
        for each in filter(is_a_formula, chosen[name]):
            checked_formula(each, fields[name])
    return chosen


def periods_in(columns: Item) -> list[str]:
    """The columns of a table of paths."""
    periods = names(columns)
    for period in periods:
        if not period.isdecimal() or int(period) < 1:
            raise columns.error(f"those of a path are periods such as [1, 4, 8], and '{period}' is not one.")
    return periods


def _sweep(item: Item, fields: Mapping[str, Item], sweeps: Collection[str]) -> str | None:
    """The one that the entry names, or whose table it replaces."""
    if "sweep" in fields:
        first, *others = names(fields["sweep"])
        if others:
            raise fields["sweep"].error("must be one name. For another, add a table.")
        return named("sweep", first, sweeps, fields["sweep"].where)
    if "columns" in fields or "rows" in fields:
        return next((name for name in sweeps if f"{_SWEEP}{name}".lower() == item.key.lower()), None)
    return None


def _choices(
    item: Item, fields: Mapping[str, Item], scenarios: Collection[str], sweeps: Collection[str]
) -> dict[str, list[str]]:
    chosen = rows_and_columns_in(fields)
    sweep = _sweep(item, fields, sweeps)
    if sweep:
        if "scenarios" in fields:
            raise item.error("shows either `scenarios` or a `sweep`. Keep one.")
        if "rows" in fields:
            raise fields["rows"].error("a sweep has a row for each of its points. Name its results as `columns`.")
        return chosen | {"sweep": [sweep]}

    # Results stand in rows and scenarios in columns, so the columns may be written as scenarios too.
    field = fields.get("scenarios")
    in_lower_case = [name.lower() for name in scenarios]
    if field is None and "columns" in chosen and chosen["columns"][0].lower() in in_lower_case:
        field = fields["columns"]
        del chosen["columns"]
    if field:
        chosen["scenarios"] = [named("scenario", each, scenarios, field.where) for each in names(field)]
    return chosen


def _choices_of_paths(
    model: LoadedPaper, item: Item, fields: Mapping[str, Item], paths: Collection[str]
) -> dict[str, list[str]]:
    if fields.keys() & {"scenarios", "sweep"}:
        raise item.error("shows `paths`, which have their own scenarios. Leave `scenarios` and `sweep` out.")
    chosen = rows_and_columns_in(fields)
    if "rows" in fields:
        require_on_a_path(model, fields["rows"])
    if "columns" in fields:
        chosen["columns"] = periods_in(fields["columns"])
    return chosen | {"paths": [named("path", each, paths, fields["paths"].where) for each in names(fields["paths"])]}


def _settings(
    model: LoadedPaper, item: Item, scenarios: Collection[str], sweeps: Collection[str], paths: Collection[str]
) -> dict[str, Any]:
    fields = fields_of(item, (*TABLE_CHOICES, *TABLE_SETTINGS, "title", *PRESENTATION_FIELDS))
    if "paths" in fields:
        chosen = _choices_of_paths(model, item, fields, paths)
    else:
        chosen = _choices(item, fields, scenarios, sweeps)
    shown = [*scenarios, *paths, *chosen.get("rows", ()), *chosen.get("columns", ())]
    settings = {**chosen, **rounding_in(fields), **presentation_for(model, fields, shown)}
    if "title" in fields:
        settings["title"] = title_of(fields["title"])
    return settings


def _usual_rows(model: LoadedPaper, item: Item) -> dict[str, list[str]]:
    """For an entry that keeps one of our tables to some scenarios. A model file's results know their own."""
    if item.key.lower() == "scenarios":
        raise item.error("has every result of every scenario. To replace it, give it `rows` too.")
    if item.key.lower() == "moments" and model.paper.variables:
        return {"rows": list(model.paper.variables)[:_USUAL_ROWS]}
    return {}


def tables_of(
    model: LoadedPaper,
    items: Mapping[str, Item],
    scenarios: Collection[str],
    sweeps: Collection[str],
    others: Collection[str],
    paths: Collection[str],
) -> dict[str, dict[str, Any]]:
    """The settings of each table in the section, by its name. `others` are the study's further tables."""
    replaceable = ["scenarios", *(f"{_SWEEP}{name}" for name in sweeps)]
    if model.paper.dynamics:
        replaceable.append("moments")
    fixed = [*(each.name for each in model.paper.tables), *others]
    existing = [*fixed, *replaceable]
    tables = {}
    for item in items.values():
        settings = _settings(model, item, scenarios, sweeps, paths)
        if is_the_users_own(settings) and item.key.lower() in map(str.lower, fixed):
            raise item.error("is a table whose rows and columns are fixed. Give yours another name.")
        if "scenarios" in settings and "rows" not in settings:
            settings |= _usual_rows(model, item)
        if item.key.lower() in map(str.lower, existing):
            tables[named("table", item.key, existing, item.where)] = settings
        elif is_the_users_own(settings):
            tables[file_name(item, {})] = settings
        else:
            remedy = "For a table of your own, give it `rows`."
            raise ParameterError(f"{item.where}: {unknown('table', item.key, existing)} {remedy}")
    return tables

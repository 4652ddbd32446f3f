"""The `figures` section: settings of the paper's figures, and figures of the user's own."""

from collections.abc import Mapping
from typing import Any

from creditcycles.config.casting import number, whole
from creditcycles.config.entries import fields_of, file_name, named, names
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown

FIGURE_SETTINGS = {"width": (2, 20), "height": (1, 20), "dpi": (30, 600), "periods": (2, 100_000)}
FIGURE_CHOICES = ("scenarios", "sweep", "variables", "shock")  # any of these makes a figure of the user's own
MOST_PANELS = 24


def _choices(
    item: Item, fields: Mapping[str, Item], scenarios: Mapping[str, Any], sweeps: Mapping[str, Any]
) -> dict[str, Any]:
    """What a figure of the user's own shows. Its variables and shock are checked against the results."""
    if "sweep" in fields and "scenarios" in fields:
        raise item.error("draws either `scenarios` or a `sweep`. Keep one.")
    chosen: dict[str, Any] = {name: names(fields[name]) for name in FIGURE_CHOICES if name in fields}
    for name in ("sweep", "shock"):
        if len(chosen.get(name, ())) > 1:
            raise fields[name].error("must be one name. For another, add a figure.")
    if len(chosen.get("variables", ())) > MOST_PANELS:
        raise fields["variables"].error(f"has more than the {MOST_PANELS} that a figure can hold.")
    for name, kind_of, known in (("scenarios", "scenario", scenarios), ("sweep", "sweep", sweeps)):
        if name in chosen:
            chosen[name] = [named(kind_of, each, known, fields[name].where) for each in chosen[name]]
    return chosen


def _figure(item: Item, scenarios: Mapping[str, Any], sweeps: Mapping[str, Any]) -> dict[str, Any]:
    fields = fields_of(item, (*FIGURE_SETTINGS, "title", *FIGURE_CHOICES))
    settings = _choices(item, fields, scenarios, sweeps)
    for name, field in ((name, each) for name, each in fields.items() if name not in FIGURE_CHOICES):
        if name == "title":
            if isinstance(field.value, list | dict):
                raise field.error("must be text. Put it in quotes.")
            settings[name] = str(field.value or "")[:200]
            continue
        settings[name] = whole(field) if name == "periods" else number(field, percent=False)
        low, high = FIGURE_SETTINGS[name]
        if not low <= settings[name] <= high:
            raise field.error(f"{field.value} cannot be used. Allowed: {low} to {high}.")
    return settings


def figures_of(
    model: LoadedPaper,
    items: Mapping[str, Item],
    scenarios: Mapping[str, Any],
    sweeps: Mapping[str, Any],
    sensitivity: Mapping[str, Any],
) -> dict[str, dict[str, Any]]:
    known = [*(each.name for each in model.paper.figures), "responses", *(f"sweep_{name}" for name in sweeps)]
    known += [f"sensitivity_{name}" for name in sensitivity]
    figures = {}
    for item in items.values():
        settings = _figure(item, scenarios, sweeps)
        if not set(settings) & set(FIGURE_CHOICES):
            if item.key.lower() not in map(str.lower, known):
                remedy = "For a figure of your own, give it `variables`."
                raise Item(None, item.where).error(f"{unknown('figure', item.key, known)} {remedy}")
            figures[named("figure", item.key, dict.fromkeys(known), item.where)] = settings
        elif item.key.lower() in map(str.lower, known):
            raise item.error("is a figure that this paper already has. Give yours another name.")
        else:
            figures[file_name(item, {})] = settings
    return figures

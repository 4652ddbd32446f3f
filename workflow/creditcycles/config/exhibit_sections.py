"""The sections `tables`, `labels`, `percent` and `warnings`, as the layers of a study give them."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from creditcycles.config.presentation import PRESENTATION_FIELDS, labels_of, presentation_for
from creditcycles.config.tables import tables_of
from creditcycles.config.targets import own_word
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper

Settings = dict[str, Any]


def section_names(model: LoadedPaper) -> dict[str, str]:
    """How this paper's file spells each section. A parameter of the same name keeps it."""
    return {name: own_word(model, name) for name in ("tables", *PRESENTATION_FIELDS)}


def _laid_over(below: Item | None, above: Item, depth: int) -> Item:
    """Mappings are merged name by name, down to this depth. An empty one clears what is below it."""
    if not (depth and below and isinstance(below.value, dict) and isinstance(above.value, dict) and above.value):
        return above
    entries = dict(below.value)
    for name, item in above.value.items():
        entries[name] = _laid_over(entries.get(name), item, depth - 1)
    return replace(above, value=entries)


class ExhibitSections:
    def __init__(self, model: LoadedPaper, shipped: Mapping[str, Item]) -> None:
        self._model = model
        self._sections: dict[str, Item] = {}
        self.add(shipped, replaces=True)
        self._shipped = dict(self._sections)

    def add(self, layer: Mapping[str, Item], *, replaces: bool) -> None:
        """A parameter file replaces each section that it has. An override adds to it."""
        for name, spelling in section_names(self._model).items():
            if spelling in layer:
                depth = 0 if replaces else 2
                self._sections[name] = _laid_over(self._sections.get(name), layer[spelling], depth)

    def unchecked_labels(self) -> Settings:
        """For a study that is read only in part, and so does not know all the names."""
        if "labels" not in self._sections:
            return {}
        return {"labels": labels_of(self._sections["labels"], None)}

    def tables(
        self, scenarios: Collection[str], sweeps: Collection[str], others: Collection[str], paths: Collection[str]
    ) -> dict[str, Settings]:
        section = self._sections.get("tables")
        items = section.mapping("named tables") if section else {}
        return tables_of(self._model, items, scenarios, sweeps, others, paths)

    def presentation(self, names: Iterable[str], exhibits: Iterable[Settings]) -> Settings:
        """What holds for every exhibit. A label may name one of these `names`, or what one of the `exhibits` shows."""
        known = list(names)
        for settings in exhibits:
            for field in ("variables", "rows", "columns"):
                known += settings.get(field, ())
        # A shipped label may stay in the file when its scenario is removed.
        if "labels" in self._shipped:
            known += labels_of(self._shipped["labels"], None)
        return presentation_for(self._model, self._sections, known)

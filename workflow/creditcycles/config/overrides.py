"""Snakemake's `config`, as changes to the parameter files."""

import difflib
import logging
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from creditcycles.config import experiments, yaml_reader
from creditcycles.config.casting import key_named, refuse_calibrated
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import unknown

logger = logging.getLogger(__name__)

_LIKE_A_MISSPELLING = 0.8  # difflib's ratio, which "habbit" and "habit" pass


class Config(NamedTuple):
    """The Snakefile's `config`, with the places that it may have come from."""

    merged: Mapping[str, Any]
    files: Sequence[Path] = ()  # of `configfile:` directives, then of --configfile
    typed: Mapping[str, Any] = {}  # --config, as Snakemake read it
    arguments: Sequence[str] = ()  # --config, as it was typed
    from_command_line: Collection[str] = ()  # the keys of --config and --configfile


def _merge(below: Any, above: Any) -> Any:
    if isinstance(below, Mapping) and isinstance(above, Mapping):
        return {**below, **{key: _merge(below.get(key), value) for key, value in above.items()}}
    return above


def _plain(file: Path) -> Mapping[str, Any]:
    try:
        return yaml.safe_load(file.read_bytes()) or {}
    except yaml.YAMLError:  # such as JSON with tabs, which Snakemake accepts
        return {}


def _only(layer: Item, keys: Collection[str]) -> Item:
    return replace(
        layer, value={name: each for name, each in layer.mapping("papers or keys", keys).items() if each.key in keys}
    )


def layers(config: Config, keys: Collection[str]) -> Iterator[Item]:
    """These keys of the config, from the lowest layer up.

    Where a key is as its files and the command line say, our own reader takes it from there. Snakemake's reading
    has lost the line numbers, a repeated key and a decimal comma.
    """
    entries = [each.replace("=", ": ", 1).replace("\n", "\n  ") for each in config.arguments]
    yaml_reader.parse("\n".join(each for each in entries if each.partition(":")[0] in keys), "--config")
    contents = {file: _plain(file) for file in config.files}
    expected: dict[str, Any] = reduce(_merge, [*contents.values(), config.typed], {})
    traced = {key for key in keys if key in expected and expected[key] == config.merged[key]}
    for file, content in contents.items():
        if traced.intersection(content):
            yield _only(yaml_reader.read(file, file.name), traced)
    yield yaml_reader.wrap({key: value for key, value in config.typed.items() if key in traced}, "--config")
    yield yaml_reader.wrap({key: config.merged[key] for key in keys if key not in traced}, "config")


def _names(papers: Mapping[str, LoadedPaper]) -> list[str]:
    return [*papers, *dict.fromkeys(key for model in papers.values() for key in model.keys)]


def foreign_keys(config: Config, papers: Mapping[str, LoadedPaper], rules: str) -> dict[str, bool]:
    """The keys that are left to a user's own `rules`, each with whether those are seen to read it.

    A key that is not seen there may still serve a script. It is taken for a mistake if it came from the command
    line, or looks like one of ours.
    """
    ours = [name.lower() for name in (*_names(papers), *experiments.SECTIONS)]
    foreign = {}
    for key in (key for key in config.merged if str(key).lower() not in ours):
        read = bool(re.search(rf"""config(\[|\.get\()\s*["']?{re.escape(str(key))}\b""", rules))
        misspelt = difflib.get_close_matches(str(key).lower(), ours, cutoff=_LIKE_A_MISSPELLING)
        if read or not (misspelt or key in config.from_command_line):
            foreign[key] = read
    return foreign


def by_paper(papers: Mapping[str, LoadedPaper], layer: Item) -> dict[str, list[Item]]:
    """Entries named after a paper are laid on its file. A key given alone goes to the one paper that has it."""
    found: dict[str, list[Item]] = {name: [] for name in papers}
    exact = {key for model in papers.values() for key in model.exact_keys}
    for name, item in layer.mapping("papers or keys", exact).items():
        if name in papers:
            found[name].append(item)
            continue
        owners = [paper for paper, model in papers.items() if key_named(model, item.key)]
        example = f"--config {(owners or list(papers))[0]}='{{{name}: ...}}'"
        if name in experiments.SECTIONS:
            raise item.error(f"must stand under the name of its paper, as in {example}.")
        if not owners:
            for model in papers.values():
                refuse_calibrated(model, item)
            raise Item(None, item.where).error(unknown("paper or key", item.key, _names(papers), shown=papers))
        earliest = min(papers[paper].paper.edition for paper in owners)
        later = [paper for paper in owners if papers[paper].paper.edition > earliest]
        if len(owners) - len(later) > 1:
            raise item.error(f"is a key of {' and '.join(owners)}. Name the paper, as in {example}.")
        (owner,) = set(owners) - set(later)
        if later:
            example = f"--config {later[0]}='{{{name}: ...}}'"
            logger.warning("Note: %s goes to %s. For %s, write %s.", item.key, owner, " or ".join(later), example)
        found[owner].append(replace(layer, value={name: item}))
    return found

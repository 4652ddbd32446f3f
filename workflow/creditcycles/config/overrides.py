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
from creditcycles.errors import ParameterError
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
    """As Snakemake merges its sources: mappings key by key, and anything else whole."""
    if not (isinstance(below, Mapping) and isinstance(above, Mapping)):
        return above
    merged = dict(below)
    for key, value in above.items():
        merged[key] = _merge(below.get(key), value)
    return merged


def _as_snakemake_reads(file: Path) -> Mapping[str, Any]:
    try:
        return yaml.safe_load(file.read_bytes()) or {}
    except yaml.YAMLError:  # such as JSON with tabs, which Snakemake accepts
        return {}


def _only(layer: Item, keys: Collection[str]) -> Item:
    entries = layer.mapping("papers or keys", keys)
    return replace(layer, value={name: each for name, each in entries.items() if each.key in keys})


def _check_as_typed(arguments: Sequence[str], keys: Collection[str]) -> None:
    """Read the arguments of --config as a YAML file, which refuses a repeated key or a decimal comma."""
    lines = []
    for argument in arguments:
        key, _, value = argument.partition("=")
        if key in keys:
            indented = value.replace("\n", "\n  ")
            lines.append(f"{key}: {indented}")
    yaml_reader.parse("\n".join(lines), "--config")


def layers(config: Config, keys: Collection[str]) -> Iterator[Item]:
    """These keys of the config, from the lowest layer up.

    Where a key is as its files and the command line say, our own reader takes it from there. Snakemake's reading
    has lost the line numbers, a repeated key and a decimal comma.
    """
    _check_as_typed(config.arguments, keys)
    contents = {file: _as_snakemake_reads(file) for file in config.files}
    expected: dict[str, Any] = reduce(_merge, [*contents.values(), config.typed], {})
    traced = {key for key in keys if key in expected and expected[key] == config.merged[key]}
    for file, content in contents.items():
        if traced.intersection(content):
            yield _only(yaml_reader.read(file, file.name), traced)
    yield yaml_reader.wrap({key: value for key, value in config.typed.items() if key in traced}, "--config")
    # The Snakefile itself has set or changed the rest.
    yield yaml_reader.wrap({key: config.merged[key] for key in keys if key not in traced}, "config")


def _papers_and_keys(papers: Mapping[str, LoadedPaper]) -> list[str]:
    keys = dict.fromkeys(key for model in papers.values() for key in model.keys)
    return [*papers, *keys]


def foreign_keys(config: Config, papers: Mapping[str, LoadedPaper], rules: str) -> dict[str, bool]:
    """The keys that are left to a user's own `rules`, each with whether those are seen to read it.

    A key that is not seen there may still serve a script. It is taken for a mistake if it came from the command
    line, or looks like one of ours.
    """
    ours = [name.lower() for name in (*_papers_and_keys(papers), *experiments.SECTIONS, "paths")]
    foreign = {}
    for key in config.merged:
        name = str(key)
        if name.lower() in ours:
            continue
        is_read = bool(re.search(rf"""config(\[|\.get\()\s*["']?{re.escape(name)}\b""", rules))
        is_misspelt = difflib.get_close_matches(name.lower(), ours, cutoff=_LIKE_A_MISSPELLING)
        if is_read or not (is_misspelt or key in config.from_command_line):
            foreign[key] = is_read
    return foreign


def _example(paper: str, name: str) -> str:
    return f"--config {paper}='{{{name}: ...}}'"


def _owner(papers: Mapping[str, LoadedPaper], name: str, item: Item) -> str:
    """The paper that is meant by a key which is given alone."""
    editions = {}  # in which each paper that has the key got it
    for paper, model in papers.items():
        key = key_named(model, item.key)
        if key:
            editions[paper] = model.edition_of(key)
    owners = list(editions)
    if name in experiments.SECTIONS or (name == "paths" and not owners):
        example = _example((owners or list(papers))[0], name)
        raise item.error(f"must stand under the name of its paper, as in {example}.")
    if not owners:
        for model in papers.values():
            refuse_calibrated(model, item)
        problem = unknown("paper or key", item.key, _papers_and_keys(papers), shown=papers)
        raise ParameterError(f"{item.where}: {problem}")

    # A key that a later release gives to another paper must not change the meaning of a command that worked before.
    earliest = [paper for paper in owners if editions[paper] == min(editions.values())]
    later = [paper for paper in owners if paper not in earliest]
    if len(earliest) > 1:
        raise item.error(f"is a key of {' and '.join(owners)}. Name the paper, as in {_example(owners[0], name)}.")
    if later:
        example = _example(later[0], name)
        logger.warning("Note: %s goes to %s. For %s, write %s.", item.key, earliest[0], " or ".join(later), example)
    return earliest[0]


def by_paper(papers: Mapping[str, LoadedPaper], layer: Item) -> dict[str, list[Item]]:
    """Entries named after a paper are laid on its file. A key given alone goes to the one paper that has it."""
    changes: dict[str, list[Item]] = {name: [] for name in papers}
    exact_keys = {key for model in papers.values() for key in model.exact_keys}
    for name, item in layer.mapping("papers or keys", exact_keys).items():
        if name in papers:
            changes[name].append(item)
        else:
            changes[_owner(papers, name, item)].append(replace(layer, value={name: item}))
    return changes

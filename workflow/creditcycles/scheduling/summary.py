"""The last lines of a run: what was computed, what has no equilibrium or a warning, and what went wrong."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import Caveat
from creditcycles.storage.ledger import Record, SetAside

KINDS = ("calibration", "steady_state", "solution", "simulation", "sweep", "figure", "table")
MOST_NAMED = 10  # errors, or files that were set aside

_LEFT_OUT = "Warning, left out of the exhibits"  # as pipeline/exhibits.py starts such a line
_CHANGE = re.compile(r"before: (.*) now: (.*)")
_ENTRY = re.compile(r"'(\w+)': (\([^()]*\)|\[[^\[\]]*\]|[^,{}]+)")  # a key, with a tuple, a list or a plain value
_CALLS = re.compile(r'^RuleException:\nUserError in file .*?:\n(.*?)(\n  File ".*)?$', re.DOTALL)


class Tally(NamedTuple):
    """What one job has to report."""

    output: str
    computed: Mapping[str, int]
    error: str
    damaged: list[str]
    expected_warning: str  # one that a shipped scenario carries on purpose


def without_calls(message: str) -> str:
    """An error of ours says all there is to say, without the calls that Snakemake lists around it."""
    return _CALLS.sub(r"Error: \1", message)


def changed_keys(reason: str) -> Iterator[str]:
    """Snakemake's reason gives all of a job's keys, before and now. These are the ones that differ."""
    found = _CHANGE.search(reason)
    if not found:
        return
    before = dict(_ENTRY.findall(found[1]))
    now = dict(_ENTRY.findall(found[2]))
    for key, value in now.items():
        if key in before and before[key] != value:
            yield f"{key} from {before[key]} to {value}"


def set_aside(displaced: Sequence[SetAside]) -> Iterator[str]:
    """A line for each file. Of very many, those that were edited come first, and the others are counted."""
    in_order = sorted(displaced, key=lambda each: not each.was_ours)
    yield from map(str, in_order[:MOST_NAMED])
    others = in_order[MOST_NAMED:]
    if others:
        yield f"{len(others)} more files were set aside, and are kept in {others[0].kept_as.parent}."


def problems(records: Iterable[Record]) -> list[str]:
    """A line for each scenario or sweep with no equilibrium. Exhibits that follow from those are not named."""
    failed = [record for record in records if record.problem]
    causes = [record for record in failed if record.path.endswith(".nc")]
    return list(dict.fromkeys(record.problem for record in causes or failed))


def _warnings(heading: str, by_file: Mapping[str, str]) -> Iterator[str]:
    papers: dict[str, dict[str, list[Caveat]]] = defaultdict(dict)
    for file, warning in sorted(by_file.items()):
        if warning:
            path = Path(file)
            case = path.parent.name if path.stem == "simulation" else f"path {path.stem}"
            papers[path.parents[1].name][case] = caveats.parse(warning)
    for paper, scenarios in papers.items():
        for cases, caveat in caveats.once_each(scenarios):
            yield f"{heading}, {paper} {cases}: {caveat}"


def _without_repeats(said: Sequence[str]) -> Iterator[str]:
    """A warning that an exhibit leaves out needs no line of its own if another line gives it."""
    others = [line for line in said if not line.startswith(_LEFT_OUT)]
    for line in said:
        text = line.partition(": ")[2]
        if not line.startswith(_LEFT_OUT) or not any(text in other for other in others):
            yield line


def lines(notes: Sequence[str], records: Sequence[Record], tallies: Sequence[Tally]) -> Iterator[str]:
    computed: Counter[str] = Counter()
    for tally in tallies:
        computed.update(tally.computed)
        for path in tally.damaged:
            yield f"{path} was damaged, and is rebuilt."
    if computed.total():
        yield from notes
    counts = [f"{computed[kind]} {kind.replace('_', ' ')}s" for kind in KINDS]
    yield f"Computed: {', '.join(counts)}."

    said = list(dict.fromkeys(line for record in records for line in record.remark.splitlines()))
    said += _warnings("Expected warning", {tally.output: tally.expected_warning for tally in tallies})
    said += _warnings("Warning", {record.path: record.warning for record in records})
    yield from _without_repeats(said)

    errors = problems(records) + [tally.error for tally in tallies if tally.error]
    errors = list(dict.fromkeys(errors))
    for error in errors[:MOST_NAMED]:
        yield f"Error: {error}"
    if len(errors) > MOST_NAMED:
        yield f"There are {len(errors) - MOST_NAMED} more errors: see logs/."

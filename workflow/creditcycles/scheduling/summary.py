"""The last lines of a run: what was computed, what has no equilibrium or a warning, and what went wrong."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import Caveat
from creditcycles.storage.ledger import Record

KINDS = ("calibration", "steady_state", "solution", "simulation", "sweep", "figure", "table")
MOST_ERRORS = 10
_CHANGE = re.compile(r"before: (.*) now: (.*)")
_ENTRY = re.compile(r"'(\w+)': (\([^()]*\)|\[[^\[\]]*\]|[^,{}]+)")
_CALLS = re.compile(r'^RuleException:\nUserError in file .*?:\n(.*?)(\n  File ".*)?$', re.DOTALL)


def without_calls(message: str) -> str:
    """An error of ours says all there is to say, without the calls that Snakemake lists around it."""
    return _CALLS.sub(r"Error: \1", message)


def changed_keys(reason: str) -> Iterator[str]:
    """Snakemake's reason gives all of a job's keys, before and now. These are the ones that differ."""
    if found := _CHANGE.search(reason):
        before, now = (dict(_ENTRY.findall(side)) for side in found.groups())
        yield from (f"{key} from {before[key]} to {now[key]}" for key in now if before.get(key, now[key]) != now[key])


def problems(records: Iterable[Record]) -> list[str]:
    """A line for each scenario or sweep with no equilibrium. Exhibits that follow from those are not named."""
    failed = [record for record in records if record.problem]
    causes = [record for record in failed if record.path.endswith(".nc")]
    return list(dict.fromkeys(record.problem for record in causes or failed))


def _warnings(heading: str, by_file: Mapping[str, str]) -> Iterator[str]:
    papers: dict[str, dict[str, list[Caveat]]] = defaultdict(dict)
    for file, warning in sorted(by_file.items()):
        *_, paper, scenario, _ = Path(file).parts
        papers[paper][scenario] = caveats.parse(warning)
    for paper, scenarios in papers.items():
        yield from (f"{heading}, {paper} {cases}: {caveat}" for cases, caveat in caveats.once_each(scenarios))


def lines(notes: Sequence[str], records: Sequence[Record], tallies: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    computed = sum((Counter(tally["computed"]) for tally in tallies), Counter[str]())
    yield from (f"{path} was damaged, and is rebuilt." for tally in tallies for path in tally["damaged"])
    if computed:
        yield from notes
    yield "Computed: " + ", ".join(f"{computed[kind]} {kind.replace('_', ' ')}s" for kind in KINDS) + "."
    yield from (record.remark for record in records if record.remark)
    expected = {file: warning for tally in tallies for file, warning in tally["expected"].items() if warning}
    yield from _warnings("Expected warning", expected)
    yield from _warnings("Warning", {record.path: record.warning for record in records if record.warning})
    errors = list(dict.fromkeys([*problems(records), *(tally["error"] for tally in tallies if tally["error"])]))
    yield from (f"Error: {error}" for error in errors[:MOST_ERRORS])
    if errors[MOST_ERRORS:]:
        yield f"There are {len(errors) - MOST_ERRORS} more errors: see logs/."

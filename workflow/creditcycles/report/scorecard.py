"""Verdicts on published numbers and claims."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from creditcycles.declarations.inputs import Finding, Inputs, Unavailable
from creditcycles.declarations.protocols import Measure
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium
from creditcycles.report.cells import write_csv

COLUMNS = (
    "paper", "exhibit", "quantity", "published", "computed", "tolerance", "verdict", "note",
    "gap", "cause", "independent",
)  # fmt: skip
EXPLAINED = ("rounding", "grid")  # causes of a difference that is no disagreement
CAUSES = ("disagreement", *EXPLAINED)  # what a published.csv may state
MOVED = "other parameters"  # the cause where a user has changed the paper's values
OUTCOMES = ("disagree", "differ by rounding or a grid", "match", "not reproducible", "not independent")


def tolerance(row: Mapping[str, str]) -> float:
    """As stated with the published value, or else half a unit of its last printed digit."""
    if row["tolerance"]:
        return float(row["tolerance"])
    exponent = Decimal(row["published"]).as_tuple().exponent
    return float(f"0.5e{exponent}") if isinstance(exponent, int) else 0.0


def _compared(row: Mapping[str, str], computed: float | Finding) -> tuple[bool, dict[str, str]]:
    """Whether the two agree, and the row's columns that show it."""
    if isinstance(computed, Finding):
        return bool(computed.holds), {"computed": computed.evidence}
    published = float(row["published"])
    allowed = tolerance(row)
    # The relative term only absorbs binary rounding at the very edge of the interval.
    agrees = math.isclose(computed, published, rel_tol=0, abs_tol=allowed * (1 + 1e-9))
    gap = 0.0 if computed == published else computed - published  # two infinities would give NaN
    return agrees, {"computed": repr(float(computed)), "tolerance": f"{allowed:g}", "gap": f"{gap:.3g}"}


def score(
    row: Mapping[str, str], measure: Measure[Settings] | None, inputs: Inputs[Settings], departures: Callable[[], str]
) -> dict[str, Any]:
    """`departures` says how the scenarios that the measure used differ from the paper's, if they do."""
    scored = dict.fromkeys(COLUMNS[1:], "")
    scored |= {name: row[name] for name in ("exhibit", "quantity", "published")}
    scored["independent"] = row.get("independent") or "yes"
    try:
        if measure is None:
            raise Unavailable(row["note"])
        agrees, compared = _compared(row, measure(inputs))
    except (Unavailable, NoEquilibrium) as lack:
        return scored | {"verdict": "not reproducible", "note": str(lack)}
    scored |= compared
    scored["verdict"] = "match" if agrees else "differs"
    changed = departures()
    if changed:
        return scored | {"note": changed, "cause": "" if agrees else MOVED, "independent": "no"}
    if agrees:
        return scored | {"note": row["note"] if scored["independent"] == "no" else ""}
    return scored | {"note": row["note"], "cause": row.get("cause") or "unknown"}


def outcome(row: Mapping[str, str]) -> str:
    """A difference with no known cause counts as a disagreement."""
    if row["independent"] == "no":
        return "not independent"
    if row["verdict"] == "differs":
        return "differ by rounding or a grid" if row["cause"] in EXPLAINED else "disagree"
    return row["verdict"]


def tally(rows: Iterable[Mapping[str, str]]) -> dict[str, Counter[str]]:
    """Each paper's count of each outcome."""
    papers: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows:
        papers[row["paper"]][outcome(row)] += 1
    return dict(sorted(papers.items()))


def write(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """The disagreements come first. The other rows stay in their paper's order."""
    ordered = sorted(rows, key=lambda row: outcome(row) != "disagree")
    write_csv(pd.DataFrame(ordered, columns=COLUMNS), path)

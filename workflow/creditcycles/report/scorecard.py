"""Verdicts on published numbers and claims."""

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from creditcycles.errors import NoEquilibrium
from creditcycles.papers.inputs import Finding, Inputs
from creditcycles.report.cells import write_csv

COLUMNS = ("paper", "exhibit", "quantity", "published", "computed", "tolerance", "verdict", "note")


class Unavailable(Exception):
    """A measure needs a scenario that this build does not have."""


def tolerance(row: Mapping[str, str]) -> float:
    """As stated with the published value, or else half a unit of its last printed digit."""
    if row["tolerance"]:
        return float(row["tolerance"])
    exponent = Decimal(row["published"]).as_tuple().exponent
    return float(f"0.5e{exponent}") if isinstance(exponent, int) else 0.0


def score(
    row: Mapping[str, str],
    measure: Callable[[Inputs], float | Finding] | None,
    inputs: Inputs,
    departures: Callable[[], Sequence[str]],
) -> dict[str, Any]:
    scored = {name: row[name] for name in ("exhibit", "quantity", "published")} | {
        "computed": "",
        "tolerance": "",
    }
    try:
        if measure is None:
            raise Unavailable(row["note"])
        computed = measure(inputs)
    except (Unavailable, NoEquilibrium) as lack:
        return scored | {"verdict": "not reproducible", "note": str(lack)}
    except KeyError as lack:
        return scored | {"verdict": "not reproducible", "note": f"Its scenario no longer gives it: {str(lack)[:80]}"}
    if isinstance(computed, Finding):
        agrees, scored["computed"] = bool(computed.holds), computed.evidence
    else:
        published, allowed = float(row["published"]), tolerance(row)
        # The relative term only absorbs binary rounding at the very edge of the interval.
        agrees = math.isclose(computed, published, rel_tol=0, abs_tol=allowed * (1 + 1e-9))
        scored |= {"computed": repr(float(computed)), "tolerance": f"{allowed:g}"}
    if changed := departures():
        note = f"Computed away from the paper's values, at {', '.join(changed[:6])}."
    else:
        note = "" if agrees else row["note"] or "No reason for this difference is known."
    return scored | {"verdict": "match" if agrees else "differs", "note": note}


def write(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    write_csv(pd.DataFrame(rows, columns=COLUMNS), path)

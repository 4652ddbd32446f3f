"""The causes that the scorecard gives for its differences are the true ones."""

import csv
from functools import cache

import pytest

from creditcycles.papers import catalogue
from creditcycles.papers.diaz_gimenez_puch.exhibits.scorecard import MEASURES
from creditcycles.papers.diaz_gimenez_puch.parameters import Parameters
from creditcycles.papers.inputs import Inputs
from creditcycles.report.scorecard import tolerance
from support import run

PAPER = "diaz_gimenez_puch"
INFERRED = (("grid_step", 2.7 / 992), ("round_limit", True), ("low_wage_owners_work", False))
with (catalogue.find(PAPER).published).open(encoding="utf-8") as file:
    ROWS = {row["id"]: row for row in csv.DictReader(file)}


@cache
def inputs(keys):
    return Inputs({f"ltv{limit}": run(PAPER, ltv=limit / 100, **dict(keys)) for limit in (50, 80)})


def miss(name, *keys):
    """In tolerances."""
    return (MEASURES[name](inputs(keys)) - float(ROWS[name]["published"])) / tolerance(ROWS[name])


def saying(words):
    names = [name for name, row in ROWS.items() if words in row["note"]]
    assert names
    return names


def test_changes_that_the_paper_takes_from_rounded_levels():
    for name in set(saying("from its rounded levels")) - {"abstract_loans"}:
        levels = [name.replace("_change", limit) for limit in ("_50", "_80")]
        before, after = (float(ROWS[level]["published"]) for level in levels)
        assert 100 * (after / before - 1) == pytest.approx(float(ROWS[name]["published"]), abs=0.05), name
        note = ROWS[name]["note"]
        differing = ["both levels differ" in note or f"level at {limit}% differs" in note for limit in (50, 80)]
        assert [abs(miss(level)) > 1 for level in levels] == differing, name


def test_entries_that_the_inferred_grid_closes():
    for name in saying("moves with the grid"):
        assert abs(miss(name, *INFERRED)) <= 1 < abs(miss(name)), name


@pytest.mark.slow
def test_entries_that_lie_within_the_rounding_of_the_inputs():
    printed = Parameters()
    nudges = [(key, getattr(printed, key) + step) for key in ("retirement", "death", "beta") for step in (-5e-5, 5e-5)]
    for name in saying("by half of its last digit"):
        misses = [miss(name, *INFERRED, nudge) for nudge in nudges]
        assert min(misses) <= 1 and max(misses) >= -1, name

"""The scorecard's verdicts, causes and counts."""

import csv

import pandas as pd
import pytest
import xarray as xr

from creditcycles.papers import catalogue
from creditcycles.papers.inputs import Finding, require
from creditcycles.report import scorecard
from support import PAPERS

ROW = {"exhibit": "", "quantity": "", "published": "0.10", "tolerance": "", "note": ""}


def scored(computed, moved="", **row):
    return scorecard.score(ROW | row, lambda _: computed, None, lambda: moved)


@pytest.mark.parametrize(
    ("published", "stated", "computed", "verdict", "gap"),
    [
        ("0.10", "", 0.1049, "match", "0.0049"),
        ("0.10", "", 0.1051, "differs", "0.0051"),
        ("0.1", "", 0.14, "match", "0.04"),
        ("92", "2", 90.5, "match", "-1.5"),
        ("0.10", "", float("nan"), "differs", "nan"),
        ("It rises", "", Finding(False, "it falls"), "differs", ""),
    ],
)
def test_a_tolerance_follows_from_the_printed_digits(published, stated, computed, verdict, gap):
    row = scored(computed, published=published, tolerance=stated, note="why")
    assert (row["verdict"], row["gap"], row["note"]) == (verdict, gap, "why" if verdict == "differs" else "")


def test_a_difference_is_a_disagreement_until_its_cause_is_stated():
    assert (scored(1)["cause"], scored(1)["note"]) == ("unknown", "")
    assert scorecard.outcome(scored(1)) == "disagree"
    assert scorecard.outcome(scored(1, cause="grid")) == "differ by rounding or a grid"


def test_a_row_is_no_test_if_it_cannot_fail_or_its_parameters_were_moved():
    assert scorecard.outcome(scored(0.1)) == "match"
    assert scorecard.outcome(scored(0.1, independent="no")) == "not independent"
    moved = scored(1, "at beta = 0.5", cause="grid")
    assert (scorecard.outcome(moved), moved["cause"], moved["note"]) == (
        "not independent",
        "other parameters",
        "at beta = 0.5",
    )


def test_a_fault_in_a_measure_is_not_taken_for_a_missing_result():
    lacking = scorecard.score(ROW, lambda _: require(xr.Dataset(), "fold", "find_fold: true"), None, str)
    assert lacking["verdict"] == "not reproducible"
    assert "needs find_fold: true" in lacking["note"]
    with pytest.raises(KeyError):
        scorecard.score(ROW, lambda _: xr.Dataset()["typo"], None, str)


@pytest.mark.parametrize("paper", [name for name in PAPERS if catalogue.find(name).published])
def test_each_stated_cause_and_each_row_that_is_no_test_has_its_reason(paper):
    with (catalogue.find(paper).published).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows if (row["cause"] or row["independent"] == "no") and not row["note"]] == []


def test_the_built_scorecard_opens_with_the_disagreements(built):
    rows = pd.read_csv(built.results / "replication.csv")
    first_release = ["paper", "exhibit", "quantity", "published", "computed", "tolerance", "verdict", "note"]
    assert list(rows) == [*first_release, "gap", "cause", "independent"]
    assert set(rows["verdict"]) == {"match", "differs", "not reproducible"}
    assert rows["note"][rows["verdict"] != "match"].notna().all()
    assert rows["note"].str.contains("has no scenario").any()
    disagree = rows["cause"] == "disagreement"
    assert disagree.any() and disagree.is_monotonic_decreasing

"""The tutorial's own commands and code run, and the numbers that it quotes are those that they give."""

import re
import runpy
import shutil
from decimal import Decimal

import pandas as pd
import pytest

import creditcycles as cc
from support import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.long,
    pytest.mark.xdist_group("tutorial"),
    pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning"),
]

NUMBER = re.compile(r"-?\d+(\.\d+)?")
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
PROSE = " ".join(PAGE.replace("\\%", "%").split())  # on one line, and with LaTeX's percent signs as plain ones


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("tutorial") / "checkout"
    checkout.mkdir()
    return runpy.run_path(str(ROOT / "docs/run_tutorial.py"))["follow"](checkout)


@pytest.fixture(scope="module")
def table(session):
    """The note's table, by its labels."""
    return pd.read_csv(session.folder / "results/mortgages/tables/caps.csv", index_col=0)


def same_word(shown, printed):
    """The page may round a number, and another machine may round its last digit the other way."""
    if NUMBER.fullmatch(shown) and NUMBER.fullmatch(printed):
        is_whole = "." not in shown + printed
        last_digit = 0 if is_whole else Decimal(1).scaleb(-len(shown.partition(".")[2]))
        return abs(Decimal(shown) - Decimal(printed)) <= last_digit
    return shown == printed


def position_after(passage, printed, start):
    for position in range(start, len(printed) - len(passage) + 1):
        if all(map(same_word, passage, printed[position:])):
            return position + len(passage)
    pytest.fail(f"The page shows\n{' '.join(passage)}\nbut the step printed\n{' '.join(printed[start:])}")


def assert_says(*phrases):
    assert [phrase for phrase in phrases if phrase not in PROSE] == []


def percent_from_start(path, variable):
    return 100 * (path["path"] / path["path_start"] - 1).sel(variable=variable)


def test_each_step_prints_what_the_page_shows(session):
    assert len(session.outputs) == PAGE.count("```output") > 0
    for shown, printed in session.outputs:
        position = 0
        for passage in re.split(r"^\.\.\.$", shown, flags=re.MULTILINE):
            position = position_after(passage.split(), printed.split(), position)


def test_the_steps_draw_each_picture(session):
    pictures = re.findall(r"\(tutorial/(\w+\.png)\)", PAGE)
    assert [name for name in pictures if not (session.folder / name).exists()] == ["note.png"]


def test_what_it_says_of_the_responses(session):
    impact = {}
    for name in ("fixed", "leaning"):
        simulation = session.names[name]["simulation"]
        impact[name] = (100 * simulation["irf"].sel(shock="ej", period=1) / simulation["steady_state"]).to_series()
    fixed = impact["fixed"]
    assert_says(f"lifts house prices by {fixed['q']:.0f}%", f"credit jumps by {fixed['b']:.0f}%")
    assert impact["leaning"]["q"] == pytest.approx(fixed["q"], rel=0.15)
    assert all(0 < impact["leaning"][name] < fixed[name] / 2 for name in ("b", "cb", "y"))


def test_what_it_says_of_the_methods(session):
    exact = cc.load("mortgages", "fixed", session.folder)["simulation"]
    assert_says(f"binds in {10 * exact['binding_frequency'].item():.0f} quarters out of 10")
    overstated = session.names["fixed"]["simulation"]["sd"] / exact["sd"] - 1
    assert 0.28 < overstated.sel(variable="b") < 1 / 3


def test_what_it_says_of_the_gains(session):
    names = session.names
    best = {name: array.item() for name, array in names["best"]["calibration"].items() if array.size == 1}
    explored = cc.welfare(names["leaning"], names["fixed"]).loc["borrowers", "conditional"]
    confirmed = names["confirmed"]["simulation"]["welfare_gain"].to_series()
    curve = cc.load_sweep("mortgages", "strength", session.folder)["welfare_gain"].sel(agent="borrowers").to_series()
    assert_says(
        f"as much as {explored:.2f}% more consumption",
        f"The best `phib` is {best['fitted']:.2f}",
        f"from {best['near_best_from']:.2f} to {best['near_best_to']:.2f}",
        f"borrowers gain {confirmed['borrowers']:.2f}% where second order said {curve[0.4]:.2f}%",
        f"a lasting rise of {confirmed['borrowers']:.2f}%",
        f"Borrowers do best at about {curve.idxmax()}",
    )
    assert confirmed["savers"] > 0
    assert curve[0.2] > 0.9 * curve[0.4]


def test_what_it_says_of_the_stress_scenario(session):
    fall = session.names["fall"]
    cushioned = session.names["cushioned"]
    credit = [-percent_from_start(path, "b").min().item() for path in (fall, cushioned)]
    cap = cushioned["path"].sel(variable="m").max().item()
    assert_says(
        "Credit falls by {:.0f}% under the fixed cap, and by {:.0f}% under".format(*credit),
        "falls by {:.0f}%. Under the leaning cap it falls by {:.0f}%".format(*credit),
        f"raises the cap to {cap:.0%}",
        f"to {cap:.0%} in our stress test",
    )
    deep = [-percent_from_start(session.names[name], "cb").min().item() for name in ("deep_leaning", "deep")]
    assert_says(
        "by {:.0f}%, against at most {:.0f}% under".format(*deep), "by {:.0f}%, against {:.0f}% under".format(*deep)
    )
    assert percent_from_start(fall, "hb").max() < 0  # Borrowers sell houses.
    spared = percent_from_start(cushioned, "cb") - percent_from_start(fall, "cb")
    assert (spared.sel(period=[1, 2, 3, 4]) > 0).all()
    assert -1.5 < spared.sel(period=8) < 0
    for name in ("fall", "cushioned"):  # The workflow's paths are those of the Python session.
        built = cc.load("mortgages", name, session.folder)
        assert built["path"].values == pytest.approx(session.names[name]["path"].values)


def test_what_the_note_says_of_its_table(table):
    fixed = table["Fixed cap"]
    leaning = table["Leaning cap"]
    assert_says(f"from {fixed['Volatility of credit']:.0f}% to under 6%")
    assert fixed["Borrowers are at the cap"] < 90 and leaning["Borrowers are at the cap"] > 99
    assert 5.5 < leaning["Volatility of credit"] < 6
    cut = 1 - leaning / fixed
    assert cut["Volatility of borrowers' consumption"] == pytest.approx(1 / 3, abs=0.03)
    assert 0 < cut["Volatility of house prices"] < cut["Volatility of output"] < 0.1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_note_has_two_pages_and_nothing_amiss(session):
    log = (session.folder / "note.log").read_text(encoding="utf-8", errors="replace")
    assert "(2 pages" in log
    assert re.findall("Overfull.*|LaTeX Warning.*", log) == []

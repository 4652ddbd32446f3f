"""cc.sweep, cc.plot and cc.table, and figures that a parameter file names."""

import time

import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from creditcycles import progress
from creditcycles.config import experiments, yaml_reader
from creditcycles.papers import catalogue
from support import model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def drawn(figure):
    """Each panel's lines that have a label, by its title."""
    lines = ((axes.get_title(), axes.get_lines()) for axes in figure.axes)
    return [(title, {x.get_label(): x.get_ydata() for x in each if x.get_label()[0] != "_"}) for title, each in lines]


def test_a_sweep_in_memory_equals_the_workflows(built):
    stored = cc.load_sweep("pintus_wen", "theta", built.folder)
    ours = cc.sweep("pintus_wen", theta=np.linspace(0.5, 1, 21))
    assert ours.equals(stored) and ours.attrs["parameters"] == stored.attrs["parameters"]


def test_lists_are_swept_and_a_point_with_no_equilibrium_is_a_gap():
    grid = cc.sweep("pintus_wen", "ra_cal1", habit=[0.7, 0.5], beta=(0.5, 0.995), theta=0.9)
    assert grid["status"].dims == ("habit", "beta") and set(grid["status"].sel(beta=0.995).values) == {
        "constraint slack"
    }
    point = cc.solve("pintus_wen", "ra_cal1", habit=0.7, theta=0.9)["simulation"]
    assert grid["amplification"].sel(habit=0.7, beta=0.5) == point["amplification"]
    with pytest.raises(cc.ParameterError, match="a list of values"):
        cc.sweep("pintus_wen", habit=0.5)


@pytest.mark.slow
def test_a_key_that_is_a_list_is_swept_only_by_a_list_of_lists():
    assert cc.sweep("diaz_gimenez_puch", houses=[0, 3], ltv=[0.5], grid_step=0.0108)["loans"].dims == ("ltv",)


def test_common_names_draw_each_models_own_variable_in_percent():
    growth, boom = solve_text(model_text("growth")), cc.solve("pintus_wen")
    (first, output), (second, credit) = drawn(cc.plot({"growth": growth, "boom": boom}, ["output", "credit"]))
    assert (first, second, list(credit)) == ("Output", "Credit", ["boom"])
    level = growth["simulation"]["irf"].sel(shock="e_z", variable="y") / growth["steady_state"]["y"].item()
    np.testing.assert_allclose(output["growth"], 100 * level, atol=1e-7)
    np.testing.assert_allclose(
        credit["boom"], 100 * boom["simulation"]["irf"].sel(shock="tfp", variable="B"), atol=1e-7
    )


def test_every_shock_is_drawn_in_words_without_noise_and_theta_where_first_order_holds():
    figure = cc.plot(cc.solve("pintus_wen"))
    panels = drawn(figure)
    assert [title for title, _ in panels[:3]] == ["Output", "Consumption", "Borrower's land"] and len(panels) == 12
    assert "scaled to 0.01%" in figure.subfigs[1].get_suptitle() and not figure.get_supxlabel()
    # A risk-neutral lender pins the price of land, which is then drawn only on request.
    figure = cc.plot(cc.solve("pintus_wen"), "Q")
    assert not np.any(drawn(figure)[0][1]["pintus_wen"])
    assert min(np.ptp(axes.get_ylim()) for axes in figure.axes) > 1e-3
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_first_order_holds_at_the_size_at_which_theta_is_drawn():
    size = catalogue.find("pintus_wen").paper.drawn_at["theta"][1]
    price = cc.solve("pintus_wen", "ra_cal2", shock_theta=size, exact_paths=True)["simulation"].sel(
        shock="theta", variable="Q"
    )
    assert abs(price["irf"] - price["exact_irf"]).max() < 0.04 * abs(price["irf"]).max()


def test_sweeps_events_and_scalars_are_drawn():
    grid = cc.sweep("pintus_wen", habit=[0.5, 0.9])
    assert cc.plot(grid, "persistence").axes[0].get_xlabel().startswith("The borrower's external\nhabit")
    assert list(drawn(cc.plot(grid, "output", "tfp"))[0][1]) == ["ρ = 0.5", "ρ = 0.9"]
    run = solve_text(model_text("growth"))
    assert [title for title, _ in drawn(cc.plot(cc.events(run, "z > 0.02", periods=9000), "consumption"))] == [
        "Consumption"
    ]
    assert cc.plot({"a": run}, "sd_y", percent=False).axes[0].get_lines()[0].get_xdata() == float(
        run["simulation"]["sd_y"]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("Cag",), "unknown variable 'Cag'.*Cagg"), (("Y", "tpf"), "unknown shock 'tpf'"), (([],), "list of names")],
)
def test_mistakes_in_a_plot(arguments, words):
    with pytest.raises(cc.ParameterError, match=words):
        cc.plot(cc.solve("pintus_wen"), *arguments)


@pytest.mark.parametrize("kind", ["csv", "excel", "stata"])
def test_tables_go_to_a_spreadsheet_and_back(kind):
    run, grid = cc.solve("pintus_wen"), cc.sweep("pintus_wen", habit=[0.5, 0.9], theta=[0.8, 1])
    tables = [cc.table(run), cc.table({"a": run, "b": run}, "irf"), cc.table(grid), cc.table(cc.histories(run, 3, 2))]
    assert [len(each) for each in tables[1:]] == [2 * run["simulation"]["irf"].size, 4, 6]
    assert tables[0].set_index("name").loc["cycle_length", "value"] == float(run["simulation"]["cycle_length"])
    for table in tables:
        name, options = {
            "excel": ("t.xlsx", {"index": False}),
            "stata": ("t.dta", {"write_index": False, "version": 118}),
        }.get(kind, ("t.csv", {"index": False}))
        getattr(table, f"to_{kind}")(name, **options)
        numbers = table.select_dtypes("number")
        np.testing.assert_allclose(getattr(pd, f"read_{kind}")(name)[numbers.columns], numbers)


def test_only_a_long_call_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "enabled", True)
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    with progress.Progress("Short"):
        pass
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "DELAY", 0)
    said = ""
    with progress.Progress("Long", 3) as bar:
        for _ in range(3000):
            if "Long" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.01)
        assert list(bar.over("abc")) == list("abc")
    assert "/3" in said


@pytest.mark.slow
def test_a_figure_from_the_parameter_file(farmers):
    farmers.append("params/farmers.yaml", "\nfigures:\n  mine: {variables: [q], shock: harvest, title: Mine}\n")
    assert farmers.build()["figures"] == 1 and (farmers.results / "farmers/figures/mine.pdf").stat().st_size
    farmers.edit("params/farmers.yaml", "[q]", "[credit]")
    assert "params/farmers.yaml: figure mine: " in (said := farmers.snakemake(fails=True)) and "has no credit" in said
    assert "Traceback" not in said


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("mine: {dpi: 100}", "unknown figure 'mine'.*give it `variables`"),
        ("figure1: {variables: Y}", "already has"),
        ("mine: {scenarios: [nope]}", "unknown scenario 'nope'"),
        ("mine: {variables: []}", "list of names"),
        ("../mine: {variables: Y}", "cannot name a file"),
        ("mine: {shock: [tfp, theta]}", "one name"),
    ],
)
def test_mistakes_in_a_figure(entry, words):
    with pytest.raises(cc.ParameterError, match=words):
        experiments.resolve(catalogue.find("pintus_wen"), yaml_reader.parse(f"figures:\n  {entry}", "my.yaml"))

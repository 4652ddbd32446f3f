"""Labels, chosen results, chosen tables and the switch for warnings, from Python and from a parameter file."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.config import experiments, presentation, yaml_reader
from creditcycles.papers import catalogue
from creditcycles.report import style
from support import PAPERS, Project, computed, require_that_they_compile

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

# To first order, sd(z) = 0.01/sqrt(1 - rho^2), y moves by `level` times as much, and b/y by twice as much.
MODEL = """
var y (long_name='Output') b (long_name='Credit') z gap; varexo e (long_name='Demand') idle;
parameters rho (long_name='Persistence of demand') level; rho = 0.6; level = 4;
model; z = rho*z(-1) + e + idle; y = level*exp(z); b = 2*level*exp(z)^2; gap = y - level; end;
steady_state_model; z = 0; y = level; b = 2*level; gap = 0; end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1) y b z;
"""


@pytest.fixture
def runs():
    Path("my.mod").write_text(MODEL)
    return {"low_rho": cc.solve("my.mod"), "high_rho": cc.solve("my.mod", rho=0.8)}


@pytest.fixture
def sweep(runs):
    return cc.sweep("my.mod", rho=[0, 0.6, 0.8])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_names_become_words_and_labels_replace_them(runs):
    figure = cc.plot(runs, "y")
    assert legend(figure) == ["Low rho", "High rho"]
    assert [part.get_suptitle() for part in figure.subfigs] == ["Demand"]

    figure = cc.plot(runs, "y", labels={"low_rho": "Calm", "output": "GDP in $", "e": "A boom", "period": "Year"})
    assert legend(figure) == ["Calm", "High rho"]
    assert (figure.axes[0].get_title(), figure.axes[0].get_xlabel()) == (r"GDP in \$", "Year")
    assert figure.subfigs[0].get_suptitle() == "A boom"


def test_a_legend_of_long_labels_stays_within_its_figure():
    with style.house_style():
        figure, axes = style.panels(1, 1)
        for number in range(5):
            axes[0].plot([0, number], label=f"The best rule for borrowers, number {number}")
        style.shared_legend(figure)
    (only,) = figure.legends
    assert len(only.get_texts()) == 5
    assert only.get_window_extent().width <= figure.bbox.width


def test_two_runs_with_one_label_both_keep_their_lines(runs):
    assert legend(cc.plot(runs, "y", labels=dict.fromkeys(runs, "Same"))) == ["Same (low_rho)", "Same (high_rho)"]


def test_a_sweeps_figure_takes_any_result(sweep, monkeypatch, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    names = ["sd(y)", "sd(b/y)", "mean(b/y)", "level*sd(z)", "autocorrelation(y/y(-1))"]
    panels = cc.plot(sweep, names, labels={"rho": "Inertia", "mean( b/y )": "Debt ratio"}).axes
    rho = sweep["rho"].values
    sd = 0.01 / np.sqrt(1 - rho**2)
    for panel, expected in zip(panels, [100 * sd, 2 * sd, 2, 4 * sd, (rho - 1) / 2], strict=True):
        np.testing.assert_allclose(panel.lines[0].get_ydata(), expected, atol=1e-8)
    assert (panels[0].get_xlabel(), panels[0].get_ylabel()) == ("Inertia", "% of steady state")
    assert panels[2].get_title() == "Debt ratio"


def test_a_part_of_a_sweep_is_solved_again_at_its_own_values(runs):
    part = cc.sweep("my.mod", rho=[0, 0.8], level=[1, 3]).sel(level=3)
    table = cc.table(part, columns="steady_state(b*y)")
    assert table.iloc[:, 1].tolist() == pytest.approx([18, 18])


def test_a_sweep_of_a_model_that_has_changed_is_not_solved_again(sweep):
    Path("my.mod").write_text(MODEL.replace("2*level", "3*level"))
    assert cc.plot(sweep, "sd(y)").axes
    with pytest.raises(cc.ParameterError, match=r"does not store mean\(b/y\).*has changed"):
        cc.plot(sweep, "mean(b/y)")


def test_what_a_sweep_does_not_change_gets_no_panel(sweep):
    figure = cc.plot(sweep)
    assert [panel.get_title().partition(":")[0] for panel in figure.axes] == ["Standard deviation"] * 3
    assert "does not change them: Steady state: Output" in figure.get_supxlabel()


def test_results_in_rows_and_runs_in_columns(runs):
    Path("my.mod").unlink()
    table = cc.table(runs, rows=["rho", "sd(output)", "sd(b/y)", "b"], columns=["high_rho"], decimals=3)
    assert table.to_numpy().tolist() == [
        ["Persistence of demand", "", 0.8],
        ["Standard deviation: Output", "% of steady state", 1.667],
        ["Standard deviation: Credit / Output", "model's units", 0.033],
        ["Steady state: Credit", "model's units", 8],
    ]


def test_variables_in_rows_get_the_moments_that_the_model_has(runs):
    table = cc.table(runs, rows=["y", "gap"], percent={"y": "level"})
    moments = pd.concat([cc.moments(run, ["y", "gap"]) for run in runs.values()])
    assert list(table)[2:5] == ["Mean", "Standard deviation", "Unit of s.d."]
    numbers = table.select_dtypes(float)
    np.testing.assert_allclose(numbers, moments[["mean", "sd", "autocorrelation", "corr_output"]], atol=1e-12)
    filtered = cc.table(runs["low_rho"], rows="b", columns="sd(hp_filter=1600)").iloc[0, 1]
    assert filtered == pytest.approx(100 * cc.moments(runs["low_rho"], "b", 1600).loc["b", "sd"] / 8)


def test_a_model_with_no_moments_gets_its_main_results():
    table = cc.table(cc.solve("kiyotaki_moore"), labels={"cycle_length": "Cycle"})
    assert table["Result"].tolist()[-1] == "Cycle"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_has_the_digits_that_were_asked_for(runs, sweep, tmp_path):
    cc.table(runs, rows=["sd(y)", "mean(b/y)"], digits=4, latex="a b.tex", title="50% of it", labels={"y": "R&D"})
    cc.table(sweep, columns="-sd(z)/1000", decimals=2, latex="b.tex")
    texts = [Path(name).read_text(encoding="utf-8") for name in ("a b.tex", "b.tex")]
    assert re.findall(r"\$([\d.]+)\$", texts[0]) == ["1.250", "1.667", "2.000", "2.000"]
    assert "$0.6$ & $0.00$" in texts[1]
    require_that_they_compile(texts, tmp_path)


def test_warnings_that_are_left_out_are_raised():
    run = cc.solve("housing", "passive")
    assert "multiplier would be negative" in " ".join(cc.plot(run, "b", "ej").get_supxlabel().split())
    with pytest.warns(cc.ResultWarning, match="multiplier would be negative"):
        assert not cc.plot(run, "b", "ej", warnings=False).get_supxlabel()
    for are_printed in (True, False):
        with pytest.warns(cc.ResultWarning, match="multiplier would be negative"):
            cc.table(run, rows="sd(b)", latex="t.tex", warnings=are_printed)
        assert ("Warning" in Path("t.tex").read_text(encoding="utf-8")) == are_printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"labels": {"low_roh": "Calm"}}, "labels: unknown name 'low_roh'. Did you mean 'low_rho'"),
        ({"labels": ["y"]}, "labels: expected labels"),
        ({"percent": {"y": "permille"}}, "percent.y: 'permille' cannot be used. Allowed: percent, points, level"),
        ({"rows": "sd(q)"}, "unknown variable 'q'"),
        ({"rows": "y", "columns": "sd + mean"}, "is arithmetic"),
        ({"rows": "y", "name": "irf"}, "no `rows` or `columns`"),
        ({"rows": "y", "digits": 0}, "digits: 0 cannot be used. Allowed: 1 to 15"),
        ({"rows": "y", "latex": "no/such/folder.tex"}, "cannot be written"),
        ({"name": "correlation", "percent": True}, "`percent` applies to"),
    ],
)
def test_mistakes_in_a_call(runs, arguments, words):
    with pytest.raises(cc.ParameterError, match=words):
        cc.table(runs, **arguments)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("labels: {yy: GDP}", "line 1: labels: unknown name 'yy'. Did you mean 'y'"),
        ("labels: {y: GDP, real}", "labels: 'real' has no label.*needs quotes"),
        ("labels: {sd(q): Price}", "labels: unknown name 'q'"),
        ("percent: [y]", "percent: a list cannot be used. Allowed: true, false"),
        ("percent: {gap: percent}", "percent: gap is zero in the steady state"),
        ("figures: {responses: {percent: {gap: percent}}}", "figure responses: percent: gap is zero"),
        ("warnings: never", "warnings: 'never' cannot be used. Allowed: true, or false"),
        ("tables: {moment: {digits: 2}}", "unknown table 'moment'. Did you mean 'moments'"),
        ("tables: {variables: {rows: y}}", "rows and columns are fixed"),
        ("tables: {t: {rows: y, digits: 2, decimals: 2}}", "t.decimals: cannot stand beside `digits`"),
        ("tables: {t: {rows: [sd(q)]}}", "table t: .*unknown variable 'q'"),
        ("tables: {t: {rows: y, columns: [skewness]}}", "table t: unknown result 'skewness"),
        ("tables: {t: {rows: [welfare_gain(all)]}}", "table t: .*needs a baseline"),
        ("sweeps: {s: {rho: [0, 0.5]}}\ntables: {t: {sweep: s, rows: y}}", "line 2: t.rows: a sweep has a row"),
        ("sweeps: {s: {rho: [0, 0.5]}}\ntables: {sweep_s: {columns: mean(b/q)}}", "table sweep_s: .*variable 'q'"),
        ("sweeps: {s: {rho: [0, 0.5]}}\nfigures: {f: {sweep: s, variables: sd(b/q)}}", "figure f: .*variable 'q'"),
    ],
)
def test_check_refuses_what_a_build_would(text, words, capsys):
    Path("params").mkdir()
    Path("papers/mine").mkdir(parents=True)
    Path("papers/mine/model.mod").write_text(MODEL)
    Path("params/mine.yaml").write_text(text)
    assert main(["check"]) != 0
    assert re.search(f"params/mine.yaml.*{words}", "".join(capsys.readouterr()))


def test_a_parameter_keeps_a_name_that_is_also_a_section():
    Path("my.mod").write_text(MODEL.replace("level", "percent"))
    text = "percent: 3\nmethod_percent: false"
    study = experiments.resolve(catalogue.from_file(Path("my.mod")), yaml_reader.parse(text, "my.yaml"))
    assert study.scenarios["baseline"].values["percent"] == 3
    assert study.presentation == {"percent": {"*": "level"}}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_shipped_label_names_something(paper):
    model = catalogue.find(paper)
    study = experiments.resolve(model, None)
    known = {"period", *study.scenarios, *study.paths, *presentation.names_in_model(model)}
    assert set(study.presentation.get("labels", {})) <= known


@pytest.mark.slow
def test_in_the_workflow_a_label_remakes_only_exhibits_and_a_moved_warning_is_not_lost(tmp_path):
    project = Project.new(tmp_path / "project")
    (project.folder / "papers/mine").mkdir(parents=True)
    (project.folder / "papers/mine/model.mod").write_text(MODEL.replace("order=1", "order=2"))
    text = """
        scenarios: {first_order: {method: linear}}
        sweeps: {}
        labels: {y: GDP}
        tables: {mine: {rows: [sd(y), mean(b/y)], decimals: 2, warnings: false}}
        figures: {responses: {warnings: false, dpi: 40}}
    """
    (project.folder / "params/mine.yaml").write_text(text.replace("        ", ""))
    warning = "these results are of first order"
    assert project.snakemake().count(warning) == 1

    made = {
        name.removeprefix("mine/"): content.decode(errors="replace") for name, content in project.readable().items()
    }
    assert "Standard deviation: GDP & \\% of steady state & $1.25$" in made["tables/mine.tex"]
    assert warning not in made["tables/mine.tex"] and warning not in made["figures/responses.png"]
    assert warning in made["tables/moments.tex"]
    assert re.search(f"(?s)<figcaption>(?:(?!</figcaption>).)*{warning}", made["index.html"])
    assert made["tables/scenarios.csv"].startswith("result,first_order\nsteady_state_y,4")
    assert not any("first\\_order" in text for name, text in made.items() if name.endswith(".tex"))

    project.edit("params/mine.yaml", "GDP", "Income")
    assert set(computed(project.snakemake())) == {"figures", "tables"}
    assert "Income" in (project.results / "mine/tables/mine.tex").read_text(encoding="utf-8")

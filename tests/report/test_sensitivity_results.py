"""A sensitivity analysis that the workflow built, in a notebook."""

import warnings

import pytest

import creditcycles as cc
from support import SMALL_MODEL, Project

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("sensitivity")]

ASKED = "sensitivity: {s: {draws: 8, results: [sd_y, sd_z], rho: [0.5, 0.9], scale: [1, 2]}}"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("sensitivity"))
    (project.folder / "papers/small").mkdir(parents=True)
    (project.folder / "papers/small/model.mod").write_text(SMALL_MODEL)
    (project.folder / "params/small.yaml").write_text(ASKED)
    project.snakemake("results/small/sweeps/s.nc", cores=1)
    return project


def load(project, text=ASKED):
    (project.folder / "params/small.yaml").write_text(text)
    return cc.load_sweep("small", "s", project.folder)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sd_y, sd_z", "sd_y", "it analyses sd_y and sd_z, and the file now asks for sd_y"),
        ("results: [sd_y, sd_z], ", "", "the file now asks for sd_y, sd_z, steady_state_y"),
        ("draws: 8", "draws: 16", "its points have changed"),
        ("0.9", "0.8", "its points have changed"),
        ("sensitivity:", "stderr_e: 0.02\nsensitivity:", "the file now says 0.02"),
    ],
)
def test_it_is_stale_after_any_edit_to_what_it_asks(project, old, new, words):
    with pytest.warns(cc.StaleResultWarning, match=words):
        load(project, ASKED.replace(old, new))


def test_it_is_tabled_and_drawn_whole_or_in_part(project):
    with warnings.catch_warnings(action="error", category=cc.StaleResultWarning):
        data = load(project)
    table = cc.table(data).set_index(["result", "parameter"])
    assert len(table) == 4
    assert table.loc[("sd_z", "scale"), "total_order"] < 1e-20  # but for rounding, z ignores the scale of y
    assert len(cc.plot(data).axes) == 4
    assert len(cc.plot(data, "sd_y").axes) == 2
    for part in ({"result": "sd_y"}, {"parameter": "rho"}):
        rows = cc.table(data.sel(part)).set_index(["result", "parameter"])
        assert len(rows) == 2
        assert rows.equals(table.loc[rows.index])
    assert len(cc.plot(data.sel(result="sd_y")).axes) == 2
    with pytest.raises(cc.ParameterError, match="'sd_x'"):
        cc.plot(data, "sd_x")

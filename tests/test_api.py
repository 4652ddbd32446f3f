"""Loading results, and the files themselves."""

import shutil
import subprocess

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import creditcycles as cc
from support import REFERENCE

FORMAT_1 = REFERENCE / "format_1"


@pytest.mark.parametrize(("paper", "scenario"), [("pintus_wen", "ra_cal1_exact"), ("cao_alvira", "ceiling")])
def test_the_workflow_and_solve_give_the_same_run(built, paper, scenario, tmp_path):
    assert cc.load(paper, scenario, path=built.folder).identical(cc.solve(paper, scenario))
    assert not list(tmp_path.iterdir())


def test_load_finds_results_from_a_subfolder_and_from_a_path(built, monkeypatch):
    expected = cc.load("pintus_wen", "rn_cal1", path=built.results)
    monkeypatch.chdir(built.folder / "workflow/notebooks")
    assert cc.load("pintus_wen").identical(expected)
    assert cc.load("../../results/pintus_wen/rn_cal1").identical(expected)
    with pytest.raises(cc.ResultError, match="snakemake --cores 8 stochastic_km"):
        cc.load("stochastic_km")
    with pytest.raises(cc.ParameterError, match="Did you mean 'ceiling'"):
        cc.load("cao_alvira", "cieling")


def test_a_dear_sweep_keeps_its_points_and_its_gaps(built):
    sweep = cc.load_sweep("cao_alvira", "usury_rate", path=built.folder)
    assert sweep["status"].values.tolist() == ["no steady state", "solved", "solved", "solved"]
    point = cc.load_point("cao_alvira", "usury_rate", path=built.folder, usury_rate=1.02)
    np.testing.assert_array_equal(point["simulation"]["irf"], sweep["irf"].sel(usury_rate=1.02))
    with pytest.raises(cc.NoEquilibrium):
        cc.load_point("cao_alvira", "usury_rate", path=built.folder, usury_rate=1.005)


def test_load_warns_when_a_result_is_older_than_its_parameters(farmers, recwarn):
    farmers.edit("params/farmers.yaml", "[1, 1.01, 1.02]", "[1.01, 1.02]")
    cc.load("farmers", path=farmers.folder)
    assert not recwarn.list
    with pytest.warns(cc.StaleResultWarning, match="points have changed"):
        cc.load_sweep("farmers", "rate", path=farmers.folder)
    farmers.edit("params/farmers.yaml", "elasticity: 2", "elasticity: 3")
    with pytest.warns(cc.StaleResultWarning, match="it has elasticity = 2, and the file now says 3"):
        cc.load("farmers", path=farmers.folder)


def test_every_file_is_labelled_and_opens_in_plain_xarray_and_ncdump(built):
    files = list(built.results.glob("[!.]*/*/*.nc"))
    assert len(files) > 30
    for file in files:
        data = xr.load_dataset(file)
        assert {"format_version", "parameters", "code_version", "code_digest", "residual", "iterations"} <= set(
            data.attrs
        )
        assert all({"long_name", "units"} <= set(each.attrs) for each in data.variables.values())
        if shutil.which("ncdump"):
            subprocess.run(["ncdump", file], check=True, stdout=subprocess.DEVNULL)


def test_the_scorecard_gives_a_reason_for_all_that_does_not_match(built):
    rows = pd.read_csv(built.results / "replication.csv")
    assert list(rows) == ["paper", "exhibit", "quantity", "published", "computed", "tolerance", "verdict", "note"]
    assert set(rows["verdict"]) == {"match", "differs", "not reproducible"}
    assert rows["note"][rows["verdict"] != "match"].notna().all()
    assert rows["note"].str.contains("has no scenario").any()


@pytest.mark.filterwarnings("error::creditcycles.StaleResultWarning", "ignore:The linear rule")
@pytest.mark.parametrize("file", sorted(FORMAT_1.glob("params/*.yaml")), ids=lambda file: file.stem)
def test_files_of_format_1_open_whole(file):
    run = cc.load(file.stem, path=FORMAT_1)
    for stored in (FORMAT_1 / "results" / file.stem).glob("*/*.nc"):
        loaded = (
            cc.load_sweep(file.stem, stored.stem, path=FORMAT_1)
            if stored.parent.name == "sweeps"
            else run[stored.stem].dataset
        )
        assert xr.load_dataset(stored).equals(loaded[list(xr.load_dataset(stored).variables)])
    if file.stem != "kiyotaki_moore":
        assert cc.histories(run, periods=3).sizes["period"] == 3


def test_a_newer_format_gets_a_clear_message(tmp_path):
    shutil.copytree(FORMAT_1 / "results/pintus_wen", tmp_path / "pintus_wen")
    with netCDF4.Dataset(tmp_path / "pintus_wen/small/solution.nc", "a") as file:
        file.format_version = 2
    with pytest.raises(cc.ResultError, match=r"solution\.nc has format version 2.*Upgrade"):
        cc.load("pintus_wen", "small", path=tmp_path)

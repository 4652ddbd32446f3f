"""The result files themselves, today's and those of format 1."""

import shutil
import subprocess

import netCDF4
import pytest
import xarray as xr

import creditcycles as cc
from support import REFERENCE

FORMAT_1 = REFERENCE / "format_1"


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


def test_labels_stay_whole_when_loaded_results_are_joined_and_saved(built, farmers):
    short, long = cc.load("farmers", path=farmers.folder), cc.load("pintus_wen", path=built.folder)
    xr.concat([run["simulation"]["irf"] for run in (short, long)], "paper", join="outer").to_netcdf("responses.nc")
    assert "Cagg" in xr.load_dataset("responses.nc")["variable"]
    statuses = [cc.load_sweep("farmers", name, path=farmers.folder)["status"] for name in ("elasticity", "rate")]
    xr.concat([statuses[0].rename(elasticity="rate"), statuses[1]], "rate").to_netcdf("statuses.nc")
    assert "no steady state" in xr.load_dataset("statuses.nc")["status"]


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

"""Crashes, full disks, damaged files and other runs."""

import os
import resource
import shutil
import signal
import sys

import pytest
import xarray as xr

import creditcycles as cc
from support import SNAKEMAKE

SIMULATION = "farmers/baseline/simulation.nc"


def test_killed_runs_leave_nothing_that_a_later_run_trusts(farmers):
    expected = farmers.readable()
    shutil.rmtree(farmers.results / ".store")
    for moment in ("calibration of", "solution of", "figure ", "rule publish"):
        process = farmers.start([*SNAKEMAKE, "--cores", "2"], start_new_session=True)
        assert any(moment in line for line in process.stdout), moment
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    farmers.snakemake()
    assert farmers.readable() == expected


def test_a_full_disk_is_reported_and_loses_nothing(farmers):
    def small_files_only():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    before = farmers.readable()
    output = farmers.snakemake("--config", "periods=20000", fails=True, preexec_fn=small_files_only)
    assert "Is the disk full?" in output
    assert not (farmers.results / SIMULATION).exists()
    assert farmers.build() == {}
    assert farmers.readable() == before


def test_two_runs_at_once_take_turns(farmers):
    runs = [farmers.start([*SNAKEMAKE, "--cores", "1", "--config", "elasticity=7"]) for _ in range(2)]
    outputs = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], outputs
    assert sorted("Nothing to be done" in output for output in outputs) == [False, True]


def test_an_open_file_neither_blocks_a_rebuild_nor_changes(farmers):
    with xr.open_dataset(farmers.results / SIMULATION) as held:
        farmers.snakemake(f"results/{SIMULATION}", "--config", "harvest=0.004")
        assert float(held["impact_q"]) == 0.0005
        assert float(xr.load_dataset(farmers.results / SIMULATION)["impact_q"]) == 0.002


def test_damaged_files_are_named_and_rebuilt(farmers):
    expected = farmers.readable()
    truncated, flipped, *_ = sorted(farmers.results.glob(".store/farmers/solution/*.nc"))
    os.truncate(truncated, 1000)
    times = flipped.stat()
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"\x55")
    os.utime(flipped, ns=(times.st_atime_ns, times.st_mtime_ns))

    readable = farmers.results / SIMULATION
    value = xr.load_dataset(readable)["irf"].values.tobytes()[80:88]
    for damaged in (expected[SIMULATION][:2000], expected[SIMULATION].replace(value, bytes(8)), b""):
        readable.write_bytes(damaged)
        with pytest.raises(cc.ResultError, match=r"simulation\.nc is damaged.*snakemake"):
            cc.load("farmers", path=farmers.folder)

    output = farmers.snakemake()
    assert f"{truncated.name} is damaged" in output
    assert f"{flipped.name} is damaged" in output
    assert "2 solutions, 0 simulations" in output
    assert farmers.readable() == expected


def test_it_runs_with_no_writable_home_and_without_file_locks(farmers, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "temporary").mkdir()
    nowhere = str(tmp_path / "file/home")
    farmers.environment |= {"HOME": nowhere, "HDF5_USE_FILE_LOCKING": "FALSE", "TMPDIR": str(tmp_path / "temporary")}
    farmers.environment.pop("CREDITCYCLES_CACHE", None)
    # Snakemake itself needs a cache; `envs/run` sets this where the home has none.
    farmers.environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    assert farmers.build("--config", "harvest=0.002")["figures"] == 3
    del farmers.environment["XDG_CACHE_HOME"]
    script = "from creditcycles.numerics.small import *; import numpy as np; print(eliminate(-np.eye(1), 1))"
    assert farmers.call([sys.executable, "-c", script]) == "-1.0\n"
    assert list((tmp_path / "temporary").rglob("*.nbi"))


def test_bad_parameters_stop_the_run_before_any_job_and_lose_nothing(farmers):
    before = farmers.readable()
    farmers.edit("params/farmers.yaml", "elasticity: 2", "elasticty: 2")
    output = farmers.snakemake(fails=True)
    assert "params/farmers.yaml, line 2: unknown farmers key 'elasticty'. Did you mean 'elasticity'?" in output
    assert "Building DAG" not in output
    assert farmers.readable() == before


def test_a_memory_cap_lowers_the_limit(farmers):
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))

    command = [sys.executable, "-m", "creditcycles", "solve", "pintus_wen", "periods=2000000"]
    output = farmers.call(command, fails=True, preexec_fn=capped)
    assert "periods: 2000000 would need about 2.89 GB" in output
    assert "limits here are 1.1 GB" in output

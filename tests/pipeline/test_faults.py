"""Crashes, full disks, damaged files and other runs."""

import os
import resource
import shutil
import signal
import sys

import psutil
import pytest
import xarray as xr

import creditcycles as cc
from support import SNAKEMAKE, Project, computed, wait_for

pytestmark = pytest.mark.long

SIMULATION = "farmers/baseline/simulation.nc"


def test_killed_runs_leave_nothing_that_a_later_run_trusts(farmers):
    expected = farmers.readable()
    shutil.rmtree(farmers.results)
    del expected["README.md"]
    for moment in ("(Rule: calibrate)", "(Rule: solve)", "rule figures", "rule page"):
        process = farmers.start([*SNAKEMAKE, "--cores", "2"], start_new_session=True)
        assert any(moment in line for line in process.stdout), moment
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    farmers.snakemake()
    assert farmers.readable() == expected


def test_a_killed_worker_fails_only_its_own_job(farmers):
    death = (
        "if p.elasticity == 4:\n        __import__('os').kill(__import__('os').getpid(), 9)\n    decay = p.elasticity /"
    )
    farmers.edit("papers/farmers/model.py", "decay = p.elasticity /", death)
    output = farmers.snakemake(fails=True, cores=2)
    assert output.count("Error in rule") == 1
    assert "solution farmers/sweeps/elasticity/elasticity=4: its worker was killed by SIGKILL" in output
    assert computed(output)["solutions"] == 4
    # All that does not follow from it is built, and nothing that does is left stale.
    assert {"farmers/figures/responses.pdf", "farmers/tables/sweep_rate.tex"} <= set(farmers.readable())
    assert not {"farmers/sweeps/elasticity.nc", "farmers/tables/sweep_elasticity.tex"} & set(farmers.readable())


def test_an_edit_to_the_code_during_a_run_is_never_stored_as_the_old_code(farmers):
    edit = "open(__file__, 'a').write('#')\n    decay = p.elasticity /"
    farmers.edit("papers/farmers/model.py", "decay = p.elasticity /", edit)
    solutions = farmers.stored("solution")
    assert "model.py changed after this run began" in farmers.snakemake(f"results/{SIMULATION}", fails=True)
    assert farmers.stored("solution") == solutions


@pytest.mark.parametrize("stop", [lambda pid: os.killpg(pid, signal.SIGINT), lambda pid: os.kill(pid, signal.SIGKILL)])
def test_no_worker_outlives_its_run(farmers, stop):
    waiting = "import os, time; print(os.getpid()); time.sleep(600)\n    decay = p.elasticity /"
    farmers.edit("papers/farmers/model.py", "decay = p.elasticity /", waiting)
    process = farmers.start(
        [*SNAKEMAKE, "--cores", "1", f"results/{SIMULATION}"],
        start_new_session=True,
        # Tests that a shell starts in the background inherit an order to ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    log = farmers.folder / "logs/solve/farmers/baseline.log"
    wait_for(lambda: log.exists() and log.read_text())
    worker = psutil.Process(int(log.read_text()))
    stop(process.pid)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE, 30)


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
    truncated, *_ = sorted(farmers.results.glob(".store/farmers/solution/*.nc"))
    stored = truncated.read_bytes()
    os.truncate(truncated, 1000)
    flipped = farmers.results / "farmers/inelastic/solution.nc"
    times = flipped.stat()
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"\x55")
    os.utime(flipped, ns=(times.st_atime_ns, times.st_mtime_ns))
    (farmers.results / "farmers/tables/scenarios.tex").write_text("an edit by hand")

    readable = farmers.results / SIMULATION
    value = xr.load_dataset(readable)["irf"].values.tobytes()[80:88]
    for damaged in (expected[SIMULATION][:2000], expected[SIMULATION].replace(value, bytes(8)), b""):
        readable.write_bytes(damaged)
        with pytest.raises(cc.ResultError, match=r"simulation\.nc is damaged.*snakemake"):
            cc.load("farmers", path=farmers.folder)

    output = farmers.snakemake()
    for name in (truncated.name, "inelastic/solution.nc", SIMULATION, "scenarios.tex"):
        assert f"{name} is damaged" in output
    assert farmers.readable() == expected
    assert truncated.read_bytes() == stored
    assert next(farmers.results.glob(".store/altered/scenarios.*.tex")).read_text() == "an edit by hand"


def test_a_result_that_is_damaged_in_the_store_too_is_computed_again(farmers):
    expected = farmers.readable()
    # A point of the sweep has the same bytes, from which the store would be mended.
    whole = (farmers.results / SIMULATION).read_bytes()
    for file in [file for file in farmers.results.rglob("*.nc") if file.read_bytes() == whole]:
        os.truncate(file, 1000)
    assert farmers.build()["simulations"] == 1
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
    script = "from creditcycles.numerics.small_linalg import *; import numpy as np; print(eliminate(-np.eye(1), 1))"
    assert farmers.call([sys.executable, "-c", script]) == "-1.0\n"
    assert list((tmp_path / "temporary").rglob("*.nbi"))


def test_bad_parameters_stop_the_run_before_any_job_and_lose_nothing(farmers):
    before = farmers.readable()
    farmers.edit("params/farmers.yaml", "elasticity: 2", "elasticty: 2")
    output = farmers.snakemake(fails=True)
    assert "params/farmers.yaml, line 2: unknown farmers key 'elasticty'. Did you mean 'elasticity'?" in output
    assert "Building DAG" not in output
    assert farmers.readable() == before


def test_a_users_own_reason_for_no_equilibrium_is_a_gap(farmers):
    farmers.edit("papers/farmers/model.py", '"no steady state"', '"not unique"')
    assert "1 of 3 points have no equilibrium (1 not unique)" in farmers.snakemake()
    with pytest.raises(cc.NoEquilibrium) as refusal:
        cc.load_point("farmers", "rate", path=farmers.folder, rate=1)
    assert refusal.value.reason == "not unique"


def test_a_fault_in_an_exhibit_is_shown_where_it_is(farmers):
    (farmers.folder / "papers/farmers/tables.py").write_text("def own(inputs):\n    return {}['typo']\n")
    farmers.edit("papers/farmers/__init__.py", "import Paper", "import Exhibit, Paper")
    farmers.edit(
        "papers/farmers/__init__.py", "headline=", 'tables=(Exhibit("own", "tables:own", "Mine."),),\n    headline='
    )
    output = farmers.snakemake(fails=True)
    assert "KeyError" in output
    assert "params/" not in output.partition("Computed:")[2]
    assert 'tables.py", line 2' in (farmers.folder / "logs/tables/farmers/own.log").read_text()


def test_an_ascii_locale_and_a_matplotlibrc_change_nothing(farmers):
    expected = farmers.readable()
    shutil.rmtree(farmers.results)
    del expected["README.md"]
    (farmers.folder / "matplotlibrc").write_text("lines.markersize: 30\nsavefig.transparent: True\naxes.xmargin: 0.4")
    project = Project(farmers.folder.rename(farmers.folder.with_name("ascii")))
    project.environment |= {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    project.snakemake()
    assert project.readable() == expected
    assert "Φ" in project.call([sys.executable, "-m", "creditcycles", "solve", "pintus_wen"])


def test_a_memory_cap_lowers_the_limit(farmers):
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))

    command = [sys.executable, "-m", "creditcycles", "solve", "pintus_wen", "periods=2000000"]
    output = farmers.call(command, fails=True, preexec_fn=capped)
    assert "periods: 2000000 would need about 2.89 GB" in output
    assert "limits here are 1.1 GB" in output

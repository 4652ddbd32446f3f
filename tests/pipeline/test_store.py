"""What the store keeps, how much room that takes, and what pruning frees."""

import shutil
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config import limits
from creditcycles.config.project import studies
from creditcycles.errors import NoEquilibrium, UserError
from creditcycles.pipeline import cheap_points, stacking
from creditcycles.scheduling import inventory
from creditcycles.scheduling.outline import outline_of
from creditcycles.storage import batches, files, netcdf
from creditcycles.storage.ledger import Ledger
from creditcycles.storage.store import Store
from support import Project, computed, model_text

EXHIBITS = ("figure", "table", "scores", "scorecard", "page")
AR1 = "var z; varexo e; parameters rho; rho = 0.5; model; z = rho*z(-1) + e; end; shocks; var e; stderr 1; end;"


def add_paper(name, text, study=""):
    Path("papers", name).mkdir(parents=True, exist_ok=True)
    Path("papers", name, "model.mod").write_text(text)
    Path("params").mkdir(exist_ok=True)
    Path(f"params/{name}.yaml").write_text(study or "sweeps: {}")


def build_results():
    return build(outline_of(studies(Path.cwd())), without=EXHIBITS)


def prune():
    return inventory.prune(Store(), studies(Path.cwd()))


def bytes_in(folder):
    return sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())


def test_a_paper_may_have_any_of_the_stores_own_names():
    names = ["tmp", "lock", "locks", "jobs", "written", "altered", "all_papers"]
    for name in names:
        add_paper(name, AR1, "sweeps: {s: {rho: [0.6]}}")
    with files.locked(Store().own("run lock")):
        list(Ledger(Store()).tidy([], []))
        assert build_results()["simulation"] == 2 * len(names)
        list(Ledger(Store()).tidy([], []))
    assert prune() == (0, 0)
    assert not build_results()


def test_what_an_earlier_release_stored_for_such_a_paper_is_pruned_and_what_was_set_aside_is_not():
    add_paper("tmp", AR1)
    old = [Path("results/.store", name, "solution/0123.4567.nc") for name in ("tmp", "altered", "written")]
    set_aside = Path("results/.store/altered/mine.0123.json")
    for file in (*old, set_aside):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("bytes")
    list(Ledger(Store()).tidy([], []))
    assert prune() == (3, 15)
    assert set_aside.exists()


def test_a_batch_gives_back_every_bit():
    rng = np.random.default_rng(0)
    awkward = np.array([0.0, -0.0, np.nan, np.inf, 5e-324, -1.7e308])
    points = {
        f"point{number}": {
            "scalar": rng.normal(),
            "matrix": rng.normal(size=(3, 1 + number % 2)).T,
            "awkward": rng.permutation(awkward),
            "empty": np.zeros((0, 2)),
            "count": number,
            "warning": "é" * number,
        }
        for number in range(5)
    }
    batches.save(Store(), "paper/kind", points | {"failed": NoEquilibrium("explosive", "a root of 2")})
    found = {}
    for batch in batches.load(Store(), "paper/kind", [*points, "failed"][1:]):
        found |= {key: batch.outcome(row) for row, key in enumerate(batch.keys)}
    assert str(found.pop("failed")) == "explosive: a root of 2"
    assert set(found) == set(points) - {"point0"}
    for key, arrays in found.items():
        assert list(arrays) == list(points[key])
        assert arrays.pop("warning") == points[key]["warning"]
        for name, values in arrays.items():
            assert values.shape == np.shape(points[key][name])
            assert values.tobytes() == np.asarray(points[key][name]).tobytes()


def test_a_row_does_not_depend_on_the_order_in_which_its_points_come():
    def point(periods, *others):
        results = {"irf": ("period", np.arange(periods) + periods / 10)} | dict.fromkeys(others, 1.0)
        labels = xr.Dataset(results, {"period": range(periods)})
        arrays = {name: each.values for name, each in labels.items()}
        return stacking.Point(labels, arrays | {"warning": "", "residual": 0, "iterations": periods})

    points = [point(2), NoEquilibrium("explosive", "why"), point(4, "mean"), point(3, "sd"), point(2)]
    expected = stacking.row_of("abcde", points)
    assert expected["irf"].count("period").values.tolist() == [2, 0, 4, 3, 2]
    np.testing.assert_array_equal(expected["irf"][3], [0.3, 1.3, 2.3, np.nan])
    for seed in range(5):
        row = stacking.Row("abcde")
        for position in np.random.default_rng(seed).permutation(5).tolist():
            row.put(position, points[position])
        assert row.dataset().identical(expected)
        assert list(row.dataset()) == list(expected)


def test_prune_keeps_just_the_cheap_points_in_use():
    add_paper("ar", AR1, "sweeps: {s: {rho: [0.1, 0.2, 0.3, 2]}}")
    build_results()
    add_paper("ar", AR1, "sweeps: {s: {rho: [0.2, 0.4, 2]}}")
    assert build_results() == {"solution": 1, "simulation": 1, "sweep": 1}
    prune()
    assert prune() == (0, 0)
    add_paper("ar", AR1, "sweeps: {s: {rho: [0.1, 0.2, 0.4, 2]}}")
    assert build_results() == {"solution": 1, "simulation": 1, "sweep": 1}
    assert cc.load_sweep("ar", "s").equals(cc.sweep("ar", rho=[0.1, 0.2, 0.4, 2]))


def test_a_sweep_is_collected_even_if_the_store_has_lost_its_points():
    add_paper("ar", AR1, "sweeps: {s: {rho: [0.1, 0.2, 2]}}")
    build_results()
    expected = Path("results/ar/sweeps/s.nc").read_bytes()
    shutil.rmtree("results/.store")
    counts = build(outline_of(studies(Path.cwd())), without=["part", *EXHIBITS])
    assert counts["solution"] == 1 + 3
    assert Path("results/ar/sweeps/s.nc").read_bytes() == expected


def test_a_sweep_that_would_fill_the_disk_is_refused_before_any_point_is_solved(monkeypatch):
    add_paper("ar", AR1, "periods: 1000\nsweeps: {s: {rho: {from: 0, to: 0.9, points: 100}}}")
    monkeypatch.setattr(limits, "free_disk_megabytes", lambda _: 1)
    with pytest.raises(UserError, match=r"sweep s would need about 0\.002 GB of disk for 100 new points"):
        build_results()
    assert not list(Path("results").rglob("*.npz"))
    with pytest.raises(cc.ParameterError, match=r"GB of memory .* GB of disk"):
        cc.sweep("ar", rho={"from": 0, "to": 0.9, "points": 1e6})


LARGE = "sweeps: {big: {rho: {from: 0.5, to: 0.95, points: 20}, phi: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}}"


@pytest.mark.slow
def test_a_large_sweep_is_in_memory_at_most_one_and_a_half_times(monkeypatch):
    monkeypatch.setattr(cheap_points, "SAVE_BYTES", 2e6)
    add_paper("sectors", model_text("sectors"), LARGE)
    planned = outline_of(studies(Path.cwd()))
    build(planned, without=["sweep", *EXHIBITS])
    tracemalloc.start()
    build(planned, without=EXHIBITS)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.5 * Path("results/sectors/sweeps/big.nc").stat().st_size


@pytest.mark.long
def test_a_large_sweep_is_on_disk_at_most_twice_and_prune_frees_it(tmp_path):
    project = Project.new(tmp_path)
    add_paper("sectors", model_text("sectors"), f"psi: 2\n{LARGE}")
    sweep = "results/sectors/sweeps/big.nc"
    assert "replaces the" in project.snakemake(sweep)
    size = Path(sweep).stat().st_size
    assert 20e6 < size < bytes_in("results") <= 2 * size
    (forecast,) = studies(tmp_path)["sectors"].sweeps.values()
    assert forecast.cost.kept_megabytes == pytest.approx(size / 1e6, rel=0.1)

    prune()
    project.edit("params/sectors.yaml", "10]", "10, 11]")
    assert computed(project.snakemake(sweep)) == {"solutions": 20, "simulations": 20, "sweeps": 1}
    assert bytes_in("results") <= 2 * Path(sweep).stat().st_size

    Path("params/sectors.yaml").write_text("sweeps: {}")
    assert "big.nc" in project.call([sys.executable, "-m", "creditcycles", "store", "list"])
    prune()
    assert bytes_in("results") < size / 100


def test_a_large_file_can_be_read_lazily_and_its_damage_is_still_seen(monkeypatch):
    values = np.random.default_rng(0).normal(size=(2, 50, 4000))
    path = Path("large.nc")
    netcdf.write(xr.Dataset({"irf": (["a", "b", "c"], values)}, attrs={"format_version": 1}), path)
    monkeypatch.setattr(netcdf, "LAZY_BYTES", 1e6)
    monkeypatch.setattr(netcdf, "_SLAB_BYTES", 1e5)
    tracemalloc.start()
    with netcdf.read(path, lazily=True) as data:
        np.testing.assert_array_equal(data["irf"][1, 7], values[1, 7])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < values.nbytes / 3
    Path("damaged.nc").write_bytes(path.read_bytes().replace(values[1, -1, -1].tobytes(), bytes(8)))
    with pytest.raises(cc.ResultError, match="do not match their checksum"):
        netcdf.read(Path("damaged.nc"), lazily=True)

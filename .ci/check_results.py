"""What the default build must show, beyond having run."""

import importlib
import sys
import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

from creditcycles.config import template
from creditcycles.papers import catalogue
from creditcycles.report import notes
from creditcycles.report.scorecard import CAUSES

WARNED_ON_PURPOSE = {
    *("cao_alvira/galerkin", "cao_alvira/galerkin_ceiling", "stochastic_km/published_grid"),
    "mendoza/first_order",
    *(f"diaz_gimenez_puch/{name}" for name in ("reform", "reform_announced", "reform_phased")),
}

scorecard = pd.read_csv("results/replication.csv")
assert set(scorecard["paper"]) == set(catalogue.folders())
differing = scorecard[scorecard["verdict"] == "differs"]
unexplained = differing[~differing["cause"].isin(CAUSES) | differing["note"].isna()]
assert unexplained.empty, unexplained
lacking = scorecard[scorecard["note"].fillna("").str.contains("has no scenario|no longer gives|away from the paper")]
assert lacking.empty, lacking

warned = {
    f"{paper}/{file.parent.name}"
    for paper in catalogue.folders()
    for file in Path("results", paper).glob("*/simulation.nc")
    if notes.on_main_results(xr.load_dataset(file), catalogue.find(paper).paper.headline)
}
assert warned == WARNED_ON_PURPOSE, warned ^ WARNED_ON_PURPOSE

for file in Path("results").glob("[!.]*/sweeps/*.nc"):
    statuses = set(xr.load_dataset(file)["status"].values.ravel())
    assert not statuses & {"not converged", "mass at grid edge"}, (file, statuses)

# Every paper's exhibits were drawn, and every table compiles.
for model in map(catalogue.find, catalogue.folders()):
    for kind, suffix in (("figures", "pdf"), ("tables", "tex")):
        for exhibit in getattr(model.paper, kind):
            assert Path("results", model.name, kind, f"{exhibit.name}.{suffix}").stat().st_size
sys.path.append("tests")
with tempfile.TemporaryDirectory() as folder:
    tables = [file.read_text(encoding="utf-8") for file in Path("results").glob("[!.]*/tables/*.tex")]
    importlib.import_module("support").require_that_they_compile(tables, Path(folder))

for name in catalogue.folders():
    shipped = template.parameter_file(catalogue.find(name))
    assert Path(f"params/{name}.yaml").read_text(encoding="utf-8") == shipped, "run `python docs/generate.py --params`"

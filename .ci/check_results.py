"""The default build is whole: no numerical failure, no difference without a reason, and params/ as shipped."""

from pathlib import Path

import pandas as pd
import xarray as xr

from creditcycles.config import template
from creditcycles.papers import catalogue

scorecard = pd.read_csv("results/replication.csv")
assert set(scorecard["paper"]) == set(catalogue.folders())
unexplained = scorecard["note"].fillna("").str.contains("No reason|has no scenario|no longer gives|away from the paper")
assert not unexplained.any(), scorecard[unexplained]

for file in Path("results").glob("[!.]*/sweeps/*.nc"):
    statuses = set(xr.load_dataset(file)["status"].values.ravel())
    assert not statuses & {"not converged", "mass at grid edge"}, (file, statuses)

for name in catalogue.folders():
    shipped = template.parameter_file(catalogue.find(name))
    assert Path(f"params/{name}.yaml").read_text(encoding="utf-8") == shipped, "run `python docs/generate.py --params`"

"""GDSGE's moments beside ours."""

import pandas as pd

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs

from .scorecard import LEVELS, RATIOS, mean, sd


def results(inputs: Inputs[FileSettings]) -> pd.DataFrame:
    simulation = inputs.runs["baseline"].simulation
    return pd.DataFrame(
        {
            "Variable": title,
            "Mean, GDSGE": inputs.published[f"mean_{name}"],
            "Mean": mean(name, inputs),
            "S.d., GDSGE": inputs.published[f"sd_{name}"],
            "S.d.": sd(name, inputs),
            "Correlation with GDP": float(simulation["correlation"].sel(variable=name, other="gdp")),
            "Autocorrelation": float(simulation["autocorrelation"].sel(variable=name)),
        }
        for name, title in (LEVELS | RATIOS).items()
    )

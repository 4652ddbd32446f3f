"""What a ceiling changes, in the units of our figures and tables."""

import xarray as xr

COSTS = {
    "binding": ("Ceiling binds", "percent of quarters"),
    "credit": ("Credit", "percent change"),
    "output": ("Output", "percent change"),
    "informal_rate": ("Informal rate", "change in basis points"),
    "welfare_f": ("Farmers' welfare", "percent of consumption"),
    "welfare_g": ("Gatherers' welfare", "percent of consumption"),
}


def costs(capped: xr.Dataset, free: xr.Dataset) -> dict[str, xr.DataArray]:
    """From a simulation or a sweep, and the simulation without a ceiling."""
    return {
        "binding": 100 * capped["binding_probability"],
        "credit": 100 * (capped["mean_credit"] / float(free["mean_credit"]) - 1),
        "output": 100 * (capped["mean_output"] / float(free["mean_output"]) - 1),
        "informal_rate": 1e4 * (capped["mean_informal_rate"] - float(free["mean_informal_rate"])),
        "welfare_f": capped["welfare_f"],
        "welfare_g": capped["welfare_g"],
    }

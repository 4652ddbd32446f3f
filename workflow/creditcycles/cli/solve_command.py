"""`creditcycles solve`: one case, printed."""

import argparse
import logging
import sys
import warnings

import xarray as xr

import creditcycles
from creditcycles import progress
from creditcycles.cli.printing import print_rows
from creditcycles.config import yaml_reader
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import LEVEL, scalars
from creditcycles.errors import ParameterError, ResultWarning

_ROUNDING = 1e-13  # of a variable's size: what is left of a response that is zero
_INTERNAL = ("orientation",)  # stored only so that a solution can be evaluated again


def _meaning(values: xr.DataArray) -> str:
    words = [values.long_name] * (values.long_name != values.name) + [f"[{values.units}]"] * (values.units != LEVEL)
    return " ".join(words)


def _print_by_variable(simulation: xr.Dataset) -> list[str]:
    """A model file's results, of which each variable has its own. Returns their names."""
    columns = {name: simulation[name] for name in ("mean", "sd", "autocorrelation") if name in simulation}
    if "irf" in simulation:
        impact = simulation["irf"].sel(period=1)
        size = abs(simulation["irf"]).max(["shock", "period"]) + abs(simulation["steady_state"])
        impact = xr.where(abs(impact) < _ROUNDING * size, 0, impact)
        columns |= {f"impact of {shock}": impact.sel(shock=shock) for shock in simulation["shock"].values}
    if "path" in simulation:
        path = simulation["path"]
        columns |= {"path: first": path.isel(period=0), "lowest": path.min("period"), "highest": path.max("period")}
    if columns:
        print("simulation:")
        cells = [[f"{x:.8g}" for x in column.values] for column in columns.values()]
        names = (f"  {name}" for name in simulation["variable"].values)
        print_rows([("", *columns), *zip(names, *cells, strict=True)])
    if "euler_error" in simulation:
        frequencies = simulation["binding_frequency"].to_series().items()
        rows = [(f"  binding_frequency({name})", f"{share:.6g}") for name, share in frequencies]
        print_rows([*rows, ("  euler_error", f"{simulation['euler_error'].item():.2g}")])
    return [
        name for name in ("mean", "sd", "autocorrelation", "irf", "path", "binding_frequency") if name in simulation
    ]


def solve(arguments: argparse.Namespace) -> None:
    progress.enabled = sys.stderr.isatty() and not arguments.verbose
    if arguments.verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("creditcycles").setLevel(logging.INFO)
    words = arguments.words
    scenario = words.pop(0) if words and "=" not in words[0] else None
    keys = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in keys:
            raise ParameterError(f"'{word}': write each change once, as key=value.")
        listed = yaml_reader.parse(text, key).value if text.startswith("[") else None
        keys[key] = text if listed is None else [item.value for item in listed]
    with warnings.catch_warnings(record=True, category=ResultWarning, action="always") as raised:
        run = creditcycles.solve(arguments.paper, scenario, **keys)
    if "fitted" in run["calibration"]:
        print(
            "Fitted:",
            ", ".join(f"{key} = {value:.8g}" for key, value in run["calibration"]["fitted"].to_series().items()),
        )
    shown: list[str] = []
    is_generic = "steady_state" in run["simulation"].data_vars
    for stage in ("calibration", "steady_state", "solution" if is_generic else "simulation"):
        data = run[stage].to_dataset()
        found = {name: data[name] for name in scalars(data) if stage != "solution" or name not in _INTERNAL}
        shown += found
        if found:
            print(f"{stage}:")
        print_rows([(f"  {name}", f"{each.item():.8g}", _meaning(each)) for name, each in found.items()])
    if is_generic:
        shown += _print_by_variable(run["simulation"].to_dataset())
    on_these = caveats.parse(run["simulation"].attrs.get("warning", ""), shown)
    for line in dict.fromkeys([*map(str, on_these), *(str(each.message) for each in raised)]):
        print(f"Warning: {line}")

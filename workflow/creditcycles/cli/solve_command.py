"""`creditcycles solve`: one case, printed."""

import argparse
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from creditcycles import progress
from creditcycles.cli.one_result import Result, Scalar, result_of
from creditcycles.cli.printing import print_rows
from creditcycles.config import yaml_reader
from creditcycles.config.experiments import Scenario
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import LEVEL
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.one_case import changed_case

_ROUNDING = 1e-13  # of a variable's size: what is left of a response that is zero
_INTERNAL = ("orientation",)  # stored only so that a solution can be evaluated again
_MOMENTS = ("mean", "sd", "autocorrelation")


def _scenario_and_keys(words: Sequence[str]) -> tuple[str | None, dict[str, Any]]:
    """From words such as `ceiling usury_rate=1.02`. The scenario may also be written as `scenario=ceiling`."""
    if words and "=" not in words[0]:
        words = [f"scenario={words[0]}", *words[1:]]
    keys: dict[str, Any] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or key in keys:
            raise ParameterError(f"'{word}': write each change once, as key=value.")
        if text.startswith("["):
            keys[key] = [item.value for item in yaml_reader.parse(text, key).value]
        else:
            keys[key] = text
    scenario = keys.pop("scenario", None)
    return None if scenario is None else str(scenario), keys


def _scalar_row(name: str, scalar: Scalar) -> tuple[str, str, str]:
    words = []
    if scalar.meaning != name:
        words.append(scalar.meaning)
    if scalar.unit != LEVEL:
        words.append(f"[{scalar.unit}]")
    return f"  {name}", f"{scalar.value:.8g}", " ".join(words)


def _columns_by_variable(result: Result) -> dict[str, FloatArray]:
    arrays = result.arrays
    columns = {name: arrays[name] for name in _MOMENTS if name in arrays}
    if "irf" in arrays:
        irf = arrays["irf"]  # (shock, variable, period)
        size = np.abs(irf).max(axis=(0, 2)) + np.abs(np.nan_to_num(arrays["steady_state"]))
        for shock, impact in zip(result.shocks, irf[..., 0], strict=True):
            columns[f"impact of {shock}"] = np.where(np.abs(impact) < _ROUNDING * size, 0, impact)
    if "path" in arrays:
        path = arrays["path"]  # (variable, period)
        columns["path: first"] = path[:, 0]
        columns["lowest"] = path.min(axis=1)
        columns["highest"] = path.max(axis=1)
    return columns


def _print(result: Result) -> list[str]:
    """Returns the names of the results that it printed."""
    if result.fitted:
        print("Fitted:", ", ".join(f"{key} = {value:.8g}" for key, value in result.fitted.items()))
    columns = _columns_by_variable(result)
    # Scalars such as sd_y would repeat the table of variables.
    repeated = {f"{moment}_{name}" for moment in ("steady_state", *_MOMENTS) for name in result.variables}
    printed = [name for name in ("steady_state", *_MOMENTS, "irf", "path") if name in result.arrays]
    for stage, scalars in result.scalars.items():
        left_out = {"solution": _INTERNAL, "simulation": repeated}.get(stage, ())
        rows = [_scalar_row(name, scalar) for name, scalar in scalars.items() if name not in left_out]
        printed += [name for name in scalars if name not in left_out]
        has_table = stage == "simulation" and bool(columns)
        if rows or has_table:
            print(f"{stage}:")
        if has_table:
            cells = [[f"{value:.8g}" for value in column] for column in columns.values()]
            names = [f"  {name}" for name in result.variables]
            print_rows([("", *columns), *zip(names, *cells, strict=True)])
        print_rows(rows)

    items = []
    for name, values in result.items.items():
        items += [(f"  {name}({label})", f"{value:.6g}") for label, value in values.items()]
    print_rows(items)
    return [*printed, *result.items]


def case_asked_for(arguments: argparse.Namespace) -> tuple[LoadedPaper, Scenario]:
    """It also shows either a progress bar or the solvers' iterations."""
    progress.enabled = not arguments.verbose
    if arguments.verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("creditcycles").setLevel(logging.INFO)
    scenario, keys = _scenario_and_keys(arguments.words)
    return changed_case(arguments.paper, scenario, keys)


def solve(arguments: argparse.Namespace) -> None:
    result = result_of(*case_asked_for(arguments))
    printed = _print(result)
    on_these = map(str, caveats.parse(result.warning, printed))
    for line in dict.fromkeys([*on_these, *result.main_warnings]):
        print(f"Warning: {line}")

"""The numbers of one case, as `creditcycles solve` prints them.

A quick method's come straight from its plain arrays, since loading xarray would take longer than all the rest.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from creditcycles.config.experiments import Scenario
from creditcycles.declarations.labels import LEVEL, Labels, arrays_of, scalars
from creditcycles.equations.constraints import constraints
from creditcycles.equations.model_file import Symbol
from creditcycles.errors import ResultWarning
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.paper import SHARED_UNLABELLED_STAGES
from creditcycles.methods import table
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.stages import on_one_thread, seen_by
from creditcycles.progress import Progress

_LISTED = (("constraint",), ("agent",))  # the dimensions of results that are printed item by item


class Scalar(NamedTuple):
    value: float
    meaning: str
    unit: str


@dataclass(frozen=True)
class Result:
    scalars: Mapping[str, Mapping[str, Scalar]]  # by stage, and then by name
    arrays: Mapping[str, Any]  # the simulation's
    items: Mapping[str, Mapping[str, float]]  # results with a number for each constraint or agent, by its name
    variables: Sequence[str]
    shocks: Sequence[str]
    warning: str  # as a simulation stores it
    fitted: Mapping[str, float] = field(default_factory=dict)
    main_warnings: Sequence[str] = ()  # on the paper's main results, whether or not they are printed


def _of_symbols(symbols: Mapping[str, Symbol], values: Mapping[str, float]) -> dict[str, Scalar]:
    found = {}
    for name, symbol in symbols.items():
        value = values.get(name, math.nan)
        if not math.isnan(value):
            found[name] = Scalar(value, symbol.long_name, symbol.labels.get("unit") or LEVEL)
    return found


def _dimensions(label: tuple[Any, ...]) -> tuple[str, ...]:
    dims = label[2] if len(label) > 2 else ()
    return (dims,) if isinstance(dims, str) else tuple(dims)


def _of_arrays(arrays: Mapping[str, Any], labels: Labels) -> dict[str, Scalar]:
    found = {}
    for name, label in labels.items():
        if name in arrays and not _dimensions(label):
            found[name] = Scalar(float(arrays[name]), meaning=label[0], unit=label[1])
    return found


def _from_plain_arrays(model: LoadedPaper, case: Scenario) -> Result:
    from creditcycles.file_models import stages
    from creditcycles.file_models.results import model_of

    def keys(stage: Any) -> FileSettings:
        p = seen_by(model, stage, case.values)
        assert isinstance(p, FileSettings)
        return p

    p = keys("simulation")
    with on_one_thread():
        calibration = stages.calibrated_values(keys("calibration"))
        solution = stages.solve_unlabelled(keys("solution"))
        simulation = stages.simulate_unlabelled(p, solution)

    labels = table.quick_method_named(p.method).labels()
    steady_state = dict(zip(p.file.variables, simulation.get("steady_state", ()), strict=False))
    by_constraint = [name for name in labels if name in simulation and _dimensions(labels[name]) == ("constraint",)]
    if p.file.has_path and model_of(p).assumed_shocks:
        # The file asks for a path and says nothing of risk, so moments would rest on an assumed variance.
        simulation = {name: simulation[name] for name in ("steady_state", "path", "warning") if name in simulation}
        by_constraint = []
    constraint_names = [each.name for each in constraints(p.file)] if by_constraint else []
    of_the_simulation = {name: value for name, value in simulation.items() if name not in (*solution, "residual")}
    return Result(
        scalars={
            "calibration": _of_symbols(p.file.parameters, calibration),
            "steady_state": _of_symbols(p.file.variables, steady_state),
            "solution": _of_arrays(solution, labels),
            "simulation": _of_arrays(of_the_simulation, labels),
        },
        arrays=simulation,
        items={name: dict(zip(constraint_names, simulation[name], strict=True)) for name in by_constraint},
        variables=list(p.file.variables),
        shocks=list(p.file.shocks),
        warning=simulation["warning"],
    )


def _from_datasets(model: LoadedPaper, case: Scenario) -> Result:
    from creditcycles import api

    with warnings.catch_warnings(record=True, category=ResultWarning, action="always") as raised:
        run = api.solve_case(model, case)
    stages = {name: child.to_dataset() for name, child in run.children.items()}
    simulation = stages["simulation"]
    is_of_a_method = "steady_state" in simulation.data_vars

    found: dict[str, dict[str, Scalar]] = {}
    for stage, data in stages.items():
        # The scalars of a paper's own solution serve only its solver.
        if stage != "solution" or is_of_a_method:
            found[stage] = {
                name: Scalar(data[name].item(), data[name].long_name, data[name].units) for name in scalars(data)
            }

    def along(dimension: str) -> list[str]:
        return np.asarray(simulation.coords.get(dimension, [])).tolist() if is_of_a_method else []

    calibration = stages["calibration"]
    return Result(
        scalars=found,
        arrays=arrays_of(simulation) if is_of_a_method else {},
        items={str(name): each.to_series().to_dict() for name, each in simulation.items() if each.dims in _LISTED},
        variables=along("variable"),
        shocks=along("shock"),
        warning=simulation.attrs.get("warning", ""),
        fitted=calibration["fitted"].to_series().to_dict() if "fitted" in calibration else {},
        main_warnings=[str(each.message) for each in raised],
    )


def result_of(model: LoadedPaper, case: Scenario) -> Result:
    has_our_stages = model.paper.bare == SHARED_UNLABELLED_STAGES
    if has_our_stages and model.is_cheap(case.values, {}) and not case.targets:
        with Progress(f"Solving {model.name}"):
            return _from_plain_arrays(model, case)
    return _from_datasets(model, case)

"""A global solution as a dataset, and back. It holds its own equations, so it can be asked without the model file."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from creditcycles.declarations.labels import LEVEL, Variables, axis, dataset, describe, quantity
from creditcycles.equations.model_file import Symbol
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import Recursive
from creditcycles.methods.global_solution.mesh_solver.iteration import nearest_solved
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun
from creditcycles.methods.global_solution.mesh_solver.refinement import Solution
from creditcycles.methods.global_solution.mesh_solver.rule import Economy, Rule
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks
from creditcycles.numerics.mesh import Mesh

CHAIN = "shock_state"
SETTLING = {
    "moments_moved": ("largest move of a mean or a standard deviation at the last refinement", "standard deviations"),
    "binding_moved": ("largest move of a binding frequency at the last refinement", "share"),
}
_LABELS = SETTLING | {
    "chain_transition": ("chance of each next state of the shocks", "share", (CHAIN, f"next_{CHAIN}")),
    "chain_level": ("value in each state of the shocks", LEVEL, (CHAIN, "exogenous")),
    "chain_in_logs": ("whether its process is linear in its log", "1", "exogenous"),
    "impulse": ("effect of one standard deviation, on its level or its log", LEVEL, ("exogenous", "shock")),
    "turn": ("the mesh's axes are turn @ state + shift", "1", ("axis", "state")),
    "shift": ("the mesh's axes are turn @ state + shift", LEVEL, "axis"),
    "mean_state": ("mean of each state", LEVEL, "state"),
    "log_sign": ("±1 for an expectation that is stored as the log of its size, and else 0", "1", "term"),
    "constant_value": ("value of each constant in the equations", LEVEL, "constant"),
    "scale": ("usual size of each unknown", LEVEL, "variable"),
    "orientation": ("sign of the determinant of one period's equations", "1", ()),
}


def state_names(form: Recursive) -> list[str]:
    """As coordinates. A state is last period's value, unless it stands in for one."""
    return [name if i == form.stand_in else f"{name}_lag" for i, name in enumerate(form.states)]


def mesh_coordinates(form: Recursive, mesh: Mesh, symbols: Mapping[str, Symbol]) -> tuple[list[str], Variables]:
    """An axis that is turned away from its state has a name of its own, and that state is given at every node."""
    dims, coords = list[str](), Variables()
    for i, (state, name) in enumerate(zip(form.states, state_names(form), strict=True)):
        symbol = symbols.get(state)
        meaning = (symbol.long_name if symbol else state) + ", carried in" * (i != form.stand_in)
        unit = (symbol and symbol.labels.get("unit")) or LEVEL
        is_turned = int(np.count_nonzero(mesh.turn[i])) > 1
        dims.append(f"{state}_turned" if is_turned else name)
        coords |= axis(dims[-1], mesh.axes[i], meaning + ", less its slope in the other states" * is_turned, unit)
        if is_turned:
            coords[name] = quantity(mesh.states[:, i], meaning, unit, "node")
    for name, each in coords.items():
        if each.dims == ("node",):
            coords[name] = xr.Variable(dims, each.values.reshape(mesh.shape), each.attrs)
    return dims, coords


def chain_coordinates(shocks: Shocks, symbols: Mapping[str, Symbol], taken: set[str]) -> Variables:
    """Each variable of the chain is a coordinate, unless a result has its name."""
    coords = axis(CHAIN, np.arange(len(shocks.levels)), "state of the shocks' Markov chain")
    for name, levels in zip(shocks.names, shocks.levels.T, strict=True):
        if name not in {*taken, CHAIN}:
            coords[name] = quantity(levels, symbols[name].long_name, symbols[name].labels.get("unit") or LEVEL, CHAIN)
    return coords


def as_dataset(found: Solution, shocks: Shocks, symbols: Mapping[str, Symbol], shock_names: list[str]) -> xr.Dataset:
    rule, economy, form, mesh = found.rule, found.rule.economy, found.rule.economy.form, found.rule.mesh
    dims, coords = mesh_coordinates(form, mesh, symbols)
    shape, later = (len(shocks.levels), *mesh.shape, -1), range(len(economy.scale) - len(form.unknowns))
    policy = np.where(rule.solved[..., None], economy.without_rounding(rule.x), np.nan).reshape(shape)
    arrays = {
        "moments_moved": found.moments_moved,
        "binding_moved": found.binding_moved,
        "chain_transition": shocks.transition,
        "chain_level": shocks.levels,
        "chain_in_logs": shocks.in_logs,
        "impulse": shocks.impulses,
        "turn": mesh.turn,
        "shift": mesh.shift,
        "mean_state": found.mean_state,
        "log_sign": rule.log_signs,
        "constant_value": economy.constants,
        "scale": economy.scale,
        "orientation": economy.orientation,
    }
    variables = {
        "policy": quantity(policy, "today's values (NaN with no solution)", LEVEL, (CHAIN, *dims, "variable")),
        "expectation": quantity(
            rule.expectations.reshape(shape), "what is expected, by the states handed on", "1", (CHAIN, *dims, "term")
        ),
        **describe(arrays, _LABELS),
    }
    unknowns = [*form.unknowns, *(f"{form.states[form.stand_in]}(+1) in state {j}" for j in later)]
    for name, labels, meaning in (
        ("variable", unknowns, "unknown of one period's equations"),
        ("exogenous", shocks.names, "variable of the Markov chain"),
        ("shock", shock_names, "shock"),
        ("state", state_names(form), "state"),
        ("axis", dims, "axis of the mesh"),
        ("constant", constants_of(form), "constant"),
    ):
        coords |= axis(name, np.array(labels, str), meaning)
    coords |= chain_coordinates(shocks, symbols, {*variables, *coords, "term", f"next_{CHAIN}"})
    solution = dataset(variables, coords, residual=found.residual, iterations=found.sweeps)
    return solution.assign_attrs(equations=form.as_json())


def shocks_of(solution: xr.Dataset) -> Shocks:
    levels, transition, in_logs, impulses = (
        solution[name].values for name in ("chain_level", "chain_transition", "chain_in_logs", "impulse")
    )
    return Shocks(tuple(solution["exogenous"].values.tolist()), levels, transition, in_logs.astype(bool), impulses)


def rule_of(solution: xr.Dataset) -> Rule:
    form, shocks = Recursive.from_json(solution.attrs["equations"]), shocks_of(solution)
    constants, scale, turn, shift = (solution[name].values for name in ("constant_value", "scale", "turn", "shift"))
    economy = Economy(form, constants, shocks.levels, shocks.transition, scale, float(solution["orientation"]))
    mesh = Mesh(tuple(np.array(solution[name].values) for name in solution["axis"].values.tolist()), turn, shift)
    shape = (len(shocks.levels), mesh.size, -1)
    x = solution["policy"].values.reshape(shape)
    solved = np.isfinite(x[..., 0])
    x = x.reshape(solved.size, -1)[nearest_solved(solved, mesh.shape)].reshape(shape)
    return Rule(economy, mesh, solution["expectation"].values.reshape(shape), solution["log_sign"].values, x, solved)


def long_run_of(solution: xr.Dataset) -> LongRun:
    return LongRun(rule_of(solution), solution["mean_state"].values[None])

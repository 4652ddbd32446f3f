"""A global solution as a dataset, and back. It holds its own equations, so it can be asked without the model file.

The policy is stored on the finer mesh of the distribution, so that the two can be multiplied. The solver's own nodes
are among that mesh's, and loading picks them out again.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from creditcycles.declarations.labels import LEVEL, Labels, Variables, axis, dataset, describe, quantity
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.recursive.compiled import constants_of
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver.economy import Economy
from creditcycles.methods.global_solution.mesh_solver.ergodic import PARTS, fine_mesh
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy, filled_from_nearest
from creditcycles.methods.global_solution.names import PARTS_OF_A_CELL, SHOCK_STATE
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.hermite import cubic_at
from creditcycles.numerics.mesh import Mesh

if TYPE_CHECKING:
    import xarray as xr

SETTLING: Labels = {
    "moments_moved": ("largest move of a mean or a standard deviation at the last refinement", "standard deviations"),
    "binding_moved": ("largest move of a binding frequency at the last refinement", "share"),
}
_LABELS: Labels = {
    **SETTLING,
    "chain_transition": ("chance of each next state of the shocks", "share", (SHOCK_STATE, f"next_{SHOCK_STATE}")),
    "chain_level": ("value in each state of the shocks", LEVEL, (SHOCK_STATE, "exogenous")),
    "chain_in_logs": ("whether its process is linear in its log", "1", "exogenous"),
    "chain_along_curves": ("value in which its process is linear", LEVEL, (SHOCK_STATE, "exogenous")),
    "impulse": ("effect of one standard deviation, on its level or its log", LEVEL, ("exogenous", "shock")),
    "turn": ("the mesh's axes are turn @ state + shift", "1", ("axis", "state")),
    "shift": ("the mesh's axes are turn @ state + shift", LEVEL, "axis"),
    "mean_state": ("mean of each state", LEVEL, "state"),
    "log_sign": ("±1 for an expectation that is stored as the log of its size, and else 0", "1", "term"),
    "constant_value": ("value of each constant in the equations", LEVEL, "constant"),
    "scale": ("usual size of each unknown", LEVEL, "variable"),
    "orientation": ("sign of the determinant of one period's equations", "1", ()),
}
_GRID_SHAPE = "chain_grid"  # an attribute, where the chain stands for continuous shocks
_CARRIED_IN = ", carried in"


class Meaning(NamedTuple):
    long_name: str
    unit: str = LEVEL


def meanings_of(file: ModelFile) -> dict[str, Meaning]:
    meanings = {}
    for name, symbol in (file.variables | file.shocks).items():
        unit = symbol.labels.get("unit")
        meanings[name] = Meaning(symbol.long_name, unit) if unit else Meaning(symbol.long_name)
    return meanings


class Record(NamedTuple):
    """What is stored beside the policy."""

    variables: Sequence[str]  # the file's
    shocks: Sequence[str]
    meanings: Mapping[str, Meaning]  # of the states and the chain's variables. An auxiliary variable has none
    mean_state: FloatArray
    moments_moved: float
    binding_moved: float
    residual: float
    sweeps: int
    # (state of the chain, node of the finer mesh, unknown), with NaN where there is no solution.
    fine_unknowns: FloatArray | None


def _state_labels(form: RecursiveForm) -> list[str]:
    """A state is last period's value, unless it stands in for one."""
    return [name if position == form.stand_in else f"{name}_lag" for position, name in enumerate(form.states)]


def mesh_coordinates(form: RecursiveForm, mesh: Mesh, meanings: Mapping[str, Meaning]) -> tuple[list[str], Variables]:
    """The mesh's dimensions, and their coordinates.

    An axis that is turned away from its state has a name of its own, and that state is then given at every node.
    """
    labels = _state_labels(form)
    is_turned = np.count_nonzero(mesh.turn, axis=1) > 1
    dims = [f"{state}_turned" if is_turned[i] else labels[i] for i, state in enumerate(form.states)]
    coords = Variables()
    for i, state in enumerate(form.states):
        long_name, unit = meanings.get(state, Meaning(state))
        if i != form.stand_in:
            long_name += _CARRIED_IN
        if is_turned[i]:
            coords |= axis(dims[i], mesh.axes[i], f"{long_name}, less its slope in the other states", unit)
            coords[labels[i]] = quantity(mesh.states[:, i].reshape(mesh.shape), long_name, unit, dims)
        else:
            coords |= axis(dims[i], mesh.axes[i], long_name, unit)
    return dims, coords


def chain_coordinates(chain: ShockChain, meanings: Mapping[str, Meaning], taken: Collection[str]) -> Variables:
    """Each variable of the chain is a coordinate, unless its name is `taken` by a result."""
    coords = axis(SHOCK_STATE, np.arange(chain.size), "state of the shocks' Markov chain")
    for name, levels in zip(chain.names, chain.levels.T, strict=True):
        if name not in taken and name != SHOCK_STATE:
            long_name, unit = meanings.get(name, Meaning(name))
            coords[name] = quantity(levels, long_name, unit, SHOCK_STATE)
    return coords


def _own_nodes(axes: int, parts: int) -> tuple[slice, ...]:
    """Picks the solver's nodes from an array (state of the chain, each axis of the finer mesh, ...)."""
    return (slice(None), *[slice(None, None, parts)] * axes)


def _on_the_finer_mesh(policy: MeshPolicy, between: FloatArray, at_own_nodes: FloatArray) -> FloatArray:
    """(state of the chain, each axis, any), from the values at all of its nodes and the solver's own at some."""
    axes = len(policy.mesh.axes)
    chain_size = policy.economy.chain.size
    values = between.reshape(chain_size, *fine_mesh(policy.mesh).shape, -1).copy()
    values[_own_nodes(axes, PARTS[axes])] = at_own_nodes.reshape(chain_size, *policy.mesh.shape, -1)
    return values


def _unknown_labels(economy: Economy) -> list[str]:
    form = economy.form
    labels = list(form.unknowns)
    if form.has_stand_in:
        labels += [f"{form.states[form.stand_in]}(+1) in state {number}" for number in range(economy.chain.size)]
    return labels


def to_dataset(policy: MeshPolicy, record: Record) -> "xr.Dataset":
    economy = policy.economy
    form = economy.form
    chain = economy.chain
    mesh = fine_mesh(policy.mesh)
    dims, coords = mesh_coordinates(form, mesh, record.meanings)

    fine_unknowns = policy.solve_on(mesh) if record.fine_unknowns is None else record.fine_unknowns
    own_unknowns = np.where(policy.solved[..., None], policy.unknowns, np.nan)
    unknowns = economy.without_rounding(_on_the_finer_mesh(policy, fine_unknowns, own_unknowns))
    interpolated = cubic_at(policy.table.mesh, policy.table.coefficients, mesh.states)
    expectations = _on_the_finer_mesh(policy, interpolated, policy.expectations)
    arrays = {
        "moments_moved": record.moments_moved,
        "binding_moved": record.binding_moved,
        "chain_transition": chain.transition,
        "chain_level": chain.levels,
        "chain_in_logs": chain.in_logs,
        "impulse": chain.impulses,
        "turn": mesh.turn,
        "shift": mesh.shift,
        "mean_state": record.mean_state,
        "log_sign": policy.log_signs,
        "constant_value": economy.constants,
        "scale": economy.scale,
        "orientation": economy.orientation,
    }
    if chain.along_curves is not None:
        arrays["chain_along_curves"] = chain.along_curves
    on_the_mesh = (SHOCK_STATE, *dims)
    variables = {
        "policy": quantity(unknowns, "today's values (NaN with no solution)", LEVEL, (*on_the_mesh, "variable")),
        "expectation": quantity(expectations, "what is expected, by the states handed on", "1", (*on_the_mesh, "term")),
        **describe(arrays, _LABELS),
    }
    for name, labels, long_name in (
        ("variable", _unknown_labels(economy), "unknown of one period's equations"),
        ("exogenous", chain.names, "variable of the Markov chain"),
        ("shock", record.shocks, "shock"),
        ("state", _state_labels(form), "state"),
        ("axis", dims, "axis of the mesh"),
        ("constant", constants_of(form), "constant"),
    ):
        coords |= axis(name, np.array(labels, str), long_name)
    coords |= chain_coordinates(chain, record.meanings, taken={*variables, *coords, "term", f"next_{SHOCK_STATE}"})
    attributes = {
        "equations": form.as_json(),
        "own_variables": " ".join(record.variables),
        PARTS_OF_A_CELL: PARTS[len(dims)],
    }
    if chain.is_continuous:
        attributes[_GRID_SHAPE] = " ".join(map(str, chain.grid_shape))
    return dataset(variables, coords, residual=record.residual, iterations=record.sweeps).assign_attrs(attributes)


def _economy_in(solution: "xr.Dataset") -> Economy:
    chain = ShockChain(
        names=tuple(solution["exogenous"].values.tolist()),
        levels=solution["chain_level"].values,
        transition=solution["chain_transition"].values,
        in_logs=solution["chain_in_logs"].values.astype(bool),
        impulses=solution["impulse"].values,
        along_curves=solution["chain_along_curves"].values if "chain_along_curves" in solution else None,
        grid_shape=tuple(map(int, solution.attrs.get(_GRID_SHAPE, "").split())),
    )
    return Economy(
        form=RecursiveForm.from_json(solution.attrs["equations"]),
        constants=solution["constant_value"].values,
        chain=chain,
        scale=solution["scale"].values,
        orientation=float(solution["orientation"]),
    )


def _policy_in(solution: "xr.Dataset") -> MeshPolicy:
    economy = _economy_in(solution)
    parts = int(solution.attrs.get(PARTS_OF_A_CELL, 1))
    axes = tuple(solution[name].values[::parts].copy() for name in solution["axis"].values.tolist())
    mesh = Mesh(axes, solution["turn"].values, solution["shift"].values)

    def at_own_nodes(name: str) -> FloatArray:
        values = solution[name].values[_own_nodes(len(axes), parts)]
        return np.array(values, order="C").reshape(economy.chain.size, mesh.size, -1)

    unknowns = at_own_nodes("policy")
    solved = np.isfinite(unknowns[..., 0])
    guesses = filled_from_nearest(unknowns, solved, mesh)
    return MeshPolicy(economy, mesh, at_own_nodes("expectation"), solution["log_sign"].values, guesses, solved)


def _meanings_in(solution: "xr.Dataset", form: RecursiveForm) -> dict[str, Meaning]:
    coordinate_of = dict(zip(form.states, _state_labels(form), strict=True))
    coordinate_of.update({name: name for name in form.exogenous if name in solution.coords})
    meanings = {}
    for name, coordinate in coordinate_of.items():
        attributes = solution[coordinate].attrs
        meanings[name] = Meaning(attributes["long_name"].removesuffix(_CARRIED_IN), attributes["units"])
    return meanings


def from_dataset(solution: "xr.Dataset", simulation: "xr.Dataset | None") -> tuple[MeshPolicy, Record]:
    policy = _policy_in(solution)
    if "own_variables" in solution.attrs:
        variables = solution.attrs["own_variables"].split()
    else:
        assert simulation is not None  # in an older result, only the simulation lists them
        variables = simulation["variable"].values.tolist()
    fine_unknowns = None
    if PARTS_OF_A_CELL in solution.attrs:
        fine_unknowns = solution["policy"].values.reshape(policy.economy.chain.size, -1, len(policy.economy.scale))
    record = Record(
        variables=variables,
        shocks=solution["shock"].values.tolist(),
        meanings=_meanings_in(solution, policy.economy.form),
        mean_state=solution["mean_state"].values,
        moments_moved=float(solution["moments_moved"]),
        binding_moved=float(solution["binding_moved"]),
        residual=solution.attrs["residual"],
        sweeps=solution.attrs["iterations"],
        fine_unknowns=fine_unknowns,
    )
    return policy, record

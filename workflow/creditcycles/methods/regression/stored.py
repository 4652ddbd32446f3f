"""A regression's solution as a dataset, and back. It holds its own equations, so it needs no model file."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from creditcycles.declarations.labels import LEVEL, Labels, Variables, axis, dataset, describe, quantity
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.methods.global_solution import stored as of_the_mesh
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.methods.regression import on_a_mesh
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.mesh import Mesh

if TYPE_CHECKING:
    import xarray as xr

_FROM_THE_LOWER = "from the fit that is one degree lower (NaN if there is none)"
ACCURACY: Labels = {
    "fitted_degree": ("degree of the regression's polynomials", "1"),
    "euler_error": ("mean relative error of the worst equation, on a fresh simulation", "1"),
    "euler_error_max": ("largest relative error of the worst equation, on a fresh simulation", "1"),
    "moments_moved": (f"largest move of a mean or a standard deviation {_FROM_THE_LOWER}", "standard deviations"),
    "binding_moved": (f"largest move of a binding frequency {_FROM_THE_LOWER}", "share"),
}
_LABELS: Labels = {
    **ACCURACY,
    "mean_state": ("mean of each state", LEVEL, "state"),
    "state_covariance": ("covariance of the states", LEVEL, ("state", "other_state")),
    "chain_level": ("value in each state of the shocks", LEVEL, (SHOCK_STATE, "exogenous")),
    "burn_in": ("periods that are thrown away at the start of a history", "periods"),
}
# The arrays of a policy are stored under their own names, after one of these.
_FIT = "fit_"
_COARSER_FIT = "coarser_fit_"


class Record(NamedTuple):
    """What is stored beside the policy."""

    variables: Sequence[str]  # the file's
    meanings: Mapping[str, of_the_mesh.Meaning]  # they label the dataset, and are not read back
    mean_state: FloatArray
    state_covariance: FloatArray
    burn_in: int
    accuracy: Mapping[str, float]  # by the names of `ACCURACY`
    residual: float
    sweeps: int
    mesh: Mesh | None  # on which the policy is shown, if it has few enough states


def _variables_of(policy: Policy, prefix: str) -> Variables:
    variables = {}
    for name, values in policy.to_arrays().items():
        dims = [f"{prefix}{name}_{number}" for number in range(np.ndim(values))]
        variables[f"{prefix}{name}"] = quantity(values, f"{name.replace('_', ' ')} of the regression", "1", dims)
    return variables


def _policy_in(solution: "xr.Dataset", prefix: str, process: ShockProcess) -> Policy | None:
    arrays = {}
    for name, variable in solution.data_vars.items():
        if str(name).startswith(prefix):
            arrays[str(name).removeprefix(prefix)] = variable.values
    if not arrays:
        return None
    return Policy.from_arrays(RecursiveForm.from_json(solution.attrs["equations"]), arrays, process.var)


def _shown(policy: Policy, process: ShockProcess, chain: ShockChain, record: Record) -> "xr.Dataset":
    """The names that the mesh solver's dataset has too: all of them, or those that need no mesh."""
    form = policy.form
    if record.mesh is not None:
        as_on_a_mesh = of_the_mesh.Record(
            variables=record.variables,
            shocks=process.shocks,
            meanings=record.meanings,
            mean_state=record.mean_state,
            moments_moved=record.accuracy["moments_moved"],
            binding_moved=record.accuracy["binding_moved"],
            residual=record.residual,
            sweeps=record.sweeps,
            fine_unknowns=None,
        )
        return on_a_mesh.to_dataset(policy, chain, record.mesh, as_on_a_mesh)
    coords = axis("variable", np.array(form.unknowns, str), "unknown of one period's equations")
    coords |= axis("exogenous", np.array(form.exogenous, str), "exogenous variable")
    coords |= axis("shock", np.array(process.shocks, str), "shock")
    coords |= axis("state", np.array([f"{name}_lag" for name in form.states], str), "state")
    coords |= axis(SHOCK_STATE, np.arange(chain.size), "state of the shocks' Markov chain")
    attributes = {"equations": form.as_json(), "own_variables": " ".join(record.variables)}
    return dataset({}, coords, residual=record.residual, iterations=record.sweeps).assign_attrs(attributes)


def to_dataset(
    policy: Policy, coarser: Policy | None, process: ShockProcess, chain: ShockChain, record: Record
) -> "xr.Dataset":
    arrays = {
        **record.accuracy,
        "mean_state": record.mean_state,
        "state_covariance": record.state_covariance,
        "chain_level": chain.levels,
        "burn_in": record.burn_in,
    }
    variables = describe(arrays, _LABELS)
    variables |= _variables_of(policy, _FIT)
    if coarser is not None:
        variables |= _variables_of(coarser, _COARSER_FIT)
    return process.added_to(_shown(policy, process, chain, record).assign(variables))


def from_dataset(solution: "xr.Dataset") -> tuple[Policy, Policy | None, ShockProcess, Record]:
    """The policy, the one of a lower degree, and what goes with them."""
    process = ShockProcess.of_dataset(solution)
    assert process is not None
    policy = _policy_in(solution, _FIT, process)
    assert policy is not None
    record = Record(
        variables=solution.attrs["own_variables"].split(),
        meanings={},
        mean_state=solution["mean_state"].values,
        state_covariance=solution["state_covariance"].values,
        burn_in=int(solution["burn_in"]),
        accuracy={name: solution[name].item() for name in ACCURACY},
        residual=solution.attrs["residual"],
        sweeps=solution.attrs["iterations"],
        mesh=on_a_mesh.mesh_in(solution),
    )
    return policy, _policy_in(solution, _COARSER_FIT, process), process, record

"""`method: global`: the nonlinear solution under risk, by one of two solvers.

The mesh (`mesh_method`) suits one state, and shocks that are a Markov chain. The regression on simulated states
(`methods.regression`) suits more states and more shocks. `choice` says which runs, and tries the other if it fails.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.declarations.schema import Cost
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods.exhibits import RESPONSES_BY_SIGN
from creditcycles.methods.global_solution.choice import SOLVERS, likely_solver, solve_by_either
from creditcycles.methods.global_solution.names import AUTO, CHOICE, MESH, REGRESSION, SOLVER
from creditcycles.methods.protocol import Arrays, Method, Option, Options, Simulation

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.global_solution.choice import EitherSolution
    from creditcycles.model.model import Model

_POLICIES = Exhibit(
    "policies",
    f"{__name__}.policy_figure:policies",
    "Today's values against a state, by scenario.",
    EVERY_SCENARIO,
    shows=("policy",),
)
_DISTRIBUTIONS = Exhibit(
    "distributions",
    f"{__name__}.distribution_figure:distributions",
    "The long-run distribution of each state.",
    EVERY_SCENARIO,
    shows=("distribution",),
)

_SOLVER_KEY = Option(
    Literal["auto", "mesh", "regression"],
    AUTO,
    "on a mesh of the states, or by regression on simulated ones; auto chooses, and tries the other if one fails",
)

_WORTH_THREADS = 2.0  # seconds. A shorter solve is better run beside other jobs
_MOST_THREADS = 4  # what is left of a solve that threads do not share is then most of its time


class Global:
    summary = "nonlinear and under risk, on a mesh or by regression"
    collected: tuple[str, ...] = ("mean_error", "sd_error", "binding_frequency_error")
    accuracy: tuple[str, ...] = ("euler_error", "moments_moved", "binding_moved", "sampling_error")

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        return {"solver": _SOLVER_KEY, **SOLVERS[MESH].options(file), **SOLVERS[REGRESSION].options(file)}

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        return [_POLICIES, _DISTRIBUTIONS, RESPONSES_BY_SIGN] if file.shocks else [_POLICIES]

    def cost(self, file: ModelFile, options: Options) -> Cost:
        cost = SOLVERS[likely_solver(file, options)].cost(file, options)
        return cost._replace(threads=_MOST_THREADS) if cost.seconds >= _WORTH_THREADS else cost

    def solve(self, model: "Model", options: Options) -> "EitherSolution":
        return solve_by_either(model, options)

    def simulate(self, model: "Model", options: Options, solution: "EitherSolution") -> Simulation:
        simulation = SOLVERS[solution.solver].simulate(model, options, solution)

        def label(arrays: Arrays) -> "xr.Dataset":
            return simulation.label(arrays).assign_attrs({SOLVER: solution.solver, CHOICE: solution.choice})

        return replace(simulation, label=label)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "EitherSolution":
        return SOLVERS[solution.attrs.get(SOLVER, MESH)].load(solution, simulation)


METHOD: "Method[EitherSolution]" = Global()

"""The mesh solver as `method: global` sees it: its keys, the forecast of its cost, and its entry points.

`solve` makes the `chain` of the shocks, has `equations.recursive` restate the model as one period's problem, and hands
both to `mesh_solver`, whose docstring explains the algorithm. The result is a `solution.GlobalSolution`, which is
`stored` as a dataset. `simulate` gives its moments and responses.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator

from creditcycles.declarations.schema import Cost
from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.equations.recursive.assembly import doubtful_processes, likely_states
from creditcycles.methods import sampled
from creditcycles.methods.global_solution.names import AUTO, USUAL_RECIPE
from creditcycles.methods.protocol import Option, Options, Simulation

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.global_solution.solution import GlobalSolution
    from creditcycles.model.model import Model

# For the forecast of a solve's cost. A node is counted once for each state of the chain.
_USUAL_NODES = {0: 1, 1: 200, 2: 2000, 3: 4000}  # in one state of the chain, by the number of endogenous states
_USUAL_SHOCK_STATES = 4
_MOST_SHOCKS_COUNTED = 3
_SECONDS_TO_START = 0.3
_SECONDS_A_NODE_AND_VARIABLE = 2e-5
_SECONDS_A_NODE_AND_PERIOD = 1e-7  # of each shock's responses
_MEGABYTES_TO_START = 150
_MEGABYTES_A_NODE = 3e-3
_MEGABYTES_A_NODE_AND_VARIABLE = 4e-4
_MEGABYTES_A_NUMBER = 8e-6
_MEGABYTES_OF_SCALARS = 2e-3
_COPIES_OF_RESULTS = 4  # that are in memory while they are made


def _interval(ends: tuple[float, ...]) -> tuple[float, ...]:
    if ends and not (len(ends) == 2 and ends[0] < ends[1]):
        raise ValueError("Give the lowest value and then the highest, such as [-1, 2], or [] to have them found.")
    return ends


def _for_the_mesh(options: Options) -> Options:
    """With a recipe in place of `chain: auto`, and with `is_continuous`, which says that no chain was asked for."""
    is_continuous = options.chain == AUTO and options.shock_states is None
    recipe = USUAL_RECIPE if options.chain == AUTO else options.chain
    return Options(**{**vars(options), "chain": recipe, "is_continuous": is_continuous})


class MeshSolver:
    def options(self, file: ModelFile) -> Mapping[str, Option]:
        options = {
            "chain": Option(
                Literal["auto", "rouwenhorst", "tauchen_hussey"],
                AUTO,
                "the Markov chain that replaces each process; auto keeps them continuous, unless shock_states is set",
            ),
            "shock_states": Option(
                int | None,
                None,
                "states of that chain for each shock; with null, a named one has 7, 5 or 3, for 1, 2 or more shocks",
                unit="count",
                bounds={"ge": 2, "le": limits.CHAIN_STATES},
            ),
            "nodes": Option(
                int | None,
                None,
                "nodes along each state; null to add them until the moments settle",
                unit="count",
                bounds={"ge": 5},
            ),
        }
        states = [name for name in likely_states(file) if name in file.variables]
        if len(states) > limits.MESH_STATES:
            return options
        for name in [*states, *doubtful_processes(file)]:
            options[f"bounds_{name}"] = Option(
                Annotated[tuple[float, ...], AfterValidator(_interval)],
                (),
                f"the lowest and the highest {name} on the mesh; [] to find them by simulation",
            )
        return options

    def cost(self, file: ModelFile, options: Options) -> Cost:
        states = min(len(likely_states(under_risk(file))), limits.MESH_STATES)
        shocks = min(len(file.shocks), _MOST_SHOCKS_COUNTED)
        chain_size = min(float(options.shock_states or _USUAL_SHOCK_STATES) ** shocks, limits.CHAIN_STATES)
        nodes = chain_size * (float(options.nodes) ** states if options.nodes else _USUAL_NODES[states])
        variables = len(file.variables)
        response_periods = len(file.shocks) * options.periods
        # The responses of both signs, and the correlations.
        results = 2 * _MEGABYTES_A_NUMBER * variables * (response_periods + variables)
        seconds_a_node = _SECONDS_A_NODE_AND_VARIABLE * variables + _SECONDS_A_NODE_AND_PERIOD * response_periods
        megabytes_a_node = _MEGABYTES_A_NODE + _MEGABYTES_A_NODE_AND_VARIABLE * variables
        return Cost(
            _SECONDS_TO_START + nodes * seconds_a_node,
            _MEGABYTES_TO_START + _COPIES_OF_RESULTS * results + nodes * megabytes_a_node,
            _MEGABYTES_OF_SCALARS + results,
        )

    def solve(self, model: "Model", options: Options) -> "GlobalSolution":
        from creditcycles.methods.global_solution.solve import as_solved, solve
        from creditcycles.methods.recursive.shock_process import ShockProcess

        solution = solve(model, _for_the_mesh(options))
        exogenous = solution.mesh_policy.economy.form.exogenous
        return replace(solution, process=ShockProcess.of_model(as_solved(model), exogenous))

    def simulate(self, model: "Model", options: Options, solution: "GlobalSolution") -> Simulation:
        from creditcycles.methods.global_solution.simulate import simulate

        simulation = simulate(model, _for_the_mesh(options), solution)
        return replace(simulation, unread=dict.fromkeys(sampled.OPTIONS, "the mesh's moments need no simulation"))

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "GlobalSolution":
        from creditcycles.methods.global_solution.solution import GlobalSolution

        return GlobalSolution.of_datasets(solution, simulation)

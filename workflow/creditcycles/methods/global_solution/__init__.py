"""`method: global`: the nonlinear solution on a mesh of the states, with the shocks as a Markov chain."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator

from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.declarations.schema import Cost
from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.recursive.form import likely_states
from creditcycles.methods.protocol import Method, Option, Options, Simulation

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.global_solution.solution import GlobalSolution
    from creditcycles.model.model import Model

_FIGURES = tuple(
    Exhibit(name, f"{__name__}.figures:{name}", caption, EVERY_SCENARIO, shows=(shows,))
    for name, shows, caption in (
        ("policies", "policy", "Today's values against a state, by scenario."),
        ("distributions", "distribution", "The long-run distribution of each state."),
        ("responses_by_sign", "irf_negative", "Mean responses to a rise and to a fall of one standard deviation."),
    )
)


def _interval(ends: tuple[float, ...]) -> tuple[float, ...]:
    if ends and not (len(ends) == 2 and ends[0] < ends[1]):
        raise ValueError("Give the lowest value and then the highest, such as [-1, 2], or [] to have them found.")
    return ends


class Global:
    summary = "on a mesh of the states"
    collected: tuple[str, ...] = ()
    accuracy: tuple[str, ...] = ("euler_error", "moments_moved", "binding_moved")

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        options = {
            "chain": Option(
                Literal["rouwenhorst", "tauchen_hussey"],
                "rouwenhorst",
                "how a process becomes a Markov chain, unless the file states one",
            ),
            "shock_states": Option(
                int | None,
                None,
                "states of that chain for each shock; null for 7, 5 or 3, with one, two or more shocks",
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
        for name in states if len(states) <= limits.GLOBAL_STATES else ():
            options[f"bounds_{name}"] = Option(
                Annotated[tuple[float, ...], AfterValidator(_interval)],
                (),
                f"the lowest and the highest {name} on the mesh; [] to find them by simulation",
            )
        return options

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        return _FIGURES if file.shocks else _FIGURES[:1]

    def cost(self, file: ModelFile, options: Options) -> Cost:
        states, shocks = min(len(likely_states(file)), limits.GLOBAL_STATES), min(len(file.shocks), 3)
        chain = min(float(options.shock_states or 4) ** shocks, limits.CHAIN_STATES)
        nodes = chain * (float(options.nodes) ** states if options.nodes else (1, 200, 2000, 4000)[states])
        size = len(file.variables)
        kept = 16e-6 * size * (len(file.shocks) * options.periods + size)
        seconds = 0.3 + nodes * (2e-5 * size + 1e-7 * len(file.shocks) * options.periods)
        return Cost(seconds, 150 + 4 * kept + nodes * (3e-3 + 4e-4 * size), 2e-3 + kept)

    def solve(self, model: "Model", options: Options) -> "GlobalSolution":
        from creditcycles.methods.global_solution.stages import solve

        return solve(model, options)

    def simulate(self, model: "Model", options: Options, solution: "GlobalSolution") -> Simulation:
        from creditcycles.methods.global_solution.stages import simulate

        return simulate(model, options, solution)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "GlobalSolution":
        from creditcycles.methods.global_solution.solution import GlobalSolution

        return GlobalSolution(solution, simulation)


METHOD: "Method[GlobalSolution]" = Global()

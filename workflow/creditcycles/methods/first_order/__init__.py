"""`method: linear`: the first-order rule, its moments and responses, and exact paths."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from creditcycles.declarations.foresight import LATE_REFORM, NEWS
from creditcycles.declarations.paper import Exhibit
from creditcycles.declarations.schema import Cost
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.exhibits import PATHS
from creditcycles.methods.protocol import Arrays, Option, Options, QuickMethod, Simulation

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.declarations.labels import Labels
    from creditcycles.methods.first_order.path_only import PathOnly
    from creditcycles.methods.first_order.solution import LinearSolution
    from creditcycles.model.model import Model

_USUAL_HORIZON = 1000  # periods until a path with no stated horizon has died away
_MEGABYTES_PER_NUMBER = 8e-6


class FirstOrder:
    summary = "first order, with exact paths where asked for"
    collected: tuple[str, ...] = ("violation_frequency", "path_start")
    accuracy: tuple[str, ...] = ()
    foresees = (NEWS, LATE_REFORM)

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        return {}

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        return [PATHS] if file.has_path else []

    def cost(self, file: ModelFile, options: Options) -> Cost:
        """The coefficients are fitted to measured times and sizes."""
        system = one_period(file)
        size = float(len(system.variables))
        shocks = len(system.shocks)
        horizon = max(options.periods, file.horizon or _USUAL_HORIZON) if file.has_path else 0
        paths = shocks + 1 if file.has_path else shocks
        kept = _MEGABYTES_PER_NUMBER * size * (paths * options.periods + size)
        workspace = _MEGABYTES_PER_NUMBER * size**2 * (30 + 3 * shocks + horizon)
        seconds = 1e-3 + 2e-9 * size**3 * (30 + shocks + horizon) + 1e-8 * size**2 * shocks * options.periods
        return Cost(seconds, 10 + 4 * kept + workspace, 2e-3 + kept)

    def solve(self, model: "Model", options: Options) -> "LinearSolution | PathOnly":
        from creditcycles.methods.first_order.path_only import PathOnly
        from creditcycles.methods.first_order.solution import LinearSolution

        try:
            return LinearSolution.of_model(model)
        except NoEquilibrium as failure:
            return PathOnly.instead_of_a_rule(model, failure)

    def simulate(self, model: "Model", options: Options, solution: "LinearSolution | PathOnly") -> Simulation:
        from creditcycles.methods.first_order.path_only import PathOnly
        from creditcycles.methods.first_order.simulation import simulate

        if isinstance(solution, PathOnly):
            return solution.simulate(model, options.periods)
        return simulate(model, options.periods, solution)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "LinearSolution | PathOnly":
        from creditcycles.methods.first_order.path_only import PathOnly
        from creditcycles.methods.first_order.solution import LinearSolution

        if PathOnly.is_in(solution.attrs):
            return PathOnly()
        return LinearSolution.of_datasets(solution, simulation)

    def to_arrays(self, solution: "LinearSolution | PathOnly") -> Arrays:
        from creditcycles.methods.first_order.path_only import PathOnly

        if isinstance(solution, PathOnly):
            return solution.to_arrays()
        return solution.expansion.arrays

    def from_arrays(self, file: ModelFile, arrays: Arrays) -> "LinearSolution | PathOnly":
        from creditcycles.methods.first_order.path_only import PathOnly
        from creditcycles.methods.first_order.solution import LinearSolution

        if PathOnly.is_in(arrays):
            return PathOnly()
        return LinearSolution.of_arrays(file, arrays)

    def labels(self) -> "Labels":
        from creditcycles.analysis.paths.labels import PATH_START
        from creditcycles.methods.labelling import COMMON_RESULTS
        from creditcycles.methods.local.expansion import LABELS

        return {**LABELS, **COMMON_RESULTS, **PATH_START}

    def label(self, file: ModelFile, arrays: Arrays) -> "xr.Dataset":
        from creditcycles.analysis.paths.labels import PATH_START
        from creditcycles.methods.labelling import label_simulation

        return label_simulation(file, arrays, PATH_START)


METHOD: "QuickMethod[LinearSolution | PathOnly]" = FirstOrder()

"""`method: piecewise`: OccBin's solution. Each regime is linear, and agents foresee when it will end."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from creditcycles.declarations.foresight import NEWS
from creditcycles.declarations.paper import Exhibit
from creditcycles.declarations.schema import Cost
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods import sampled
from creditcycles.methods.exhibits import PATHS, RESPONSES_BY_SIGN
from creditcycles.methods.piecewise import sizes
from creditcycles.methods.protocol import Arrays, Option, Options, QuickMethod, Simulation

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.declarations.labels import Labels
    from creditcycles.methods.piecewise.solution import PiecewiseSolution
    from creditcycles.model.model import Model


class Piecewise:
    summary = "linear in each regime of the constraints, as in OccBin"
    collected: tuple[str, ...] = ("mean_error", "sd_error", "binding_frequency_error", "path_binds", "path_start")
    accuracy: tuple[str, ...] = ("sampling_error", "share_without_path")
    foresees = (NEWS,)

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        return sampled.OPTIONS

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        exhibits = []
        if file.has_path:
            exhibits.append(PATHS)
        if file.shocks:
            exhibits.append(RESPONSES_BY_SIGN)
        return exhibits

    def cost(self, file: ModelFile, options: Options) -> Cost:
        given = vars(options)
        return sizes.cost(file, given.get("periods", 0), given.get("simulated_periods", 0))

    def solve(self, model: "Model", options: Options) -> "PiecewiseSolution":
        sizes.require_few_constraints(model.file)
        from creditcycles.methods.piecewise.solution import PiecewiseSolution

        return PiecewiseSolution.of_model(model)

    def simulate(self, model: "Model", options: Options, solution: "PiecewiseSolution") -> Simulation:
        from creditcycles.methods.piecewise.simulation import simulate

        return simulate(model, options, solution)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "PiecewiseSolution":
        from creditcycles.methods.piecewise.solution import PiecewiseSolution

        return PiecewiseSolution.of_datasets(solution, simulation)

    def to_arrays(self, solution: "PiecewiseSolution") -> Arrays:
        return solution.expansion.arrays

    def from_arrays(self, file: ModelFile, arrays: Arrays) -> "PiecewiseSolution":
        from creditcycles.methods.piecewise.solution import PiecewiseSolution

        return PiecewiseSolution.of_arrays(file, arrays)

    def label(self, file: ModelFile, arrays: Arrays) -> "xr.Dataset":
        from creditcycles.methods.piecewise.labels import label

        return label(file, arrays)

    def labels(self) -> "Labels":
        from creditcycles.methods.labelling import COMMON_RESULTS
        from creditcycles.methods.local.expansion import LABELS
        from creditcycles.methods.piecewise.labels import SIMULATION, SOLUTION

        return {**LABELS, **SOLUTION, **COMMON_RESULTS, **SIMULATION}


METHOD: "QuickMethod[PiecewiseSolution]" = Piecewise()

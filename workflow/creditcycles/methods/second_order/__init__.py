"""`method: second_order`: the pruned second-order rule, its exact moments, and its responses by sign."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from creditcycles.declarations.paper import Exhibit
from creditcycles.declarations.schema import Cost
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.methods.exhibits import RESPONSES_BY_SIGN
from creditcycles.methods.protocol import Arrays, Option, Options, QuickMethod, Simulation
from creditcycles.methods.second_order import size

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.declarations.labels import Labels
    from creditcycles.methods.second_order.solution import PrunedSolution
    from creditcycles.model.model import Model


class SecondOrder:
    summary = "pruned, with the effects of risk"
    collected: tuple[str, ...] = ("risk_correction", "violation_frequency")
    accuracy: tuple[str, ...] = ()

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        return {}

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        return [RESPONSES_BY_SIGN] if file.shocks else []

    def cost(self, file: ModelFile, options: Options) -> Cost:
        return size.cost(under_risk(file), options.periods)

    def solve(self, model: "Model", options: Options) -> "PrunedSolution":
        from creditcycles.methods.second_order.solution import PrunedSolution

        file = under_risk(model.file)
        size.require_within_limit(file)
        return PrunedSolution.of_model(model if file is model.file else replace(model, file=file))

    def simulate(self, model: "Model", options: Options, solution: "PrunedSolution") -> Simulation:
        from creditcycles.methods.second_order.simulation import simulate

        return simulate(model, options.periods, solution)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "PrunedSolution":
        from creditcycles.methods.second_order.solution import PrunedSolution

        return PrunedSolution.of_dataset(solution)

    def to_arrays(self, solution: "PrunedSolution") -> Arrays:
        return solution.expansion.arrays

    def from_arrays(self, file: ModelFile, arrays: Arrays) -> "PrunedSolution":
        from creditcycles.methods.second_order.solution import PrunedSolution

        return PrunedSolution.of_arrays(under_risk(file), arrays)

    def labels(self) -> "Labels":
        from creditcycles.methods.labelling import COMMON_RESULTS
        from creditcycles.methods.local import expansion
        from creditcycles.methods.second_order import solution

        return {**expansion.LABELS, **solution.LABELS, **COMMON_RESULTS}

    def label(self, file: ModelFile, arrays: Arrays) -> "xr.Dataset":
        from creditcycles.methods.labelling import label_simulation

        return label_simulation(file, arrays)


METHOD: "QuickMethod[PrunedSolution]" = SecondOrder()

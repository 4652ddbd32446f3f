"""Many points of a model, solved in turn and stored nowhere: those of `cc.sweep`, and the draws of a sensitivity."""

from collections.abc import Callable

from creditcycles.config.casting import Values
from creditcycles.config.targets import Targets
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import stacking
from creditcycles.pipeline.compute import compute_all, with_solved_baseline
from creditcycles.pipeline.stacking import Point
from creditcycles.pipeline.stages import seen_by
from creditcycles.storage.batches import Arrays


def _unlabelled(model: LoadedPaper, values: Values) -> Arrays:
    assert model.paper.bare
    solve = model.code(model.paper.bare.solve)
    simulate = model.code(model.paper.bare.simulate)
    solution = solve(seen_by(model, "solution", values))
    return simulate(seen_by(model, "simulation", values), solution)


def solver(model: LoadedPaper, targets: Targets | None, *, cheap: bool) -> Callable[[Values], Point | NoEquilibrium]:
    """A function from a point's values to its simulation, or to the reason why it has none."""
    layouts: stacking.Layouts = {}
    targets = with_solved_baseline(model, targets)

    def solve(values: Values) -> Point | NoEquilibrium:
        try:
            if cheap:
                return stacking.of_arrays(model, _unlabelled(model, values), layouts)
            simulation = compute_all(model, values, targets)[-1]
            return stacking.of_simulation(model, simulation, targets, layouts)
        except NoEquilibrium as failure:
            return failure.with_traceback(None)  # the calls would keep the solver's arrays in memory

    return solve

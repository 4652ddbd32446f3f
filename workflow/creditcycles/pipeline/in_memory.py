"""Many points of a model, solved in turn and stored nowhere: those of `cc.sweep`, and the draws of a sensitivity."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from creditcycles.config.casting import Values
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import stacking
from creditcycles.pipeline.compute import compute_all
from creditcycles.pipeline.stacking import Point
from creditcycles.pipeline.stages import seen_by


def _unlabelled(model: LoadedPaper, values: Values) -> dict[str, Any]:
    assert model.paper.bare
    solution = model.code(model.paper.bare.solve)(seen_by(model, "solution", values))
    return dict(model.code(model.paper.bare.simulate)(seen_by(model, "simulation", values), solution))


def solver(model: LoadedPaper, targets: Any, *, cheap: bool) -> Callable[[Values], Point | NoEquilibrium]:
    layouts: dict[Any, xr.Dataset] = {}

    def solve(values: Values) -> Point | NoEquilibrium:
        try:
            if cheap:
                return stacking.of_arrays(model, _unlabelled(model, values), layouts)
            return stacking.of_simulation(model, compute_all(model, values, targets)[-1], targets, layouts)
        except NoEquilibrium as failure:
            return failure.with_traceback(None)

    return solve

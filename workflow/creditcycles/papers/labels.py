"""Public: how a stage labels its results."""

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.labels import arrays_of, axis, dataset, describe, quantity, responses

__all__ = ["arrays_of", "axis", "caveat", "dataset", "describe", "quantity", "responses"]

"""What the job of a part is told of its points. These are the `details` of a `Job`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from creditcycles.config.sampling import Sampling
from creditcycles.config.targets import Targets

Axes = Mapping[str, Sequence[Any]]  # each swept key, with its values


class GridPoints(NamedTuple):
    """Some of the points of a sweep."""

    axes: Axes
    names: set[str]
    targets: Targets | None
    megabytes_each: float  # the forecast of what the sweep keeps of one point


class Draws(NamedTuple):
    """Some of the draws of a sensitivity analysis, which goes through the two rules of a sweep."""

    plan: Sampling
    rows: range

"""What a sweep would cost, and refusing one that is too large."""

from collections.abc import Sequence

from creditcycles.config import limits
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper


def refuse_points(model: LoadedPaper, item: Item, count: int, is_cheap: bool) -> None:
    allowed = limits.SWEEP_POINTS if is_cheap else limits.STORED_POINTS
    if count > allowed:
        points, cost = float(min(count, 10**300)), model.paper.parameters().cost()
        forecast = limits.forecast(points * cost.seconds, _sweep_megabytes(points, cost))
        raise item.error(f"has {points:,.12g} points, which would need {forecast}. The limit is {allowed:,}.")


def _sweep_megabytes(points: float, cost: Cost) -> float:
    return cost.megabytes + 3 * points * cost.kept_megabytes  # the points, their stack, and a copy to write


def total_cost(item: Item, costs: Sequence[Cost]) -> Cost:
    """Of all points together."""
    count = len(costs)
    seconds = sum(cost.seconds for cost in costs)
    megabytes = max(_sweep_megabytes(count, cost) for cost in costs)
    if problem := limits.excess(seconds, megabytes, limits.SWEEP_SECONDS):
        raise item.error(f"its {count:,} points {problem}. Sweep fewer points.")
    return Cost(seconds, megabytes)

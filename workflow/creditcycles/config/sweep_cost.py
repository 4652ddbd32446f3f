"""What a sweep would cost, and refusing one that is too large."""

from collections.abc import Sequence

from creditcycles.config import limits
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper

# How many times over a sweep's results are held. Memory has them once, and what is being added. The disk has the
# sweep's file, and its points in the store.
COPIES_IN_MEMORY = 1.5
COPIES_ON_DISK = 2
_LARGEST_COUNT = 10**300  # that is still a float after it is multiplied by a cost


def disk_megabytes(kept_megabytes: float) -> float:
    return COPIES_ON_DISK * kept_megabytes


def _of_many(points: float, each: Cost) -> Cost:
    kept = points * each.kept_megabytes
    return Cost(points * each.seconds, each.megabytes + COPIES_IN_MEMORY * kept, kept)


def forecast(total: Cost) -> str:
    return limits.forecast(total.seconds, total.megabytes, disk_megabytes(total.kept_megabytes))


def refuse_points(model: LoadedPaper, item: Item, count: int, is_cheap: bool) -> None:
    """Refuse too many points, before the cost of each is worked out."""
    allowed = limits.SWEEP_POINTS if is_cheap else limits.STORED_POINTS
    if count <= allowed:
        return
    points = float(min(count, _LARGEST_COUNT))
    total = _of_many(points, model.paper.parameters().cost())
    raise item.error(f"has {points:,.12g} points, which would need {forecast(total)}. The limit is {allowed:,}.")


def total_cost(item: Item, costs: Sequence[Cost]) -> Cost:
    """Of all points together. Every point takes as much room in a sweep as its largest."""
    count = len(costs)
    typical = Cost(
        seconds=sum(cost.seconds for cost in costs) / count,
        megabytes=max(cost.megabytes for cost in costs),
        kept_megabytes=max(cost.kept_megabytes for cost in costs),
    )
    total = _of_many(count, typical)
    disk = disk_megabytes(total.kept_megabytes)
    problem = limits.excess(total.seconds, total.megabytes, limits.SWEEP_SECONDS, disk)
    if problem:
        raise item.error(f"its {count:,} points {problem}. Sweep fewer points.")
    return total

"""A path as the user asks for it, by names, and the check of those names against a model's."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple

from creditcycles.errors import ParameterError
from creditcycles.words import listed, nearest, unknown


class Level(NamedTuple):
    """The level share·base + amount. So -20% is (0.8, 0), 8.5 is (0, 8.5), and a change of 0.1 is (1, 0.1)."""

    share: float
    amount: float
    is_a_percentage: bool = False  # which means nothing if the base is zero

    def given(self, base: float) -> float:
        return self.share * base + self.amount


@dataclass(frozen=True)
class Request:
    """Each list starts in period 1, and None leaves a period out."""

    where: str  # the place of the request, for messages: "path", or a line of a parameter file
    shocks: Mapping[str, Sequence[float | None]] = field(default_factory=dict)
    start: Mapping[str, Level] = field(default_factory=dict)
    targets: Mapping[str, Sequence[Level | None]] = field(default_factory=dict)
    by: Sequence[str] = ()  # the shock that meets each of the targets, in their order
    announced: bool = False
    delay: int = 0  # periods for which the old parameters still hold
    periods: int | None = None  # that are shown

    def error(self, problem: str) -> ParameterError:
        return ParameterError(f"{self.where}: {problem}")

    @property
    def last_shock(self) -> int:
        """The last period with a shock or a target."""
        lists = [*self.shocks.values(), *self.targets.values()]
        return max(map(len, lists), default=0)

    @property
    def last_period(self) -> int:
        """The last with a shock, a target or the old parameters. It is at least 1."""
        return max(1, self.delay, self.last_shock)

    def as_json(self) -> str:
        """All that decides the result."""
        fields = asdict(self)
        del fields["where"]
        return json.dumps(fields, ensure_ascii=False)


def with_plain_names(request: Request, states: Sequence[str]) -> Request:
    """Last period's k may be written k(-1), as in the model file, or just k."""
    start = {}
    for name, level in request.start.items():
        plain = name if name in states else name.removesuffix("(-1)")
        if plain in start:
            raise request.error(f"start: {plain} is given twice. Keep one.")
        start[plain] = level
    return replace(request, start=start)


def with_own_names(request: Request, common: Mapping[str, str]) -> Request:
    """`common` gives the model's own name for each of the names that all models share, such as `credit`."""
    for key, names in (("start", request.start), ("targets", request.targets)):
        for name in names:
            if name in common and common[name] in names:
                raise request.error(f"{key}: {name} is {common[name]}, which is thus given twice. Keep one.")
    start = {common.get(name, name): level for name, level in request.start.items()}
    targets = {common.get(name, name): levels for name, levels in request.targets.items()}
    return replace(request, start=start, targets=targets)


def check_start(request: Request, variables: Collection[str], states: Collection[str]) -> None:
    for name in request.start:
        if name in states:
            continue
        the_states = f"The states are {listed(states)}." if states else "This model has no state."
        if name in variables:
            raise request.error(f"start: {name} is not a state, so its last value has no effect. {the_states}")
        raise request.error(f"start: unknown state '{name}'.{nearest(name, states)} {the_states}")


def check_names(request: Request, variables: Collection[str], states: Collection[str], shocks: Collection[str]) -> None:
    """Refuses a name that is not one of the model's."""
    check_start(request, variables, states)
    for key, names in (("shocks", request.shocks), ("by", request.by)):
        for name in names:
            if name in variables:
                raise request.error(
                    f"{key}: {name} is a variable, and the shocks are {listed(shocks)}. To set a variable's path, "
                    "give it under `targets`, and name the shock that is to move it as `by`."
                )
            if name not in shocks:
                raise request.error(f"{key}: {unknown('shock', name, shocks)}")
    for name in request.targets:
        if name in shocks:
            raise request.error(f"targets: {name} is a shock. Give its values under `shocks`.")
        if name not in variables:
            raise request.error(f"targets: {unknown('variable', name, variables)}")

"""How a paper declares its keys: one flat class, each key with its meaning and its first reader."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

Stage = Literal["calibration", "steady_state", "solution", "simulation"]
Section = Literal["parameters", "solver", "simulation"]

# Units that the reader of parameter files acts on.
SHARE = "share"  # accepts 80%; a value such as 80 gets the hint to write 0.8
GROSS_RATE = "gross rate per period"  # a value such as 0.0175 gets the hint to write 1.0175


@dataclass(frozen=True)
class Key:
    """What the manual and the workflow know of a key, beyond its type and bounds."""

    section: Section
    stage: Stage
    symbol: str
    unit: str
    source: str
    infinite: bool


def _field(default: Any, meaning: str, key: Key, bounds: dict[str, Any]) -> Any:
    field = Field(default, description=meaning, **bounds)
    field.metadata.append(key)
    return field


def parameter(
    default: Any,
    symbol: str,
    meaning: str,
    unit: str,
    source: str,
    *,
    stage: Stage = "calibration",
    infinite: bool = False,
    **bounds: Any,
) -> Any:
    """A key of `parameters`. `stage` is the first that reads it: earlier stages cannot see it.

    `bounds` are pydantic's (`gt`, `le`, ...). Infinity is refused unless `infinite` is set.
    """
    return _field(default, meaning, Key("parameters", stage, symbol, unit, source, infinite), bounds)


def solver_setting(default: Any, meaning: str, unit: str, *, stage: Stage = "solution", **bounds: Any) -> Any:
    """A key of `solver`."""
    return _field(default, meaning, Key("solver", stage, "", unit, "", False), bounds)


def simulation_setting(default: Any, meaning: str, unit: str, **bounds: Any) -> Any:
    """A key of `simulation`."""
    return _field(default, meaning, Key("simulation", "simulation", "", unit, "", False), bounds)


class Cost(NamedTuple):
    """A rough forecast for one run of all four stages. It sizes jobs and refuses hopeless ones."""

    seconds: float
    megabytes: float  # beyond the interpreter and its libraries
    kept_megabytes: float = 0.02  # what a sweep keeps of one point


class Conflict(ValueError):
    """Raised by a validator when keys are each in range but do not fit together."""

    def __init__(self, key: str, remedy: str) -> None:
        super().__init__(remedy)
        self.key = key


class Settings(BaseModel):
    """Base of a paper's `Parameters`. A key is a number, bool, `Literal` of words or tuple of numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def cost(self) -> Cost:
        return Cost(seconds=0.01, megabytes=10)

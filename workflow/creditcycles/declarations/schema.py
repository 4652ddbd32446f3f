"""How a paper declares its keys: one flat class, each key with its meaning and its first reader."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict, Field

Stage = Literal["calibration", "steady_state", "solution", "simulation"]
STAGES: tuple[Stage, ...] = get_args(Stage)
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
    """A key of `parameters`.

    Args:
        default: Its value where the parameter file gives none.
        symbol, meaning, unit, source: For the parameter file's comment, the manual and figures.
        stage: The first that reads it. Earlier stages cannot see it, and do not run again when it changes.
        infinite: Whether infinity is allowed.
        **bounds: Pydantic's `gt`, `ge`, `lt` and `le`.

    Returns:
        A field of a paper's `Parameters`.

    >>> class Parameters(Settings):
    ...     beta: float = parameter(0.97, "β", "Discount factor", "per period", "Table 1", gt=0, lt=1)
    >>> Parameters().beta
    0.97
    """
    return _field(default, meaning, Key("parameters", stage, symbol, unit, source, infinite), bounds)


def solver_setting(default: Any, meaning: str, unit: str, *, stage: Stage = "solution", **bounds: Any) -> Any:
    """A key of `solver`.

    Args:
        default, meaning, unit, stage, **bounds: As for `parameter`.

    Returns:
        A field of a paper's `Parameters`.

    >>> solver_setting(200, "Nodes of land", "count", ge=10).default
    200
    """
    return _field(default, meaning, Key("solver", stage, "", unit, "", False), bounds)


def simulation_setting(default: Any, meaning: str, unit: str, **bounds: Any) -> Any:
    """A key of `simulation`, which only that stage reads.

    Args:
        default, meaning, unit, **bounds: As for `parameter`.

    Returns:
        A field of a paper's `Parameters`.

    >>> simulation_setting(40, "Length of the responses", "periods", ge=1).default
    40
    """
    return _field(default, meaning, Key("simulation", "simulation", "", unit, "", False), bounds)


class Cost(NamedTuple):
    """A rough forecast for one run of all four stages. It sizes jobs and refuses hopeless ones."""

    seconds: float
    megabytes: float  # beyond the interpreter and its libraries
    kept_megabytes: float = 0.02  # what a sweep keeps of one point
    threads: float = 1  # the most that its solve can put to good use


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

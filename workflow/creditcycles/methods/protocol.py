"""What a solution method offers. The stages, the sweeps and the queries know a method only by this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.paper import Exhibit
from creditcycles.declarations.schema import Cost, Stage
from creditcycles.equations.model_file import ModelFile

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.declarations.labels import Labels
    from creditcycles.declarations.solution import FileSolution
    from creditcycles.model.model import Model

Options = SimpleNamespace  # `periods`, and the value of each `Option` that the stage may read, by its name
Arrays = Mapping[str, Any]  # numbers and numpy arrays, by the names of results
S = TypeVar("S", bound="FileSolution")


@dataclass(frozen=True)
class Option:
    """A key of the parameter file that belongs to a method. Methods that give a key one name share it."""

    kind: Any  # its type, as pydantic reads it
    default: Any
    meaning: str
    unit: str = ""
    stage: Stage = "solution"  # the first that reads it
    bounds: Mapping[str, float] = field(default_factory=dict)  # pydantic's gt, ge, lt and le


@dataclass(frozen=True)
class Simulation:
    """A method's results as plain arrays, with `residual` and `iterations` among them."""

    arrays: Arrays
    caveats: Sequence[Caveat]
    label: Callable[[Arrays], "xr.Dataset"]  # called only where the results are stored or returned
    # The method's options that this solution did not need, each with the reason. Whoever changed one is warned.
    unread: Mapping[str, str] = field(default_factory=dict)


class Method(Protocol[S]):
    """The `METHOD` of a folder's `__init__.py`.

    Every parameter file is read against all methods, so that module imports its solver only inside the functions
    that need it.
    """

    summary: str  # a few words, for the comment on the key `method`
    collected: tuple[str, ...]  # arrays that a sweep keeps, beside the scalars and the usual moments
    accuracy: tuple[str, ...]  # scalars that measure numerical error

    def options(self, file: ModelFile) -> Mapping[str, Option]:
        """Its own keys."""

    def exhibits(self, file: ModelFile) -> Sequence[Exhibit]:
        """Its own figures. They are drawn if a scenario uses this method."""

    def cost(self, file: ModelFile, options: Options) -> Cost:
        """A forecast, which sizes jobs and refuses hopeless ones before they start."""

    def solve(self, model: "Model", options: Options) -> S:
        """Converges, or raises an error that names the cause."""

    def simulate(self, model: "Model", options: Options, solution: S) -> Simulation:
        """Moments, responses and whatever else this method reports."""

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> S:
        """The reverse of `to_dataset`, without the model file. The simulation is given once there is one."""


class QuickMethod(Method[S], Protocol[S]):
    """A method that takes less time than xarray needs to label its results. Sweeps then keep them as plain arrays."""

    def to_arrays(self, solution: S) -> Arrays:
        """The variables of its dataset."""

    def from_arrays(self, file: ModelFile, arrays: Arrays) -> S:
        """The reverse of `to_arrays`."""

    def labels(self) -> "Labels":
        """The long name, the unit and the dimensions of each array of its solution and of its simulation."""

    def label(self, file: ModelFile, arrays: Arrays) -> "xr.Dataset":
        """The simulation's dataset, from its arrays and the file alone."""

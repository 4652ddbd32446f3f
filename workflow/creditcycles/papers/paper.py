"""What a paper tells the workflow about itself.

Code is named as "module:function" inside the paper's folder, so that planning imports none of it
and each result depends only on the modules that make it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from creditcycles.papers.caveats import EVERY_RESULT
from creditcycles.papers.schema import Settings

EVERY_SCENARIO = ("*",)


@dataclass(frozen=True)
class Exhibit:
    """A figure, `function(Inputs) -> matplotlib Figure`, or a table, `function(Inputs) -> DataFrame`.

    It is left out of a build whose parameter file lacks one of its scenarios or sweeps.
    """

    name: str
    function: str
    caption: str
    scenarios: tuple[str, ...] = ()
    sweeps: tuple[str, ...] = ()
    source: str = ""  # the source's exhibit, such as "Figure 3"; empty when the exhibit is ours
    digits: int = 4  # significant digits of a table's LaTeX; its CSV keeps all
    shows: tuple[str, ...] = EVERY_RESULT  # warnings on these results are printed under it; see caveats.py


@dataclass(frozen=True)
class Productivity:
    """Where the figure across papers finds this model's response to a 1% productivity shock."""

    scenario: str
    function: str  # function(Run) -> Responses
    shows: tuple[str, ...] = ("irf",)  # as for an exhibit


@dataclass(frozen=True)
class Bare:
    """A model that solves in less time than xarray takes to label it gives sweeps its bare arrays."""

    solve: str  # function(p) -> {name: array}, as in the solution's dataset
    simulate: str  # function(p, those) -> {name: array}, with "residual", "iterations" and every "warning"
    label: str  # function(those) -> the simulation's dataset


@dataclass(frozen=True)
class Paper:
    """A paper's `__init__.py` holds one of these, named `PAPER`."""

    title: str
    citation: str
    question: str
    parameters: type[Settings]
    equations: Mapping[str, str] = field(default_factory=dict)  # name: LaTeX
    errata: tuple[str, ...] = ()

    # The four stages. Each takes the parameters and the datasets of all earlier stages.
    calibrate: str = "calibrate:calibrate"
    steady_state: str = "steady_state:steady_state"
    solve: str = "solve:solve"
    simulate: str = "simulate:simulate"

    figures: tuple[Exhibit, ...] = ()
    tables: tuple[Exhibit, ...] = ()
    headline: tuple[str, ...] = ()  # the simulation's main scalars; a sweep's figure shows the first six
    accuracy: tuple[str, ...] = ()  # the simulation's scalars that measure numerical error
    collected: tuple[str, ...] = ()  # small arrays that a sweep keeps beside the scalars and `irf`
    productivity: Productivity | None = None

    # Optional code.
    measures: str | None = None  # {id in published.csv: function(Inputs) -> float | Finding}
    checks: str | None = None  # a `Checks`
    policy: str | None = None  # function(Run, **state) -> Dataset
    histories: str | None = None  # function(Run, periods, count, numpy Generator) -> Dataset
    warm_up: Mapping[str, Any] | None = None  # keys of a tiny run that compiles every kernel

    bare: Bare | None = None

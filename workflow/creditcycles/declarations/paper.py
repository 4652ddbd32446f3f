"""What a paper tells the workflow about itself.

It imports none of its code, so that planning a run is quick and each result depends only on the modules that make it.
The code is found by its name (see `papers.catalogue`). A field may name other code, as "module:function" inside the
paper's folder. `protocols` has the signatures.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from creditcycles.declarations.caveats import EVERY_RESULT
from creditcycles.declarations.schema import Settings

EVERY_SCENARIO = ("*",)
COMMON_NAMES = ("output", "consumption", "credit", "asset_price")  # by which any model's variables can be asked for


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table.

    It is left out of a build whose parameter file lacks one of its scenarios or sweeps.
    """

    name: str
    function: str = ""  # by default the one with this name, in exhibits/*figures.py or exhibits/*tables.py
    caption: str = ""
    scenarios: tuple[str, ...] = ()
    sweeps: tuple[str, ...] = ()
    source: str = ""  # the source's exhibit, such as "Figure 3"; empty when the exhibit is ours
    digits: int = 4  # significant digits of a table's LaTeX; its CSV keeps all
    shows: tuple[str, ...] = EVERY_RESULT  # warnings on these results are printed under it; see caveats.py
    when: Mapping[str, Any] = field(default_factory=dict)  # it is made only if a scenario has these values


@dataclass(frozen=True)
class Productivity:
    """Where the figure across papers finds this model's response to a 1% productivity shock."""

    scenario: str
    function: str = "queries:productivity"
    shows: tuple[str, ...] = ("irf",)  # as for an exhibit


@dataclass(frozen=True)
class Bare:
    """A model that solves in less time than xarray takes to label it gives sweeps its unlabelled arrays."""

    solve: str = "solve:solve_unlabelled"
    simulate: str = "simulate:simulate_unlabelled"
    label: str = "simulate:label"
    unless: Mapping[str, Any] = field(default_factory=dict)  # key: a value, or a list, that makes it slow


@dataclass(frozen=True)
class Paper:
    """A paper's `__init__.py` holds one of these, named `PAPER`."""

    title: str
    citation: str
    question: str
    parameters: type[Settings] = Settings  # with a model.mod, that file gives the keys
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

    # Optional code, which is used if it is there under the name beside it.
    measures: str | None = None  # exhibits.scorecard:MEASURES, a `Measure` for each id in published.csv
    checks: str | None = None  # checks:CHECKS
    policy: str | None = None  # queries:policy
    histories: str | None = None  # queries:histories

    warm_up: Mapping[str, Any] | None = None  # keys of a tiny run that compiles every kernel
    bare: Bare | None = None  # `Bare()`, if solve.py has `solve_unlabelled`
    defaults: Mapping[str, Any] = field(default_factory=dict)  # for the keys that any model file has, such as method
    edition: int = 1  # a key that --config gives alone goes to the paper of the earliest, so that it keeps its meaning
    note: str = ""  # on the standing of its sources

    # Words for figures and tables, by the labels of `irf`. A model file has its own.
    variables: Mapping[str, str] = field(default_factory=dict)
    shocks: Mapping[str, str] = field(default_factory=dict)
    common: Mapping[str, str] = field(default_factory=dict)  # its names for output, consumption, credit, asset_price
    drawn_at: Mapping[str, tuple[str, float]] = field(default_factory=dict)  # shock: its size's key, the most to draw
    hp_filter: float = 1600  # the smoothing in its table of moments
    dynamics: str | None = None  # queries:dynamics, for exact moments

    # On the front page.
    rank: int = 100
    answer: str | None = None  # exhibits.answer:answer, a sentence or two from the results
    lead_figure: str = "responses"

    solution: str | None = None  # queries:solution, which gives a run's `Solution`
    takes_method: bool = False  # whether a paper with a model.mod and keys of its own also takes `method`
    # Keys that turn any case into the economy that it is measured by, such as Bianchi's untaxed market. The paper's
    # `solve` and `simulate` then get the keyword `reference`: a function that gives that economy's stages so far.
    reference: Mapping[str, Any] = field(default_factory=dict)

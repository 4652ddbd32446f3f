"""The functions that users call to solve a model or load its results, and to ask for its policy and histories."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from creditcycles.analysis.paths.labels import ANNOUNCED, CUT_SHORT
from creditcycles.analysis.paths.request import Request
from creditcycles.config import casting, experiments, limits, path_requests, project, yaml_reader
from creditcycles.declarations import caveats, protocols
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import ParameterError, ResultWarning
from creditcycles.methods.global_solution.older_results import guarded
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import compute_all
from creditcycles.pipeline.loading import Results
from creditcycles.pipeline.one_case import changed_case
from creditcycles.pipeline.one_point import read_point
from creditcycles.progress import Progress
from creditcycles.report import notes, selection

if TYPE_CHECKING:
    from creditcycles.pipeline.questions import Subject

Folder = str | os.PathLike[str] | None
Start = Mapping[str, Any] | xr.DataTree | None  # states by name, or a run whose steady state is meant

# Where a run notes its project, whose Python may be needed to answer questions. An encoding is never saved.
_PROJECT = "project"


def warn(messages: Iterable[object], depth: int = 0) -> None:
    for message in messages:
        warnings.warn(str(message), ResultWarning, stacklevel=3 + depth)


def _headline(paper: str, root: Path | None) -> Sequence[str]:
    """Results still load where their paper is not at hand, or its model file has a mistake."""
    try:
        return catalogue.find(paper, root).paper.headline
    except ParameterError:
        return ()


def _tree(stages: Sequence[xr.Dataset], headline: Sequence[str], root: Path | None, depth: int = 1) -> xr.DataTree:
    """A run as users get it, after any warning on its main results."""
    simulation = stages[-1]
    # The first release's warnings do not say what they affect, and most are on a minor result.
    if caveats.names_its_results(simulation.attrs.get("warning", "")):
        warn(notes.on_main_results(simulation, headline), depth)
    children: dict[str, xr.Dataset] = dict(zip(STAGES, stages, strict=True))
    children["solution"] = guarded(children["solution"], simulation)
    run = xr.DataTree.from_dict(children)
    run.attrs = {name: simulation.attrs[name] for name in ("paper", "parameters")}
    if root:
        run.encoding[_PROJECT] = str(root)
    return run


def solve(paper: str | os.PathLike[str], scenario: str | None = None, **keys: Any) -> xr.DataTree:
    """Compute a scenario in memory. Nothing is written.

    Args:
        paper: Such as "pintus_wen". `creditcycles papers` lists them. Or the path of a model file, as "rbc.mod".
        scenario: One of the parameter file's, by default its first. The file is that of the project around the
            working directory, or else the shipped one.
        **keys: Values that replace the scenario's, for any keys of `parameters`, `solver` or `simulation`. Also
            `calibrate`, `optimise` and `against`, written as in a parameter file.

    Returns:
        A tree with the children `calibration`, `steady_state`, `solution` and `simulation`.

    Raises:
        ParameterError: If a name or a value cannot be used.
        NoEquilibrium: If the economy has none. A caveat on a main result is a `ResultWarning`.

    >>> import creditcycles as cc
    >>> run = cc.solve("pintus_wen", "rn_cal1", habit=0.9)
    >>> round(float(run["simulation"]["cycle_length"]))
    49
    """
    return solve_case(*changed_case(paper, scenario, keys))


def solve_case(model: LoadedPaper, case: experiments.Scenario) -> xr.DataTree:
    with Progress(f"Solving {model.name}") as progress:
        stages = compute_all(model, case.values, case.targets, progress.say)
    return _tree(stages, model.paper.headline, project.around(), depth=2)


def load(paper: str | os.PathLike[str], scenario: str | None = None, path: Folder = None) -> Any:
    """Read a scenario that the workflow built, or an entry of the `paths` section.

    Args:
        paper: Its name, or else the folder of a scenario, given alone.
        scenario: Its name, or that of a path. By default the parameter file's first scenario.
        path: A project or its results folder. By default the working directory, or one above it.

    Returns:
        The tree that `solve` would give, or the dataset that `path` would. A `StaleResultWarning` says if the
        parameters or the code have changed.

    Raises:
        ResultError: If a file is missing, damaged or of a newer format.

    >>> import creditcycles as cc
    >>> cc.load("cao_alvira", "ceiling")["simulation"]["distribution"].dims
    ('A', 'h', 'b')
    """
    folder = Path(paper).expanduser().absolute()
    if scenario is None and path is None and str(paper) != folder.name:
        scenario = folder.name
        paper = folder.parent.name
        path = folder.parent.parent
    results = Results.locate(str(paper), path)
    if isinstance(scenario, str) and results.is_a_path(scenario):
        found = results.path(scenario)
        warn(found.attrs.get("warning", "").splitlines())
        return found
    return _tree(results.scenario(scenario), _headline(results.paper, results.project), results.project)


def load_sweep(paper: str, sweep: str, path: Folder = None) -> xr.Dataset:
    """Read a sweep that the workflow built.

    Args:
        paper, path: As for `load`.
        sweep: Its name in the parameter file.

    Returns:
        The simulation's scalars and responses, with the swept keys as dimensions. A point with no equilibrium
        is NaN, and its `status` says why.

    >>> import creditcycles as cc
    >>> cc.load_sweep("pintus_wen", "sigma_b_habit")["cycle_length"].dims
    ('sigma_b', 'habit')
    """
    results = Results.locate(paper, path)
    data = results.sweep(sweep)
    warned = notes.of_points(data, selection.main_results(data, _headline(paper, results.project)))
    warn(f"Sweep {sweep}, {where}: {caveat}" for where, caveat in warned)
    return data


def load_point(paper: str, sweep: str, path: Folder = None, **point: Any) -> xr.DataTree:
    """Read all four stages of one point of a sweep. One that has no files, as in a cheap model, is solved again.

    Args:
        paper, sweep, path: As for `load_sweep`.
        **point: For each swept key, one of its values or the sweep's own label.

    Returns:
        The tree that `solve` would give.

    >>> import creditcycles as cc
    >>> float(cc.load_point("pintus_wen", "theta", theta=0.9)["steady_state"]["Theta"])
    0.9
    """
    results = Results.locate(paper, path)
    stages = read_point(results, sweep, results.sweep(sweep), point)
    return _tree(stages, _headline(paper, results.project), results.project)


def is_a_run(run: object) -> bool:
    return isinstance(run, xr.DataTree) and set(STAGES) <= set(run.children)


def project_of(run: xr.DataTree) -> Path | None:
    """The project that a run came from, or else the one around the working directory."""
    if _PROJECT in run.encoding and Path(run.encoding[_PROJECT]).is_dir():
        return Path(run.encoding[_PROJECT])
    return project.around()


def subject_of(run: xr.DataTree | None, function: str) -> "Subject":
    from creditcycles.pipeline.questions import Subject

    if run is None or not is_a_run(run):
        raise ParameterError(f"{function} takes what cc.solve, cc.load or cc.load_point returns.")
    return Subject([run.children[stage].to_dataset() for stage in STAGES], project_of(run))


def _refuse_too_many(subject: "Subject", periods: int, count: int, where: str) -> None:
    run = subject.run
    variables = max(len(run.steady_state), run.solution.sizes.get("variable", 0))
    shocks = run.solution.sizes.get("shock", 0)
    # Each period keeps its values, states and shocks. The fixed part covers a paper's own working arrays.
    bytes_a_period = 200 + 3 * 8 * (variables + shocks)
    size = float(periods) * count
    seconds = 1e-4 * periods + (1e-6 + 2e-8 * variables) * size
    if problem := limits.excess(seconds, bytes_a_period * size / 1e6, limits.RUN_SECONDS):
        raise ParameterError(f"{where}: {count} histories of {periods} periods and {variables} variables {problem}.")


def _run_before(start: object, function: str) -> Run[Settings] | None:
    """The run that `start` is, if it is one."""
    return subject_of(start, function).run if isinstance(start, xr.DataTree) else None


def _histories_function(subject: "Subject", start: object, where: str) -> Callable[..., xr.Dataset]:
    """It takes the periods, the count and the generator of random numbers."""
    from creditcycles.pipeline.paths import histories_from

    if start is None:
        function: protocols.Histories[Settings] = subject.code("histories")
        return partial(function, subject.run)
    before = _run_before(start, f"The `start` of {where}")
    levels = {} if before else path_requests.levels_of(yaml_reader.wrap(start, where, "start"))
    return partial(histories_from, subject.run, Request(where, start=levels), before)


def simulated(
    subject: "Subject", periods: object, count: object, seed: object, where: str, start: object = None
) -> xr.Dataset:
    """Histories, from arguments as the user gave them."""
    function = _histories_function(subject, start, where)
    given = {"periods": periods, "count": count, "seed": subject.seed if seed is None else seed}
    asked = {}
    for key, item in yaml_reader.wrap(given, where).mapping("arguments").items():
        asked[key] = item.value if isinstance(item.value, int) else casting.whole(item)
        lowest = 0 if key == "seed" else 1
        if asked[key] < lowest:
            raise item.error(f"must be {lowest} or more, not {item.value}.")
    _refuse_too_many(subject, asked["periods"], asked["count"], where)
    with Progress(f"Simulating {subject.name}"):
        return function(asked["periods"], asked["count"], np.random.default_rng(asked["seed"]))


def policy(run: xr.DataTree | None = None, /, **state: Any) -> xr.Dataset:
    """The policy functions at any states, on the nodes or between them.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        **state: A number, an array or a DataArray for each state that the paper's page names. DataArrays keep
            their dimensions. Other arrays broadcast as in numpy, along `point`, or `point_0`, `point_1`, ...
            With method: global an exogenous variable is today's level, with its shock in it. The other methods take
            last period's level, and the shock.

    Returns:
        The period's prices and choices at each state.

    >>> import creditcycles as cc
    >>> cc.policy(cc.solve("cao_alvira"), h=[0.28, 0.3], b=3.6, A=0.9)["q"].dims
    ('point',)
    """
    if run is None:  # it was given by name, which is left free for a state that is called `run`
        run = state.pop("run", None)
    subject = subject_of(run, "policy")
    function: protocols.Policy[Settings] = subject.code("policy")
    answer = function(subject.run, **state)
    warn(answer.attrs.get("warning", "").splitlines())
    return answer


def histories(
    run: xr.DataTree, periods: int = 200, count: int = 1, seed: int | None = None, *, start: Start = None
) -> xr.Dataset:
    """Random histories. They start from the model's long-run distribution, unless a start is given.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        periods: The length of each.
        count: How many to draw.
        seed: Of the random numbers; by default the run's own key `seed`.
        start: Where all of them start, as for `path`: last period's states by name, or another run. With `{}`
            every state is at its usual level. `plot` draws the fan of their quantiles.

    Returns:
        The model's variables over `history` and `period`.

    >>> import creditcycles as cc
    >>> cc.histories(cc.solve("cao_alvira"), periods=40, count=3, seed=1)["q"].shape
    (3, 40)
    """
    from creditcycles.pipeline.paths import with_bases

    subject = subject_of(run, "histories")
    paths = simulated(subject, periods, count, seed, "histories", start)
    warn(paths.attrs.get("warning", "").splitlines())
    return with_bases(paths, subject.run, _run_before(start, "histories"))


def _by_name(values: object, dimension: str) -> object:
    """An earlier path's `shocks` or `target` as a mapping, without the names that have no value."""
    if not isinstance(values, xr.DataArray) or dimension not in values.coords:
        return values
    rows = values if dimension in values.dims else values.expand_dims(dimension)
    names = rows[dimension].values.tolist()
    return {name: rows.sel({dimension: name}) for name in names if rows.sel({dimension: name}).notnull().any()}


def _attributes_of(shocks: object) -> dict[str, Any]:
    """What an earlier path has noted on its shocks, whether they are given whole or by name."""
    attributes: dict[str, Any] = {}
    for values in shocks.values() if isinstance(shocks, Mapping) else [shocks]:
        if isinstance(values, xr.DataArray):
            attributes |= values.attrs
    return attributes


def path(
    run: xr.DataTree,
    shocks: Mapping[str, Any] | xr.DataArray | None = None,
    *,
    start: Start = None,
    announced: bool | None = None,
    targets: Mapping[str, Any] | xr.DataArray | None = None,
    by: str | Sequence[str] | None = None,
    delay: int = 0,
    periods: int | None = None,
) -> xr.Dataset:
    """The economy's path after given shocks, from a given state, after a reform, or through given targets.

    With method: linear it is the exact path of the nonlinear equations. Other methods follow their own rule.

    Args:
        run: What `solve`, `load` or `load_point` returned, for a model file.
        shocks: Each shock's values from period 1, as in {"e": [-0.01, -0.01]}. Or the `shocks` of another path.
        start: Last period's states by name, each a level, or a change from its usual level such as "+10%" or
            {"change": 0.1}. The usual level is the steady state, or with method: global the mean. For a reform, give
            the run that has the old parameters, and the path starts from its steady state.
        announced: Whether all shocks are known in period 1. By default each is a surprise, and another path's shocks
            are as they were there.
        targets: Each variable's levels from period 1, or changes from its start such as "-5%". None leaves a period
            free. {"to": "-20%", "periods": 8} and {"change": 0.01, "periods": 8} are straight lines.
        by: The shock that is to meet the target, or a list with one for each.
        delay: The reform is announced in period 1, and the old parameters hold for this many periods.
        periods: How many to return; by default the run's own key `periods`.

    Returns:
        `path(variable, period)` in levels, `path_start(variable)` for period 0, and `shocks(shock, period)`, with any
        that were found for the targets. `plot` draws it.

    Raises:
        ParameterError: If a name or a value cannot be used, or the run's method cannot do what is asked.
        NoEquilibrium: If there is no such path, or a target cannot be met.

    >>> import creditcycles as cc
    >>> fall = cc.path(cc.solve("housing", method="linear"), targets={"q": {"to": "-20%", "periods": 8}}, by="ej")
    >>> round(float((fall["path"] / fall["path_start"]).sel(variable="q", period=8)), 6)
    0.8
    """
    from creditcycles.pipeline.paths import path_of

    subject = subject_of(run, "path")
    before = _run_before(start, "The `start` of path")
    of_their_path = _attributes_of(shocks)
    if CUT_SHORT in of_their_path:
        raise ParameterError(
            f"path: shocks: their path ends before they do. Make it with periods={of_their_path[CUT_SHORT]} or more."
        )
    if announced is None:
        announced = bool(of_their_path.get(ANNOUNCED))
    given = {
        "shocks": _by_name(shocks, "shock"),
        "start": None if before else start,
        "announced": announced,
        "targets": _by_name(targets, "variable"),
        "by": by,
        "delay": delay,
        "periods": periods,
    }
    fields = yaml_reader.wrap(given, "path").mapping("arguments")
    request = path_requests.request_of(fields, "path", is_a_reform=before is not None)
    with Progress(f"Finding a path of {subject.name}"):
        found = path_of(subject.run, request, before)
    warn(found.attrs.get("warning", "").splitlines())
    return found

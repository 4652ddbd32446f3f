"""The functions that users call to solve a model or load its results, and to ask for its policy and histories."""

import json
import logging
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from creditcycles.config import casting, experiments, limits, project, yaml_reader
from creditcycles.declarations import caveats, protocols
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import ParameterError, ResultWarning
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import compute_all
from creditcycles.pipeline.loading import Results
from creditcycles.progress import Progress
from creditcycles.report import notes, selection

if TYPE_CHECKING:
    from creditcycles.pipeline.questions import Subject

Folder = str | os.PathLike[str] | None

_HISTORY_BYTES = 200  # a period of one history


def warn(messages: Iterable[object], depth: int = 0) -> None:
    for message in messages:
        warnings.warn(str(message), ResultWarning, stacklevel=3 + depth)


def _headline(paper: str, root: Path | None) -> Sequence[str]:
    """Results still load where their paper is not at hand, or its model file has a mistake."""
    try:
        return catalogue.find(paper, root).paper.headline
    except ParameterError:
        return ()


@cache
def _say_once(note: str) -> None:
    if note:
        logging.getLogger("creditcycles").warning("Note: %s", note)


def _tree(stages: Sequence[xr.Dataset], headline: Sequence[str]) -> xr.DataTree:
    """A run as users get it, after any warning on its main results."""
    simulation = stages[-1]
    # The first release's warnings do not say what they affect, and most are on a minor result.
    if caveats.names_its_results(simulation.attrs.get("warning", "")):
        warn(notes.on_main_results(simulation, headline), depth=1)
    run = xr.DataTree.from_dict(dict(zip(STAGES, stages, strict=True)))
    run.attrs = {name: simulation.attrs[name] for name in ("paper", "parameters")}
    return run


def case_of(paper: str | os.PathLike[str], scenario: str | None) -> tuple[LoadedPaper, experiments.Scenario]:
    model = project.model(str(paper))
    scenarios = experiments.read(model, project.around(), sweeps=False).scenarios
    name = experiments.named("scenario", next(iter(scenarios)) if scenario is None else scenario, scenarios, str(paper))
    if model.file:
        _say_once(model.file.note)
    return model, scenarios[name]


def solve(paper: str | os.PathLike[str], scenario: str | None = None, **keys: Any) -> xr.DataTree:
    """Compute a scenario in memory. Nothing is written.

    Args:
        paper: Such as "pintus_wen". `creditcycles papers` lists them. Or the path of a model file, as "rbc.mod".
        scenario: One of the parameter file's, by default its first. The file is that of the project around the
            working directory, or else the shipped one.
        **keys: Values that replace the scenario's, for any keys of `parameters`, `solver` or `simulation`.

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
    model, case = case_of(paper, scenario)
    case = experiments.changed(model, case, yaml_reader.wrap(keys, str(paper)))
    with Progress(f"Solving {model.name}") as progress:
        stages = compute_all(model, case.values, case.targets, progress.say)
    return _tree(stages, model.paper.headline)


def load(paper: str | os.PathLike[str], scenario: str | None = None, path: Folder = None) -> xr.DataTree:
    """Read a scenario that the workflow built.

    Args:
        paper: Its name, or else the folder of a scenario, given alone.
        scenario: By default the parameter file's first.
        path: A project or its results folder. By default the working directory, or one above it.

    Returns:
        The tree that `solve` would give. A `StaleResultWarning` says if the parameters or the code have changed.

    Raises:
        ResultError: If a file is missing, damaged or of a newer format.

    >>> import creditcycles as cc
    >>> cc.load("cao_alvira", "ceiling")["simulation"]["distribution"].dims
    ('A', 'h', 'b')
    """
    folder = Path(paper).expanduser().absolute()
    if scenario is None and path is None and str(paper) != folder.name:
        paper, scenario, path = folder.parent.name, folder.name, folder.parent.parent
    results = Results.locate(str(paper), path)
    return _tree(results.scenario(scenario), _headline(results.paper, results.project))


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


def _value(label: Any, values: Sequence[Any]) -> Any:
    """The value that a sweep's label stands for. A list is labelled as text, such as "[0, 3]"."""
    if isinstance(label, xr.DataArray | np.ndarray) and label.ndim == 0:
        label = label.item()
    lists = {casting.show(value): value for value in values if isinstance(value, list)}
    return lists.get(label, label) if isinstance(label, str) else label


def load_point(paper: str, sweep: str, path: Folder = None, **point: Any) -> xr.DataTree:
    """Read all four stages of one point of a sweep. One that has no files, as in a cheap model, is computed.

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
    data, model = results.sweep(sweep), catalogue.find(paper, results.project)
    axes = json.loads(data.attrs["swept"])
    where = f"sweep {sweep}"
    given = yaml_reader.wrap({key: _value(label, axes.get(key, ())) for key, label in point.items()}, where).mapping(
        "keys", model.exact_keys
    )
    if set(given) != set(axes):
        raise ParameterError(f"{where}: give a value for each of its keys, and no other: {', '.join(axes)}.")
    chosen = {key: casting.cast(model, key, item) for key, item in given.items()}
    for key, value in chosen.items():
        if (list(value) if isinstance(value, tuple) else value) not in axes[key]:
            raise given[key].error(f"{casting.show(value)} is not a point. Allowed: {casting.show(axes[key][:50])}.")
    return _tree(results.point(model, sweep, data, chosen), model.paper.headline)


def is_a_run(run: object) -> bool:
    return isinstance(run, xr.DataTree) and set(STAGES) <= set(run.children)


def subject_of(run: xr.DataTree, function: str) -> "Subject":
    from creditcycles.pipeline.questions import Subject

    if not is_a_run(run):
        raise ParameterError(f"{function} takes what cc.solve, cc.load or cc.load_point returns.")
    return Subject([run.children[stage].to_dataset() for stage in STAGES], project.around())


def simulated(subject: "Subject", periods: Any, count: Any, seed: Any, where: str) -> xr.Dataset:
    function: protocols.Histories[Settings] = subject.code("histories")
    asked = {"periods": periods, "count": count, "seed": getattr(subject.run.p, "seed", 0) if seed is None else seed}
    for key, item in yaml_reader.wrap(asked, where).mapping("arguments").items():
        asked[key] = item.value if isinstance(item.value, int) else casting.whole(item)
        if asked[key] < (lowest := int(key != "seed")):
            raise item.error(f"must be {lowest} or more, not {item.value}.")
    size = float(asked["periods"]) * asked["count"]
    if problem := limits.excess(1e-6 * size + 1e-4 * asked["periods"], _HISTORY_BYTES * size / 1e6, limits.RUN_SECONDS):
        raise ParameterError(f"{where}: {count} histories of {periods} periods {problem}.")
    with Progress(f"Simulating {subject.name}"):
        return function(subject.run, asked["periods"], asked["count"], np.random.default_rng(asked["seed"]))


def policy(run: xr.DataTree, **state: Any) -> xr.Dataset:
    """The policy functions at any states, on the nodes or between them.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        **state: A number, an array or a DataArray for each state that the paper's page names. DataArrays keep
            their dimensions. Other arrays broadcast as in numpy, along `point`, or `point_0`, `point_1`, ...

    Returns:
        The period's prices and choices at each state.

    >>> import creditcycles as cc
    >>> cc.policy(cc.solve("cao_alvira"), h=[0.28, 0.3], b=3.6, A=0.9)["q"].dims
    ('point',)
    """
    subject = subject_of(run, "policy")
    function: protocols.Policy[Settings] = subject.code("policy")
    answer = function(subject.run, **state)
    warn(answer.attrs.get("warning", "").splitlines())
    return answer


def histories(run: xr.DataTree, periods: int = 200, count: int = 1, seed: int | None = None) -> xr.Dataset:
    """Random histories that start from the model's long-run distribution.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        periods: The length of each.
        count: How many to draw.
        seed: Of the random numbers; by default the run's own key `seed`.

    Returns:
        The model's variables over `history` and `period`.

    >>> import creditcycles as cc
    >>> cc.histories(cc.solve("cao_alvira"), periods=40, count=3, seed=1)["q"].shape
    (3, 40)
    """
    paths = simulated(subject_of(run, "histories"), periods, count, seed, "histories")
    warn(paths.attrs.get("warning", "").splitlines())
    return paths

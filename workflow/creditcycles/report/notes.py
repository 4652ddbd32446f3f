"""The warnings that go with what an exhibit, or a run's summary, shows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from creditcycles.analysis.formulas import results_behind
from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import Caveat
from creditcycles.report import named_results, selection


def on_main_results(simulation: xr.Dataset, headline: Sequence[str]) -> list[Caveat]:
    return caveats.parse(simulation.attrs.get("warning", ""), selection.main_results(simulation, headline))


def of_scenarios(simulations: Mapping[str, xr.Dataset], shown: Sequence[str]) -> Iterator[str]:
    found = {name: caveats.parse(data.attrs.get("warning", ""), shown) for name, data in simulations.items()}
    for cases, caveat in caveats.once_each(found):
        yield f"Warning, {cases}: {caveat.text}"


def of_paths(paths: Mapping[str, xr.Dataset]) -> list[str]:
    """A path's own warnings all concern it. One path needs no name."""
    if len(paths) > 1:
        return list(of_scenarios(selection.by_title(paths), caveats.EVERY_RESULT))
    return [f"Warning: {each.text}" for data in paths.values() for each in caveats.parse(data.attrs.get("warning", ""))]


def _as_typed(key: xr.DataArray, value: object) -> str:
    return f"{key.name} = {value}"


def of_points(
    sweep: xr.Dataset, shown: Sequence[str], spelling: Callable[[xr.DataArray, object], str] = _as_typed
) -> Iterator[tuple[str, Caveat]]:
    """Each kind of warning among a sweep's points: where it is in words, and that of its first point."""
    if "warning" not in sweep:
        return
    kinds: dict[str, list[tuple[int, Caveat]]] = {}
    for position, warning in enumerate(sweep["warning"].values.ravel()):
        for each in caveats.parse(warning, shown):
            kinds.setdefault(each.kind, []).append((position, each))
    points = sweep["warning"].to_series().index
    for (position, first), *others in kinds.values():
        values = points[position] if points.nlevels > 1 else [points[position]]
        place = "at " + ", ".join(spelling(sweep[key], value) for key, value in zip(points.names, values, strict=True))
        if others:
            place += f" and {len(others):,} more of {len(points):,} points"
        yield place, first


def of_sweep(sweep: xr.Dataset, shown: Sequence[str]) -> list[str]:
    return [f"Warning, {where}: {caveat.text}" for where, caveat in of_points(sweep, shown, selection.key_value)]


def _shown(exhibit: Mapping[str, Any], results: Sequence[xr.Dataset]) -> Sequence[str]:
    """A paper's own exhibit says what it shows. The generic ones, which have a headline, choose by the results."""
    headline = exhibit["headline"]
    if headline is None or not results or tuple(exhibit["shows"]) != caveats.EVERY_RESULT:
        return exhibit["shows"]
    if exhibit["name"] == "scenarios":
        return [name for data in results for name in selection.scalars(data)]
    if selection.is_a_sensitivity(results[0]):
        return results_behind(results[0]["result"].values.tolist())
    responding = [] if exhibit["sweeps"] else [data for data in results if "irf" in data]
    if responding:
        return [f"irf({shock})" for data in responding for shock in data["shock"].values]
    gains = ["welfare_gain"] if "welfare_gain" in results[0] else []
    drawn, _ = named_results.main_results_of_sweep(results[0], headline) if "status" in results[0] else ([], [])
    return [*gains, *selection.headline(results[0], headline), *drawn]


def of_exhibit(
    exhibit: Mapping[str, Any], simulations: Mapping[str, xr.Dataset], sweeps: Sequence[xr.Dataset]
) -> list[str]:
    if exhibit["name"] == "responses_by_sign":  # it draws only the first scenario that has them
        having = [name for name, data in simulations.items() if "irf_negative" in data]
        simulations = {name: simulations[name] for name in having[:1]}
    if exhibit["name"] == "welfare_gains":  # it leaves out the scenarios that have no baseline
        simulations = {name: data for name, data in simulations.items() if "welfare_gain" in data}
    shown = _shown(exhibit, [*simulations.values(), *sweeps])
    warnings = list(of_scenarios(selection.by_title(simulations), shown))
    for sweep in sweeps:
        warnings += of_sweep(sweep, shown)
    return warnings

"""The exhibits of a study: its paper's own, those that any paper gets, and those that its YAML file names."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from creditcycles.analysis.formulas import results_behind
from creditcycles.config import tables
from creditcycles.config.compare_key import exhibit_name
from creditcycles.config.experiments import Study, baseline_of, optimised
from creditcycles.config.figures import is_the_users_own
from creditcycles.config.paths import figure_name
from creditcycles.config.presentation import key_titles, variables_of
from creditcycles.config.targets import has_spare_targets, results_asked_for
from creditcycles.declarations.caveats import EVERY_RESULT
from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.report import wording
from creditcycles.words import listed

MOMENTS_SHOW = ("mean*", "sd*", "irf", "*correlation")  # the results whose warnings concern moments
_RESULT_BEHIND = {"variance": "sd", "corr_output": "correlation"}
_FIGURES = "creditcycles.report.generic_figures"
_TABLES = "creditcycles.report.generic_tables"
_COMPARISON = "creditcycles.method_comparison"


class Listed(NamedTuple):
    exhibit: Exhibit
    is_generic: bool
    needs_code: str | None = None  # of the paper, which a generic exhibit calls
    is_aligned: bool = False  # whether a table's numbers keep their trailing zeros
    paths: tuple[str, ...] = ()  # the entries of `paths` that it shows
    compared: str | None = None  # the scenario whose comparison of methods it shows


def _scenario_title(study: Study, name: str) -> str:
    return study.presentation.get("labels", {}).get(name) or wording.in_words(name)


def _keys_in_words(study: Study, keys: Iterable[str]) -> str:
    titles = key_titles(study.model, study.presentation.get("labels", {}))
    return listed(wording.within_a_sentence(titles[key]) for key in keys)


def _moments_table(study: Study) -> Exhibit:
    smoothing = study.model.paper.hp_filter
    caption = f"Moments, raw and after the Hodrick–Prescott filter (HP) with a smoothing of {smoothing:g}."
    function = "creditcycles.pipeline.moments_table:moments_table"
    return Exhibit("moments", function, caption, EVERY_SCENARIO, digits=3, shows=MOMENTS_SHOW)


def _of_sweeps(study: Study, function: str) -> Iterator[Exhibit]:
    for name, sweep in study.sweeps.items():
        caption = f"The main results by {_keys_in_words(study, sweep.axes)}."
        yield Exhibit(f"sweep_{name}", function, caption, sweeps=(name,))


def _of_sensitivities(study: Study, function: str) -> Iterator[Exhibit]:
    for name, plan in study.sensitivity.items():
        caption = (
            f"Sobol indices: the share of each result's variance that each parameter causes, in {plan.points:,} draws."
        )
        yield Exhibit(f"sensitivity_{name}", function, caption, sweeps=(name,), digits=2)


def _of_objectives(study: Study) -> Iterator[Exhibit]:
    for name in optimised(study.scenarios):
        targets = study.scenarios[name].targets
        assert targets
        shows = ("objective_value", *results_behind(results_asked_for(targets)))
        caption = f"{_scenario_title(study, name)}: the objective around its best point."
        yield Exhibit(f"objective_{name}", "creditcycles.report.search:objective", caption, (name,), shows=shows)


def _of_gains(study: Study, function: str, caption: str) -> Iterator[Exhibit]:
    with_a_baseline = tuple(name for name, scenario in study.scenarios.items() if baseline_of(scenario))
    if not with_a_baseline:
        return
    are_all_on_request = set(with_a_baseline).isdisjoint(study.default_scenarios)
    scenarios = with_a_baseline if are_all_on_request else EVERY_SCENARIO
    reference = f"creditcycles.report.gains:{function}"
    yield Exhibit("welfare_gains", reference, caption, scenarios, digits=3, shows=("welfare_gain",))


def _of_fits(study: Study) -> Iterator[Exhibit]:
    for name, scenario in study.scenarios.items():
        if scenario.targets and has_spare_targets(scenario.targets):
            caption = f"{_scenario_title(study, name)}: the fit, target by target."
            yield Exhibit(f"fit_{name}", f"{_TABLES}:fit", caption, (name,), shows=("target_reached", *MOMENTS_SHOW))


def _users_figure(study: Study, name: str, settings: Mapping[str, Any]) -> Exhibit:
    variables = settings.get("variables", [])
    sweeps = tuple(settings.get("sweep", ()))
    scenarios = () if sweeps else tuple(settings.get("scenarios", EVERY_SCENARIO))
    if "shock" in settings:
        shows = tuple(f"irf({shock})" for shock in settings["shock"])
    else:
        own_names = results_behind(study.model.paper.common.get(each, each) for each in variables)
        shows = ("irf", "*path", *(own_names or ["*"]))
    caption = f"{', '.join(variables) or 'The main results'}, as params/ asks."
    return Exhibit(name, f"{_FIGURES}:chosen", caption, scenarios, sweeps, shows=shows)


def results_in_table(names: Iterable[str]) -> list[str]:
    """A warning on a kind of result, such as sd, concerns it whatever stands in its brackets."""
    kinds = [name.partition("(")[0] for name in results_behind(names)]
    return list(dict.fromkeys(_RESULT_BEHIND.get(kind, kind) for kind in kinds))


def _shown_in_table(study: Study, settings: Mapping[str, Any]) -> tuple[str, ...]:
    """The results whose warnings concern a table of the user's own."""
    rows = settings.get("rows", ())
    columns = settings.get("columns", ())
    if not rows and not columns:
        return EVERY_RESULT
    shown = results_in_table(study.model.paper.common.get(each, each) for each in (*rows, *columns))
    if not columns and set(rows) <= set(variables_of(study.model) or ()):
        shown += MOMENTS_SHOW
    return tuple(shown)


def _users_table(study: Study, name: str, settings: Mapping[str, Any]) -> Exhibit:
    sweeps = tuple(settings.get("sweep", ()))
    scenarios = () if sweeps else tuple(settings.get("scenarios", EVERY_SCENARIO))
    if sweeps:
        caption = f"Results by {_keys_in_words(study, study.sweeps[sweeps[0]].axes)}."
    elif len(scenarios) == 1 and scenarios != EVERY_SCENARIO:
        caption = f"{_scenario_title(study, scenarios[0])}."
    else:
        caption = "Results by scenario."
    function = "creditcycles.report.tables.chosen:table"
    return Exhibit(name, function, caption, scenarios, sweeps, digits=3, shows=_shown_in_table(study, settings))


def _caption_of(study: Study, paths: Iterable[str]) -> str:
    return f"{'; '.join(_scenario_title(study, path) for path in paths)}."


def _of_paths(study: Study) -> Iterator[Listed]:
    """Each entry's own figure, in which one that borrows its shocks stands beside their source, and the user's."""
    drawn = {}
    for name, entry in study.paths.items():
        drawn[figure_name(name)] = (entry.shocks_of, name) if entry.shocks_of else (name,)
    for name, settings in study.figures.items():
        if "paths" in settings:
            drawn[name] = tuple(settings["paths"])
    for name, paths in drawn.items():
        exhibit = Exhibit(name, "creditcycles.report.paths:of_entries", _caption_of(study, paths))
        yield Listed(exhibit, is_generic=True, paths=paths)


def _of_comparisons(study: Study, function: str) -> Iterator[Listed]:
    first_scenario = next(iter(study.scenarios))
    for name, scenario in study.scenarios.items():
        if not scenario.compare:
            continue
        caption = "The methods of solution, side by side."
        if name != first_scenario:
            caption = f"{_scenario_title(study, name)}. {caption}"
        exhibit = Exhibit(exhibit_name(name), f"{_COMPARISON}.{function}", caption, digits=3)
        yield Listed(exhibit, is_generic=True, needs_code=f"{_COMPARISON}.table", compared=name)


def _generic_figures(study: Study) -> Iterator[Listed]:
    figures = [
        Exhibit("responses", f"{_FIGURES}:responses", "The main results of every scenario.", EVERY_SCENARIO),
        *_of_sweeps(study, f"{_FIGURES}:chosen"),
        *_of_sensitivities(study, "creditcycles.report.sensitivity:figure"),
        *_of_objectives(study),
        *_of_gains(study, "winners_and_losers", "Who gains and who loses, in each scenario that has a baseline."),
    ]
    for name, settings in study.figures.items():
        if is_the_users_own(settings) and "paths" not in settings:
            figures.append(_users_figure(study, name, settings))
    for figure in figures:
        yield Listed(figure, is_generic=True)
    yield from _of_paths(study)
    yield from _of_comparisons(study, "figure:methods_figure")


def _generic_tables(study: Study) -> Iterator[Listed]:
    # The user's come first, since one may replace a table of ours.
    for name, settings in study.tables.items():
        if "paths" in settings:
            paths = tuple(settings["paths"])
            exhibit = Exhibit(name, "creditcycles.report.tables.of_paths:table", _caption_of(study, paths), digits=3)
            yield Listed(exhibit, is_generic=True, is_aligned=True, paths=paths)
        elif tables.is_the_users_own(settings):
            yield Listed(_users_table(study, name, settings), is_generic=True, is_aligned=True)
    scenarios = Exhibit("scenarios", f"{_TABLES}:scenarios", "Every scalar result, by scenario.", EVERY_SCENARIO)
    yield Listed(scenarios, is_generic=True)
    dynamics = study.model.paper.dynamics
    if dynamics:
        yield Listed(_moments_table(study), is_generic=True, needs_code=dynamics, is_aligned=True)
    for table in _of_gains(study, "table", "Welfare gains over the baseline, in percent of consumption."):
        yield Listed(table, is_generic=True)
    for table in _of_fits(study):
        yield Listed(table, is_generic=True)
    for table in _of_sweeps(study, f"{_TABLES}:sweep"):
        yield Listed(table, is_generic=True, is_aligned=True)
    for table in _of_sensitivities(study, "creditcycles.report.sensitivity:table"):
        yield Listed(table, is_generic=True)
    yield from _of_comparisons(study, "table:methods_table")


def _if_wanted(exhibit: Exhibit, study: Study) -> Iterator[Exhibit]:
    """An exhibit with a `when` needs a scenario that has those values. If all such are on request, so is it."""
    suitable = tuple(name for name, each in study.scenarios.items() if exhibit.when.items() <= each.values.items())
    if not suitable:
        return
    if exhibit.scenarios == EVERY_SCENARIO and set(suitable).isdisjoint(study.default_scenarios):
        yield replace(exhibit, scenarios=suitable)
    else:
        yield exhibit


def exhibits_of(study: Study, kind: str) -> Iterator[Listed]:
    """The figures or the tables, as `kind` says. Of two with one name, the first that can be made is meant."""
    paper = study.model.paper
    for exhibit in paper.figures if kind == "figure" else paper.tables:
        for wanted in _if_wanted(exhibit, study):
            yield Listed(wanted, is_generic=False)
    yield from _generic_figures(study) if kind == "figure" else _generic_tables(study)

"""The exhibits of a study: its paper's own, those that any paper gets, and those that its YAML file names."""

from collections.abc import Iterator
from typing import NamedTuple

from creditcycles.config.experiments import Study
from creditcycles.config.figures import FIGURE_CHOICES
from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit

MOMENTS_SHOW = ("mean*", "sd*", "irf", "*correlation")  # the results whose warnings concern moments


class Listed(NamedTuple):
    exhibit: Exhibit
    is_generic: bool
    needs_code: str | None = None  # of the paper, which a generic exhibit calls


def _generic(study: Study, kind: str) -> Iterator[Listed]:
    module, paper = f"creditcycles.report.generic_{kind}s", study.model.paper
    if kind == "figure":
        yield Listed(
            Exhibit("responses", f"{module}:responses", "The main results of every scenario.", EVERY_SCENARIO), True
        )
    else:
        yield Listed(
            Exhibit("scenarios", f"{module}:scenarios", "Every scalar result, by scenario.", EVERY_SCENARIO), True
        )
    if kind == "table" and paper.dynamics:
        caption = (
            f"Exact moments, raw and after the Hodrick–Prescott filter (HP) with a smoothing of {paper.hp_filter:g}."
        )
        function = "creditcycles.pipeline.questions:moments_table"
        yield Listed(
            Exhibit("moments", function, caption, EVERY_SCENARIO, digits=3, shows=MOMENTS_SHOW), True, paper.dynamics
        )
    for name, sweep in study.sweeps.items():
        caption, function = (
            f"The main results over {' and '.join(sweep.axes)}.",
            "chosen" if kind == "figure" else "sweep",
        )
        yield Listed(Exhibit(f"sweep_{name}", f"{module}:{function}", caption, sweeps=(name,)), True)
    for name, plan in study.sensitivity.items():
        caption = (
            f"Sobol indices: the share of each result's variance that each parameter causes, in {plan.points:,} draws."
        )
        yield Listed(
            Exhibit(
                f"sensitivity_{name}", f"creditcycles.report.sensitivity:{kind}", caption, sweeps=(name,), digits=2
            ),
            True,
        )


def _chosen(study: Study) -> Iterator[Listed]:
    for name, settings in study.figures.items():
        if set(settings) & set(FIGURE_CHOICES):
            sweeps, variables = tuple(settings.get("sweep", ())), settings.get("variables", [])
            scenarios = () if sweeps else tuple(settings.get("scenarios", EVERY_SCENARIO))
            own = [study.model.paper.common.get(each, each) for each in variables]
            shows = tuple(f"irf({each})" for each in settings.get("shock", ())) or ("irf", "*path", *(own or "*"))
            caption = settings.get("title") or f"{', '.join(variables) or 'The main results'}, as params/ asks."
            yield Listed(
                Exhibit(name, "creditcycles.report.generic_figures:chosen", caption, scenarios, sweeps, shows=shows),
                True,
            )


def exhibits_of(study: Study, kind: str) -> Iterator[Listed]:
    """Of two with one name, the first that can be made is meant."""
    for each in getattr(study.model.paper, f"{kind}s"):
        if not each.when or any(each.when.items() <= case.values.items() for case in study.scenarios.values()):
            yield Listed(each, False)
    yield from _generic(study, kind)
    yield from _chosen(study) if kind == "figure" else ()

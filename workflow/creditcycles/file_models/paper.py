"""What a model file adds to a paper's declaration, or else all of it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from creditcycles.declarations.paper import EVERY_SCENARIO, Bare, Exhibit, Paper
from creditcycles.declarations.schema import Settings
from creditcycles.equations.latex import equations_of
from creditcycles.equations.model_file import ModelFile
from creditcycles.file_models.keys import keys_of
from creditcycles.methods import table
from creditcycles.methods.variables import common_names, headline_variables

_HERE = "creditcycles.file_models"
_QUERIES = "creditcycles.methods.queries"
SHARED_UNLABELLED_STAGES = Bare(
    f"{_HERE}.stages:solve_unlabelled", f"{_HERE}.stages:simulate_unlabelled", f"{_HERE}.stages:label"
)

STAGE_FIELDS = ("calibrate", "steady_state", "solve", "simulate")

_TABLE = Exhibit(
    "variables",
    f"{_HERE}.tables:variables",
    "Each variable's steady state, standard deviation and autocorrelation, and its mean where the method gives one.",
    EVERY_SCENARIO,
    shows=("steady_state", "mean", "sd", "autocorrelation"),
)
_COLLECTED = (
    "steady_state",
    "mean",
    "sd",
    "correlation",
    "autocorrelation",
    "variance_share",
    "path",
    "binding_frequency",
    "irf_negative",
)


def headline(file: ModelFile) -> tuple[str, ...]:
    """A figure has room for two kinds of result. So the steady state gives way where a method has means."""
    has_variances = any(each.kind in ("stderr", "variance") for each in file.statements)
    is_random = bool(file.shocks) and (has_variances or not file.has_path)
    results = ("mean", "sd", "steady_state") if is_random else ("steady_state", "mean")
    return tuple(f"{result}_{name}" for result in results for name in headline_variables(file))


def _joined(own: tuple[Exhibit, ...], ours: Collection[Exhibit]) -> tuple[Exhibit, ...]:
    """A paper's own exhibit replaces ours of the same name."""
    return (*own, *(each for each in ours if each.name not in {exhibit.name for exhibit in own}))


def with_file(paper: Paper, file: ModelFile, own_stages: Collection[str]) -> Paper:
    """A paper gets our stages for those that it lacks, unless it declares keys of its own and takes no method."""
    stated = replace(
        paper,
        parameters=keys_of(file, paper),
        equations=paper.equations or equations_of(file),
        common=paper.common or common_names(file),
    )
    if paper.parameters is not Settings and not paper.takes_method:
        return stated

    figures: list[Exhibit] = []
    collected = [*paper.collected, *_COLLECTED]
    accuracy = list(paper.accuracy)
    for name in table.FOLDERS:
        method = table.method_named(name)
        figures += [replace(exhibit, when={"method": name}) for exhibit in method.exhibits(file)]
        collected += method.collected
        accuracy += method.accuracy
    shared_stages: dict[str, Any] = {name: f"{_HERE}.stages:{name}" for name in STAGE_FIELDS if name not in own_stages}
    stated = replace(
        stated,
        **shared_stages,
        takes_method=True,
        bare=paper.bare if own_stages else SHARED_UNLABELLED_STAGES,
        accuracy=tuple(dict.fromkeys(accuracy)),
        collected=tuple(dict.fromkeys(collected)),
    )
    # A paper with keys and a solver of its own has results of its own too, which our exhibits would not find.
    if paper.parameters is not Settings and "solve" in own_stages:
        return stated

    return replace(
        stated,
        solution=paper.solution or f"{_QUERIES}:solution",
        policy=paper.policy or f"{_QUERIES}:policy",
        histories=paper.histories or f"{_QUERIES}:histories",
        dynamics=paper.dynamics or (f"{_QUERIES}:dynamics" if file.shocks else None),
        lead_figure="paths" if file.has_path and paper.lead_figure == "responses" else paper.lead_figure,
        figures=_joined(paper.figures, figures),
        tables=_joined(paper.tables, [_TABLE]),
        headline=(
            *(paper.headline or headline(file)),
            "steady_state",
            "path",
            "binding_frequency",
            "violation_frequency",
        ),
    )

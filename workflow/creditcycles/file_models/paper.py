"""What a model file adds to a paper's declaration, or else all of it."""

from collections.abc import Collection
from dataclasses import replace

from creditcycles.declarations.paper import COMMON_NAMES, EVERY_SCENARIO, Bare, Exhibit, Paper
from creditcycles.declarations.schema import Settings
from creditcycles.equations.latex import equations_of
from creditcycles.equations.model_file import ModelFile
from creditcycles.file_models.keys import keys_of

_HERE = "creditcycles.file_models"
HEADLINE_VARIABLES = 3

STAGE_FIELDS = ("calibrate", "steady_state", "solve", "simulate")

_USUAL_WORDS = {
    **dict.fromkeys(["output", "gdp", "y"], "output"),
    **dict.fromkeys(["consumption", "c"], "consumption"),
    **dict.fromkeys(["credit", "debt", "loans"], "credit"),
    **dict.fromkeys(["asset price", "land price", "house price", "price of land", "price of capital"], "asset_price"),
}
_GLOBAL = {"method": "global"}
_TABLE = Exhibit(
    "variables",
    f"{_HERE}.tables:variables",
    "Each variable's steady state, standard deviation and autocorrelation, and in a global solution its mean.",
    EVERY_SCENARIO,
    shows=("steady_state", "mean", "sd", "autocorrelation"),
)
_PATHS = Exhibit(
    "paths",
    "creditcycles.report.generic_figures:paths",
    "The exact path of every scenario.",
    EVERY_SCENARIO,
    shows=("path",),
    when={"method": "linear"},
)
_GLOBAL_FIGURES = tuple(
    Exhibit(name, f"{_HERE}.global_method.figures:{name}", caption, EVERY_SCENARIO, shows=(shows,), when=_GLOBAL)
    for name, shows, caption in (
        ("policies", "policy", "Today's values against a state, by scenario."),
        ("distributions", "distribution", "The long-run distribution of each state."),
        ("responses_by_sign", "irf_negative", "Mean responses to a rise and to a fall of one standard deviation."),
    )
)
_COLLECTED = ("steady_state", "mean", "sd", "correlation", "autocorrelation", "variance_share", "path")


def leading(file: ModelFile) -> list[str]:
    """The variables, with those first that the simulation command lists."""
    return list(dict.fromkeys([*file.listed, *file.variables]))


def common_names(file: ModelFile) -> dict[str, str]:
    """By a label such as common='credit'; or else by the long name; or else, for y and c, by the name."""
    found: dict[str, str] = {}
    for name, symbol in file.variables.items():
        if (label := symbol.labels.get("common")) and label not in COMMON_NAMES:
            raise symbol.place.error(f"{name} has common='{label}'. Allowed: {', '.join(COMMON_NAMES)}.")
        if label:
            found.setdefault(label, name)
    for words in (lambda symbol: symbol.long_name.removeprefix("log "), lambda symbol: symbol.name):
        for name, symbol in file.variables.items():
            if usual := _USUAL_WORDS.get(words(symbol).lower()):
                found.setdefault(usual, name)
    return {name: found[name] for name in COMMON_NAMES if name in found}


def headline(file: ModelFile) -> tuple[str, ...]:
    results = ("steady_state", "mean", "sd") if file.shocks else ("steady_state", "mean")
    return tuple(f"{result}_{name}" for result in results for name in leading(file)[:HEADLINE_VARIABLES])


def _joined(own: tuple[Exhibit, ...], ours: Collection[Exhibit]) -> tuple[Exhibit, ...]:
    """A paper's own exhibit replaces ours of the same name."""
    return (*own, *(each for each in ours if each.name not in {exhibit.name for exhibit in own}))


def with_file(paper: Paper, file: ModelFile, own_stages: Collection[str]) -> Paper:
    """A paper that declares keys of its own has stages of its own. Any other gets ours for those that it lacks."""
    keys = keys_of(file, paper.parameters, paper.defaults)
    stated = replace(paper, parameters=keys, equations=paper.equations or equations_of(file))
    stated = replace(stated, common=paper.common or common_names(file))
    if paper.parameters is not Settings:
        return stated
    linear = f"{_HERE}.linear.stages"
    bare = Bare(f"{linear}:solve_unlabelled", f"{linear}:simulate_unlabelled", f"{linear}:label", unless=_GLOBAL)
    drawn = [*[_PATHS] * file.has_path, *_GLOBAL_FIGURES[: 3 if file.shocks else 1]]
    return replace(
        stated,
        **{name: f"{_HERE}.stages:{name}" for name in STAGE_FIELDS if name not in own_stages},  # type: ignore[arg-type]
        bare=None if own_stages else bare,
        policy=paper.policy or f"{_HERE}.queries:policy",
        histories=paper.histories or f"{_HERE}.queries:histories",
        dynamics=paper.dynamics or (f"{_HERE}.queries:dynamics" if file.shocks else None),
        lead_figure="paths" if file.has_path and paper.lead_figure == "responses" else paper.lead_figure,
        figures=_joined(paper.figures, drawn),
        tables=_joined(paper.tables, [_TABLE]),
        headline=(*(paper.headline or headline(file)), "steady_state", "path", "binding_frequency"),
        accuracy=(*paper.accuracy, "euler_error", "moments_moved", "binding_moved"),
        collected=(*paper.collected, *_COLLECTED, "binding_frequency", "irf_negative"),
    )

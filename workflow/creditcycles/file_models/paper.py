"""What a model file adds to a paper's declaration, or else all of it."""

from dataclasses import replace

from creditcycles.declarations.paper import EVERY_SCENARIO, Bare, Exhibit, Paper
from creditcycles.declarations.schema import Settings
from creditcycles.equations.latex import equations_of
from creditcycles.equations.model_file import ModelFile
from creditcycles.file_models.keys import keys_of

_HERE = "creditcycles.file_models"
HEADLINE_VARIABLES = 3

_TABLE = Exhibit(
    "variables",
    f"{_HERE}.tables:variables",
    "The steady state of each variable, and its standard deviation and autocorrelation to first order.",
    EVERY_SCENARIO,
    shows=("steady_state", "sd", "autocorrelation"),
)
_PATHS = Exhibit(
    "paths", f"{_HERE}.figures:paths", "The exact path of every scenario.", EVERY_SCENARIO, shows=("path",)
)


def leading(file: ModelFile) -> list[str]:
    """The variables, with those first that the simulation command lists."""
    return list(dict.fromkeys([*file.listed, *file.variables]))


def headline(file: ModelFile) -> tuple[str, ...]:
    results = ("steady_state", "sd") if file.shocks else ("steady_state",)
    return tuple(f"{result}_{name}" for result in results for name in leading(file)[:HEADLINE_VARIABLES])


def with_file(paper: Paper, file: ModelFile) -> Paper:
    """A paper that declares keys of its own has stages of its own. Any other gets those that serve every file."""
    stated = replace(paper, parameters=keys_of(file, paper.parameters), equations=paper.equations or equations_of(file))
    if paper.parameters is not Settings:
        return stated
    return replace(
        stated,
        **{name: f"{_HERE}.stages:{name}" for name in ("calibrate", "steady_state", "solve", "simulate")},  # type: ignore[arg-type]
        bare=Bare(*(f"{_HERE}.stages:{name}" for name in ("solve_unlabelled", "simulate_unlabelled", "label"))),
        policy=f"{_HERE}.queries:policy",
        histories=f"{_HERE}.queries:histories",
        figures=(*paper.figures, *[_PATHS] * file.has_path),
        tables=(*paper.tables, _TABLE),
        headline=(*(paper.headline or headline(file)), "steady_state", "path"),
        collected=("steady_state", "sd", "correlation", "autocorrelation", "variance_share", "path"),
    )

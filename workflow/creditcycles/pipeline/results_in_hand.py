"""Results that a user hands to `cc.plot` or `cc.table`, made ready as the workflow makes those of an exhibit."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import xarray as xr

from creditcycles.config import experiments
from creditcycles.config.presentation import names_in_model, presentation_in
from creditcycles.config.project import model as project_model
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.methods import table
from creditcycles.papers import catalogue, python_code
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import measured_results
from creditcycles.pipeline.compute import as_run
from creditcycles.pipeline.dependencies import made_by_other_code
from creditcycles.report import scales, selection, vocabulary
from creditcycles.report.presentation import Presentation, overlaid, presented
from creditcycles.storage import netcdf

MODEL_FILE = "model_file"  # where a sweep of a lone file notes that file's path. An encoding is never saved.
_QUERIES = "creditcycles.methods.queries"

Choices = Mapping[str, Item]  # those of `labels`, `percent` and `warnings` that the call has


def _paper_of(data: xr.Dataset, project: Path | None) -> LoadedPaper | None:
    """None for a lone model file, or a paper that is not at hand."""
    try:
        return catalogue.find(data.attrs.get("paper", ""), project)
    except ParameterError:
        return None


def _of_its_file(model: LoadedPaper | None, project: Path | None) -> tuple[dict[str, str], list[str]]:
    """The labels and the scenarios in the paper's parameter file. A mistake there does not hold up a figure."""
    if model:
        with suppress(ParameterError):
            study = experiments.read(model, project, sweeps=False)
            return study.presentation.get("labels", {}), list(study.scenarios)
    return {}, []


def _variables_in(data: xr.Dataset) -> list[str]:
    names = [*vocabulary.common(data)]
    if "variable" in data.coords:
        names += map(str, data["variable"].values.ravel())
    if "history" in data.dims:
        names += map(str, data.data_vars)
    return names


def _names_in(data: xr.Dataset) -> list[str]:
    names = [*_variables_in(data), *map(str, data.variables)]
    for coordinate in data.indexes.values():
        names += [value for value in coordinate if isinstance(value, str)]
    return names


def _presentations(
    sources: Sequence[tuple[xr.Dataset, LoadedPaper | None, Path | None]], choices: Choices, others: Iterable[str]
) -> list[Presentation]:
    """For each dataset, the call's choices laid over the labels of its own paper."""
    variables: list[str] = []
    names = list(others)
    of_files = []
    for data, model, project in sources:
        labels, scenarios = _of_its_file(model, project)
        of_files.append({"labels": labels})
        variables += _variables_in(data)
        names += [*scenarios, *_names_in(data), *((model and names_in_model(model)) or ())]
    of_the_call = presentation_in(choices, dict.fromkeys(variables), dict.fromkeys(names))
    return [Presentation(**overlaid(of_the_file, of_the_call)) for of_the_file in of_files]


def _stand_in(solution: xr.Dataset, simulation: xr.Dataset) -> LoadedPaper:
    """For a run whose model is not at hand. A method needs only the stored solution to answer."""
    name = simulation.attrs["paper"]
    is_random = table.name_in(solution) is not None and "irf" in simulation
    paper = Paper(
        name,
        citation="",
        question="",
        common=vocabulary.common(simulation),
        dynamics=f"{_QUERIES}:dynamics" if is_random else None,
        histories=f"{_QUERIES}:histories" if is_random else None,
    )
    return LoadedPaper(name, python_code.NO_PACKAGE, Path(), paper)


class RunsInHand:
    def __init__(
        self,
        stages: Mapping[str, Sequence[xr.Dataset]],
        projects: Mapping[str, Path | None],
        choices: Choices,
        shown: Iterable[str],
    ) -> None:
        """`stages` and `projects` are by the user's name for each run. `shown` are other names that may have labels."""
        self._stages = stages
        self._models = {name: _paper_of(each[-1], projects[name]) for name, each in stages.items()}
        worded = {}
        for name, model in self._models.items():
            worded[name] = vocabulary.worded(stages[name][-1], model.paper if model else None)
        sources = [(worded[name], self._models[name], projects[name]) for name in stages]
        presentations = _presentations(sources, choices, [*stages, *shown])
        self.simulations = {
            name: presented(worded[name], each) for name, each in zip(stages, presentations, strict=True)
        }
        for simulation in self.simulations.values():
            scales.require_possible(simulation)

    @property
    def headline(self) -> Sequence[str]:
        model = next(iter(self._models.values()))
        return model.paper.headline if model else ()

    def _run(self, name: str) -> tuple[LoadedPaper, Run[Settings]]:
        *earlier, solution, stored = self._stages[name]
        stages = [*earlier, solution, self.simulations[name]]
        model = self._models[name]
        if model:
            return model, as_run(model, stages)
        return _stand_in(solution, stored), Run(Settings().model_copy(update=netcdf.parameters(stored)), *stages)

    def _titles(self) -> list[str]:
        """The user chose the names for this call. They stay as they are, unless one has a label or reads like a key."""
        names = list(self.simulations)
        has_a_label = any(selection.label(data, name) for name, data in self.simulations.items())
        has_a_key = len(names) > 1 and any("_" in name for name in names)
        if has_a_label or has_a_key:
            return [selection.name_title(data, name) for name, data in self.simulations.items()]
        return names

    def with_results(self, names: Sequence[str]) -> dict[str, xr.Dataset]:
        """Each simulation by its title, with a scalar for each of these results."""
        simulations = self.simulations
        if names:
            simulations = measured_results.of_runs({name: self._run(name) for name in simulations}, names)
        return selection.by_title(simulations, self._titles())


class DatasetInHand:
    """A sweep, a path, histories or events."""

    def __init__(self, data: xr.Dataset, project: Path | None, choices: Choices, shown: Iterable[str]) -> None:
        self._model = _paper_of(data, project)
        self._lone_file = data.encoding.get(MODEL_FILE)
        worded = vocabulary.worded(data, self._model.paper if self._model else None)
        (presentation,) = _presentations([(worded, self._model, project)], choices, shown)
        self.data = presented(worded, presentation)

    @property
    def headline(self) -> Sequence[str]:
        return self._model.paper.headline if self._model else ()

    def _model_to_solve(self, term: object) -> LoadedPaper:
        problem = f"the sweep does not store {term}, and its points cannot be solved again to find it"
        model = self._model
        if model is None:
            name = self.data.attrs.get("paper", "")
            path = Path(self._lone_file or name)
            if not path.is_file():
                raise ParameterError(f"{problem}, since the model {name} is not at hand.")
            model = project_model(str(path))
        if made_by_other_code(model, self.data.attrs):
            raise ParameterError(f"{problem}, since the model or its code has changed. Make the sweep again.")
        return model

    def with_results(self, names: Sequence[str]) -> xr.Dataset:
        """With a scalar for each of these results, if it is a sweep."""
        if "swept" not in self.data.attrs or selection.is_a_sensitivity(self.data):
            return self.data
        terms = measured_results.unstored_terms(self.data, names)
        if not terms:
            return self.data
        return measured_results.of_sweep(self._model_to_solve(terms[0]), self.data, names)

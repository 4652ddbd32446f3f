"""The scenario that a call names, with the call's own changes to it."""

import logging
import os
from collections.abc import Mapping
from functools import cache
from typing import Any

from creditcycles.config import experiments, project, replaced_values, yaml_reader
from creditcycles.papers.catalogue import LoadedPaper


@cache
def _say_once(note: str) -> None:
    logging.getLogger("creditcycles").warning("Note: %s", note)


def case_of(paper: str | os.PathLike[str], scenario: str | None) -> tuple[LoadedPaper, experiments.Scenario]:
    """By default the first scenario of the paper's parameter file."""
    model = project.model(str(paper))
    scenarios = experiments.read(model, project.around(), sweeps=False).scenarios
    if scenario is None:
        scenario = next(iter(scenarios))
    name = experiments.named("scenario", scenario, scenarios, str(paper))
    if model.file and model.file.note:
        _say_once(model.file.note)
    for note in replaced_values.notes(model, {name: scenarios[name]}, project.around()):
        _say_once(note)
    return model, scenarios[name]


def changed_case(
    paper: str | os.PathLike[str], scenario: str | None, keys: Mapping[str, Any]
) -> tuple[LoadedPaper, experiments.Scenario]:
    model, case = case_of(paper, scenario)
    return model, experiments.changed(model, case, yaml_reader.wrap(keys, str(paper)))

"""The JSON schema of a paper's parameter file, with which an editor completes keys and marks mistakes."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from creditcycles.config import replaced_values, template
from creditcycles.config.casting import kind
from creditcycles.config.exhibit_sections import section_names
from creditcycles.config.experiments import FORMAT_VERSION, KEY_SECTIONS
from creditcycles.config.figures import FIGURE_CHOICES, FIGURE_SETTINGS
from creditcycles.config.presentation import SCALES
from creditcycles.config.tables import TABLE_CHOICES, TABLE_SETTINGS
from creditcycles.config.targets import SENSES, own_word
from creditcycles.papers.catalogue import LoadedPaper

Schema = dict[str, Any]

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_NUMBER: Schema = {"type": ["number", "string"]}  # text is allowed for 80%, 1e-7 and inf
_NAMES: Schema = {"type": ["string", "array"]}
_TEXT: Schema = {"type": "string"}
_BASELINE: Schema = {"type": ["string", "null"], "description": "The scenario over which welfare gains are taken"}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _with_only(properties: Mapping[str, Schema]) -> Schema:
    """A mapping that may have these entries and no others."""
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _with_any_names(entry: Schema) -> Schema:
    """A mapping whose entries the user names."""
    return {"type": ["object", "null"], "additionalProperties": entry}


def _number(model: LoadedPaper, key: str) -> Schema:
    schema: Schema = {}
    for rule in model.paper.parameters.model_fields[key].metadata:
        schema |= {word: getattr(rule, name) for name, word in _BOUNDS.items() if hasattr(rule, name)}
    types = ["integer" if kind(model, key) is int else "number", "string"]
    if model.defaults[key] is None:
        types.append("null")
    return schema | {"type": types, "pattern": r"^[-+.\d]|^[iI]nf"}


def _value(model: LoadedPaper, key: str) -> Schema:
    annotation = kind(model, key)
    if get_origin(annotation) is Literal:
        return {"enum": list(get_args(annotation))}
    if annotation is bool:
        return {"type": "boolean"}
    if annotation is str:
        return {"type": ["string", "null"]}
    if annotation in (int, float):
        return _number(model, key)
    return {"type": "array", "items": _NUMBER}


def _definitions(model: LoadedPaper) -> dict[str, Schema]:
    definitions = {key: {"description": template.description(model, key), **_value(model, key)} for key in model.keys}
    for key in replaced_values.keys_of_the_file(model):
        definitions[key]["default"] = model.defaults[key]
    definitions["_range"] = _with_only(dict.fromkeys(["from", "to", "points", "step"], _NUMBER))
    free = _with_only(dict.fromkeys(model.keys, _reference("_range")))
    numbers = _with_any_names(_NUMBER)
    definitions["_calibrate"] = _with_only({"free": free, "targets": numbers, "weights": numbers, "tolerance": _NUMBER})
    definitions["_optimise"] = _with_only({"free": free, **dict.fromkeys(SENSES, _TEXT)})
    return definitions


def _scenario(model: LoadedPaper) -> Schema:
    keys = {key: _reference(key) for key in model.keys}
    sections = {
        "calibrate": _reference("_calibrate"),
        own_word(model, "optimise"): _reference("_optimise"),
        own_word(model, "against"): _BASELINE,
        own_word(model, "on_request"): {"type": "boolean"},
        own_word(model, "compare"): {"type": "boolean", "description": "Solve it by every method, and compare them"},
    }
    return _with_only(keys | sections)


def _sweep(model: LoadedPaper) -> Schema:
    swept = {}
    for key in model.keys:
        listed = {"type": "array", "items": _reference(key)}
        swept[key] = {"anyOf": [listed, _reference("_range"), _reference(key)]}
    settings = {
        "scenario": _TEXT,
        own_word(model, "against"): _BASELINE,
        own_word(model, "on_request"): {"type": "boolean"},
    }
    return _with_only(swept | settings)


def _presentation() -> dict[str, Schema]:
    return {
        "labels": _with_any_names({"type": ["string", "number"]}),
        "percent": {"type": ["boolean", "object", "null"], "additionalProperties": {"enum": [*SCALES, True, False]}},
        "warnings": {"type": "boolean", "description": "With false they stay on the page and in the run's summary"},
    }


def _exhibit(settings: Mapping[str, tuple[int, int]], choices: Sequence[str]) -> Schema:
    """An entry of `figures` or of `tables`."""
    numbers = {name: {"type": "number", "minimum": low, "maximum": high} for name, (low, high) in settings.items()}
    return _with_only({**numbers, "title": _TEXT, **dict.fromkeys(choices, _NAMES), **_presentation()})


def _sensitivity(model: LoadedPaper) -> Schema:
    drawn = {key: {"anyOf": [_reference("_range"), {"type": "array"}]} for key in model.keys}
    settings = {"scenario": _NAMES, "results": _NAMES, "draws": _NUMBER, "on_request": {"type": "boolean"}}
    return _with_only({**drawn, **settings})


def _path() -> Schema:
    by_period = {"type": ["array", "number", "string"], "items": {"type": ["number", "string", "object", "null"]}}
    level = {"anyOf": [_NUMBER, _with_only({"change": _NUMBER})]}
    from_the_start = _with_only({"to": level, "change": by_period, "periods": _NUMBER})
    return _with_only(
        {
            "scenario": _TEXT,
            "method": _TEXT | {"description": "In place of the scenario's own. With linear the path is exact"},
            "shocks": {"anyOf": [_with_any_names(by_period), _TEXT], "description": "By name, or another path's"},
            "start": {"anyOf": [_with_any_names(level), _TEXT], "description": "States by name, or a scenario"},
            "announced": {"type": "boolean"},
            "targets": _with_any_names({"anyOf": [by_period, from_the_start]}),
            "by": _NAMES | {"description": "The shock that meets each target"},
            "delay": {"type": "integer", "minimum": 0, "description": "Periods until an announced reform takes effect"},
            "periods": {"type": "integer", "minimum": 1},
            "on_request": {"type": "boolean"},
        }
    )


def of_paper(model: LoadedPaper) -> Schema:
    sections = {}
    for section in KEY_SECTIONS:
        keys = [key for key, about in model.keys.items() if about.section == section]
        sections[section] = _with_only({key: _reference(key) for key in keys})
    sections |= {
        "format_version": {"const": FORMAT_VERSION},
        "calibrate": _reference("_calibrate"),
        "scenarios": _with_any_names(_scenario(model)),
        "sweeps": _with_any_names(_sweep(model)),
        "figures": _with_any_names(_exhibit(FIGURE_SETTINGS, FIGURE_CHOICES)),
        "sensitivity": _with_any_names(_sensitivity(model)),
        own_word(model, "paths"): _with_any_names(_path()),
    }
    of_exhibits = {"tables": _with_any_names(_exhibit(TABLE_SETTINGS, TABLE_CHOICES)), **_presentation()}
    sections |= {spelling: of_exhibits[name] for name, spelling in section_names(model).items()}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": model.paper.title,
        **_with_only(sections),
        "definitions": _definitions(model),
    }

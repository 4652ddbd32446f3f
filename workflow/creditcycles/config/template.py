"""What is written from a paper's schema: its commented parameter file, and a JSON schema for editors."""

import textwrap
from typing import Any, Literal, get_args, get_origin

from creditcycles.config.casting import allowed, kind, show
from creditcycles.config.experiments import FORMAT_VERSION, KEY_SECTIONS, shipped_text
from creditcycles.config.figures import FIGURE_CHOICES, FIGURE_SETTINGS
from creditcycles.papers.catalogue import LoadedPaper

_JSON_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def meaning(model: LoadedPaper, key: str) -> str:
    return (model.paper.parameters.model_fields[key].description or "").rstrip(".")


def _comment(model: LoadedPaper, key: str) -> str:
    about = model.keys[key]
    facts = [
        f"{about.symbol}: {meaning(model, key)}" if about.symbol else meaning(model, key),
        f"Unit: {about.unit}" if about.unit not in ("", "1") else "",
        f"Source: {about.source}" if about.source else "",
        f"Allowed: {allowed(model, key)}",
        "With null, the model file works it out" if model.defaults[key] is None and about.section != "solver" else "",
    ]
    return ". ".join(filter(None, facts)) + "."


def parameter_file(model: LoadedPaper) -> str:
    lines = [
        f"# yaml-language-server: $schema=schema/{model.name}.json",
        *textwrap.wrap(model.paper.citation, 110, initial_indent="# ", subsequent_indent="# "),
        f"format_version: {FORMAT_VERSION}",
    ]
    # Else this file would hide a later edit to a value in the model file.
    mark = "# " if model.file and not model.is_packaged else ""
    if mark:
        lines += [
            "",
            f"# The values are those of papers/{model.name}/model.mod. To replace one, remove the # before its key.",
        ]
    for section in KEY_SECTIONS:
        keys = [key for key, about in model.keys.items() if about.section == section]
        lines += ["", f"{section}:" if keys else f"{section}: {{}}"]
        for key in keys:
            lines += textwrap.wrap(_comment(model, key), 110, initial_indent="  # ", subsequent_indent="  # ")
            lines.append(f"  {mark}{key}: {show(model.defaults[key])}")
    figures = (
        "# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}\n"
        "# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}"
    )
    return "\n".join([*lines, "", shipped_text(model).strip(), "", figures, "figures: {}", ""])


def _closed(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _named(entry: dict[str, Any]) -> dict[str, Any]:
    return {"type": ["object", "null"], "additionalProperties": entry}


def _value(model: LoadedPaper, key: str) -> dict[str, Any]:
    annotation = kind(model, key)
    schema: dict[str, Any] = {"description": _comment(model, key)}
    if get_origin(annotation) is Literal:
        return schema | {"enum": list(get_args(annotation))}
    if annotation is bool:
        return schema | {"type": "boolean"}
    if annotation not in (int, float):
        return schema | {"type": "array", "items": {"type": ["number", "string"]}}
    for rule in model.paper.parameters.model_fields[key].metadata:
        schema |= {word: getattr(rule, name) for name, word in _JSON_BOUNDS.items() if hasattr(rule, name)}
    # Text is allowed for 80%, 1e-7 and inf.
    return schema | {
        "type": ["integer" if annotation is int else "number", "string", *["null"] * (model.defaults[key] is None)],
        "pattern": r"^[-+.\d]|^[iI]nf",
    }


def json_schema(model: LoadedPaper) -> dict[str, Any]:
    refs = {key: {"$ref": f"#/definitions/{key}"} for key in model.keys}
    number = {"type": ["number", "string"]}
    span = _closed(dict.fromkeys(["from", "to", "points", "step"], number))
    calibrate = _closed(
        {
            "free": _closed({key: {"$ref": "#/definitions/_range"} for key in refs}),
            "targets": _named(number),
            "tolerance": number,
        }
    )
    swept = {
        key: {"anyOf": [{"type": "array", "items": ref}, {"$ref": "#/definitions/_range"}, ref]}
        for key, ref in refs.items()
    }
    sections = {
        section: _closed({key: ref for key, ref in refs.items() if model.keys[key].section == section})
        for section in KEY_SECTIONS
    }
    figure = {name: {"type": "number", "minimum": a, "maximum": b} for name, (a, b) in FIGURE_SETTINGS.items()}
    names, flag = {"type": ["string", "array"]}, {"type": "boolean"}
    drawn = {key: {"anyOf": [{"$ref": "#/definitions/_range"}, {"type": "array"}]} for key in refs}
    top = sections | {
        "format_version": {"const": FORMAT_VERSION},
        "calibrate": {"$ref": "#/definitions/_calibrate"},
        "scenarios": _named(_closed(refs | {"calibrate": {"$ref": "#/definitions/_calibrate"}})),
        "sweeps": _named(_closed(swept | {"scenario": {"type": "string"}})),
        "figures": _named(_closed(figure | {"title": {"type": "string"}} | dict.fromkeys(FIGURE_CHOICES, names))),
        "sensitivity": _named(
            _closed(drawn | {"scenario": names, "results": names, "draws": number, "on_request": flag})
        ),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": model.paper.title,
        **_closed(top),
        "definitions": {key: _value(model, key) for key in model.keys} | {"_range": span, "_calibrate": calibrate},
    }

"""A paper's parameter file as it is first written, with a comment on each key."""

import textwrap
from collections.abc import Mapping

from creditcycles.config.casting import allowed, kind, show
from creditcycles.config.experiments import FORMAT_VERSION, KEY_SECTIONS, shipped_text
from creditcycles.papers.catalogue import LoadedPaper

_COMMENT_WIDTH = 110
_ON_PATHS = (
    "# Paths after shocks, such as  slump: {shocks: {e: [-0.01, -0.01]}, start: {k: -5%}}\n"
    "# Or through targets, as in  {targets: {y: {to: -2%, periods: 4}}, by: e}\n"
    "# Or after a reform, as in  {scenario: b, start: a}"
)
_ON_FIGURES = (
    "# Settings of a figure, such as  responses: {periods: 40, width: 6.5, height: 4, dpi: 300, title: Text}\n"
    "# Or your own figures, such as  mine: {scenarios: [a, b], variables: [output, credit], shock: e}\n"
    "# A section `tables` works alike, with entries such as  mine: {rows: [sd(output), sd(credit)], decimals: 2}\n"
    "# The sections `labels`, `percent` and `warnings` say how all figures and tables show their results."
)


def meaning(model: LoadedPaper, key: str) -> str:
    return (model.paper.parameters.model_fields[key].description or "").rstrip(".")


def description(model: LoadedPaper, key: str) -> str:
    """All that is known of a key, in sentences."""
    about = model.keys[key]
    facts = [f"{about.symbol}: {meaning(model, key)}" if about.symbol else meaning(model, key)]
    if about.unit not in ("", "1"):
        facts.append(f"Unit: {about.unit}")
    if about.source:
        facts.append(f"Source: {about.source}")
    facts.append(f"Allowed: {allowed(model, key)}")
    if model.defaults[key] is None and about.section != "solver" and kind(model, key) is not str:
        facts.append("With null, the model file works it out")
    return ". ".join(filter(None, facts)) + "."


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, _COMMENT_WIDTH, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def parameter_file(model: LoadedPaper, chosen: Mapping[str, str] | None = None) -> str:
    """`chosen` gives some keys another value than their default, as it is written in YAML."""
    chosen = chosen or {}
    lines = [
        f"# yaml-language-server: $schema=schema/{model.name}.json",
        *_comment(model.paper.citation),
        f"format_version: {FORMAT_VERSION}",
    ]
    # The keys of a user's own model file are comments, or they would hide a later edit to a value in that file.
    is_own_file = model.file is not None and not model.is_packaged
    if is_own_file:
        source = f"papers/{model.name}/model.mod"
        lines += ["", f"# The values are those of {source}. To replace one, remove the # before its key."]
    for section in KEY_SECTIONS:
        keys = [key for key, about in model.keys.items() if about.section == section]
        lines += ["", f"{section}:" if keys else f"{section}: {{}}"]
        for key in keys:
            lines += _comment(description(model, key), indent="  ")
            entry = f"{key}: {chosen.get(key, show(model.defaults[key]))}"
            lines.append(f"  # {entry}" if is_own_file and key not in chosen else f"  {entry}")
    experiments = shipped_text(model).strip()
    lines += ["", experiments]
    if model.file and model.paper.takes_method and "\npaths:" not in experiments and "paths" not in model.keys:
        lines += ["", _ON_PATHS, "paths: {}"]
    lines += ["", _ON_FIGURES, "figures: {}", ""]
    return "\n".join(lines)

"""The page of the Python functions, made from their signatures and docstrings. `generate.py` writes it."""

import inspect
import re
import textwrap
from collections.abc import Callable

import creditcycles as cc

# The order of the page. A public function that is missing here comes last.
ORDER = (
    "solve", "sweep", "load", "load_sweep", "load_point",
    "moments", "welfare", "path", "histories", "events", "policy",
    "plot", "table",
)  # fmt: skip
SECTION = re.compile(r"^(Args|Returns|Raises):\n((?:(?:    .*)?\n)+)", re.MULTILINE)
ENTRY = re.compile(r"^(\S[^:\n]*): (.*(?:\n    .*)*)", re.MULTILINE)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _signature(name: str, function: Callable[..., object]) -> str:
    """Without the annotations, whose aliases mean nothing to a reader."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return f"cc.{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def _entries(section: str) -> list[str]:
    """Each `name, other: meaning` of a docstring's section, as an item of a list."""
    items = []
    for names, meaning in ENTRY.findall(textwrap.dedent(section)):
        quoted = ", ".join(f"`{name}`" for name in names.split(", "))
        items.append(f"- {quoted}: {_one_line(meaning)}")
    return items


def _function(name: str) -> str:
    function = getattr(cc, name)
    docstring = inspect.getdoc(function) or ""
    prose, prompt, example = docstring.partition(">>> ")
    prose += "\n"
    parts = [f"## `cc.{name}`", f"```text\n{_signature(name, function)}\n```", SECTION.sub("", prose).strip()]
    for heading, section in SECTION.findall(prose):
        if heading == "Returns":
            parts.append(f"**Returns.** {_one_line(section)}")
        else:
            parts += ["**Arguments.**" if heading == "Args" else "**Raises.**", "\n".join(_entries(section))]
    if example:
        parts.append(f"```pycon\n{prompt}{example}\n```")
    return "\n\n".join(parts)


def _summary(name: str) -> str:
    return (inspect.getdoc(getattr(cc, name)) or "").partition("\n\n")[0].replace("\n", " ")


def function_names() -> list[str]:
    public = [name for name in cc.__all__ if inspect.isfunction(getattr(cc, name))]
    return sorted(public, key=lambda name: ORDER.index(name) if name in ORDER else len(ORDER))


def index_rows() -> list[tuple[str, str]]:
    return [(f"[`cc.{name}`](#cc{name})", _summary(name)) for name in function_names()]


def functions() -> str:
    return "\n\n".join(_function(name) for name in function_names())


def error_rows() -> list[tuple[str, str]]:
    return [(f"`cc.{name}`", _summary(name)) for name in cc.__all__ if inspect.isclass(getattr(cc, name))]

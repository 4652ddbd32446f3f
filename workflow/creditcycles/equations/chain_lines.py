"""A Markov chain that a file states in lines of MATLAB, which Dynare passes over.

    chain.A = [0.99, 1.01];
    chain.transition = [p, 1-p; 1-p, p];

Chains that are independent of it are chain(2), chain(3) and so on.
"""

import re
from collections.abc import Iterator

from creditcycles.equations.model_file import TRANSITION as TRANSITION
from creditcycles.equations.scanner import Place

TARGET = re.compile(r"chain *(?:\( *([0-9]{1,3}) *\))? *\. *(\w+)")


def _split(text: str, separators: str) -> list[str]:
    """At separators that are outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth == 0 and character in separators:
            parts.append("")
        else:
            parts[-1] += character
    return [part for part in parts if part.strip()]


def entries(text: str, place: Place) -> Iterator[tuple[tuple[int, int], str]]:
    """Of a matrix, each with its row and column."""
    if not (inside := re.fullmatch(r"\s*\[([^][]+)\]\s*", text)):
        raise place.error("write a chain's values as [0.9, 1.1], and its transition as [p, 1-p; 1-p, p].")
    for row, line in enumerate(_split(inside[1], ";\n")):
        items = _split(line, ",")
        for column, item in enumerate(items if len(items) > 1 else _split(line, " \t")):
            yield (row, column), item

"""Splitting a line of MATLAB into its statements."""

import re

from creditcycles.equations.scanner import Scanner

# A quote after a name or a bracket is a transpose, and starts no string.
_PIECE = re.compile(
    r"""(?P<blank>\.\.\.[^\n]*\n?|(?:%|//)[^\n]*|/\*.*?(?:\*/|\Z))|(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|\w+|.""",
    re.DOTALL,
)


def take_line(scanner: Scanner) -> list[str]:
    """The statements of the line that the scanner is at, without comments. A line goes on while a bracket is open."""
    statements: list[list[str]] = [[]]
    depth = 0
    end = len(scanner.text)
    for found in _PIECE.finditer(scanner.text, scanner.next.start):
        piece = " " if found["blank"] else found[0]
        if piece in ("(", "[", "{"):
            depth += 1
        elif piece in (")", "]", "}"):
            depth -= 1
        # MATLAB needs no comma before these words, as in `if a, b = 1 else b = 2 end`.
        if depth <= 0 and piece in ("else", "elseif", "end") and statements[-1][-1:] != ["."]:
            statements.append([piece])
        elif depth > 0 or piece not in (";", ",", "\n"):
            statements[-1].append(piece)
        elif piece == "\n":
            end = found.end()
            break
        else:
            statements.append([])
    if depth > 0:
        raise scanner.place().error("a bracket in this line is never closed.")
    scanner.move_to(end)
    texts = ("".join(pieces).strip() for pieces in statements)
    return [text for text in texts if text]


def without_comments(text: str) -> str:
    return "".join(" " if found["blank"] or found[0] == "\n" else found[0] for found in _PIECE.finditer(text))

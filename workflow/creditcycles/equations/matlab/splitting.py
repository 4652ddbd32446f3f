"""Splitting a line of MATLAB into its statements, and a statement into its parts."""

import re
from collections.abc import Iterator

from creditcycles.equations.scanner import Scanner

# A quote after a name or a bracket is a transpose, and starts no string. Inside a string, a quote is written twice.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_PIECE = re.compile(rf"(?P<blank>\.\.\.[^\n]*\n?|(?:%|//)[^\n]*|/\*.*?(?:\*/|\Z))|{STRING}|[<>=~!]=|\w+|.", re.DOTALL)
_ENDS_AN_OPERAND = re.compile(r"""[\w(\[{'"]""")  # a bracket that opens stands for all up to the one that closes
_NAMED_TO_A_SOLVER = re.compile(r"""\b(?:fzero|fmin\w+|\w*solve\w*|csminwel\w*)\s*\(\s*['"](\w+)['"]""")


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


def _outside_brackets(statement: str) -> Iterator[re.Match[str]]:
    """Its pieces there. A bracket that opens is one of them, and one that closes is not."""
    depth = 0
    for found in _PIECE.finditer(statement):
        if depth == 0:
            yield found
        if found[0] in ("(", "[", "{"):
            depth += 1
        elif found[0] in (")", "]", "}"):
            depth -= 1


def split_assignment(statement: str) -> tuple[str, str] | None:
    """The target and the value, if it is an assignment."""
    for found in _outside_brackets(statement):
        if found[0] == "=" and found.start() > 0:
            return statement[: found.start()].strip(), statement[found.end() :].strip()
    return None


def split_header(text: str) -> tuple[str, str]:
    """A condition or a loop's range, and any statement that follows it with no comma, as in `i = 1:3 x(i) = 0`."""
    follows_an_operand = False
    for found in _outside_brackets(text):
        piece = found[0]
        if follows_an_operand and (piece == "[" or piece.isidentifier()):
            return text[: found.start()], text[found.start() :]
        if not piece.isspace():
            ends_a_number = text[found.start() - 1].isdigit() and text.startswith(". ", found.start())
            follows_an_operand = ends_a_number or bool(_ENDS_AN_OPERAND.match(piece[-1]))
    return text, ""


def called_names(text: str) -> list[str]:
    """The names that may be of functions: all but fields and targets, and also the text in `fzero('name', 1)`."""
    pieces = [found[0] for found in _PIECE.finditer(text) if not found[0].isspace()]
    names = _NAMED_TO_A_SOLVER.findall(text)
    for before, piece, after in zip(["", *pieces], pieces, [*pieces[1:], ""], strict=False):
        if piece.isidentifier() and before != "." and after not in ("=", "."):
            names.append(piece)
    return list(dict.fromkeys(names))


def without_comments(text: str) -> str:
    return "".join(" " if found["blank"] or found[0] == "\n" else found[0] for found in _PIECE.finditer(text))

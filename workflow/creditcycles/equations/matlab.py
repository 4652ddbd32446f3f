"""Lines of MATLAB. Scalar arithmetic is read, what could change the model is refused, and the rest passed over."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from creditcycles.equations import chain_lines
from creditcycles.equations.expressions import Expression
from creditcycles.equations.model_file import Statement
from creditcycles.equations.scanner import Line, Place, Scanner
from creditcycles.equations.workspace import Workspace, in_matlab
from creditcycles.errors import ParameterError
from creditcycles.words import nearest

# A quote after a name or a bracket is a transpose, and starts no string.
_PIECE = re.compile(
    r"""(?P<blank>\.\.\.[^\n]*\n?|(?:%|//)[^\n]*|/\*.*?(?:\*/|\Z))|(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|\w+|.""",
    re.DOTALL,
)
_ASSIGNMENT = re.compile(r"([^=<>~!'\"]+)=(?!=)(.*)", re.DOTALL)
_SET_PARAMETER = re.compile(r"set_param_value\s*\(\s*['\"](\w+)['\"]\s*,(.*)\)", re.DOTALL)
_CHANGES_THE_MODEL = re.compile(r"(M_\.(params|Sigma_e|det_shocks|\w*histval)|oo_\.(exo_|endo_|steady_)|Sigma_e\b)")
_OPENING = {"if", "for", "parfor", "while", "switch", "try", "function"}
_CLOSING = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_RUNS_OTHER_CODE = {"load", "eval", "evalc", "evalin", "assignin", "run", "source", "set_param_value"}
# Any other word that stands alone is a script.
_HARMLESS_ALONE = """clc clear clearvars close clf figure hold grid tic toc format warning beep pause drawnow
diary who whos else otherwise catch break continue return pwd dbstop"""
REMEDY = "Write the values into the file."


def _statements(scanner: Scanner) -> Iterator[str]:
    """Those of the line that the scanner is at, which it then leaves. A line goes on while a bracket is open."""
    pieces, depth, end = list[str](), 0, len(scanner.text)
    for found in _PIECE.finditer(scanner.text, scanner.next.start):
        piece = " " if found["blank"] else found[0]
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth > 0 or piece not in (";", ",", "\n"):
            pieces.append(piece)
            continue
        yield "".join(pieces).strip()
        pieces.clear()
        if piece == "\n":
            end = found.end()
            break
    if depth > 0:
        raise scanner.place().error("a bracket in this line is never closed.")
    yield "".join(pieces).strip()
    scanner.move_to(end)


class Matlab:
    def __init__(self, space: Workspace, folder: Path, commands: Collection[str]) -> None:
        self._space, self._commands = space, commands
        self._scripts = {file.stem for file in folder.glob("*.m")}
        self._open: list[Place] = []  # of each `if` or loop that has not ended

    @property
    def is_open(self) -> bool:
        return bool(self._open)

    def refuse_if_conditional(self, what: str, place: Place) -> None:
        if self._open:
            raise place.error(self._conditional(what))

    def _conditional(self, what: str) -> str:
        return (
            f"{what} stands inside the MATLAB `if` or loop of line {self._open[-1].line}, which is not run. "
            "Take it out, or use @#if."
        )

    def read_line(self, scanner: Scanner) -> None:
        place = scanner.place()
        for statement in filter(None, _statements(scanner)):
            if not self._read(statement, place):
                self._space.passed_over.append(("MATLAB", place))

    def _scalar(self, text: str, place: Place) -> Expression:
        scanner = Scanner([Line(re.sub(r"\.([*/^])", r"\1", text), place)])
        value = self._space.parser(scanner, is_matlab=True).expression()
        if scanner.next.kind != "end":
            raise scanner.unexpected("the end of a number's expression")
        return value

    def _read(self, statement: str, place: Place) -> bool:
        """Whether the statement was taken into the model."""
        word, shown = re.split(r"\W", statement)[0], " ".join(statement.split())[:60]
        if word in _OPENING:
            self._open.append(place)
        elif word in _CLOSING:
            del self._open[-1:]
        elif setting := _SET_PARAMETER.fullmatch(statement):
            self.refuse_if_conditional("set_param_value", place)
            if setting[1] not in self._space.file.parameters:
                raise self._space.undeclared(setting[1], place)
            self._space.assign(setting[1], self._scalar(setting[2], place), place)
            return True
        elif (assignment := _ASSIGNMENT.fullmatch(statement)) and assignment[1].count("(") == assignment[1].count(")"):
            if _CHANGES_THE_MODEL.search(assignment[1].partition("(")[0]):
                raise place.error(f"`{shown}` changes the model, and needs MATLAB. {REMEDY}")
            if (chain := chain_lines.TARGET.fullmatch(assignment[1].strip())) is not None:
                return self._chain(chain[1] or "1", chain[2], assignment[2], place)
            return self._assign(assignment[1].strip(), assignment[2], shown, place)
        elif word in self._commands:
            raise place.error(f"Dynare takes all of this line for MATLAB. Start `{shown}` on a line of its own.")
        elif word in _RUNS_OTHER_CODE or word in self._scripts or word.startswith("set_shock"):
            raise place.error(f"`{shown}` needs MATLAB, and may set the model's values. {REMEDY}")
        elif statement == word and word not in _HARMLESS_ALONE.split() and word not in self._space:
            raise place.error(
                f"`{shown}` is no command of Dynare's.{nearest(word, self._commands)} If it is a script, it needs "
                f"MATLAB and may set the model's values. {REMEDY}"
            )
        return False

    def _chain(self, number: str, field: str, text: str, place: Place) -> bool:
        self.refuse_if_conditional("a chain", place)
        if field != chain_lines.TRANSITION and self._space.kind(field) not in ("variable", "shock"):
            raise self._space.undeclared(field, place)
        for cell, entry in chain_lines.entries(text, place):
            value = self._space.require(self._scalar(entry, place))
            self._space.file.statements.append(Statement("chain", (number, field), value, cell, place))
        return True

    def _assign(self, target: str, text: str, shown: str, place: Place) -> bool:
        space = self._space
        try:
            if self._open:
                raise place.error(self._conditional(f"`{shown}`"))
            try:
                if not target.isidentifier():
                    raise place.error("it sets more than a number.")
                value = self._scalar(text, place)
            except ParameterError as error:
                cause = str(error).removeprefix(f"{place}: ")
                raise place.error(f"the model needs `{shown}`, which cannot be read: {cause} {REMEDY}") from None
        except ParameterError as error:
            for name in re.findall(r"[A-Za-z]\w*", target)[: None if target.startswith("[") else 1]:
                space.helpers.add(name)
                space.lacking[in_matlab(name)] = error
            return False
        if target in space.file.parameters:
            swallowed = (
                f"Dynare does not set the parameter {target} where it follows MATLAB on one line, and nor do we. "
                f"Start `{shown}` on a line of its own."
            )
            space.file.warnings.append(swallowed)
            if target in space.lacking:
                space.lacking[target] = place.error(swallowed)
        space.helpers.add(target)
        space.assign(in_matlab(target), value, place)
        return True

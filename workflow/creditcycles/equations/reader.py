"""Reading a model file, statement by statement, up to its first simulation or estimation command."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from creditcycles.equations import blocks, commands, limits, model_block
from creditcycles.equations.completeness import require_complete
from creditcycles.equations.macros import Expansion
from creditcycles.equations.matlab import Matlab
from creditcycles.equations.model_file import NOWHERE, ModelFile, Statement, Symbol
from creditcycles.equations.scanner import Line, Place, Scanner
from creditcycles.equations.workspace import Workspace
from creditcycles.words import listed

# Options that would change the numbers that Dynare reports.
_NOT_APPLIED = (
    "loglinear",
    "hp_filter",
    "one_sided_hp_filter",
    "bandpass_filter",
    "relative_irf",
)
_MOST_NAMED = 8


class _Reader:
    def __init__(self, lines: Sequence[Line], folder: Path) -> None:
        self.scanner, self.space = Scanner(lines), Workspace()
        self.file, self.matlab = self.space.file, Matlab(self.space, folder, commands.ALL)
        self.steady = NOWHERE  # the first `steady` command

    def read(self) -> None:
        scanner = self.scanner
        while scanner.next.kind != "end":
            place, token = scanner.place(), scanner.next
            if scanner.accept(";", "/*"):
                continue
            if self.space.kind(token.text):
                self._assignment(place)
            elif token.text.lower() in commands.ALL and not re.match(
                r"\s*[=.]", scanner.text[token.start + len(token.text) :][:80]
            ):
                if not self._command(scanner.take().text.lower(), place):
                    return
            else:
                self.matlab.read_line(scanner)

    def _assignment(self, place: Place) -> None:
        name = self.scanner.take().text
        if (kind := self.space.kind(name)) != "parameter":
            raise place.error(f"{name} is a {kind}, and can be set only inside a block such as model or initval.")
        self.matlab.refuse_if_conditional(f"the value of {name}", place)
        self.scanner.expect("=")
        value = self.space.parser(self.scanner).expression()
        self.scanner.expect(";")
        self.space.helpers.discard(name)
        self.space.assign(name, value, place)

    def _options(self) -> dict[str, str]:
        scanner, options, depth = self.scanner, list[list[str]]([[]]), 0
        while depth or (scanner.at("(") and options == [[]]):
            if scanner.at(";", ""):
                raise scanner.unexpected("`)`")
            text = scanner.take().text
            depth += (text in ("(", "[")) - (text in (")", "]"))
            if depth == 0 or (depth == 1 and text in ("(", ",")):
                options.append([])
            else:
                options[-1].append(text)
        return {words[0].lower(): "".join(words[2:]) for words in options if words}

    def _names(self) -> list[tuple[str, Place]]:
        """Those that end a command, with its semicolon."""
        names = []
        while not self.scanner.accept(";"):
            if self.scanner.next.kind != "name" or not self.space.kind(self.scanner.next.text):
                if self.scanner.next.kind == "name" and not self.scanner.at(*commands.ALL):
                    raise self.space.undeclared(self.scanner.next.text, self.scanner.place())
                raise self.scanner.unexpected("`;`")
            names.append((self.scanner.next.text, self.scanner.place()))
            self.scanner.take()
            self.scanner.accept(",")
        return names

    def _command(self, word: str, place: Place) -> bool:
        """Whether reading goes on."""
        scanner, space = self.scanner, self.space
        if word in commands.REFUSED:
            raise place.error(f"{word} changes the model in a way that is not read. {commands.REFUSED[word]}")
        options = self._options()
        if word in commands.SIMULATING:
            self._simulation(word, options, place)
            return False
        if word not in commands.READ:
            self._skip(word, place)
            return True
        self.matlab.refuse_if_conditional(word, place)
        if word in commands.DECLARATIONS:
            if set(options) - {"log"}:
                raise place.error(f"{word}({min(options)}) is not read. {commands.REFUSED['trend_var']}")
            self._declare(getattr(self.file, commands.DECLARATIONS[word]))
        elif word == "predetermined_variables":
            self.file.predetermined += [name for name, _ in self._names()]
        elif word == "periods":
            self.file.periods = max(scanner.whole_number("a number of periods", limits.PERIODS), 1)
        else:
            scanner.expect(";")
            self._block(word, options, place)
        if len(space.file.parameters) > limits.PARAMETERS:
            raise place.error(f"there are over {limits.PARAMETERS:,} parameters, which is the limit.")
        return True

    def _block(self, word: str, options: Mapping[str, str], place: Place) -> None:
        scanner, space, file = self.scanner, self.space, self.file
        if word == "model":
            file.place, file.is_linear = place, "linear" in options
            model_block.read_model(scanner, space)
        elif word == "occbin_constraints":
            model_block.read_regimes(scanner, space)
        elif word == "steady_state_model":
            blocks.read_closed_form(scanner, space)
        elif word in ("shocks", "mshocks"):
            blocks.read_shocks(scanner, space, word, options)
        elif word in ("initval", "endval", "histval"):
            blocks.read_values(scanner, space, word)
        elif word == "steady":
            self.steady = place if self.steady is NOWHERE else self.steady
            file.checks_steady_state = "nocheck" not in options
            file.statements.append(Statement("steady", place=place))
            for name in file.calibrated:
                space.lacking.pop(name, None)
        elif word == "perfect_foresight_setup":
            self._foresight(options, place)
        else:
            while not (scanner.at("") or (scanner.at("end") and not self.matlab.is_open)):
                self.matlab.read_line(scanner)
            scanner.take()

    def _declare(self, symbols: dict[str, Symbol]) -> None:
        scanner = self.scanner
        while not scanner.accept(";"):
            if scanner.next.kind != "name" or scanner.at(*commands.READ - {"periods"}, "end"):
                raise scanner.unexpected("`;`")
            before, place, name = scanner.last, scanner.place(), scanner.take().text
            if scanner.at("="):
                raise scanner.place(before).error(
                    f"a semicolon is missing after {before}. Values follow the declaration."
                )
            if name not in symbols and (
                kind := self.space.kind(name) or (name in self.file.shorthands and "# variable")
            ):
                raise place.error(f"{name} is already a {kind}. Choose another name.")
            tex = scanner.take().text[1:-1] if scanner.next.kind == "tex" else ""
            labels = model_block.labels(scanner, ")") if scanner.accept("(") else {}
            if name not in symbols and symbols is self.file.parameters:
                self.space.lacking[name] = place.error(
                    f"the parameter {name} has no value where it is needed. Give it one, as in `{name} = 0.5;`."
                )
            symbols.setdefault(name, Symbol(name, tex, labels, place))
            scanner.accept(",")

    def _skip(self, word: str, place: Place) -> None:
        scanner = self.scanner
        if word in ("check", "resid", "occbin_setup") and not scanner.at(";"):
            raise scanner.unexpected("`;`")
        while not scanner.accept(";", ""):
            scanner.take()
        if word in commands.PASSED_OVER_BLOCKS:
            for _ in blocks.entries(scanner, word):
                while not scanner.at(";", ""):
                    scanner.take()
        if word not in commands.IMPLIED:
            self.space.passed_over.append((word, place))

    def _count(self, options: Mapping[str, str], name: str, default: int, place: Place) -> int:
        text = options.get(name, str(default))
        if not (text.isascii() and text.isdigit() and float(text) <= limits.PERIODS):
            raise place.error(f"{name} must be a whole number up to {limits.PERIODS:,}, and not '{text[:20]}'.")
        return int(float(text))

    def _foresight(self, options: Mapping[str, str], place: Place) -> None:
        if "datafile" in options:
            raise place.error("datafile gives values from another file, which is not read. Use a shocks block.")
        self.file.horizon = self.file.periods = self._count(options, "periods", self.file.periods, place) or 1

    def _simulation(self, word: str, options: Mapping[str, str], place: Place) -> None:
        file, scanner = self.file, self.scanner
        file.linear_path = "linear_approximation" in options
        if "qz_criterium" in options:
            file.qz_criterium = float(options["qz_criterium"])
        if word == "stoch_simul":
            file.order = self._count(options, "order", 2, place)
            file.periods = self._count(options, "irf", 40, place) or 40
        elif word == "occbin_solver":
            file.periods = self._count(options, "simul_periods", 100, place) or 100
        elif word == "simul" or (word == "perfect_foresight_solver" and file.horizon is None):
            self._foresight(options, place)
        elif word != "perfect_foresight_solver":
            self.space.passed_over.append((word, place))
        self.space.passed_over += [(f"the option {name}", place) for name in _NOT_APPLIED if name in options]
        if word == "stoch_simul" and scanner.next.kind != "end":
            file.listed = tuple(dict.fromkeys(name for name, _ in self._names() if name in file.variables))
        else:
            while not scanner.accept(";", ""):
                scanner.take()
        if scanner.next.kind != "end":
            later = re.findall(r"^\s*(\w+)", scanner.text[scanner.next.start :], re.MULTILINE)
            kinds = [
                each for each in later if each in commands.ALL or each == "set_param_value" or each in file.parameters
            ]
            among = f", with its {listed(list(dict.fromkeys(kinds))[:_MOST_NAMED])}" if kinds else ""
            self.space.passed_over.append((f"all that follows {word}{among}", scanner.place()))

    def note(self) -> str:
        lines: dict[str, dict[int, None]] = {}
        for what, place in self.space.passed_over:
            lines.setdefault(what, {})[place.line] = None
        parts = []
        for what, at in lines.items():
            numbers = ", ".join(map(str, list(at)[:_MOST_NAMED])) + ", …" * (len(at) > _MOST_NAMED)
            parts.append(f"{what} ({'lines' if len(at) > 1 else 'line'} {numbers})")
        return f"{self.file.place.file}: passed over {'; '.join(parts)}." if parts else ""


@lru_cache(maxsize=16)
def _parsed(lines: tuple[Line, ...], path: Path, has_script: bool) -> ModelFile:
    reader = _Reader(lines, path.parent)
    reader.read()
    if not reader.file.equations:
        raise reader.scanner.place().error("no equations have been given. Write them between `model;` and `end;`.")
    if has_script:
        raise (reader.file.place if reader.steady is NOWHERE else reader.steady).error(
            f"the steady state comes from {path.stem}_steadystate.m, which needs MATLAB. Write it as a "
            "steady_state_model block, or give a guess in initval, and move that file away."
        )
    require_complete(reader.space)
    reader.file.note = reader.note()
    return reader.file


def read(path: Path, name: str, within: Path | None = None) -> ModelFile:
    """The same object for as long as the text is the same. `name` is the file as messages call it."""
    lines = Expansion(path, name, within or path.parent).lines
    return _parsed(tuple(lines), path.absolute(), path.with_name(f"{path.stem}_steadystate.m").exists())

"""Lines of MATLAB. What states numbers is read, what else could change the model needs MATLAB, and the rest is skipped.

A file may also state a Markov chain in such lines, which Dynare passes over. Chains that are independent of the first
are chain(2), chain(3) and so on.

    chain.A = [0.99, 1.01];
    chain.transition = [p, 1-p; 1-p, p];
"""

import difflib
import math
import re
from dataclasses import replace

from creditcycles.equations.dynare import commands
from creditcycles.equations.expressions import Expression, Name
from creditcycles.equations.matlab.branches import Branches
from creditcycles.equations.matlab.calls import Calls
from creditcycles.equations.matlab.loading import Loader
from creditcycles.equations.matlab.matrix import Matrix, Unreadable
from creditcycles.equations.matlab.parser import MatlabParser, Value, as_matrix
from creditcycles.equations.matlab.splitting import split_assignment, split_header, take_line
from creditcycles.equations.model_file import TRANSITION, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import NeedsMatlab, Workspace
from creditcycles.errors import ParameterError
from creditcycles.words import nearest

_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_SET_PARAMETER = re.compile(r"set_param_value\s*\(\s*['\"](\w+)['\"]\s*,(.*)\)", re.DOTALL)
_AS_A_COMMAND = re.compile(r"\w+ +[^ (]")  # as in `hold on`, where the arguments are text
_CHAIN = re.compile(r"chain *(?:\( *([0-9]{1,3}) *\))? *\. *(\w+)")
# Where Dynare keeps the parameters, the shocks and the steady state.
_MODELS_VALUES = re.compile(
    r"M_\.(params|Sigma_e|Correlation_matrix|det_shocks|\w*histval)|oo_\.(exo_|endo_|steady_)|(Sigma_e|ys0_|ex0_)$"
)
# Where it keeps the start and the end of a path, which `values_from` does not take.
_ENDS_OF_THE_PATH = re.compile(r"M_\.\w*histval|oo_\.endo_simul|(ys0_|ex0_)$")
_OTHER_BLOCKS = {"for", "parfor", "while", "switch", "function"}
_CLOSING = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_ALIKE = 0.75  # difflib's ratio for one wrong letter in four
# Any other word that stands alone is a script.
_HARMLESS_ALONE = """clc clear clearvars close clf figure hold grid tic toc format warning beep pause drawnow
diary who whos break continue return pwd dbstop"""


def _shown(statement: str) -> str:
    return f"`{' '.join(statement.split())[:60]}`"


class MatlabLines:
    def __init__(self, space: Workspace, loader: Loader, calls: Calls) -> None:
        self.branches = Branches(space)
        self.misspelt_command: ParameterError | None = None  # it explains any mistake that follows it
        self.swallowed: dict[str, str] = {}  # a warning for each parameter that only seems to have been set
        self._space = space
        self._loader = loader
        self._calls = calls
        self._assigned: dict[str, Place] = {}  # MATLAB's variables that were given one number

    def note_misspelt_parameters(self, text: str) -> None:
        """`betta = 0.99;` is good MATLAB, and leaves beta as it was. `text` is that of the whole file."""
        parameters = {name.lower(): name for name in self._space.file.parameters}
        uses = set(re.findall(r"\b\w+\b(?!\s*=[^=])", text)) if self._assigned else set()
        for name, place in self._assigned.items():
            if name in uses or self._space.kind(name):
                continue
            for alike in difflib.get_close_matches(name.lower(), parameters, n=1, cutoff=_ALIKE):
                slip = f"the value of {name}, which nothing reads and which may be meant for {parameters[alike]}"
                self._space.passed_over.append((slip, place))

    def read_line(self, scanner: Scanner) -> None:
        place = scanner.place()
        for statement in take_line(scanner):
            self._read(statement, place)

    def _read(self, statement: str, place: Place) -> None:
        statement = self._after_keywords(statement, place)
        if not statement or self.branches.is_skipped:
            return
        word = re.split(r"\W", statement)[0]
        setting = _SET_PARAMETER.fullmatch(statement)
        assignment = split_assignment(statement)
        if setting:
            self.check_calls(setting[2], place)
            self._set_parameter(setting[1], setting[2], statement, place)
        elif word in commands.ALL and not assignment and word not in self._space.matlab:
            raise place.error(f"Dynare takes all of this line for MATLAB. Start {_shown(statement)} on its own line.")
        elif assignment:
            target, text = assignment
            self.check_calls(text, place)
            self._assign(target, text, statement, place)
        elif word == "load":
            self._load(statement, place)
        else:
            self._pass_over(word, statement, place)

    def _after_keywords(self, statement: str, place: Place) -> str:
        """Follows any `if`, `else`, `for` or `end` that begins the statement, and returns the rest."""
        branches = self.branches
        while True:
            word = re.split(r"\W", statement)[0]
            rest = statement.removeprefix(word).strip()
            if word in ("if", "elseif"):
                if word == "if":
                    branches.begin_if(place)
                after_condition = branches.test(rest, place)
                if after_condition is None:
                    after_condition = self._after_unread_header(rest, place)
                statement = after_condition
            elif word == "else":
                branches.otherwise()
                statement = rest
            elif word in _OTHER_BLOCKS:
                branches.begin_loop(place)
                statement = self._after_unread_header(rest, place)
            elif word == "try":
                branches.begin_loop(place)
                statement = rest
            elif word == "case" and not rest.startswith("="):
                statement = self._after_unread_header(rest, place)
            elif word in ("otherwise", "catch"):
                # A name alone after `catch` is that of the error.
                statement = "" if word == "catch" and rest.isidentifier() else rest
            elif word in _CLOSING:
                branches.end()
                return ""
            else:
                return statement

    def _after_unread_header(self, text: str, place: Place) -> str:
        """The statement that follows a condition or a range. A loop's own variable is no longer known."""
        header, statement = split_header(text)
        if not self.branches.is_skipped:
            self._space.passed_over.append(("MATLAB", place))
            own = re.match(rf"\(?\s*({_NAME})\s*=(?!=)", header)
            if own:
                self._store(own[1], self.branches.not_run(own[1], place))
            self.check_calls(header, place)
        return statement

    def check_calls(self, text: str, place: Place, *, has_a_result: bool = True) -> None:
        """A function may set the model's values, whether or not its result is used."""
        if self._calls.may_set_values(text, place):
            self._may_set_values(text, place)
            return
        for name in self._calls.out_of_sight(text, place, has_a_result=has_a_result):
            self._space.warn(
                f"The function {name} is not run, and its file was not found. If it sets the model's values, Dynare's "
                "numbers differ: give its saved results as the key values_from."
            )

    def _runs_a_script(self, reason: NeedsMatlab) -> None:
        if self.branches.settled() is not False:
            self._space.needs_matlab(reason)
            self._space.stale.update(name.partition(".")[0] for name in self._space.matlab)

    def _may_set_values(self, text: str, place: Place) -> None:
        self._runs_a_script(NeedsMatlab(place, f"{_shown(text)} needs MATLAB, and may set the model's values."))

    def _needs_matlab(self, reason: NeedsMatlab) -> None:
        if self.branches.settled() is not False:
            self._space.needs_matlab(reason)

    def _pass_over(self, word: str, statement: str, place: Place) -> None:
        space = self._space
        space.passed_over.append(("MATLAB", place))
        if word in space.matlab or space.kind(word):
            if re.fullmatch(rf"{_NAME}\s*(\+\+|--)", statement):
                self._store(word, NeedsMatlab(place, f"the model needs {_shown(statement)}, which cannot be read."))
        elif word in ("addpath", "cd"):
            self._calls.add_folder(statement)
        elif self._calls.file_of(word, place):
            self._may_set_values(statement, place)
        elif statement == word and word.isidentifier() and word not in _HARMLESS_ALONE.split():
            hint = nearest(word, commands.ALL)
            reason = NeedsMatlab(
                place,
                f"{_shown(statement)} is no command of Dynare's.{hint} If it is a script, it needs MATLAB and may set "
                "the model's values.",
            )
            self._runs_a_script(reason)
            if hint and self.misspelt_command is None:
                self.misspelt_command = reason
        elif _AS_A_COMMAND.match(statement):
            self.check_calls(word, place, has_a_result=False)
        else:
            self.check_calls(statement, place, has_a_result=False)

    def _value(self, text: str, place: Place) -> Value:
        return MatlabParser(text, self._space, place).to_the_end()

    def _why_unread(self, error: Unreadable | ParameterError, statement: str, place: Place) -> ParameterError:
        if isinstance(error, ParameterError):
            return error
        return NeedsMatlab(place, f"the model needs {_shown(statement)}, which cannot be read: {error}")

    def assign_parameter(self, name: str, value: Expression, place: Place) -> None:
        """By Dynare's assignment or by set_param_value, in whatever branch the reader is."""
        space = self._space
        branches = self.branches
        if branches.running is None:
            value = space.unknown_value(branches.not_run(f"the value of {name}", place), place)
        elif branches.running != 1.0:
            old = math.nan if name in space.lacking else Name(name)
            if not branches.runs_at_own_values and space.why_lacking(value):
                branches.settled()
                return
            value = branches.chosen(value, old)
        space.assign(name, value, place)
        self.swallowed.pop(name, None)

    def _set_parameter(self, name: str, text: str, statement: str, place: Place) -> None:
        space = self._space
        if name not in space.file.parameters:
            raise space.undeclared(name, place)
        try:
            value = as_matrix(self._value(text, place)).only_item()
        except (Unreadable, ParameterError) as error:
            value = space.unknown_value(self._why_unread(error, statement, place), place)
        space.keep_matlabs_copy(name, place)
        self.assign_parameter(name, value, place)

    def _assign(self, target: str, text: str, statement: str, place: Place) -> None:
        names = re.findall(_NAME, target)
        if not target.startswith("["):
            del names[1:]
        chain = _CHAIN.fullmatch(target)
        if any(_MODELS_VALUES.match(name) for name in names):
            self._needs_matlab(NeedsMatlab(place, f"{_shown(statement)} changes the model, and needs MATLAB."))
            if any(map(_ENDS_OF_THE_PATH.match, names)) and self.branches.settled() is not False:
                self._space.warn(
                    f"{_shown(statement)} is not followed, even with values_from. If it sets where the path starts or "
                    "ends, use histval or endval.",
                    ("path",),
                )
        elif chain:
            self._chain(chain[1] or "1", chain[2], text, place)
        elif target.startswith("options_."):
            self._set_option(target.removeprefix("options_."), text, place)
        else:
            self._warn_of_dynares_structures(names, statement)
            try:
                self._set_variable(target, text, statement, place)
            except (Unreadable, ParameterError) as error:
                self._space.passed_over.append(("MATLAB", place))
                self._forget(names, self._why_unread(error, statement, place), place)

    def _warn_of_dynares_structures(self, names: list[str], statement: str) -> None:
        if any(name.partition(".")[0] in ("M_", "oo_", "options_") for name in names):
            self._space.warn(
                f"{_shown(statement)} writes to Dynare's own structures. It is not followed, so Dynare's numbers may "
                "differ."
            )

    def _forget(self, names: list[str], reason: ParameterError, place: Place) -> None:
        """They are set to what cannot be read."""
        branches = self.branches
        is_switched_off = branches.running is not None and not branches.runs_at_own_values
        for name in names:
            if not is_switched_off:
                self._store(name, reason)
            elif self._has_a_value(name):
                branches.settled()

    def _has_a_value(self, name: str) -> bool:
        """As a variable, as a structure, or as MATLAB's copy of a parameter."""
        space = self._space
        is_a_structure = any(each.startswith(f"{name}.") for each in space.matlab)
        return is_a_structure or name in space.matlab or name in space.file.parameters

    def _store(self, name: str, value: Value | ParameterError) -> None:
        variables = self._space.matlab
        for field in [each for each in variables if each.startswith(f"{name}.")]:
            del variables[field]
        variables[name] = value

    def _set_variable(self, target: str, text: str, statement: str, place: Place) -> None:
        space = self._space
        branches = self.branches
        if branches.running is None:
            raise branches.not_run(_shown(statement), place)
        name = target.partition("(")[0].strip()
        if not re.fullmatch(_NAME, name):
            if text.partition("(")[0].strip().isidentifier():
                raise Unreadable(f"{text.partition('(')[0].strip()} is not a function that can be read.")
            raise Unreadable("it sets more than a number or an array.")
        if name == target and re.match(r"load\s*\(", text):
            self._load(text, place, into=name)
            return

        value = self._value(text, place)
        if name != target:
            value = MatlabParser(target, space, place).assigned_to_items(as_matrix(value))
        if branches.running != 1.0:
            old = space.matlab.get(name, Matrix.scalar(math.nan))
            if isinstance(value, Matrix) and isinstance(old, Matrix) and value.size == old.size == 1:
                value = replace(value, items=[branches.chosen(value.items[0], old.items[0])])
            elif not branches.settled():
                return
        if isinstance(value, Matrix):
            value = replace(value, items=[space.hold(name, item, place) for item in value.items])
        self._store(name, value)
        if isinstance(value, Matrix) and value.size == 1 and name.isidentifier():
            self._assigned[name] = place
        self._note_swallowed(
            name,
            f"Dynare does not set the parameter {name} where it follows MATLAB on one line, and nor do we. "
            f"Start {_shown(statement)} on a line of its own.",
            place,
        )

    def _note_swallowed(self, name: str, warning: str, place: Place) -> None:
        if name in self._space.file.parameters:
            self.swallowed[name] = warning
            if name in self._space.lacking:
                self._space.lacking[name] = place.error(warning)

    def _load(self, statement: str, place: Place, into: str | None = None) -> None:
        """`into` is the variable of `into = load(...)`."""
        runs = self.branches.settled()
        if runs is None:
            self._space.needs_matlab(self.branches.not_run(_shown(statement), place))
        if not runs:
            return
        try:
            table_name, loaded = self._loader.load(statement, place)
        except (Unreadable, ParameterError) as error:
            if into is not None:
                raise
            self._space.needs_matlab(NeedsMatlab(place, f"{_shown(statement)} cannot be read: {error}"))
            return
        if isinstance(loaded, Matrix):
            loaded = {into or table_name: loaded}
        elif into is not None:
            loaded = {f"{into}.{name}": value for name, value in loaded.items()}

        for structure in {name.partition(".")[0] for name in loaded}:
            self._store(structure, NeedsMatlab(place, f"the model needs a part of {structure} that the file lacks."))
            if structure in ("M_", "oo_", "options_") and self._space.file.equations:
                self._space.needs_matlab(NeedsMatlab(place, f"{_shown(statement)} replaces Dynare's {structure}."))
        for name, value in loaded.items():
            if isinstance(value, Unreadable):
                self._space.matlab[name] = self._why_unread(value, statement, place)
            else:
                self._space.matlab[name] = value
            self._note_swallowed(
                name,
                f"{_shown(statement)} gives {name} to MATLAB, and as in Dynare that does not set the parameter. "
                f"Write set_param_value('{name}', {name}); after it.",
                place,
            )

    def _set_option(self, name: str, text: str, place: Place) -> None:
        runs = self.branches.settled()
        if runs is False:
            return
        try:
            number = self._space.number(as_matrix(self._value(text, place)).only_item())
        except (Unreadable, ParameterError):
            number = None
        is_known = runs and number is not None
        self._space.options["".join(name.split()).lower()] = f"{number:.15g}" if is_known else "?"

    def _chain(self, number: str, field: str, text: str, place: Place) -> None:
        space = self._space
        runs = self.branches.settled()
        if runs is None:
            raise place.error("a chain stands inside a MATLAB `if` or loop that cannot be followed. Take it out.")
        if not runs:
            return
        if field != TRANSITION and space.kind(field) not in ("variable", "shock"):
            raise space.undeclared(field, place)
        try:
            matrix = as_matrix(self._value(text, place))
        except Unreadable as error:
            raise place.error(
                f"{error} Write a chain's values as [0.9, 1.1], and its transition as [p, 1-p; 1-p, p]."
            ) from None
        for row in range(matrix.rows):
            for column in range(matrix.columns):
                value = space.require(matrix.at(row, column))
                space.file.statements.append(Statement("chain", (number, field), value, (row, column), place))

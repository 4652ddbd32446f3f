"""Going through a file statement by statement, up to its first simulation or estimation command."""

import math
import re
from dataclasses import replace

from creditcycles.equations import limits
from creditcycles.equations.dynare import blocks, commands, declarations, model_block, options
from creditcycles.equations.dynare.completeness import require_square, require_values
from creditcycles.equations.dynare.estimated import StartingValues
from creditcycles.equations.dynare.note import note_on, some_of
from creditcycles.equations.dynare.options import Options
from creditcycles.equations.dynare.shocks_block import read_shocks
from creditcycles.equations.dynare.values import value_parser
from creditcycles.equations.matlab.lines import MatlabLines
from creditcycles.equations.model_file import Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import NeedsMatlab, Workspace
from creditcycles.errors import ParameterError
from creditcycles.words import listed

# These commands are also functions of MATLAB's, so they work inside verbatim.
_ALSO_A_FUNCTION = re.compile(r"(steady|resid) *(\( *\))? *;")


class FileReader:
    """Fills in the workspace's file. `script` is the name of a _steadystate.m that lies beside it."""

    def __init__(self, scanner: Scanner, space: Workspace, matlab: MatlabLines, script: str | None) -> None:
        self._scanner = scanner
        self._space = space
        self._file = space.file
        self._matlab = matlab
        self._script = script
        self._starting_values = StartingValues()
        self._in_logs: list[str] = []  # the variables of var(log)
        self._first_steady: Place | None = None
        self._closed_form_needs_matlab = False
        self._too_late: list[str] = []  # the commands since perfect_foresight_setup that Dynare's path would miss
        self._final_command: str | None = None

    def read(self) -> None:
        if self._script is not None:
            # From the start, since the script may give values to what has none.
            self._file.needs_matlab = self._script
        try:
            while self._scanner.next.kind != "end" and self._final_command is None:
                self._statement()
            self._finish()
        except ParameterError as error:
            raise self._matlab.misspelt_command or error from None

    def _statement(self) -> None:
        scanner = self._scanner
        place = scanner.place()
        token = scanner.next
        # The scanner skips whole comments, so a `/*` here is never closed. Taking it raises that error.
        if scanner.accept(";", "/*"):
            return
        is_a_command = token.text.lower() in commands.ALL and not blocks.is_used_as_a_variable(scanner)
        if is_a_command:
            self._command(scanner.take().text.lower(), place)
        elif self._space.kind(token.text):
            self._assignment(place)
        else:
            self._matlab.read_line(scanner)

    def _assignment(self, place: Place) -> None:
        scanner = self._scanner
        space = self._space
        name = scanner.take().text
        if name not in self._file.parameters:
            raise place.error(
                f"{name} is a {space.kind(name)}, and can be set only inside a block such as model or initval."
            )
        scanner.expect("=")
        if self._matlab.branches.is_skipped:
            scanner.skip_to_semicolon()
        else:
            start = scanner.next.start
            value = value_parser(scanner, space).expression()
            if space.why_lacking(value):
                self._matlab.check_calls(scanner.text[start : scanner.last.end], place)
            self._matlab.assign_parameter(name, value, place)
            # This also sets MATLAB's variable of the same name.
            if name in space.matlab and self._matlab.branches.settled() is not False:
                del space.matlab[name]
        scanner.expect(";")

    def _command(self, command: str, place: Place) -> None:
        space = self._space
        if command in commands.REFUSED:
            raise place.error(f"{command} changes the model in a way that is not read. {commands.REFUSED[command]}")
        if command == "verbatim":
            self._verbatim()
            return
        if command == "external_function":
            self._space.external_functions.add(options.read_options(self._scanner).get("name", ""))
        if command in commands.PASSED_OVER or command in commands.PASSED_OVER_BLOCKS:
            self._pass_over(command, place)
            return

        runs = self._runs(command, place)
        if runs is False:
            self._skip(command)
        elif command in commands.NEED_MATLAB:
            space.needs_matlab(NeedsMatlab(place, f"{command} sets the model's values, and needs MATLAB."))
            self._skip(command)
        elif command in commands.SIMULATING:
            self._simulation(command, place)
        else:
            first_new = len(self._file.statements)
            self._follow(command, place)
            if runs is None and command not in commands.IMPLIED:
                space.needs_matlab(self._matlab.branches.not_run(command, place))
                new = self._file.statements[first_new:]
                self._file.statements[first_new:] = [replace(statement, value=math.nan) for statement in new]

    def _runs(self, command: str, place: Place) -> bool | None:
        """Whether the MATLAB `if` around a command lets it run. None if only MATLAB could tell."""
        branches = self._matlab.branches
        if command not in commands.STRUCTURAL:
            return branches.settled()
        if branches.running is not None and not branches.runs_at_own_values:
            raise place.error(f"{command} stands inside a MATLAB `if`, which cannot switch it off. Use @#if.")
        return True

    def _skip(self, command: str) -> None:
        self._scanner.skip_to_semicolon()
        self._scanner.take()
        if command in commands.BLOCKS:
            blocks.skip_block(self._scanner, self._space, command)

    def _pass_over(self, command: str, place: Place) -> None:
        self._space.passed_over.append((command, place))
        if command in commands.STARTING_VALUES and not self._matlab.branches.is_skipped:
            self._scanner.skip_to_semicolon()
            self._scanner.take()
            self._starting_values.read(self._scanner, self._space, command)
        else:
            self._skip(command)

    def _verbatim(self) -> None:
        """All up to its own `end` is MATLAB."""
        scanner = self._scanner
        branches = self._matlab.branches
        scanner.expect(";")
        depth = branches.depth
        while not (scanner.at("") or (scanner.at("end") and branches.depth <= depth)):
            if _ALSO_A_FUNCTION.match(scanner.text, scanner.next.start):
                self._statement()
            else:
                self._matlab.read_line(scanner)
        scanner.take()

    def _follow(self, command: str, place: Place) -> None:
        scanner = self._scanner
        space = self._space
        given = options.read_options(scanner)
        options.take_in(space, command, given, place)
        if command in commands.DECLARATIONS:
            names = declarations.declare(scanner, space, command)
            if "log" in given:
                self._in_logs += names
        elif command == "predetermined_variables":
            self._file.predetermined += declarations.declared_names(scanner, space)
        elif command == "model_local_variable":
            self._skip(command)
        elif command == "periods":
            self._file.periods = max(scanner.whole_number("a number of periods", limits.PERIODS), 1)
            space.options["periods"] = str(self._file.periods)
        else:
            scanner.expect(";")
            self._after_the_semicolon(command, given, place)

    def _after_the_semicolon(self, command: str, given: Options, place: Place) -> None:
        scanner = self._scanner
        space = self._space
        file = self._file
        if file.horizon is not None and command in (*commands.VALUE_BLOCKS, "steady"):
            self._too_late.append(command)
        if command in ("model", "model_options") and "linear" in given:
            file.is_linear = True

        if command == "model":
            file.place = place
            model_block.read_model(scanner, space)
        elif command == "occbin_constraints":
            model_block.read_regimes(scanner, space)
        elif command == "steady_state_model":
            statements = blocks.read_closed_form(scanner, space)
            if statements is None:
                self._closed_form_needs_matlab = True
            else:
                file.closed_form = [*(file.closed_form or ()), *statements]
        elif command in ("shocks", "mshocks"):
            read_shocks(scanner, space, command, given)
        elif command in ("initval", "endval"):
            blocks.read_values(scanner, space, command)
        elif command == "histval":
            blocks.read_history(scanner, space)
        elif command == "steady":
            self._first_steady = self._first_steady or place
            file.checks_steady_state = "nocheck" not in given
            space.add_steady(place)
        elif command == "perfect_foresight_setup":
            self._set_up_the_path(place)

    def _set_up_the_path(self, place: Place) -> None:
        file = self._file
        given = self._space.options
        file.periods = options.count(given, "periods", file.periods, place) or 1
        file.horizon = file.periods
        self._too_late.clear()
        if options.is_on(given, "endval_steady"):
            if not any(statement.kind == "endval" for statement in file.statements):
                file.statements.append(Statement("endval"))
            self._space.add_steady(place)

    def _simulation(self, command: str, place: Place) -> None:
        scanner = self._scanner
        space = self._space
        file = self._file
        self._final_command = command
        given = options.read_options(scanner)
        if command in commands.SOLVING:
            options.take_in(space, command, given, place)
        else:
            space.passed_over.append((command, place))

        if command == "stoch_simul":
            # Dynare sets the order anew at each stoch_simul, whatever options_ held.
            file.order = options.count(given, "order", options.DEFAULT_ORDER, place)
            file.states_order = "order" in given
            file.periods = options.count(space.options, "irf", options.DEFAULT_IRF, place) or options.DEFAULT_IRF
        elif command == "occbin_solver":
            default = options.DEFAULT_OCCBIN_PERIODS
            file.periods = options.count(space.options, "simul_periods", default, place) or default
        elif command == "simul" or (command == "perfect_foresight_solver" and file.horizon is None):
            self._set_up_the_path(place)
        self._conclude(place)

        if command == "stoch_simul" and scanner.next.kind != "end":
            names = declarations.declared_names(scanner, space)
            file.listed = tuple(dict.fromkeys(name for name in names if name in file.variables))
        else:
            self._skip(command)
        if scanner.next.kind != "end":
            self._pass_over_the_rest(command)

    def _pass_over_the_rest(self, command: str) -> None:
        scanner = self._scanner
        first_words = re.findall(r"^\s*(\w+)", scanner.text[scanner.next.start :], re.MULTILINE)
        worth_naming = {*commands.ALL, "set_param_value", *self._file.parameters}
        named = [word for word in dict.fromkeys(first_words) if word in worth_naming]
        among = f", with its {some_of(named)}" if named else ""
        self._space.passed_over.append((f"all that follows {command}{among}", scanner.place()))

    def _conclude(self, place: Place) -> None:
        """At the first simulation command, or else at the end of the file."""
        space = self._space
        declarations.add_logs(space, dict.fromkeys(self._in_logs))
        options.conclude(space, self._final_command, place)
        for warning in self._matlab.swallowed.values():
            space.warn(warning)
        if self._too_late:
            space.warn(
                f"We follow the file's {listed(dict.fromkeys(self._too_late))} after perfect_foresight_setup, which "
                "Dynare's path does not. Move perfect_foresight_setup down.",
                ("path",),
            )
        has_bounds = any(equation.bounds for equation in self._file.equations)
        solves_a_path = self._final_command in ("simul", "perfect_foresight_solver")
        if has_bounds and solves_a_path and not any(name.startswith("lmmcp") for name in space.options):
            space.warn(
                "The path honours the mcp tags. Dynare does so only with the option lmmcp, which this file lacks.",
                ("path",),
            )

    def _finish(self) -> None:
        space = self._space
        file = self._file
        if self._final_command is None:
            self._matlab.branches.require_closed()
            self._conclude(self._scanner.place())
        if not file.equations:
            raise self._scanner.place().error("no equations have been given. Write them between `model;` and `end;`.")
        if self._script is not None:
            reason = NeedsMatlab(
                self._first_steady or file.place,
                f"the steady state comes from {self._script}, which needs MATLAB.",
                "Move that file away and write a steady_state_model block or a guess in initval",
            )
            file.needs_matlab = str(reason)
        if self._script is not None or self._closed_form_needs_matlab:
            file.closed_form = None

        if space.stale_levels and file.has_path:
            space.warn(
                f"A script may change {some_of(list(dict.fromkeys(space.stale_levels)))}, on which the start or the "
                "end of the path depends. The file's own value is used, even with values_from.",
                ("path",),
            )

        # To stoch_simul, a shock with no variance has none, whatever an estimation would start from.
        self._starting_values.fill_in(space, with_shocks=self._final_command not in commands.SOLVING)
        require_values(space)
        space.drop_idle_statements()
        require_square(file)
        self._matlab.note_misspelt_parameters(self._scanner.text)
        file.note = note_on(space)

"""Calls of functions that are not read. One of the user's own may set the model's values, so its file is looked at."""

import re
from collections.abc import Callable, Collection
from pathlib import Path

from creditcycles.equations import limits
from creditcycles.equations.companions import find_inside
from creditcycles.equations.expressions import ARGUMENTS_OUTSIDE_THE_MODEL
from creditcycles.equations.matlab.arithmetic import OF_ARRAYS
from creditcycles.equations.matlab.splitting import called_names, without_comments
from creditcycles.equations.scanner import Place
from creditcycles.equations.workspace import Workspace
from creditcycles.errors import ParameterError

_RUNS_OTHER_CODE = {"eval", "evalc", "evalin", "assignin", "run", "source", "feval", "dynare"}
_SETS_VALUES = ("set_shock", "set_param", "set_all_param")  # how Dynare's own functions of that kind begin
# MATLAB's and Dynare's own, for printing, drawing, files and text.
_PLAIN = """addpath rmpath genpath path cd pwd mkdir rmdir delete copyfile movefile exist fullfile save load diary pkg
clc clear clearvars close clf format warning error assert beep pause tic toc drawnow who whos dbstop global more
isempty true false pi eps inf Inf
disp display fprintf printf sprintf fopen fclose num2str int2str str2num str2double strcat strcmp strmatch char
figure subplot plot bar hist surf hold grid box axis title legend xlabel ylabel zlabel xlim ylim set get print saveas
rng rand randn struct cell isfield find any all inv chol eig std var cov fzero fsolve fminsearch optimset optimoptions
xlsread xlswrite csvread csvwrite dlmread dlmwrite set_dynare_seed get_param_by_name isoctave break continue return"""
_HARMLESS = frozenset([*_PLAIN.split(), *OF_ARRAYS, *ARGUMENTS_OUTSIDE_THE_MODEL])
_ONE_FOLDER = re.compile(r"""\w+\s*\(?\s*['"]?([\w./\\-]+)['"]?\s*\)?""")


class Calls:
    def __init__(
        self, space: Workspace, scripts: Collection[str], within: Path, on_lookup: Callable[[Path], None]
    ) -> None:
        """`scripts` are the names of the .m files beside the model file. `on_lookup` is told each path looked at."""
        self._space = space
        self._scripts = scripts
        self._within = within.resolve()
        self._on_lookup = on_lookup
        self._added_folders: list[Path] = []
        self._has_hidden_folder = False  # whether MATLAB also searches where we cannot

    def add_folder(self, statement: str) -> None:
        """Follows `addpath` or `cd`."""
        named = _ONE_FOLDER.fullmatch(statement)
        if named:
            folder = self._space.file.path.parent / named[1].replace("\\", "/")
            if folder.resolve().is_relative_to(self._within) and folder.exists():
                self._added_folders.append(folder)
                return
        self._has_hidden_folder = True

    def file_of(self, name: str, place: Place) -> Path | None:
        """The user's .m file of this name, if it lies where we may look."""
        folders = list(self._added_folders)
        if name in self._scripts:
            folders.insert(0, self._space.file.path.parent)
        for folder in folders:
            self._on_lookup(folder / f"{name}.m")
        try:
            return find_inside(f"{name}.m", folders, self._within, place) if folders else None
        except ParameterError:
            return None

    def _functions_in(self, statement: str) -> list[str]:
        space = self._space
        return [name for name in called_names(statement) if name not in space.matlab and not space.kind(name)]

    def may_set_values(self, statement: str, place: Place) -> bool:
        """Whether a function that it calls, or one that those call, reaches beyond its own variables."""
        waiting = self._functions_in(statement)
        seen = set(waiting)
        while waiting:
            name = waiting.pop()
            if name in _RUNS_OTHER_CODE or name.startswith(_SETS_VALUES):
                return True
            path = self.file_of(name, place)
            if path is None:
                continue
            try:
                with path.open(encoding="latin-1") as file:
                    text = without_comments(file.read(limits.DATA_BYTES))
            except OSError:
                return True
            if re.search(r"\bglobal\b", text):
                return True
            new = set(called_names(text)) - seen
            seen |= new
            waiting += new
        return False

    def out_of_sight(self, statement: str, place: Place, *, has_a_result: bool) -> list[str]:
        """The functions that may be the user's own, and whose files were not found.

        One that gives a result is taken for MATLAB's own, unless the file adds a folder that we cannot search.
        """
        names = self._functions_in(statement)
        alone = [name for name in names[:1] if statement.startswith(name)]
        if self._has_hidden_folder:
            with_brackets = set(re.findall(r"\b(\w+)\s*\(", statement))
            names = [name for name in names if name in with_brackets or name == statement]
        else:
            names = [] if has_a_result else alone
        return [name for name in names if name not in _HARMLESS and self.file_of(name, place) is None]

"""The `load` statement: which file it names, and which of its variables."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from creditcycles.equations.companions import find_inside
from creditcycles.equations.matlab.data_files import Loaded, mat_variables, text_table
from creditcycles.equations.matlab.matrix import Matrix, Unreadable
from creditcycles.equations.matlab.parser import MatlabParser
from creditcycles.equations.scanner import Place
from creditcycles.equations.workspace import Workspace
from creditcycles.errors import ParameterError

_AS_A_FUNCTION = re.compile(r"load\s*\((.*)\)", re.DOTALL)
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_ARGUMENT = re.compile(r"""(?:'[^']*'|"[^"]*"|[^,])+""")


class Loader:
    def __init__(self, space: Workspace, within: Path, on_lookup: Callable[[Path], None]) -> None:
        """`on_lookup` is told each path that is looked at, before it is read and whether or not it exists."""
        self._space = space
        self._within = within
        self._on_lookup = on_lookup

    def _words(self, statement: str, place: Place) -> list[str]:
        """From `load a b` or `load('a', 'b')`."""
        called = _AS_A_FUNCTION.fullmatch(statement)
        if called is None:
            return ["".join(groups) for groups in _WORD.findall(statement.removeprefix("load"))]
        words = [MatlabParser(text, self._space, place).to_the_end() for text in _ARGUMENT.findall(called[1])]
        if not all(isinstance(word, str) for word in words):
            raise Unreadable("the name of a file must be text.")
        return list(map(str, words))

    def _find(self, names: Sequence[str], place: Place) -> Path:
        file = self._space.file
        for name in names:
            try:
                path = find_inside(name, [file.path.parent], self._within, place)
            except ParameterError as error:
                raise Unreadable(str(error).removeprefix(f"{place}: ")) from None
            self._on_lookup(file.path.parent / name.replace("\\", "/"))
            if path is not None:
                if path not in file.companions:
                    file.companions.append(path)
                return path
        raise Unreadable(f"there is no {names[0][:200]} beside {file.path.name}.")

    def load(self, statement: str, place: Place) -> tuple[str, Loaded | Matrix]:
        """The name that MATLAB gives a table from this file, and the table or else the variables of a .mat file."""
        words = self._words(statement, place)
        flags = {word for word in words if word.startswith("-")}
        names = [word for word in words if word not in flags]
        if not names or flags - {"-mat", "-ascii"}:
            raise Unreadable("only the name of a file, names of variables, -mat and -ascii are read after load.")
        name, *wanted = names
        path = self._find([name] if Path(name).suffix else [f"{name}.mat", name], place)
        stem = re.sub(r"\W", "_", Path(name.replace("\\", "/")).stem)
        variable = stem if stem[:1].isalpha() else f"X{stem}"
        if "-ascii" in flags or ("-mat" not in flags and path.suffix.lower() != ".mat"):
            return variable, text_table(path, self._space.count_items)
        loaded = mat_variables(path, self._space.count_items)
        return variable, {name: value for name, value in loaded.items() if _is_among(name, wanted or ["*"])}


def _is_among(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.partition(".")[0], pattern) for pattern in patterns)

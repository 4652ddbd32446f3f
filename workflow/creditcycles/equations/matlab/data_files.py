"""The numbers in a file that `load` names: a .mat file, or a table in plain text."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from creditcycles.equations import limits
from creditcycles.equations.matlab.matrix import Matrix, Unreadable
from creditcycles.equations.scanner import NUMBER, number_in
from creditcycles.errors import ParameterError
from creditcycles.text_files import read_text

Loaded = dict[str, Matrix | str | Unreadable]  # by name, with a field as `name.field`

_ENTRY = re.compile(rf"[+-]?(?:{NUMBER}|inf|nan)", re.IGNORECASE)
_WITH_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?")
# A spreadsheet's error, such as #N/A or #DIV/0!, is a bad entry and starts no comment.
_COMMENT = re.compile(r"(?:^|(?<=[\s,;]))(?:%|#(?!N/A|[A-Z/0]+[!?])).*")
_QUOTED_NUMBER = re.compile(rf'"([+-]?{NUMBER})"')
_DEEPEST_FIELD = 5


def read_mat(path: Path, most_bytes: int, names: Sequence[str] | None = None, *, typed: bool = False) -> dict[str, Any]:
    """Its variables as SciPy gives them, or only those named.

    With `typed` they have MATLAB's types, which tells a mask from numbers, but SciPy then drops imaginary parts.
    """
    # SciPy takes longer to import than most files take to read.
    from scipy.io import loadmat

    if path.stat().st_size > most_bytes:
        raise Unreadable(f"{path.name} is over {most_bytes / 1e6:g} MB, which is the limit.")
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            found = loadmat(file, variable_names=names, mat_dtype=typed)
    except Exception:
        # SciPy raises errors of many kinds for a file that is damaged or of another format.
        raise Unreadable(f"{path.name} is damaged, or no .mat file of version 7 or below. Save it with -v7.") from None
    return {name: value for name, value in found.items() if not name.startswith("__")}


def _variables(name: str, array: Any, typed: Any, count_items: Callable[[int], None]) -> Iterator[tuple[str, Any]]:
    """A structure gives one for each of its fields. `typed` is the same array with MATLAB's types."""
    is_dense = type(array).__name__ == "ndarray"
    if is_dense and array.dtype.names and array.size == 1 and name.count(".") < _DEEPEST_FIELD:
        for field in array.dtype.names:
            yield from _variables(f"{name}.{field}", array[field].item(), typed[field].item(), count_items)
    elif is_dense and array.dtype.kind == "U" and array.size == 1:
        yield name, str(array.item())
    elif is_dense and array.dtype.kind in "fiub" and array.ndim == 2:
        try:
            count_items(array.size)
        except Unreadable as too_large:
            yield name, too_large
        else:
            rows, columns = array.shape
            items = array.astype(float).ravel(order="F").tolist()
            yield name, Matrix(rows, columns, items, is_logical=typed.dtype.kind == "b")
    else:
        yield name, Unreadable(f"{name} is not a matrix of real numbers.")


def mat_variables(path: Path, count_items: Callable[[int], None]) -> Loaded:
    """`count_items` is told the size of each. The small ones come first, so that a long series crowds none out."""
    found = read_mat(path, limits.DATA_BYTES)
    typed = read_mat(path, limits.DATA_BYTES, typed=True)
    loaded: Loaded = {}
    for name in sorted(found, key=lambda name: getattr(found[name], "size", 0)):
        loaded.update(_variables(name, found[name], typed[name], count_items))
    return loaded


def _refuse_decimal_commas(lines: dict[int, str], name: str) -> None:
    """MATLAB would read 0,25 as two numbers, which nobody means who also writes no decimal point."""
    words = [(number, word) for number, line in lines.items() for word in re.split(r"[\s;]+", line) if word]
    with_comma = [(number, word) for number, word in words if "," in word]
    if with_comma and all(_WITH_DECIMAL_COMMA.fullmatch(word) for _, word in words):
        number, word = with_comma[0]
        raise Unreadable(
            f"{word} in line {number} of {name} may be one number or two. Use a decimal point, and separate numbers "
            "with spaces."
        )


def text_table(path: Path, count_items: Callable[[int], None]) -> Matrix:
    """A row for each line. Spaces, tabs, commas or semicolons separate the numbers, and % or # starts a comment."""
    try:
        text = read_text(path, path.name, limits.DATA_BYTES)
    except ParameterError as error:
        raise Unreadable(str(error)) from None
    if re.search(r"^# name: ", text, re.MULTILINE):
        raise Unreadable(f"{path.name} is in Octave's own format. Save it with -v7 or -ascii.")
    text = _QUOTED_NUMBER.sub(r"\1", text.replace("−", "-"))
    uncommented = (_COMMENT.sub("", line).strip() for line in text.split("\n"))
    lines = {number: line for number, line in enumerate(uncommented, 1) if line.strip(",; \t")}
    _refuse_decimal_commas(lines, path.name)

    rows: list[list[float]] = []
    for number, line in lines.items():
        entries = re.split(r"\s*[,;]\s*|\s+", line.rstrip(",; \t"))
        for entry in entries:
            if not _ENTRY.fullmatch(entry):
                raise Unreadable(f"line {number} of {path.name} has '{entry[:20]}' where a number should be.")
        if rows and len(entries) != len(rows[0]):
            raise Unreadable(f"line {number} of {path.name} has {len(entries)} numbers, and the first {len(rows[0])}.")
        count_items(len(entries))
        rows.append(list(map(number_in, entries)))
    if not rows:
        raise Unreadable(f"{path.name} has no numbers.")
    return Matrix.of(len(rows), len(rows[0]), lambda row, column: rows[row][column])

"""A matrix whose items are expressions, with MATLAB's rules for shapes and positions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from creditcycles.equations.expressions import Expression

Positions = Sequence[int]  # counted from zero


class Unreadable(Exception):
    """A line of MATLAB does more than state numbers. The message says what, as a sentence."""


@dataclass(frozen=True)
class Matrix:
    rows: int
    columns: int
    items: Sequence[Expression]  # column by column, which is the order in which MATLAB counts them
    is_logical: bool = False  # as an index it would be a mask, and not positions

    @classmethod
    def scalar(cls, value: Expression) -> "Matrix":
        return cls(1, 1, [value])

    @classmethod
    def of(cls, rows: int, columns: int, item: Callable[[int, int], Expression]) -> "Matrix":
        return cls(rows, columns, [item(row, column) for column in range(columns) for row in range(rows)])

    def __str__(self) -> str:
        return f"{self.rows} by {self.columns}"

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def is_vector(self) -> bool:
        return self.rows == 1 or self.columns == 1

    def at(self, row: int, column: int) -> Expression:
        return self.items[row + column * self.rows]

    def stretched_at(self, row: int, column: int) -> Expression:
        """A single row or column is repeated as far as it is needed."""
        return self.at(row if self.rows > 1 else 0, column if self.columns > 1 else 0)

    def only_item(self) -> Expression:
        if self.size != 1:
            raise Unreadable(f"one number is needed, and this is an array of {self}.")
        return self.items[0]

    def transposed(self) -> "Matrix":
        items = [self.at(row, column) for row in range(self.rows) for column in range(self.columns)]
        return Matrix(self.columns, self.rows, items, self.is_logical)

    def picked(self, positions: Positions, rows: int, columns: int) -> "Matrix":
        """x(i), in the shape given."""
        _require_within(positions, self.size)
        return Matrix(rows, columns, [self.items[position] for position in positions], self.is_logical)

    def block(self, rows: Positions, columns: Positions) -> "Matrix":
        """x(i, j)."""
        _require_within(rows, self.rows)
        _require_within(columns, self.columns)
        items = [self.at(row, column) for column in columns for row in rows]
        return Matrix(len(rows), len(columns), items, self.is_logical)

    def with_cells(self, cells: Sequence[tuple[int, int]], values: "Matrix", rows: int, columns: int) -> "Matrix":
        """A copy with the cells set. It is filled up with zeros to the shape given."""
        if values.size not in (1, len(cells)):
            raise Unreadable(f"it gives {values.size} values for {len(cells)} places.")
        items: list[Expression] = [0.0] * (rows * columns)
        for column in range(self.columns):
            old = self.items[column * self.rows : (column + 1) * self.rows]
            items[column * rows : column * rows + self.rows] = old
        for count, (row, column) in enumerate(cells):
            items[row + column * rows] = values.items[count if values.size > 1 else 0]
        return Matrix(rows, columns, items, values.is_logical and (self.is_logical or not self.size))


EMPTY = Matrix(0, 0, [])


def _require_within(positions: Positions, count: int) -> None:
    if positions and max(positions) >= count:
        raise Unreadable(f"it asks for item {max(positions) + 1} of {count}.")


def side_by_side(parts: Sequence[Matrix]) -> Matrix:
    """[a, b]."""
    parts = [part for part in parts if part.size]
    if not parts:
        return EMPTY
    if any(part.rows != parts[0].rows for part in parts):
        raise Unreadable("the parts of an array do not fit together.")
    items = [item for part in parts for item in part.items]
    columns = sum(part.columns for part in parts)
    return Matrix(parts[0].rows, columns, items, all(part.is_logical for part in parts))


def stacked(parts: Sequence[Matrix]) -> Matrix:
    """[a; b]."""
    return side_by_side([part.transposed() for part in parts]).transposed()

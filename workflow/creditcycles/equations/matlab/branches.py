"""MATLAB's `if`, which is followed where its condition is a known number, and its loops, which never are."""

import math
from dataclasses import dataclass

from creditcycles.equations.expressions import Expression, Name, call, names_in
from creditcycles.equations.matlab.arithmetic import applied, is_true
from creditcycles.equations.matlab.matrix import Unreadable
from creditcycles.equations.matlab.parser import MatlabParser, as_matrix
from creditcycles.equations.scanner import Place
from creditcycles.equations.workspace import NeedsMatlab, Workspace
from creditcycles.errors import ParameterError

# 1 or 0, an expression of the parameters that is one of those, or None if only MATLAB could tell.
Condition = Expression | None


@dataclass
class _Block:
    place: Place
    running: Condition  # whether the present branch runs, and the blocks around it too
    remaining: Condition  # whether a later branch still can


class Branches:
    """The blocks that have begun and not yet ended."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._open: list[_Block] = []

    @property
    def depth(self) -> int:
        return len(self._open)

    @property
    def running(self) -> Condition:
        return self._open[-1].running if self._open else 1.0

    @property
    def is_skipped(self) -> bool:
        """Whatever values the keys have."""
        return self.running == 0.0

    def begin_if(self, place: Place) -> None:
        self._open.append(_Block(place, running=None, remaining=self.running))

    def begin_loop(self, place: Place) -> None:
        """Or any other block but `if`."""
        running = 0.0 if self.is_skipped else None
        self._open.append(_Block(place, running, remaining=running))

    def end(self) -> None:
        del self._open[-1:]

    def require_closed(self) -> None:
        """At the end of the file, where an open block would have hidden all that followed it."""
        if self._open and not self.runs_at_own_values and self.running is not None:
            raise self._open[-1].place.error("this `if` or loop is never closed. Close it with `end`.")

    def otherwise(self) -> None:
        if self._open:
            block = self._open[-1]
            block.running = block.remaining

    def test(self, text: str, place: Place) -> str | None:
        """Starts the branch of an `if` or `elseif`. Returns any statement after its condition, or None if unread."""
        if not self._open:
            return None
        block = self._open[-1]
        block.running = block.remaining
        if block.remaining is None or block.remaining == 0.0:
            return None
        parser = MatlabParser(text, self._space, place)
        try:
            value = as_matrix(parser.expression()).only_item()
            is_known = self._is_known(value)
        except (Unreadable, ParameterError):
            is_known = False
        if not is_known:
            block.running = None
            block.remaining = None
            return None
        block.running = self._both(block.remaining, is_true(value), place)
        block.remaining = self._both(block.remaining, applied("==", value, 0.0), place)
        return parser.remainder

    def _is_known(self, condition: Expression) -> bool:
        """A NaN that comes from the parameters may stand for a complex number, which MATLAB would compare."""
        parts = [condition, *map(Name, names_in(condition))]
        return all(number is not None and not math.isnan(number) for number in map(self._space.number, parts))

    def _both(self, first: Expression, second: Expression, place: Place) -> Expression:
        if second == 0.0:
            return 0.0
        return self._space.hold("condition", applied("*", first, second), place)

    def not_run(self, what: str, place: Place) -> NeedsMatlab:
        line = self._open[-1].place.line
        problem = f"{what} stands inside the MATLAB `if` or loop of line {line}, which cannot be followed."
        return NeedsMatlab(place, problem, "Take it out, or use @#if")

    def settled(self) -> bool | None:
        """Whether the branch runs at the file's own values. A key that would change the answer is then refused."""
        running = self.running
        if running is None:
            return None
        if isinstance(running, float):
            return bool(running)
        return bool(self._space.settle(running, "the condition of this `if`", self._open[-1].place))

    def chosen(self, new: Expression, old: Expression) -> Expression:
        """What a number is after an assignment in this branch. If the condition has a parameter, keys can switch it."""
        running = self.running
        assert running is not None
        if isinstance(running, float):
            return new if running else old
        return call("if positive", running, new, old)

    @property
    def runs_at_own_values(self) -> bool:
        return self.running is not None and bool(self._space.number(self.running))

"""A file's constraints, stated once for every method: their names, their two sides, and what it means that one binds.

An `mcp` tag, a `max` and a `min` all become a kink in the one-period system: a choice between a free branch and a
bound. The constraint binds while the kink takes its bound. In min(mu, limit − debt) = 0 the free branch is the
multiplier and the bound is the slack. In R = max(1, Rn) the free branch is Rn and the bound is 1.

An entry of `occbin_constraints` is no kink. It binds while the equations tagged `bind` hold, whatever they say.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, Name, call, difference, names_in, operand, walk
from creditcycles.equations.model_file import Bounds, ModelFile
from creditcycles.equations.one_period import DynamicSystem, one_period
from creditcycles.equations.plain_kinks import Term, terms_of
from creditcycles.equations.recursive.processes import dated_names, processes
from creditcycles.equations.scanner import Place

KINKS = ("min", "max")
# What economists call their multipliers. A name only ever breaks a tie.
_MULTIPLIER_NAME = re.compile(r"mu|lam|lagr|lb|nu|xi|zeta", re.IGNORECASE)
_LONGEST_QUOTE = 80  # characters of an expression in a sentence


@dataclass(frozen=True)
class Constraint:
    """Its expressions are dated as those of `one_period(file)` are, and may hold other constraints' kinks."""

    name: str
    row: int  # of its equation in the one-period system; the first, if several hold it
    place: Place
    multiplier: Expression  # positive only while it binds
    slack: Expression  # positive only while it does not
    meaning: str  # a sentence that says what "binds" means here
    caveat: str = ""  # where nothing in the file says which side is which
    # These three are None for an entry of occbin_constraints.
    kink: Call | None = None  # the min or max, exactly as the residual has it
    free: Expression | None = None  # the argument that the kink equals while the constraint does not bind
    bound: Expression | None = None  # the one that it equals while the constraint binds
    is_pair: bool = False  # the kink is set to zero, so its arguments may be in different units

    @property
    def takes_bound(self) -> Expression:
        """Of a kink: 1 where it has the slope of its bound, and else 0. At a tie it has that of its second argument."""
        assert self.kink is not None
        takes_first = call("<" if self.kink.function == "min" else ">", *self.kink.arguments)
        return takes_first if self.kink.arguments[0] == self.bound else difference(1.0, takes_first)

    @property
    def gap(self) -> Expression:
        """Of a kink: the multiplier less the slack, which is positive exactly while it binds.

        Of a pair, the side that is zero is left out, as its rounding may be larger than all of the other side.
        """
        assert self.kink is not None and self.free is not None and self.bound is not None
        if self.is_pair and self.kink.function == "min":
            return call("if positive", self.takes_bound, self.free, call("minus", self.bound))
        if self.is_pair:
            return call("if positive", self.takes_bound, call("minus", self.free), self.bound)
        if self.kink.function == "min":
            return difference(self.free, self.bound)
        return difference(self.bound, self.free)


def is_kink(part: Expression) -> bool:
    return isinstance(part, Call) and part.function in KINKS


def stripped(part: Expression) -> Expression:
    """Without the signs and the zeros that do not change where it vanishes."""
    inner = operand(part, "minus")
    if inner is not None:
        return stripped(inner)
    if isinstance(part, Call) and part.function == "+":
        others = [each for each in part.arguments if stripped(each) != 0.0]
        if len(others) == 1:
            return stripped(others[0])
    return part


def as_text(part: Expression) -> str:
    """An expression as a model file would have it."""
    if isinstance(part, Name):
        return f"{part.name}({part.lead:+})" if part.lead else part.name
    if not isinstance(part, Call):
        return f"{part:g}"
    if part.function == "+":
        terms = [as_text(each) for each in part.arguments if stripped(each) != 0.0]
        return " + ".join(terms).replace("+ -", "- ") or "0"
    if part.function == "*":
        return "*".join(_in_brackets(each, "+") for each in part.arguments).replace("*1/", "/")
    if part.function == "minus":
        return "-" + _in_brackets(part.arguments[0], "+")
    if part.function == "over":
        return "1/" + _in_brackets(part.arguments[0], "+", "*")
    if part.function == "^":
        return "^".join(_in_brackets(each, "+", "*", "^", "minus") for each in part.arguments)
    if not part.function[0].isalpha():
        return f" {part.function} ".join(map(as_text, part.arguments))
    return f"{part.function}({', '.join(map(as_text, part.arguments))})"


def _in_brackets(part: Expression, *looser: str) -> str:
    """In brackets if it is a comparison, or one of these operations."""
    if isinstance(part, Call) and (part.function in looser or part.function[0] in "<>=!"):
        return f"({as_text(part)})"
    return as_text(part)


def _quoted(part: Expression) -> str:
    text = as_text(part)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "…"
    return f"`{text}`"


class _Reading(NamedTuple):
    """Which argument of a kink is which."""

    free: Expression
    bound: Expression
    is_sure: bool


class _Evidence:
    """What the rest of the model says about the two arguments of a kink."""

    def __init__(self, system: DynamicSystem) -> None:
        self.moving = {*system.variables, *system.shocks}
        self.residuals = system.residuals
        self.endogenous = set(system.variables) - set(processes(system))
        self.states: set[str] = set()
        self.in_euler_equations: set[str] = set()
        for names, residual in zip(dated_names(system), system.residuals, strict=False):
            self.states.update(name for name, lead in names if lead < 0)
            if self.looks_ahead(residual) and not is_kink(stripped(residual)):
                self.in_euler_equations.update(name for name, _ in names)

    def names(self, part: Expression) -> set[Name]:
        """The variables and shocks in it, with their dates. A steady-state value is a constant."""
        if isinstance(part, Name):
            return {part} if part.name in self.moving else set()
        if not isinstance(part, Call) or part.function == "steady_state":
            return set()
        return set().union(*map(self.names, part.arguments))

    def looks_ahead(self, part: Expression) -> bool:
        return any(name.lead > 0 for name in self.names(part))

    def lone_variable(self, side: Expression) -> str | None:
        """The variable that this side is, perhaps times something constant."""
        side = stripped(side)
        if isinstance(side, Call) and side.function == "*":
            factors = [each for each in side.arguments if self.names(each)]
            return self.lone_variable(factors[0]) if len(factors) == 1 else None
        if isinstance(side, Name) and side.name in self.moving and side.lead == 0:
            return side.name
        return None

    def candidate(self, side: Expression, other: Expression) -> str | None:
        """The variable that this side is, if it could be the other side's multiplier."""
        name = self.lone_variable(side)
        if name is None or name in self.states or Name(name) in self.names(other):
            return None
        return name

    def likeness(self, side: Expression, other: Expression) -> int:
        """How much one side of a complementary pair looks like its multiplier."""
        name = self.candidate(side, other)
        if name is not None:
            return 3 if name in self.in_euler_equations else 2
        if self.looks_ahead(side):
            return 1  # the gap in an Euler equation
        if self.names(side) < self.names(other) or self.lone_variable(side) is not None:
            return -1  # a quantity's distance from its bound, as R − 1 is beside R − Rn
        return 0

    def is_named_as_multiplier(self, side: Expression) -> bool:
        return bool(_MULTIPLIER_NAME.match(self.lone_variable(side) or ""))

    def of_pair(self, kink: Call) -> _Reading:
        """Of min(a, b) = 0, in whichever order it is written."""
        first, second = sorted(kink.arguments, key=as_text)
        ranks = [
            (self.likeness(first, second), self.is_named_as_multiplier(first)),
            (self.likeness(second, first), self.is_named_as_multiplier(second)),
        ]
        lower, higher = sorted(likeness for likeness, _ in ranks)
        # A lone variable that no Euler equation holds may be a quantity, and the side with a lead its multiplier.
        is_sure = lower != higher and (lower, higher) != (1, 2)
        if ranks[0] >= ranks[1]:
            return _Reading(first, second, is_sure)
        return _Reading(second, first, is_sure)

    def of_tag(self, kink: Call, bounds: Bounds) -> _Reading:
        """The tagged variable is the multiplier, as in `mu > 0`, unless it is plainly a quantity, as in `R > 1`."""
        tagged, equation = kink.arguments
        limits = [each for each in (bounds.lower, bounds.upper) if each is not None]
        is_sign_restriction = len(limits) == 1 and stripped(limits[0]) == 0.0
        if not is_sign_restriction or self.names(tagged) & self.names(equation):
            return _Reading(equation, tagged, True)
        if bounds.variable in self.states:
            is_euler_gap = self.likeness(equation, tagged) > 0
            if self.is_named_as_multiplier(tagged):
                return _Reading(tagged, equation, not is_euler_gap)
            return _Reading(equation, tagged, is_euler_gap)
        if self.is_named_as_multiplier(tagged):
            return _Reading(tagged, equation, True)
        if self.is_named_as_multiplier(equation):
            return _Reading(equation, tagged, False)
        is_sure = bounds.variable in self.in_euler_equations or self.likeness(equation, tagged) <= 0
        return _Reading(tagged, equation, is_sure)

    def freedom(self, side: Expression) -> int:
        """0 for a constant, 1 for what is given when the period begins, and 2 for what the period decides."""
        names = self.names(side)
        if any(name in self.endogenous and lead >= 0 for name, lead in names):
            return 2
        return 1 if names else 0

    def names_beside(self, kink: Call, part: Expression) -> set[Name]:
        """Those of `names`, but for what is inside the kink."""
        if not isinstance(part, Call) or part.function == "steady_state":
            return self.names(part)
        if is_kink(part) and identity(part) == identity(kink):
            return set()
        return set().union(*(self.names_beside(kink, each) for each in part.arguments))

    def is_wedge(self, kink: Call, free: Expression, residual: Expression) -> bool:
        """Of s = max(0, free): whether s is a multiplier, or else lifts a value to its bound, as in r = rn + s."""
        terms = list(terms_of(residual))
        others = [term for term in terms if term.value != kink]
        if len(terms) != 2 or len(others) != 1:
            return False
        wedge = others[0].value
        if self.is_named_as_multiplier(wedge) and self.lone_variable(wedge) in self.in_euler_equations - self.states:
            return True
        # The wedge has the sign of the kink if the two stand on opposite sides of their equation.
        sign = -terms[0].sign * terms[1].sign
        cancelling = {term for term in terms_of(free, -sign) if self.names(term.value)}
        added = {Term(1, wedge), *cancelling}
        return any(added <= set(terms_of(each, side)) for each in self.residuals for side in (1, -1))

    def of_choice(self, kink: Call, residual: Expression) -> _Reading:
        """Of x = max(a, b): the bound is the side that is given. Failing that, a lone variable is the desired value."""

        def rank(side: Expression) -> tuple[int, bool, int, str]:
            return self.freedom(side), self.lone_variable(side) is not None, len(self.names(side)), as_text(side)

        bound, free = sorted(kink.arguments, key=rank)
        if stripped(bound) == 0.0 and self.is_wedge(kink, free, residual):
            return _Reading(bound, free, is_sure=False)
        # In R = Rn·max(1, 1/Rn) the constant is the free branch, so a side whose variables recur proves nothing.
        recurs = self.names(free) <= self.names_beside(kink, residual)
        return _Reading(free, bound, self.freedom(free) > self.freedom(bound) and not recurs)


def _kinks_in(part: Expression) -> Iterator[Call]:
    """The inner ones first."""
    if isinstance(part, Call):
        for argument in part.arguments:
            yield from _kinks_in(argument)
        if is_kink(part):
            yield part


def pairs_in(residual: Expression) -> Iterator[Call]:
    """The kinks that are set to zero, as in min(multiplier, slack) = 0. Only the signs of their sides matter."""
    whole = stripped(residual)
    if isinstance(whole, Call) and is_kink(whole):
        yield whole
        for argument in filter(is_kink, whole.arguments):
            yield from pairs_in(argument)


def _factored(part: Expression, moving: Collection[str]) -> tuple[frozenset[Expression], Expression]:
    """A summand's constant factors, and the rest of it."""
    negated = operand(part, "minus")
    if negated is not None:
        constants, rest = _factored(negated, moving)
        return constants, call("minus", rest)
    if not isinstance(part, Call) or part.function != "*":
        return frozenset(), part
    constants = frozenset(each for each in part.arguments if not set(names_in(each)) & set(moving))
    others = [each for each in part.arguments if each not in constants]
    if 0.0 in constants:
        return constants, 0.0
    return constants, others[0] if len(others) == 1 else call("*", 1.0, *others)


def in_plain_units(system: DynamicSystem, row: int) -> Expression:
    """An equation's residual. If it has a kink, a constant that multiplies all of it is left out.

    The kink then stands alone in k·x = k·max(a, b) as it does in x = max(a, b).
    """
    residual = system.residuals[row]
    if not any(map(is_kink, walk(residual))):
        return residual
    whole = stripped(residual)
    summands = whole.arguments if isinstance(whole, Call) and whole.function == "+" else (whole,)
    factored = [_factored(each, {*system.variables, *system.shocks}) for each in summands]
    factors = {constants for constants, rest in factored if stripped(rest) != 0.0}
    if len(factors) != 1 or factors == {frozenset()}:
        return residual
    return call("+", *(rest for _, rest in factored))


def is_whole_equation(kink: Call, system: DynamicSystem, row: int) -> bool:
    """Whether the equation says only that this kink is zero."""
    return kink == stripped(in_plain_units(system, row))


def _from_kink(kink: Call, reading: _Reading, is_pair: bool, row: int, system: DynamicSystem) -> Constraint:
    """Its sentences lack their subject, until it has its name."""
    free, bound, is_sure = reading
    value: Expression = 0.0 if is_whole_equation(kink, system, row) else kink
    if kink.function == "min":
        multiplier = difference(free, value)
        slack = difference(bound, value)
    else:
        multiplier = difference(value, free)
        slack = difference(value, bound)
    if is_pair:
        meaning = f"binds when {_quoted(bound)} is zero and its multiplier, {_quoted(free)}, is not."
        remedy = "To choose, write it with an mcp tag on the multiplier, as in [mcp='mu > 0']."
    else:
        meaning = f"binds when the {kink.function} takes {_quoted(bound)} and not {_quoted(free)}."
        remedy = "To choose, give it a multiplier and an mcp tag, as in [mcp='mu > 0']."
    caveat = ""
    if not is_sure:
        caveat = (
            f"has two sides, and the file does not settle which is the multiplier. Here it {meaning} "
            f"If you mean the reverse, its binding frequency is one minus ours. {remedy}"
        )
    return Constraint(
        name=system.titles[row],
        row=row,
        place=system.places[row],
        multiplier=multiplier,
        slack=slack,
        meaning=meaning,
        caveat=caveat,
        kink=kink,
        free=free,
        bound=bound,
        is_pair=is_pair,
    )


def _from_kinks(file: ModelFile, system: DynamicSystem) -> list[Constraint]:
    found: dict[tuple[str, frozenset[Expression]], Constraint] = {}
    if not any(is_kink(part) for residual in system.residuals for part in walk(residual)):
        return []
    evidence = _Evidence(system)
    tags = {(each.title, each.place): each.bounds for each in file.equations}
    for row, residual in enumerate(system.residuals[: len(system.variables)]):
        pairs = list(pairs_in(in_plain_units(system, row)))
        bounds = tags.get((system.titles[row], system.places[row]))
        tagged = 0 if bounds is None else (bounds.lower is not None) + (bounds.upper is not None)
        for kink in _kinks_in(residual):
            if identity(kink) in found or not evidence.names(kink):
                continue
            if bounds is not None and kink in pairs[:tagged]:
                reading = evidence.of_tag(kink, bounds)
            elif kink in pairs:
                reading = evidence.of_pair(kink)
            else:
                reading = evidence.of_choice(kink, in_plain_units(system, row))
            found[identity(kink)] = _from_kink(kink, reading, kink in pairs, row, system)
    return list(found.values())


def identity(kink: Call) -> tuple[str, frozenset[Expression]]:
    """The same for every occurrence of one constraint, in whichever order its arguments are written."""
    return kink.function, frozenset(kink.arguments)


def _margin(condition: Expression) -> Expression:
    """Positive while the condition is false."""
    if isinstance(condition, Call) and condition.function in ("<", "<="):
        return difference(*condition.arguments)
    if isinstance(condition, Call) and condition.function in (">", ">="):
        return difference(*reversed(condition.arguments))
    return difference(0.5, call("!=", condition, 0.0))


def _from_regimes(file: ModelFile, system: DynamicSystem) -> list[Constraint]:
    found = []
    for (name, regime), condition in zip(file.regimes.items(), system.conditions, strict=True):
        # A condition is `if positive`(its switch, it stays, it starts), where it stays is 1 − relax.
        assert isinstance(condition, Call)
        switch, stays, starts = condition.arguments
        slack = _margin(starts)
        multiplier: Expression = call("minus", slack)
        if regime.relax is not None:
            assert isinstance(stays, Call)
            relaxes = operand(stays.arguments[1], "minus")
            assert relaxes is not None
            multiplier = _margin(relaxes)
        rows = [row for row, residual in enumerate(system.residuals) if switch in walk(residual)]
        row = rows[0] if rows else 0
        meaning = f"binds when the equations tagged bind='{name}' hold, which they do once {_quoted(regime.bind)}."
        found.append(Constraint(name, row, system.places[row], multiplier, slack, meaning))
    return found


def _numbered(titles: Sequence[str]) -> list[str]:
    """Titles that repeat get (1), (2) and so on."""
    names = []
    for position, title in enumerate(titles):
        if titles.count(title) == 1:
            names.append(title)
        else:
            names.append(f"{title} ({titles[: position + 1].count(title)})")
    return names


@lru_cache(maxsize=16)
def constraints(file: ModelFile) -> tuple[Constraint, ...]:
    """The kinks in the order of their equations, inner ones first, and then the entries of occbin_constraints.

    A kink has its equation's name. One that several equations hold counts once, and one of constants not at all.
    """
    system = one_period(file)
    found = _from_kinks(file, system) + _from_regimes(file, system)
    named = []
    for constraint, name in zip(found, _numbered([each.name for each in found]), strict=True):
        meaning = f"'{name}' {constraint.meaning}"
        caveat = f"The constraint '{name}' {constraint.caveat}" if constraint.caveat else ""
        named.append(replace(constraint, name=name, meaning=meaning, caveat=caveat))
    return tuple(named)


def constraint_of(file: ModelFile, part: Expression) -> Constraint | None:
    """The constraint that this part of a residual is, if it is one."""
    if not isinstance(part, Call) or not is_kink(part):
        return None
    for constraint in constraints(file):
        if constraint.kink is not None and identity(constraint.kink) == identity(part):
            return constraint
    return None

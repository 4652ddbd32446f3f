"""One period's equations, with their states, their expectations and a signed unknown for each constraint."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from creditcycles.equations import limits
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, names_in, operand
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive import constraints
from creditcycles.equations.recursive.expectations import Inseparable, Separator, looks_ahead
from creditcycles.equations.recursive.processes import dated_names, lagged, processes
from creditcycles.words import listed

STANDS_IN = "replaces"  # the label of a variable that is a state in place of another's lag


@dataclass(frozen=True)
class Recursive:
    """In its expressions a state is its name with a lag, and the mean of a term is `expected(its position)`."""

    unknowns: tuple[str, ...]  # the last are the constraints' own: each is positive while its constraint binds
    exogenous: tuple[str, ...]  # the chain's variables and shocks
    states: tuple[str, ...]
    carried: tuple[str, ...]  # for each state, the unknown that hands it on
    stand_in: int  # the position of a state that is one of today's variables, or −1
    residuals: tuple[Expression, ...]
    terms: tuple[Expression, ...]  # dated as tomorrow sees them. With a stand-in, the last is the lag that it replaces
    definitions: tuple[tuple[str, Expression], ...]  # of the names that are not the file's, in order
    constraints: tuple[str, ...]

    def as_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)

    @staticmethod
    def from_json(text: str) -> "Recursive":
        fields: dict[str, Any] = json.loads(text)
        fields |= {name: tuple(each) for name, each in fields.items() if isinstance(each, list)}
        fields |= {name: tuple(map(_expression, fields[name])) for name in ("residuals", "terms")}
        fields["definitions"] = tuple((name, _expression(value)) for name, value in fields["definitions"])
        return Recursive(**fields)


def _expression(stored: Any) -> Expression:
    if not isinstance(stored, list):
        return float(stored)
    head, rest = stored
    return Name(head, rest) if isinstance(rest, int) else Call(head, tuple(map(_expression, rest)))


def expected(position: int) -> Name:
    return Name(f"mean of term {position}")


def _rewritten(part: Expression, changes: dict[Expression, Expression]) -> Expression:
    if isinstance(part, Call) and part.function != "steady_state":
        return Call(part.function, tuple(_rewritten(each, changes) for each in part.arguments))
    return changes.get(part, part)


class _Builder:
    def __init__(self, file: ModelFile, exogenous: Sequence[str], states: Sequence[str]) -> None:
        self.system, self.states = one_period(file), states
        moving = {*self.system.variables, *self.system.shocks}
        self.separator = Separator(moving, states)
        self.unknowns = [name for name in self.system.variables if name not in exogenous]
        self.a_period_on: dict[Expression, Expression] = {
            Name(name, lead): Name(name, lead - 1) for name in moving for lead in (0, 1)
        }
        self.priced = {
            name for names in dated_names(self.system) if any(lead > 0 for _, lead in names) for name, _ in names
        }
        self.terms: list[Expression] = []
        self.definitions: dict[str, Expression] = {}
        self.switches: dict[Expression, tuple[Name, str]] = {}  # by the gap between a kink's sides

    def with_constants(self, part: Expression) -> Expression:
        if isinstance(name := operand(part, "steady_state"), Name):
            self.definitions[constant := f"steady state of {name.name}"] = name
            return Name(constant)
        return Call(part.function, tuple(map(self.with_constants, part.arguments))) if isinstance(part, Call) else part

    def _in_expectation(self, part: Expression) -> Expression:
        """x = max(a(+1), b) is min(x − a(+1), x − b) = 0, so there too it is each side that is expected."""
        if not looks_ahead(part):
            return part
        if isinstance(part, Call):
            is_lone = part.function in ("+", "minus") and sum(map(looks_ahead, part.arguments)) == 1
            if is_lone or constraints.is_kink(part):
                return Call(part.function, tuple(map(self._in_expectation, part.arguments)))
        summands: list[Expression] = []
        for today, later in self.separator.terms(part):
            if later is not None:
                if (term := _rewritten(later, self.a_period_on)) not in self.terms:
                    self.definitions[expected(len(self.terms)).name] = term
                    self.terms.append(term)
                today = call("*", today, expected(self.terms.index(term)))
            summands.append(today)
        return Call("+", tuple(summands))

    def _switched(self, function: str, free: Expression, bound: Expression, title: str) -> Expression:
        """min(a, b) is a − max(t, 0) with t = a − b, so the kink is where one unknown changes sign."""
        gap = difference(free, bound) if function == "min" else difference(bound, free)
        if gap not in self.switches:
            self.switches[gap] = Name(f"constraint {len(self.switches) + 1}"), title
            self.definitions[self.switches[gap][0].name] = gap
        excess = call("max", self.switches[gap][0], 0.0)
        return difference(free, excess) if function == "min" else call("+", free, excess)

    def _without_kinks(self, part: Expression, title: str) -> Expression:
        if not isinstance(part, Call):
            return part
        sides = tuple(self._without_kinks(each, title) for each in part.arguments)
        unknown = {*self.unknowns, *(expected(i).name for i in range(len(self.terms)))}
        if not constraints.is_kink(part) or not set(names_in(part)) & {*unknown, *self.system.variables}:
            return Call(part.function, sides)
        free, bound = sides if constraints.bound_last(part.arguments, unknown) else sides[::-1]
        return self._switched(part.function, free, bound, title)

    def residual(self, part: Expression, title: str) -> Expression:
        """In min(a, b) = 0, each side holds in expectation. Any other equation does so as a whole."""
        pair = part if constraints.is_kink(part) else constraints.stripped(part)
        if not (isinstance(pair, Call) and constraints.is_kink(pair)):
            return self._side(part, title)
        sides = [
            self.residual(each, title) if constraints.is_kink(each) else self._side(each, title)
            for each in pair.arguments
        ]
        multiplier, slack = sides[
            :: 1 if constraints.multiplier_first(pair.arguments, self.states, self.priced) else -1
        ]
        return self._switched(pair.function, multiplier, slack, title)

    def _side(self, part: Expression, title: str) -> Expression:
        return self._without_kinks(self._in_expectation(part), title)


def _stand_in(file: ModelFile, states: Sequence[str], exogenous: Sequence[str]) -> tuple[str, str] | None:
    """A variable labelled replaces='b', and b."""
    found = [(each, each.labels[STANDS_IN]) for each in file.variables.values() if STANDS_IN in each.labels]
    for symbol, replaced in found:
        if len(found) > 1 or symbol.name in (*states, *exogenous) or replaced not in set(states) - set(exogenous):
            raise symbol.place.error(
                f"{symbol.name} has {STANDS_IN}='{replaced}'. One variable that is not a state may replace one that "
                f"is. The states are {listed(states)}."
            )
    return (found[0][0].name, found[0][1]) if found else None


@lru_cache(maxsize=16)
def likely_states(file: ModelFile) -> list[str]:
    """From the names alone. A process that proves nonlinear, or an inseparable expectation, adds more."""
    system = one_period(file)
    replaced = {each.labels.get(STANDS_IN): name for name, each in file.variables.items()}
    return [replaced.get(name, name) for name in lagged(system, processes(system))]


def _numbered(titles: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        f"{title} ({titles[: i + 1].count(title)})" if titles.count(title) > 1 else title
        for i, title in enumerate(titles)
    )


@lru_cache(maxsize=16)
def recursive(file: ModelFile, exogenous: tuple[str, ...]) -> Recursive:
    """`exogenous` are what the chain holds: variables that follow a process, and the other shocks."""
    system = one_period(file)
    if file.regimes:
        raise file.place.error("method: global does not read occbin_constraints. State each with an mcp tag or max.")
    own = {row for name, (row, _) in processes(system).items() if name in exogenous}
    states, entangled = lagged(system, exogenous), list[str]()
    while True:
        if len(states) > limits.GLOBAL_STATES:
            why = f" {listed(entangled)} cannot be taken out of an expectation." * bool(entangled)
            raise file.place.error(
                f"the model has {len(states)} endogenous states, {listed(states)}, and method: global takes up to "
                f"{limits.GLOBAL_STATES}.{why} Merge states that act only through one sum, or use method: linear."
            )
        builder, residuals = _Builder(file, exogenous, states), list[Expression]()
        try:
            for row in (row for row in range(len(system.variables)) if row not in own):
                residuals.append(builder.residual(builder.with_constants(system.residuals[row]), system.titles[row]))
            break
        except Inseparable as failure:
            if past := sorted(name for name, lead in failure.names if lead < 0):
                raise system.places[row].error(
                    f"{past[0]}(-1) cannot be taken out of this equation's expectation. Give that part of the "
                    "equation a variable of its own."
                ) from None
            entangled += sorted(name for name, _ in failure.names)
            states = [*dict.fromkeys([*states, *entangled])]

    unknowns, terms, definitions, carried = builder.unknowns, builder.terms, builder.definitions, list(states)
    for i, name in enumerate(states):
        if name in exogenous:
            carried[i] = f"copy of {name}"
            unknowns.append(carried[i])
            definitions[carried[i]] = Name(name)
            residuals.append(difference(Name(carried[i]), Name(name)))
    position, changes = -1, dict[Expression, Expression]()
    if pair := _stand_in(file, states, exogenous):
        name, replaced = pair
        position, last = states.index(replaced), Name(f"last {replaced}")
        states[position], changes[Name(replaced, -1)], definitions[last.name] = name, last, Name(replaced)
        unknowns.append(last.name)
        residuals.append(difference(Name(name), Name(name, -1)))
        terms.append(last)
    for gap, (switch, _) in builder.switches.items():
        unknowns.append(switch.name)
        residuals.append(difference(switch, gap))
    return Recursive(
        tuple(unknowns),
        exogenous,
        tuple(states),
        tuple(carried),
        position,
        tuple(_rewritten(each, changes) for each in residuals),
        tuple(_rewritten(each, changes) for each in terms or [1.0]),
        tuple(definitions.items()),
        _numbered([title for _, title in builder.switches.values()]),
    )

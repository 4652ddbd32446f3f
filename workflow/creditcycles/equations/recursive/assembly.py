"""Choosing a model's states, and putting its rewritten equations together as a `RecursiveForm`."""

from collections.abc import Sequence
from functools import lru_cache

from creditcycles.equations import limits
from creditcycles.equations.expressions import Expression, Name, call, difference, substituted
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive import poles
from creditcycles.equations.recursive.expectations import Inseparable
from creditcycles.equations.recursive.form import NO_STAND_IN, RecursiveForm, expected
from creditcycles.equations.recursive.processes import endogenous_rows, lagged, may_be_nonlinear, processes
from creditcycles.equations.recursive.rewriting import Rewriter
from creditcycles.words import listed

STANDS_IN = "replaces"  # the label of a variable that is a state in place of another's lag


@lru_cache(maxsize=16)
def likely_states(file: ModelFile) -> list[str]:
    """From the names alone. A process that proves nonlinear, or an inseparable expectation, adds more."""
    system = one_period(file)
    stand_in_for = {symbol.labels.get(STANDS_IN): name for name, symbol in file.variables.items()}
    return [stand_in_for.get(name, name) for name in lagged(system, processes(system))]


@lru_cache(maxsize=16)
def doubtful_processes(file: ModelFile) -> list[str]:
    """The variables whose process may prove nonlinear, which would make them states."""
    system = one_period(file)
    is_lagged = lagged(system, exogenous=())
    return [
        name for name, each in processes(system).items() if name in is_lagged and may_be_nonlinear(system, each.row)
    ]


def _stand_in(file: ModelFile, states: Sequence[str], exogenous: Sequence[str]) -> tuple[str, str] | None:
    """The variable that is labelled replaces='b', and b."""
    labelled = [symbol for symbol in file.variables.values() if STANDS_IN in symbol.labels]
    if not labelled:
        return None
    symbol = labelled[0]
    replaced = symbol.labels[STANDS_IN]
    is_free = symbol.name not in states and symbol.name not in exogenous
    if len(labelled) > 1 or not is_free or replaced not in states or replaced in exogenous:
        raise symbol.place.error(
            f"{symbol.name} has {STANDS_IN}='{replaced}'. One variable that is not a state may replace one that "
            f"is. The states are {listed(states)}."
        )
    return symbol.name, replaced


def require_few_states(file: ModelFile, form: RecursiveForm, most: int, solver: str, remedy: str = "") -> None:
    """`solver` names what takes at most that many, and `remedy` is one more thing to try."""
    states = form.states
    if len(states) <= most:
        return
    entangled = states[len(lagged(one_period(file), form.exogenous)) :]
    why = f" {listed(entangled)} cannot be taken out of an expectation." if entangled else ""
    raise file.place.error(
        f"the model has {len(states)} endogenous states, {listed(states)}, and {solver} takes up to {most}.{why} "
        f"Merge states that act only through one sum, or {remedy or 'use method: second_order or piecewise'}."
    )


def _rewritten(file: ModelFile, exogenous: Sequence[str]) -> tuple[list[str], list[Expression], Rewriter]:
    """The states, the residuals, and what their rewriting collected.

    A variable of today that cannot be taken out of an expectation becomes a state, and the rewriting starts again.
    """
    system = one_period(file)
    states = lagged(system, exogenous)
    while True:
        rewriter = Rewriter(file, states)
        residuals = []
        try:
            for row in endogenous_rows(system, exogenous):
                residuals.append(rewriter.residual(row))
        except Inseparable as failure:
            lags = sorted(name for name, lead in failure.names if lead < 0)
            if lags or not failure.names:
                what = f"{lags[0]}(-1)" if lags else "what is known today"
                raise system.places[row].error(
                    f"{what} cannot be taken out of this equation's expectation. Give that part of the "
                    "equation a variable of its own."
                ) from None
            new_states = sorted(name for name, _ in failure.names)
            states = [*states, *new_states]
        else:
            rewriter.add_regimes()
            return states, residuals, rewriter


def _powers(residuals: Sequence[Expression], rewriter: Rewriter, variables: Sequence[str]) -> list[poles.Power]:
    """Each that may have a pole, once."""
    signed = rewriter.signed.values()
    expectations = [expected(position).name for position in range(len(rewriter.terms))]
    moving = {*variables, *expectations, *(each.name.name for each in signed)}
    parts = [*residuals, *rewriter.terms, *(each.residual for each in signed)]
    return list(dict.fromkeys(power for part in parts for power in poles.powers_in(part, moving)))


@lru_cache(maxsize=16)
def recursive_form(file: ModelFile, exogenous: tuple[str, ...], stand_ins: bool = True) -> RecursiveForm:
    """`exogenous` are the variables that follow a process, and the other shocks.

    Without `stand_ins`, the label `replaces` is passed over.
    """
    states, residuals, rewriter = _rewritten(file, exogenous)
    unknowns = [name for name in one_period(file).variables if name not in exogenous]
    terms = rewriter.terms
    definitions = rewriter.definitions

    def add_unknown(name: str, steady_value: Expression, residual: Expression) -> str:
        unknowns.append(name)
        definitions[name] = steady_value
        residuals.append(residual)
        return name

    def add_copy(name: str) -> str:
        copy = f"copy of {name}"
        return add_unknown(copy, Name(name), difference(Name(copy), Name(name)))

    # Only an unknown can hand on a state, so a variable of the chain whose lag is used needs a copy.
    carried = [add_copy(name) if name in exogenous else name for name in states]
    if not unknowns:
        add_copy(exogenous[0])  # a model of processes alone still needs one equation to solve

    # A guard is zero wherever it is defined, so any equation can carry it.
    for number, power in enumerate(_powers(residuals, rewriter, [*unknowns, *exogenous]), start=1):
        side = f"side of pole {number}"
        definitions[side] = poles.side_of_pole(power)
        residuals[0] = call("+", residuals[0], poles.guard(power, Name(side)))

    position = NO_STAND_IN
    changes = {}
    stand_in = _stand_in(file, states, exogenous) if stand_ins else None
    if stand_in:
        # The stand-in is now given, and the lag that it replaces is solved for.
        name, replaced = stand_in
        position = states.index(replaced)
        states[position] = name
        lag = Name(add_unknown(f"last {replaced}", Name(replaced), difference(Name(name), Name(name, -1))))
        changes[Name(replaced, -1)] = lag
        terms.append(lag)

    for signed in rewriter.signed.values():
        add_unknown(signed.name.name, signed.gap, signed.residual)

    form = RecursiveForm(
        unknowns=tuple(unknowns),
        exogenous=exogenous,
        states=tuple(states),
        carried=tuple(carried),
        stand_in=position,
        residuals=tuple(substituted(each, changes) for each in residuals),
        terms=tuple(substituted(each, changes) for each in terms or [1.0]),  # a table needs at least one
        definitions=tuple(definitions.items()),
        constraints=tuple(rewriter.signed),
    )
    require_few_states(file, form, limits.GLOBAL_STATES, "method: global")
    return form

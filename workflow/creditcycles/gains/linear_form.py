"""An equation of lifetime utility, rearranged as W = flow + discount × E[next_discount × W(+1)]."""

from collections.abc import Collection
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, Name, call, substituted, walk


class NotLinear(Exception):
    """The equation is not linear in W and W(+1)."""


class OtherLead(Exception):
    """A lead stands elsewhere than in a factor of W(+1) that holds only leads."""


class LinearForm(NamedTuple):
    flow: Expression
    discount: Expression
    next_discount: Expression  # such as growth in a model with a trend. It is dated in the period of its leads


def leads_in(expression: Expression) -> list[Name]:
    return [part for part in dict.fromkeys(walk(expression)) if isinstance(part, Name) and part.lead > 0]


def _coefficient(part: Expression, unknowns: tuple[Name, Name], name: Name) -> Expression:
    """Of `name`, in an expression that must be linear in both `unknowns`."""
    if not isinstance(part, Call):
        return float(part == name)
    holding = [each for each in part.arguments if any(inner in unknowns for inner in walk(each))]
    if not holding:
        return 0.0
    if part.function == "*" and len(holding) == 1:
        inner = _coefficient(holding[0], unknowns, name)
        if inner == 0:
            return 0.0
        return call("*", *(inner if each in holding else each for each in part.arguments))
    if part.function not in ("+", "minus"):
        raise NotLinear
    coefficients = [_coefficient(each, unknowns, name) for each in holding]
    terms = [each for each in coefficients if each != 0]
    if not terms:
        return 0.0
    if part.function == "+" and len(terms) == 1:
        return terms[0]
    return call(part.function, *terms)


def _constant_term(part: Expression, unknowns: tuple[Name, Name]) -> Expression:
    """What is left of a linear expression when both `unknowns` are zero."""
    if part in unknowns:
        return 0.0
    if not isinstance(part, Call) or part.function not in ("+", "minus", "*"):
        return part
    arguments = [_constant_term(each, unknowns) for each in part.arguments]
    is_zero = [each == 0 for each in arguments]
    vanishes = any(is_zero) if part.function == "*" else all(is_zero)
    return 0.0 if vanishes else call(part.function, *arguments)


def _by_date(part: Expression, variables: Collection[str]) -> tuple[Expression, Expression]:
    """Two factors whose product it is: one with no lead, and one whose variables are all leads."""
    if not leads_in(part):
        return part, 1.0
    dates = {each.lead for each in walk(part) if isinstance(each, Name) and each.name in variables}
    if dates == {1}:
        return 1.0, part
    assert isinstance(part, Call)
    first, *others = part.arguments
    if part.function == "*":
        todays, tomorrows = zip(*(_by_date(each, variables) for each in part.arguments), strict=True)
        return call("*", *todays), call("*", *tomorrows)
    if part.function == "minus":
        today, tomorrow = _by_date(first, variables)
        return call("minus", today), tomorrow
    is_a_fixed_power = part.function == "^" and not any(
        isinstance(each, Name) and each.name in variables for each in walk(others[0])
    )
    if part.function == "over" or is_a_fixed_power:
        today, tomorrow = _by_date(first, variables)
        return call(part.function, today, *others), call(part.function, tomorrow, *others)
    if part.function == "exp" and isinstance(first, Call) and first.function == "+":
        return _by_date(call("*", *(call("exp", term) for term in first.arguments)), variables)
    raise OtherLead


def linear_form(residual: Expression, name: str, variables: Collection[str]) -> LinearForm:
    """Solves residual = 0 for the variable `name`. `variables` are all the names in it that are not constants."""
    unknowns = (Name(name), Name(name, 1))
    of_today = _coefficient(residual, unknowns, unknowns[0])
    of_tomorrow = _coefficient(residual, unknowns, unknowns[1])
    constant = _constant_term(residual, unknowns)
    if leads_in(constant) or leads_in(of_today):
        raise OtherLead

    def solved_for_today(term: Expression) -> Expression:
        return call("minus", call("*", term, call("over", of_today)))

    known_today, known_tomorrow = _by_date(of_tomorrow, variables)
    a_period_on = {lead: Name(lead.name) for lead in leads_in(known_tomorrow)}
    return LinearForm(
        flow=solved_for_today(constant),
        discount=solved_for_today(known_today),
        next_discount=substituted(known_tomorrow, a_period_on),
    )

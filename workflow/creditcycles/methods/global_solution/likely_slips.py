"""Slips in a model file that a global solver would else blame on the size of the shocks."""

from collections.abc import Iterator

from creditcycles.equations.constraints import in_plain_units, stripped
from creditcycles.equations.expressions import Call, Expression, Name, names_in
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive.assembly import recursive_form
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.recursive.linear_processes import exogenous_process
from creditcycles.methods.recursive.unit_roots import free_to_drift
from creditcycles.model.model import Model
from creditcycles.model.steady_state import hint_on_signs
from creditcycles.words import listed


def _factors(part: Expression) -> Iterator[Expression]:
    part = stripped(part)
    if isinstance(part, Call) and part.function == "*":
        for argument in part.arguments:
            yield from _factors(argument)
    else:
        yield part


def on_products(file: ModelFile) -> Iterator[str]:
    """A sentence on each equation such as mu*(limit − debt) = 0, which leaves out that neither factor is negative."""
    system = one_period(file)
    for row in range(len(file.variables)):
        factors = _factors(in_plain_units(system, row))
        moving = [each for each in factors if any(name in system.variables for name in names_in(each))]
        if len(moving) == 2 and any(isinstance(each, Name) and each.lead == 0 for each in moving):
            yield (
                f"The equation on line {system.places[row].line} sets a product to zero, which is not read as a "
                "constraint, so either factor may turn negative. For a constraint, write min(multiplier, slack) = 0."
            )


def _drifting(model: Model) -> list[str]:
    try:
        exogenous = tuple(exogenous_process(model).names)
    except NoEquilibrium:
        return []
    form = recursive_form(model.file, exogenous, stand_ins=False)
    return free_to_drift(form, model.steady_state, model.shock_factor)


def with_likely_slips(failure: NoEquilibrium, model: Model) -> NoEquilibrium:
    """The same refusal, with what in the file may be its true cause."""
    if failure.reason == Reason.NOT_ERGODIC:
        return failure
    detail = ". ".join(each.rstrip(".") for each in (failure.detail, *on_products(model.file)))
    detail += hint_on_signs(model.file)
    drifting = _drifting(model)
    if not drifting:
        return NoEquilibrium(failure.reason, detail)
    return NoEquilibrium(
        Reason.NOT_ERGODIC,
        f"there is a unit root in {listed(drifting)}, which no constraint bounds. First write the model in growth "
        f"rates or ratios. As it stands, {detail}",
    )

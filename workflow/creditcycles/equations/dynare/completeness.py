"""What can be checked only once the whole file is read."""

import math

from creditcycles.equations.dependence import names_in_the_model
from creditcycles.equations.expressions import Name
from creditcycles.equations.model_file import ModelFile, Statement
from creditcycles.equations.one_period import one_period
from creditcycles.equations.workspace import Workspace
from creditcycles.words import listed

_MOST_NAMED = 10


def require_square(file: ModelFile) -> None:
    """As many equations as variables, and each variable in one of them."""
    system = one_period(file)
    used = names_in_the_model(file)
    unused = [name for name in file.variables if name not in used]
    count = len(system.titles) - len(system.static_rows) - len(system.auxiliaries)
    if count != len(file.variables):
        if count < len(file.variables):
            remedy = "Add an equation, or drop a variable"
        else:
            remedy = "Drop one, or declare a variable"
        which = f" No equation has {listed(unused[:_MOST_NAMED])}." if unused else ""
        raise file.place.error(f"the model has {count} equations for {len(file.variables)} variables.{which} {remedy}.")
    if unused:
        raise file.variables[unused[0]].place.error(f"the variable {unused[0]} is in no equation. Use it, or drop it.")


def require_values(space: Workspace) -> None:
    """A value for each parameter that is needed. As in Dynare, one that nothing needs may go without."""
    file = space.file
    without_value = set()
    for position, statement in enumerate(file.closed_form or ()):
        name = statement.names[0]
        if name in file.variables:
            space.require(statement.value)
        reason = space.why_lacking(statement.value)
        if reason is None:
            space.lacking.pop(name, None)
        else:
            space.lacking[name] = reason
            without_value.add(position)

    used = names_in_the_model(file)
    for name in file.parameters:
        if name in used:
            space.require(Name(name))

    if file.needs_matlab:
        _give_each_parameter_a_place(file)
    elif file.closed_form is not None:
        file.closed_form = [each for position, each in enumerate(file.closed_form) if position not in without_value]


def _give_each_parameter_a_place(file: ModelFile) -> None:
    """One that only MATLAB sets gets an empty assignment, for a saved value or a key to replace."""
    assigned = {statement.names[0] for statement in file.statements if statement.kind == "set"}
    unassigned = [symbol for name, symbol in file.parameters.items() if name not in assigned]
    file.statements[:0] = [Statement("set", (each.name,), math.nan, place=each.place) for each in unassigned]

"""What can be checked only once the whole file is read."""

from creditcycles.equations.expressions import names_in
from creditcycles.equations.one_period import one_period
from creditcycles.equations.workspace import Workspace
from creditcycles.words import listed


def require_complete(space: Workspace) -> None:
    """As many equations as variables, and a value for each parameter that is needed."""
    file, system = space.file, one_period(space.file)
    used = {name for each in (*system.residuals, *system.conditions) for name in names_in(each)}
    for name, value in reversed(system.constants.items()):
        used.update(names_in(value) if name in used else ())
    unused = [name for name in file.variables if name not in used]
    count = len(system.titles) - len(system.static_rows) - len(system.auxiliaries)
    if count != len(file.variables):
        remedy = (
            "Add an equation, or drop a variable" if count < len(file.variables) else "Drop one, or declare a variable"
        )
        which = f" No equation has {listed(unused[:10])}." if unused else ""
        raise file.place.error(f"the model has {count} equations for {len(file.variables)} variables.{which} {remedy}.")
    if unused:
        raise file.variables[unused[0]].place.error(f"the variable {unused[0]} is in no equation. Use it, or drop it.")

    for statement in file.closed_form or ():
        space.require(statement.value)
        space.lacking.pop(statement.names[0], None)
    for name in file.parameters:
        if name in used and name in space.lacking:
            raise space.lacking[name]

"""The variables that follow a process of their own, and so can become a Markov chain."""

from collections.abc import Collection

from creditcycles.equations.expressions import Name, walk
from creditcycles.equations.one_period import DynamicSystem


def dated_names(system: DynamicSystem) -> list[set[Name]]:
    """The variables and shocks of each equation."""
    moving = {*system.variables, *system.shocks}
    return [
        {part for part in walk(residual) if isinstance(part, Name) and part.name in moving}
        for residual in system.residuals[: len(system.variables)]
    ]


def processes(system: DynamicSystem, refused: Collection[str] = ()) -> dict[str, tuple[int, str]]:
    """Each such variable, with the row of its equation and a shock that is its own.

    Its equation holds only it, lags of such variables, and shocks that no other kind of equation has.
    """
    rows, found = dated_names(system), dict[str, tuple[int, str]]()
    for row, names in enumerate(rows):
        today = [name for name, lead in names if lead >= 0 and name not in system.shocks]
        taken = {shock for _, shock in found.values()}
        free = [shock for shock in system.shocks if Name(shock) in names and shock not in taken]
        if len(today) == 1 and free and Name(today[0]) in names and today[0] not in (*refused, *found):
            found[today[0]] = row, free[0]
    while True:
        own = {row for row, _ in found.values()}
        elsewhere = {name for row, names in enumerate(rows) if row not in own for name, _ in names}
        allowed = {*found, *(set(system.shocks) - elsewhere)}
        kept = {name: each for name, each in found.items() if {name for name, _ in rows[each[0]]} <= allowed}
        if kept == found:
            return found
        found = kept


def lagged(system: DynamicSystem, exogenous: Collection[str]) -> list[str]:
    """The states, apart from the chain: what appears lagged outside the rows of the `exogenous` variables."""
    own = {row for name, (row, _) in processes(system).items() if name in exogenous}
    names = {each for row, names in enumerate(dated_names(system)) if row not in own for each in names}
    return [name for name in system.variables if Name(name, -1) in names]

"""Public: how a paper declares its keys."""

from creditcycles.declarations.schema import (
    GROSS_RATE,
    SHARE,
    Conflict,
    Cost,
    Key,
    Section,
    Settings,
    Stage,
    parameter,
    simulation_setting,
    solver_setting,
)

__all__ = [
    "GROSS_RATE",
    "SHARE",
    "Conflict",
    "Cost",
    "Key",
    "Section",
    "Settings",
    "Stage",
    "parameter",
    "simulation_setting",
    "solver_setting",
]

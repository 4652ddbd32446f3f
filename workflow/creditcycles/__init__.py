"""Models of collateral constraints.

>>> import creditcycles as cc
>>> run = cc.solve("pintus_wen", "ra_cal1", sigma_b=6)
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from creditcycles.errors import NoEquilibrium, ParameterError, ResultError, ResultWarning, StaleResultWarning

if TYPE_CHECKING:
    from creditcycles.api import histories, load, load_point, load_sweep, path, policy, solve
    from creditcycles.exhibits_api import plot, table
    from creditcycles.notebook import events, moments, sweep
    from creditcycles.welfare_api import welfare

__version__ = "1.0.0"
__all__ = [
    "RULES",
    "NoEquilibrium",
    "ParameterError",
    "ResultError",
    "ResultWarning",
    "StaleResultWarning",
    "events",
    "histories",
    "load",
    "load_point",
    "load_sweep",
    "moments",
    "path",
    "plot",
    "policy",
    "solve",
    "sweep",
    "table",
    "welfare",
]

# A wheel carries the workflow's files inside the package. In a checkout they lie around it.
_PACKAGE = Path(__file__).parent
_FILES = _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parents[1]
RULES = _FILES / "workflow" / "rules" / "all.smk"  # what a Snakefile includes


def __getattr__(name: str) -> Any:
    # Late, because every job and every start of Snakemake imports this package.
    if name == "welfare":
        return importlib.import_module("creditcycles.welfare_api").welfare
    if name in ("plot", "table"):
        return getattr(importlib.import_module("creditcycles.exhibits_api"), name)
    if name in __all__:
        api = importlib.import_module("creditcycles.api")
        return getattr(api if hasattr(api, name) else importlib.import_module("creditcycles.notebook"), name)
    raise AttributeError(f"module 'creditcycles' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

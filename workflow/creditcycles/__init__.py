"""Five models of collateral constraints.

>>> import creditcycles as cc
>>> run = cc.solve("pintus_wen", "ra_cal1", sigma_b=6)
"""

from typing import TYPE_CHECKING, Any

from creditcycles.errors import NoEquilibrium, ParameterError, ResultError, StaleResultWarning

if TYPE_CHECKING:
    from creditcycles.api import histories, load, load_point, load_sweep, policy, solve

__version__ = "1.0.0"
__all__ = [
    "NoEquilibrium",
    "ParameterError",
    "ResultError",
    "StaleResultWarning",
    "histories",
    "load",
    "load_point",
    "load_sweep",
    "policy",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Late, because every job and every start of Snakemake imports this package.
    if name in __all__:
        from creditcycles import api

        return getattr(api, name)
    raise AttributeError(f"module 'creditcycles' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

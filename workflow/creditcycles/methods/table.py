"""The one list of methods.

They are imported by name, so that a result's digest covers the code of its own method and of no other.
"""

import importlib
from functools import cache
from typing import TYPE_CHECKING, Any, cast

from creditcycles.errors import ResultError
from creditcycles.methods.protocol import Method, QuickMethod

if TYPE_CHECKING:
    import xarray as xr

# The value of the key `method`, and the folder that it stands for. The first is the default.
FOLDERS = {
    "linear": "first_order",
    "second_order": "second_order",
    "piecewise": "piecewise",
    "global": "global_solution",
}
DEFAULT = next(iter(FOLDERS))

# Solutions that were stored before they recorded their method are known by a result that only they hold.
_KNOWN_BY = {"expectation": "global", "shock_mean": "linear"}


def module_of(name: str) -> str:
    return f"creditcycles.methods.{FOLDERS[name]}"


@cache
def method_named(name: str) -> Method[Any]:
    return importlib.import_module(module_of(name)).METHOD


def is_quick(name: str) -> bool:
    return hasattr(method_named(name), "from_arrays")


def quick_method_named(name: str) -> QuickMethod[Any]:
    assert is_quick(name)
    return cast(QuickMethod[Any], method_named(name))


def name_in(solution: "xr.Dataset") -> str | None:
    """The method of a stored solution, or None if a paper's own solver made it."""
    if "method" not in solution.attrs:
        return next((name for result, name in _KNOWN_BY.items() if result in solution.data_vars), None)
    name = solution.attrs["method"]
    if name not in FOLDERS:
        raise ResultError(f"This result has method: {name}, which this version lacks. Upgrade creditcycles.")
    return name

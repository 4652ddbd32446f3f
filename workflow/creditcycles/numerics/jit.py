"""The one way to compile a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from creditcycles import code_digest
from creditcycles.cache_paths import cache_folder

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, **options: Any) -> Any:
    """`numba.njit`, cached under the digest of the function's module and of all that it imports.

    Numba's own cache misses an edit to a helper in another file, and then runs the old code.
    Division by zero gives inf or NaN, as in numpy.
    """

    def compile_lazily(function: F) -> F:
        if code_digest.locate(function.__module__) is None:
            return cast(F, numba.njit(error_model="numpy", **options)(function))
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder() / "kernels" / code_digest.digest(function.__module__))
        try:
            return cast(F, numba.njit(cache=True, error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_DIR = previous

    return compile_lazily(function) if function else compile_lazily

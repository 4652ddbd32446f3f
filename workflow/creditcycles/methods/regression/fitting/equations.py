"""A model's equations as the kernels take them. Few modules are imported here, so few edits cause a recompilation."""

from typing import NamedTuple

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native_call import call


class Equations(NamedTuple):
    """`period.Equations` describes the fields up to `orientation`."""

    residuals_and_slopes: tuple[int, int]
    terms: tuple[int, int]
    slope_rows: IntArray
    slope_columns: IntArray
    constants: FloatArray
    size: int
    constraints: int
    scale: FloatArray
    orientation: float
    carried: IntArray  # for each state, the unknown that hands it on
    terms_and_slopes: tuple[int, int]
    term_slope_rows: IntArray  # the term of each slope
    term_slope_columns: IntArray  # its unknown


@kernel
def evaluate_rows(address: int, context: int, inputs: FloatArray, outputs: FloatArray) -> None:
    """Calls a `Native` function on each row of `inputs`."""
    for n in range(len(inputs)):
        call(address, outputs[n].ctypes.data, inputs[n].ctypes.data, context)

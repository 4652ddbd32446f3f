"""Calling a `Native` function from a kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def call(_: Any, address: Any, outputs: Any, inputs: Any, context: Any) -> Any:
    """A ctypes function would do as a kernel's argument, but numba takes longer over its type than over a path."""

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer())
        builder.call(function, [builder.inttoptr(each, pointer) for each in arguments[1:]])

    return types.void(address, outputs, inputs, context), emit

"""Calling a `Native` function from a kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def call(typing_context: Any, address: Any, outputs: Any, inputs: Any, context: Any) -> Any:
    """A kernel writes `call(address, outputs, inputs, context)`, with each of the four as an integer address.

    A ctypes function would do as a kernel's argument, but numba takes longer over its type than over a whole path.
    So this is an intrinsic: numba gives it the arguments' types, and it returns their signature and the code to emit.
    """

    def emit(target_context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer, pointer, pointer])
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        pointers = [builder.inttoptr(each, pointer) for each in arguments[1:]]
        builder.call(function, pointers)

    return types.void(address, outputs, inputs, context), emit

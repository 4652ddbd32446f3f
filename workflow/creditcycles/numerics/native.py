"""A function in machine code, which a kernel calls by its address. So one compiled kernel serves every model."""

from typing import NamedTuple


class Native(NamedTuple):
    """void function(double *outputs, const double *inputs, void *context)."""

    address: int
    context: int
    outputs: int  # how many
    owner: object  # the code is freed with it

"""Functions of a number that carries a complex step, for kernels.

The step is so small that its square vanishes, so these are exact. They cost a fraction of the general
complex functions, and give NaN where numba's complex division would raise an error.
"""

import numpy as np

from creditcycles.numerics.jit import kernel


@kernel(_nrt=False)
def exp(x: complex) -> complex:
    value = np.exp(x.real)
    return complex(value, value * x.imag)


@kernel(_nrt=False)
def log(x: complex) -> complex:
    return complex(np.log(x.real), x.imag / x.real)


@kernel(_nrt=False)
def over(x: complex, y: complex) -> complex:
    inverse = 1 / y.real
    value = x.real * inverse
    return complex(value, (x.imag - value * y.imag) * inverse)

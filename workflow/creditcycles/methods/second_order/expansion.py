"""The first-order expansion, with what second order needs beside it."""

from functools import cached_property
from typing import Self

import numpy as np

from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.second_order import size
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray, IntArray


class ScaledExpansion(Expansion):
    """Its states are all the variables that appear with a lag, and it knows each variable's typical size."""

    @classmethod
    def of_model(cls, model: Model) -> Self:
        first_order = Expansion.of_model(model)
        is_state = np.zeros(len(first_order.all_variables), bool)
        is_state[size.state_rows(model.file)] = True
        arrays = {**first_order.arrays, "is_state": is_state, "scale": natural_scale(model.steady_state)}
        return cls.of_arrays(model.file, arrays)

    @cached_property
    def state_rows(self) -> IntArray:
        return np.flatnonzero(self.arrays["is_state"])

    @property
    def scale(self) -> FloatArray:
        return self.arrays["scale"]

    @cached_property
    def slopes(self) -> FloatArray:
        """(variable, z), where z holds last period's states and today's shocks."""
        return np.concatenate([self.transition[:, self.state_rows], self.impact], axis=1)

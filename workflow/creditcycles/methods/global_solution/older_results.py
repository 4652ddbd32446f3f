"""A guard on global solutions that were stored with their policy on a coarser mesh than their distribution.

The two share the names of their dimensions. In a product, xarray would keep only the nodes that both have, and so lose
most of the mass without a word. It refuses to align two kinds of index, so the policy's mesh gets a kind of its own.
"""

import xarray as xr
from xarray.indexes import PandasIndex

from creditcycles.methods.global_solution.names import PARTS_OF_A_CELL


class CoarserThanTheDistribution(PandasIndex):
    """It selects as any index does. xarray's error shows its text."""

    def __repr__(self) -> str:
        return (
            "the mesh of a policy that an earlier version stored, which is coarser than that of its distribution. "
            "Solve again, or use cc.policy as 'Taking a mean' in the manual's page on global solutions shows"
        )


def guarded(solution: xr.Dataset, simulation: xr.Dataset) -> xr.Dataset:
    """The solution with the same names and numbers. Any but an older global one is returned as it is."""
    if "expectation" not in solution.data_vars or "axis" not in solution.coords or PARTS_OF_A_CELL in solution.attrs:
        return solution
    for name in solution["axis"].values.tolist():
        if solution.sizes[name] != simulation.sizes.get(name):
            solution = solution.drop_indexes(name).set_xindex(name, CoarserThanTheDistribution)
    return solution

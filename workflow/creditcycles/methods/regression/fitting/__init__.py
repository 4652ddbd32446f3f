"""Fitting a model's expectations by regression on its own simulated states, with no box and no chain.

This is the method of parameterised expectations (den Haan and Marcet, 1990), with quadrature in place of realised
values as in Judd, Maliar and Maliar (2011). Each expectation of the recursive form is B(s)·θ, or the exponential of
that, where s holds the states that are handed on and the persistent shocks. Given θ, each period is solved exactly.

`search.fit` is the way in. It enlarges the shocks and then the basis by stages. At each stage `histories` simulates
the economy, `cloud` chooses the points and the `basis`, and `newton` finds the θ that reproduces itself, through
`sweep` and `quadrature`. `accuracy` judges the last fit on a fresh simulation. The result is a `policy.Policy`, which
runs the kernels of `many_periods` and `expectations`.
"""

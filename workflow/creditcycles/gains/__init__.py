"""Welfare gains in consumption equivalents, for any model file and any method in which risk matters.

`agents` reads the equations of lifetime utility, `linear_form` rearranges them, and `record` stores them with a
solution. `comparison.gains` takes two runs, which `comparability` checks. `measures` asks each solution for present
values (see `analysis.valuation`), and `equivalent` turns those into gains. `on_a_chain` serves the papers' own solvers.
"""

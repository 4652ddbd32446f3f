"""A model as one period's problem: given the states and what is expected of tomorrow, solve for today.

`processes` finds the exogenous variables. `rewriting` turns each other equation into one of today's unknowns and of
expectations, with the help of `expectations` and `kinks`. `assembly` collects them into a `form.RecursiveForm`,
and `compiled` makes machine code of that.
"""

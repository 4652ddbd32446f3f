"""The product beside its peers. Run with `snakemake benchmark`."""

from pathlib import Path

from creditcycles import code_digest

# So that the reference solvers' kernels are cached as the package's are.
code_digest.ROOTS[__name__] = Path(__file__).parent

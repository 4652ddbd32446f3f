"""The product beside its peers. Run with `snakemake benchmark`."""

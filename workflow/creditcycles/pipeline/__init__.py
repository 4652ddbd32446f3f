"""The work itself: a stage, a fit, a sweep or an exhibit. No Snakemake, and no paper by name."""

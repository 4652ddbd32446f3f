"""Snakemake's side of the workflow: which jobs exist, the workers that run them, and what a run says."""

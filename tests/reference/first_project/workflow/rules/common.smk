"""What all rules share.

A job is a batch of one stage of one paper. It reads and writes netCDF files in results/.store, where each
is named by its parameters and code, and it leaves Snakemake a receipt. See docs/architecture.md.
"""

from creditcycles.pipeline.build import python
from creditcycles.pipeline.jobs import receipt

CONDA = "../../envs/environment.yaml"
WORKER = python("creditcycles.pipeline.worker {output:q} {log:q}")


wildcard_constraints:
    paper="[^/]+",
    batch="[^/]+",

"""calibration → steady state → solution → simulation → figures and tables, for every file in params/."""

import sys
from pathlib import Path

# In a checkout the package is used where it lies, installed or not.
sys.path.insert(0, str(Path(workflow.basedir, "workflow")))

from creditcycles import RULES


include: RULES  # workflow/rules/all.smk, which defines `build`


# A message keeps Snakemake from listing every input of a target.
rule all:
    default_target: True
    input:
        build.target("all"),
    message:
        "all"


rule sweeps:
    input:
        build.target("sweeps"),
    message:
        "sweeps"


# Also those that a parameter file marks `on_request`.
rule sensitivity:
    input:
        build.target("sensitivity"),
    message:
        "sensitivity"


# The scenarios, sweeps and sensitivity analyses that are marked `on_request`, with their exhibits.
rule on_request:
    input:
        build.target("on_request"),
    message:
        "on_request"


for paper in build.papers:

    rule:
        name:
            paper
        input:
            build.target(paper),
        message:
            paper

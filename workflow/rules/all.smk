"""The rules of creditcycles. A project's Snakefile includes this file as `creditcycles.RULES`.

A rule names the files that it reads and writes, and its params are the keys and the code that those depend on.
Snakemake decides from these what runs. See docs/architecture.md.
"""

from creditcycles.scheduling import snakefile as _snakefile

build = _snakefile.Build(workflow, config)


include: "calibration.smk"
include: "steady_state.smk"
include: "solution.smk"
include: "simulation.smk"
include: "sweeps.smk"
include: "paths.smk"
include: "comparisons.smk"
include: "exhibits.smk"
include: "publish.smk"
include: "checks.smk"

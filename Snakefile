"""calibration → steady state → solution → simulation → figures and tables, for every file in params/."""

import sys
from pathlib import Path

# In a checkout the package is used where it lies, installed or not.
sys.path.insert(0, str(Path(workflow.basedir, "workflow")))

from creditcycles.pipeline.build import Build

build = Build(workflow)  # checks every parameter, before any job


include: "workflow/rules/common.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/steady_state.smk"
include: "workflow/rules/solution.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/publish.smk"
include: "workflow/rules/checks.smk"


rule all:
    default_target: True
    input:
        build.target("all"),
        build.for_report,


rule sweeps:
    input:
        build.target("sweeps"),


for paper in build.plan.papers:

    rule:
        name:
            paper
        input:
            build.target(paper),


onstart:
    build.start()


onsuccess:
    build.report()


onerror:
    build.report()

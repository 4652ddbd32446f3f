"""How long each paper's kernels take to compile, which the warm times leave out."""

import os
import subprocess
import sys
import tempfile

import pandas as pd

from creditcycles.papers import catalogue

WARM_UP = """
import sys, time
from creditcycles.papers import catalogue
from creditcycles.pipeline import stages
model = catalogue.find(sys.argv[1])
start = time.process_time()
stages.run_chain(model, model.defaults | dict(model.paper.warm_up or {}))
print(time.process_time() - start)
"""


def compile_times() -> pd.DataFrame:
    """CPU seconds of a tiny run with an empty cache, less those of the same run again."""
    rows = []
    for paper in catalogue.folders():
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"CREDITCYCLES_CACHE": cache}
            cold, warm = (
                float(subprocess.check_output([sys.executable, "-c", WARM_UP, paper], env=environment))
                for _ in range(2)
            )
        rows.append({"paper": paper, "compile_seconds": max(cold - warm, 0)})
    return pd.DataFrame(rows)

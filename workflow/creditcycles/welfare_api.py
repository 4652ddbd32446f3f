"""The function that users call to compare the welfare of two runs."""

import pandas as pd
import xarray as xr

from creditcycles.api import subject_of, warn
from creditcycles.gains.comparison import Gain, gains
from creditcycles.pipeline.stages import on_one_thread
from creditcycles.progress import Progress


def welfare(policy: xr.DataTree, baseline: xr.DataTree) -> pd.DataFrame:
    """Each agent's gain from a policy: the lasting rise in consumption under the baseline that is worth as much.

    An agent is a tagged equation of the model file: `[name='savers', welfare='c'] W = log(c) + beta*W(+1);`

    Args:
        policy, baseline: What `solve`, `load` or `load_point` returned. Both are of one model, and have either
            method: second_order or method: global.

    Returns:
        A row for each agent, in percent of consumption. `conditional` starts both economies from each of the
        baseline's long-run states, and takes the mean gain. `steady_state` starts both from the baseline's steady
        state. `unconditional` compares the two long runs, and so ignores the transition. `error` estimates the
        largest numerical error of the three.

    Raises:
        ParameterError: If the runs cannot be compared, or the file has no usable tag.
        NoEquilibrium: If the policy has no solution from the baseline's states.

    >>> import creditcycles as cc
    >>> gain = cc.welfare(cc.solve("bianchi", planner=True), cc.solve("bianchi", planner=False))
    >>> round(float(gain.loc["household", "conditional"]), 2)
    0.13
    """
    of_policy = subject_of(policy, "welfare")
    of_baseline = subject_of(baseline, "welfare")
    own_solver = of_policy.code("solution") if of_policy.has("solution") else None
    with Progress("Comparing welfare"), on_one_thread():
        found = gains(of_policy.run, of_baseline.run, own_solver)
    warn(found.warnings)
    agents = pd.Index(list(found.by_agent), name="agent")
    return pd.DataFrame(list(found.by_agent.values()), index=agents, columns=list(Gain._fields))

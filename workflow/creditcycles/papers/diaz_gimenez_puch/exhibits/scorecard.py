"""Our side of each row of published.csv. A row is scored on the model as printed unless it says not."""

from collections.abc import Callable
from functools import partial

import numpy as np

from creditcycles.papers.inputs import Finding, Inputs, Run

from ..calibrate import HIGH, RETIRED
from ..parameters import PERIODS_A_YEAR, Parameters
from . import rows

LIMITS = (50, 80)
ENTRIES = [(table, name) for table, names in rows.ACCOUNTS.items() for name in names]


def _both(inputs: Inputs[Parameters]) -> list[Run[Parameters]]:
    return [inputs.runs[f"ltv{limit}"] for limit in LIMITS]


def _scalar(inputs: Inputs[Parameters], scenario: str, name: str, scale: float = 1) -> float:
    return scale * float(inputs.runs[scenario].simulation[name])


def _threshold(inputs: Inputs[Parameters], scenario: str, name: str) -> float:
    return rows.threshold(inputs.runs[scenario], name)


def _baseline(measure: Callable[[Run[Parameters]], float]) -> Callable[[Inputs[Parameters]], float]:
    return lambda inputs: float(measure(inputs.runs["ltv50"]))


def _high_wage_share(run: Run[Parameters]) -> float:
    mass = run.simulation.distribution.sum(["house", "assets"]).values
    return 100 * mass[HIGH] / (1 - mass[RETIRED])


def _never(inputs: Inputs[Parameters], event: str) -> Finding:
    intervals = [run.simulation.threshold.sel(event=event).values for run in _both(inputs)]
    words = ["never" if np.isnan(low) else f"for a from {low:.4f} to {high:.4f}" for low, high in intervals]
    return Finding(bool(np.isnan(intervals).all()), f"{words[0]} at 50%, {words[1]} at 80%")


def _top_never_binds(inputs: Inputs[Parameters]) -> Finding:
    runs = _both(inputs)
    highest = max(run.simulation.threshold.sel(event="assets_reached").values[1] for run in runs)
    return Finding(bool(highest < runs[0].p.max_assets - runs[0].p.grid_step), f"assets reach {highest:.2f}")


def _high_wage_works(inputs: Inputs[Parameters]) -> Finding:
    idle = max(
        float((run.simulation.distribution * (1 - run.solution.works)).sel(state="high_wage").sum())
        for run in _both(inputs)
    )
    return Finding(idle == 0, f"a share {idle:.2g} of households has the high wage and does not work")


def _buy_at_once(inputs: Inputs[Parameters]) -> Finding:
    waits = []
    for run in _both(inputs):
        p = run.p
        house = max(run.p.houses)
        down_payment = house * (1 - p.ltv * float(run.steady_state.loan_price))
        waits.append((rows.threshold(run, "buys_from") - down_payment) / ((1 - p.tax_rate) * p.high_wage))
    evidence = " and ".join(f"{wait:+.2f}" for wait in waits)
    return Finding(max(waits) <= 1, f"high-wage renters buy at the down payment {evidence} periods' wages")


def _share_of_the_rise(inputs: Inputs[Parameters], name: str) -> Finding:
    part, whole = (rows.level(inputs, each, 80) - rows.level(inputs, each, 50) for each in (name, "output"))
    share = np.divide(part, whole)
    return Finding(bool(share > 0.5), f"{share:.0%} of the rise in output")


def _deficit_is_seigniorage(inputs: Inputs[Parameters]) -> Finding:
    deficit, seigniorage = (rows.level(inputs, name, 50) for name in ("deficit", "seigniorage"))
    return Finding(abs(deficit - seigniorage) < 5e-5, f"deficit {deficit:.4f}, seigniorage {seigniorage:.4f}")


def _seigniorage_falls(inputs: Inputs[Parameters]) -> Finding:
    change = rows.change(inputs, "seigniorage")
    return Finding(change < 0, f"{change:+.1f}%")


def _same_signs_with_four_houses(inputs: Inputs[Parameters]) -> Finding:
    names = {name: label for table in rows.ACCOUNTS.values() for name, label in table.items()}
    changes = {name: (rows.change(inputs, name), rows.change(inputs, name, "_four_houses")) for name in names}
    # The paper prints the changes in labour income and taxes as 0.0, which has no sign.
    flipped = [
        f"{names[name].lower()} {one:+.1f}% becomes {four:+.1f}%"
        for name, (one, four) in changes.items()
        if one * four < 0 and abs(one) >= 0.05
    ]
    return Finding(not flipped, "; ".join(flipped) or "every change in Tables 3 to 5 keeps its sign")


def _large_differences_with_four_houses(inputs: Inputs[Parameters]) -> Finding:
    one, four = (rows.change(inputs, "loans", variant) for variant in ("", "_four_houses"))
    return Finding(not 2 / 3 < np.divide(four, one) < 3 / 2, f"loans rise by {four:.0f}%, against {one:.0f}%")


MEASURES: dict[str, Callable[[Inputs[Parameters]], float | Finding]] = {
    "wage_ratio": _baseline(lambda run: 100 * run.p.low_wage / run.p.high_wage),
    "low_spell": _baseline(lambda run: np.divide(12 / PERIODS_A_YEAR, run.p.wage_rise)),
    "working_life": _baseline(lambda run: np.divide(1 / PERIODS_A_YEAR, run.p.retirement)),
    "retired_life": _baseline(lambda run: np.divide(1 / PERIODS_A_YEAR, run.p.death)),
    "high_wage_share": _baseline(_high_wage_share),
    "deposit_rate": _baseline(lambda run: 100 * PERIODS_A_YEAR * run.calibration.deposit_rate.item()),
    "loan_rate": _baseline(lambda run: 100 * PERIODS_A_YEAR * run.calibration.loan_rate.item()),
    "step_over_income": _baseline(lambda run: 100 * run.p.grid_step / run.simulation.output.item()),
    "top_never_binds": _top_never_binds,
    "high_wage_works": _high_wage_works,
    "low_owners_idle": partial(_never, event="work_low_owner"),
    "high_never_sell": partial(_never, event="sell_high"),
    "buy_at_once": _buy_at_once,
    "output_level": partial(_scalar, scenario="ltv50", name="output"),
    "rent_explains_output": partial(_share_of_the_rise, name="imputed_rent"),
    "consumption_explains_output": partial(_share_of_the_rise, name="private_consumption"),
    "deficit_is_seigniorage": _deficit_is_seigniorage,
    "seigniorage_falls": _seigniorage_falls,
    "four_houses_signs": _same_signs_with_four_houses,
    "four_houses_sizes": _large_differences_with_four_houses,
    **{name: partial(_scalar, scenario="ltv80", name=name) for name in rows.WELFARE},
    **{f"abstract_{name}": partial(rows.change, name=name) for name in ("loans", "output", "capital")},
    **{f"capital_{limit}": partial(_scalar, scenario=f"ltv{limit}", name="capital") for limit in LIMITS},
    **{f"owners_{limit}": partial(_scalar, scenario=f"ltv{limit}", name="ownership", scale=100) for limit in LIMITS},
    **{
        f"{name}_{case}": partial(_threshold, scenario=f"ltv{case}", name=name)
        for name in rows.THRESHOLDS
        for case in ("50", "80", "50_inferred", "80_inferred")
        if name != "highest_wealth" or "inferred" not in case
    },
    **{f"{table}_{name}_change": partial(rows.change, name=name) for table, name in ENTRIES},
    **{
        f"{table}_{name}_{limit}": partial(rows.level, name=name, limit=limit)
        for table, name in ENTRIES
        for limit in LIMITS
    },
}

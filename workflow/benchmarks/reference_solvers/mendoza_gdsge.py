"""Mendoza's economy on the grid that GDSGE's documentation describes, to see what that grid does to its figures.

`python -m benchmarks.reference_solvers.mendoza_gdsge` prints GDSGE's figures beside those found here. A number after
it, such as 160, refines the grid to that many points along each state.

The method is time iteration, and every setting below is the documentation's or the toolbox's default. The states are
capital k and net consumption x = c - L^omega/omega. Bonds are not a state: the budget gives them as

    b = (1 + tau) x - flow(x, k),

where `flow` is all of the budget but b and x. Next period's `flow` and payoff of capital, q + d, are bicubic splines.
At a node, Newton's method solves the two Euler equations for next capital and one signed number. That number is the
multiplier where it is positive, and elsewhere minus the room under the limit, as a share of capital's value.
The simulation solves nothing. It interpolates each variable bilinearly between the nodes, the multiplier included.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from benchmarks.reference_solvers.mendoza import Economy
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel
from creditcycles.papers import catalogue

# GDSGE's settings.
NET_CONSUMPTION = (100.0, 300.0)
CAPITAL = (600.0, 900.0)
GRIDS = (30, 80)  # the points along each state: a coarse solution starts the fine one
TOLERANCE = 1e-6  # on the change in the payoff of capital, and in the flow over FLOW_SCALE
FLOW_SCALE = 1e4
HISTORIES = 24
PERIODS = 50_000
BURN_IN = 1000
START = (200.0, 800.0, 3)  # net consumption, capital and the state of the shocks
BINDING_MULTIPLIER = 1e-7  # a period counts as binding if the interpolated multiplier is above this

SAMPLES = 20  # repetitions of GDSGE's simulation, whose spread is its sampling error
SOLVED_EVERY = 100  # periods between those that are solved afresh, to see whether the constraint truly binds
MOST_SWEEPS = 1000
MOST_NEWTON_STEPS = 200
NEWTON_TOLERANCE = 1e-9
LONGEST_STEP = 0.05  # in the growth of capital, which keeps its price positive
DIFFERENCE_STEP = 1e-7
# Where a node's last solution fails as a guess, these are tried: the growth of capital, and the signed number.
RESTARTS = ((0.0, -0.05), (-0.05, 0.2), (-0.15, 0.5), (-0.25, 0.8))

LEVELS = ("gdp", "c", "i", "k", "q", "v", "wc")
RATIOS = ("nx", "b_gdp", "leverage")
RECORDED = (*LEVELS, *RATIOS, "mu", "z", "x_today", "k_today")  # the last three are the state


class Today(NamedTuple):
    """What follows from the choices of a period, whatever the bonds carried in."""

    flow: float
    payoff: float
    b_next: float
    q: float
    gdp: float
    investment: float
    inputs: float
    working_capital: float
    cost_of_labour: float


class Solution(NamedTuple):
    """Each array is (shock state, net consumption, capital, ...)."""

    future: FloatArray  # (..., 2): the flow and the payoff of capital
    choices: FloatArray  # (..., 2): next capital and the signed number
    next_net_consumption: FloatArray  # (..., next shock state)
    sweeps: int


@kernel
def _today(e: Economy, z: int, k: float, k_next: float, signed: float) -> Today:
    A, R, p = e.shocks[z]
    finance = 1 + e.phi * (R - 1 + max(signed, 0) * R)
    hours = e.alpha / ((1 + e.tau) * finance)  # L^omega, per unit of output
    inputs = e.eta / (p * finance)  # per unit of output
    scale = A * k**e.gamma * hours ** (e.alpha / e.omega) * inputs**e.eta
    output = scale ** (1 / (1 - e.alpha / e.omega - e.eta))
    growth = k_next / k - 1
    q = 1 + e.a * growth
    dividend = e.gamma * output / k - e.delta + e.a * growth**2 / 2
    investment = k * (e.delta + growth + e.a * growth**2 / 2)
    working_capital = e.phi * (e.alpha + e.eta) * output / finance
    b_next = R * (R * working_capital - (e.kappa + min(signed, 0)) * q * k_next)
    gdp = output * (1 - p * inputs)
    cost_of_labour = hours * output / e.omega
    flow = gdp - (R - 1) * working_capital - b_next / R - investment - (1 + e.tau) * cost_of_labour
    return Today(
        flow=flow,
        payoff=q + dividend,
        b_next=b_next,
        q=q,
        gdp=gdp,
        investment=investment,
        inputs=inputs * output,
        working_capital=working_capital,
        cost_of_labour=cost_of_labour,
    )


def _spline_table(values: FloatArray) -> FloatArray:
    """The values and their derivatives at the nodes, per cell: (..., order in net consumption, order in capital)."""
    nodes = np.arange(values.shape[1])
    by_consumption = CubicSpline(nodes, values, axis=1)(nodes, 1)
    table = np.stack([values, by_consumption], axis=-1)
    by_capital = CubicSpline(nodes, table, axis=2)(nodes, 1)
    return np.ascontiguousarray(np.stack([table, by_capital], axis=-1))


@kernel(inline="always")
def _hermite(x: float, ends: tuple[float, float], count: int) -> tuple[int, tuple[float, float, float, float]]:
    """A cell, and the weights on its left value, left slope, right value and right slope. Outside, it is linear."""
    position = (x - ends[0]) / (ends[1] - ends[0]) * (count - 1)
    cell = min(max(int(position), 0), count - 2)
    t = position - cell
    if t < 0:
        return cell, (1.0, t, 0.0, 0.0)
    if t > 1:
        return cell, (0.0, 0.0, 1.0, t - 1)
    return cell, ((1 + 2 * t) * (1 - t) ** 2, t * (1 - t) ** 2, t**2 * (3 - 2 * t), t**2 * (t - 1))


@kernel
def _spline(table: FloatArray, z: int, x: float, k: float, column: int) -> float:
    i, along_x = _hermite(x, NET_CONSUMPTION, table.shape[1])
    j, along_k = _hermite(k, CAPITAL, table.shape[2])
    total = 0.0
    for m in range(4):
        for n in range(4):
            total += along_x[m] * along_k[n] * table[z, i + m // 2, j + n // 2, column, m % 2, n % 2]
    return total


@kernel
def _net_consumption(e: Economy, table: FloatArray, z: int, b: float, k: float, x: float) -> float:
    """Solve the budget, (1 + tau) x = flow(x, k) + b, by the secant method from `x`."""
    last_x = x * (1 + DIFFERENCE_STEP)
    last_gap = (1 + e.tau) * last_x - _spline(table, z, last_x, k, 0) - b
    for _ in range(MOST_NEWTON_STEPS):
        gap = (1 + e.tau) * x - _spline(table, z, x, k, 0) - b
        step = -gap * (x - last_x) / (gap - last_gap)
        if abs(step) < NEWTON_TOLERANCE * x:
            return x + step
        last_x = x
        last_gap = gap
        x = max(x + step, x / 2)
    return np.nan


@kernel
def _euler(
    e: Economy, table: FloatArray, z: int, x: float, k: float, k_next: float, signed: float, x_next: FloatArray
) -> tuple[float, float]:
    """The residuals for bonds and for capital. It updates `x_next`, the net consumption in each next state."""
    today = _today(e, z, k, k_next, signed)
    price_of_bond = 0.0
    value_of_capital = 0.0
    for later in range(len(x_next)):
        x_next[later] = _net_consumption(e, table, later, today.b_next, k_next, x_next[later])
        discount = e.beta * e.transition[z, later] * (x / x_next[later]) ** e.sigma
        price_of_bond += discount
        value_of_capital += discount * _spline(table, later, x_next[later], k_next, 1)
    mu = max(signed, 0)
    return 1 - mu - e.shocks[z, 1] * price_of_bond, 1 - e.kappa * mu - value_of_capital / today.q


@kernel
def _solve_node(
    e: Economy, table: FloatArray, z: int, x: float, k: float, k_next: float, signed: float, x_next: FloatArray
) -> tuple[float, float]:
    """Next capital and the signed number, from a guess of them. They are NaN if Newton's method fails."""
    for _ in range(MOST_NEWTON_STEPS):
        bond, capital = _euler(e, table, z, x, k, k_next=k_next, signed=signed, x_next=x_next)
        if abs(bond) + abs(capital) < NEWTON_TOLERANCE:
            return k_next, signed
        nudge = DIFFERENCE_STEP if signed > 0 else -DIFFERENCE_STEP  # away from the kink
        bond_k, capital_k = _euler(
            e, table, z, x, k, k_next=k_next * (1 + DIFFERENCE_STEP), signed=signed, x_next=x_next
        )
        bond_s, capital_s = _euler(e, table, z, x, k, k_next=k_next, signed=signed + nudge, x_next=x_next)
        determinant = (bond_k - bond) * (capital_s - capital) - (bond_s - bond) * (capital_k - capital)
        step_k = DIFFERENCE_STEP * (bond_s * capital - capital_s * bond) / determinant
        step_signed = nudge * (capital_k * bond - bond_k * capital) / determinant
        length = min(1.0, LONGEST_STEP / (abs(step_k) + abs(step_signed)))
        if (signed > 0) != (signed + length * step_signed > 0):
            length = -signed / step_signed + NEWTON_TOLERANCE  # Stop just past the kink.
        k_next *= 1 + length * step_k
        signed += length * step_signed
    return np.nan, np.nan


@kernel
def _sweep(e: Economy, table: FloatArray, choices: FloatArray, x_next: FloatArray) -> FloatArray:
    """Solve every node, updating `choices` and `x_next` in place, and give the new flow and payoff."""
    future = np.empty_like(choices)
    count = choices.shape[1]
    for z in range(len(e.shocks)):
        for i, x in enumerate(np.linspace(*NET_CONSUMPTION, count)):
            for j, k in enumerate(np.linspace(*CAPITAL, count)):
                k_next, signed = choices[z, i, j]
                k_next, signed = _solve_node(e, table, z, x, k, k_next=k_next, signed=signed, x_next=x_next[z, i, j])
                for growth, guess in RESTARTS:
                    if np.isnan(k_next):
                        x_next[z, i, j] = x
                        k_next, signed = _solve_node(
                            e, table, z, x, k, k_next=k * (1 + growth), signed=guess, x_next=x_next[z, i, j]
                        )
                today = _today(e, z, k, k_next, signed)
                choices[z, i, j] = (k_next, signed)
                future[z, i, j] = (today.flow, today.payoff)
    return future


def _last_period(e: Economy, count: int) -> Solution:
    """The start of the iteration: a last period, with no investment and no new bonds."""
    shape = (len(e.shocks), count, count)
    future = np.empty((*shape, 2))
    choices = np.empty((*shape, 2))
    for z in range(len(e.shocks)):
        for j, k in enumerate(np.linspace(*CAPITAL, count)):
            today = _today(e, z, k, k, 0.0)
            future[z, :, j] = (today.flow + today.b_next / e.shocks[z, 1] + today.investment, today.payoff)
            choices[z, :, j] = (k, -e.kappa)
    x = np.linspace(*NET_CONSUMPTION, count)
    x_next = np.broadcast_to(x[:, None, None], (*shape, len(e.shocks))).copy()
    return Solution(future, choices, x_next, 0)


def _on_grid(solution: Solution, count: int) -> Solution:
    def interpolated(values: FloatArray) -> FloatArray:
        for axis in (1, 2):
            spline = CubicSpline(np.linspace(0, 1, values.shape[axis]), values, axis=axis)
            values = spline(np.linspace(0, 1, count))
        return np.ascontiguousarray(values)

    return Solution(
        future=interpolated(solution.future),
        choices=interpolated(solution.choices),
        next_net_consumption=interpolated(solution.next_net_consumption),
        sweeps=solution.sweeps,
    )


def solve(e: Economy, grids: tuple[int, ...] = GRIDS) -> Solution:
    """Iterate to the tolerance on each grid in turn."""
    solution = _last_period(e, grids[0])
    for count in grids:
        future, choices, x_next, sweeps = _on_grid(solution, count)
        change = np.inf
        while change > TOLERANCE and sweeps < MOST_SWEEPS:
            last = future
            future = _sweep(e, _spline_table(last), choices, x_next)
            change = np.abs((future - last) / [FLOW_SCALE, 1]).max()
            sweeps += 1
        if not change <= TOLERANCE:
            raise NoEquilibrium(Reason.NOT_CONVERGED, f"on {count} points, sweep {sweeps} changes by {change:.1e}")
        solution = Solution(future, choices, x_next, sweeps)
    return solution


def _recorded(e: Economy, solution: Solution) -> FloatArray:
    """RECORDED at the nodes: (shock state, net consumption, capital, variable)."""
    count = solution.choices.shape[1]
    x = np.linspace(*NET_CONSUMPTION, count)
    capital = np.linspace(*CAPITAL, count)
    values = np.empty((*solution.choices.shape[:3], len(RECORDED)))
    for z, i, j in np.ndindex(values.shape[:3]):
        k_next, signed = solution.choices[z, i, j]
        today = _today(e, z, float(capital[j]), k_next, signed)
        R = e.shocks[z, 1]
        b = (1 + e.tau) * x[i] - today.flow
        at_node = {
            "gdp": today.gdp,
            "c": x[i] + today.cost_of_labour,
            "i": today.investment,
            "k": k_next,
            "q": today.q,
            "v": today.inputs,
            "wc": today.working_capital,
            "nx": (today.b_next / R - b + (R - 1) * today.working_capital) / today.gdp,
            "b_gdp": b / today.gdp,
            "leverage": (today.b_next / R - R * today.working_capital) / (today.q * k_next),
            "mu": max(signed, 0),
            "z": z,
            "x_today": x[i],
            "k_today": capital[j],
        }
        values[z, i, j] = [at_node[name] for name in RECORDED]
    return values


@kernel
def _bilinear(table: FloatArray, x: float, k: float) -> float:
    """`table` is (net consumption, capital). A state outside the grid moves to its edge, as in GDSGE."""
    last = table.shape[0] - 1
    along_x = min(max((x - NET_CONSUMPTION[0]) / (NET_CONSUMPTION[1] - NET_CONSUMPTION[0]), 0), 1) * last
    along_k = min(max((k - CAPITAL[0]) / (CAPITAL[1] - CAPITAL[0]), 0), 1) * last
    i = min(int(along_x), last - 1)
    j = min(int(along_k), last - 1)
    s = along_x - i
    t = along_k - j
    low = (1 - t) * table[i, j] + t * table[i, j + 1]
    high = (1 - t) * table[i + 1, j] + t * table[i + 1, j + 1]
    return (1 - s) * low + s * high


@kernel
def _simulate(e: Economy, solution: Solution, recorded: FloatArray, draws: FloatArray) -> FloatArray:
    """RECORDED along histories, (history, period, variable), from uniform draws that are (history, period)."""
    paths = np.empty((*draws.shape, recorded.shape[-1]))
    for history in range(draws.shape[0]):
        x, k, z = START
        for period in range(draws.shape[1]):
            for column in range(recorded.shape[-1]):
                paths[history, period, column] = _bilinear(recorded[z, :, :, column], x, k)
            later = 0
            chance = e.transition[z, 0]
            while chance < draws[history, period] and later < len(e.shocks) - 1:
                later += 1
                chance += e.transition[z, later]
            x_next = _bilinear(solution.next_net_consumption[z, :, :, later], x, k)
            k = _bilinear(solution.choices[z, :, :, 0], x, k)
            x = x_next
            z = later
    return paths


@kernel
def _share_binding(e: Economy, solution: Solution, table: FloatArray, states: FloatArray) -> float:
    """The share of `states`, which is (point, [z, x, k]), at which the constraint binds when the period is solved."""
    binding = 0
    for shock_state, x, k in states:
        z = round(shock_state)
        k_next = _bilinear(solution.choices[z, :, :, 0], x, k)
        signed = _bilinear(solution.choices[z, :, :, 1], x, k)
        k_next, signed = _solve_node(e, table, z, x, k, k_next=k_next, signed=signed, x_next=np.full(len(e.shocks), x))
        if np.isnan(signed):
            return np.nan
        binding += signed > 0
    return binding / len(states)


def figures(e: Economy, solution: Solution, samples: int = SAMPLES) -> pd.DataFrame:
    """The scorecard's figures by their id, and `binds_when_solved`. A row is one repetition of GDSGE's simulation."""
    table = _spline_table(solution.future)
    recorded = _recorded(e, solution)
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(samples):
        simulated = _simulate(e, solution, recorded, rng.random((HISTORIES, PERIODS)))
        paths = dict(zip(RECORDED, np.moveaxis(simulated, -1, 0), strict=True))
        row = {"binds": 100 * np.mean(paths["mu"] > BINDING_MULTIPLIER)}
        states = simulated[:, BURN_IN::SOLVED_EVERY, -3:].reshape(-1, 3)
        row["binds_when_solved"] = 100 * _share_binding(e, solution, table, states)
        for name in (*LEVELS, *RATIOS):
            path = paths[name][:, BURN_IN:]
            size = path.mean() if name in LEVELS else 1
            row[f"mean_{name}"] = path.mean()
            row[f"sd_{name}"] = 100 * path.std() / size
        rows.append(row)
    return pd.DataFrame(rows)


def economy() -> Economy:
    """The shipped parameters, and GDSGE's chain in its order: productivity moves fastest, then the input's price."""
    values = catalogue.find("mendoza").defaults
    productivity = 7 * np.array([0.986595988257, 1.013404011625])
    interest = np.array([1.064449652804, 1.106970405389])
    input_price = np.array([0.993455002946, 1.062225686321])
    R, p, A = np.indices((2, 2, 2)).reshape(3, -1)  # 0 is low, and 1 is high

    # Productivity and the interest rate keep their pair of values, or draw a new one. The input's price is independent.
    keeps_pair = (A[:, None] == A) & (R[:, None] == R)
    pair = 0.5545 * keeps_pair + (1 - 0.5545) * np.where(A == R, 0.08275, 0.41725)
    price = np.where(p[:, None] == p, 0.8685545, 1 - 0.8685545)

    numbers = {name: float(values[name]) for name in Economy._fields[:-2]}
    shocks = np.column_stack([productivity[A], interest[R], input_price[p]])
    return Economy(**numbers, shocks=shocks, transition=pair * price)


def beside_published(found: pd.DataFrame) -> pd.DataFrame:
    """GDSGE's figures, ours on its grid, and the standard error of one simulation of GDSGE's length."""
    file = catalogue.folders()["mendoza"] / "exhibits" / "published.csv"
    published = pd.read_csv(file, index_col="id")["published"]
    return pd.DataFrame({"GDSGE": published, "here": found.mean(), "standard error": found.std()}, index=found.columns)


if __name__ == "__main__":
    shipped = economy()
    finer = tuple(int(argument) for argument in sys.argv[1:])
    solved = solve(shipped, GRIDS + finer)
    print(beside_published(figures(shipped, solved)).round(4).to_string())

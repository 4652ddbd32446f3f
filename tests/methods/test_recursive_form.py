"""What both global solvers read alike: regimes, processes in any spelling, and loops on threads."""

import os

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from creditcycles.numerics import threads
from support import model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

SAVER = """var a c mu y; varexo e; model;
c + a = 1.02*a(-1) + y; log(y) = 0.8*log(y(-1)) + e; {equations} end; {regimes}
initval; c = 1; mu = 0.031; y = 1; end; shocks; var e; stderr 0.1; end;"""
EULER = "c^(-2) = 0.95*1.02*c(+1)^(-2)"


def saver(equations, regimes=""):
    block = f"occbin_constraints; {regimes} end;" if regimes else ""
    return solve_text(SAVER.format(equations=equations, regimes=block), method="global", shock_states=5)["simulation"]


def versions(name, relax, bind):
    return f"[name='{name}', relax='{name}'] {relax}; [name='{name}', bind='{name}'] {bind};"


@pytest.mark.parametrize(
    "equations",
    [
        f"{EULER} + mu;" + versions("slack", "a = 0", "mu = 0"),
        f"{EULER} + mu;" + versions("slack", "a = 0", "0 = 1e6*mu"),
        f"{EULER} + mu;" + versions("slack", "c = 1.02*a(-1) + y", "mu = 0"),
        f"{EULER} + mu;" + versions("slack", "0 = a", EULER),
        versions("slack", "a = 0", EULER)
        + f"[name='mu', relax='slack'] {EULER} + mu; [name='mu', bind='slack'] mu = 0;",
    ],
)
def test_regimes_give_the_economy_of_a_complementary_pair(equations):
    pair = saver(f"{EULER} + mu; min(mu, a) = 0;")
    regimes = saver(equations, "name 'slack'; bind mu < 0; relax a < 0;")
    np.testing.assert_allclose(regimes["mean"], pair["mean"], rtol=1e-3)
    assert regimes["binding_frequency"].item() == pytest.approx(1 - pair["binding_frequency"].item(), abs=0.002)


@pytest.mark.parametrize("seed", range(4))
def test_two_regimes_in_one_equation_may_each_be_written_with_either_sign(seed):
    signs = np.random.default_rng(seed).choice([-1, 1], 4)
    bodies = ["y - z - 0.5*y(+1)", "y + 0.4 - 0.5*y(+1)", "y - 0.3 - 0.5*y(+1)", "y - 0.5*y(+1)"]
    tags = ["relax='low,high'", "bind='low', relax='high'", "bind='high', relax='low'", "bind='low,high'"]
    model = "".join(
        f"[name='y', {tag}] {sign}*({body}) = 0;" for tag, sign, body in zip(tags, signs, bodies, strict=True)
    )
    regimes = "occbin_constraints; name 'low'; bind z < -0.4; name 'high'; bind z > 0.3; end;"
    text = f"var y z; varexo e; model; z = 0.5*z(-1) + e; {model} end; {regimes} shocks; var e; stderr 0.3; end;"
    run = solve_text(text, method="global", shock_states=7)
    z = run["solution"]["z"].values
    expected = np.linalg.solve(np.eye(7) - 0.5 * run["solution"]["chain_transition"].values, z.clip(-0.4, 0.3))
    np.testing.assert_allclose(cc.policy(run, shock_state=np.arange(7))["y"], expected, atol=1e-5)


def process(equation, start, **keys):
    text = f"""var r p; varexo e; model; {equation} p = 1 + 0.9*r(+1); end;
    initval; r = {start}; p = 1; end; shocks; var e; stderr 0.02; end;"""
    return solve_text(text, method="global", **keys)


@pytest.mark.parametrize(
    ("equation", "start", "linear"),
    [
        ("log((1 + r)/1.03) = 0.8*log((1 + r(-1))/1.03) + e;", 0.03, lambda r: np.log((1 + r) / 1.03)),
        ("1 + r = 1.03^0.2*(1 + r(-1))^0.8*exp(e);", 0.03, lambda r: np.log((1 + r) / 1.03)),
        ("log(r/(1 - r)) = 0.4 + 0.8*log(r(-1)/(1 - r(-1))) + 30*e;", 0.9, lambda r: (np.log(r / (1 - r)) - 2) / 30),
        ("exp(r) = 0.2 + 0.8*exp(r(-1)) + e;", 0, lambda r: np.exp(r) - 1),
        ("log(-r) = 0.8*log(-r(-1)) + e;", -1, lambda r: np.log(-r)),
        ("1/r = 0.2 + 0.8/r(-1) - e;", 1, lambda r: 1 / r - 1),
    ],
)
def test_a_process_in_another_spelling_is_no_state(equation, start, linear):
    run = process(equation, start, shock_states=5)
    assert run["solution"].sizes["state"] == 0
    expected = np.linspace(-2, 2, 5) * 0.02 / 0.6
    np.testing.assert_allclose(np.sort(linear(run["solution"]["r"].values)), expected, atol=1e-9)


def test_a_process_that_would_leave_its_domain_stays_a_state():
    run = process("sqrt(r) = 0.04 + 0.8*sqrt(r(-1)) + e;", 0.04, shock_states=3)
    assert run["solution"].sizes["state"] == 1


def test_a_process_may_hold_todays_value_of_another():
    text = """var g a; varexo e u; model; g = 0.5*g(-1) + 0.4*a + u; a = 0.7*a(-1) + e; end;
    shocks; var e; stderr 0.1; var u; stderr 0.1; end;"""
    run = solve_text(text, method="global", shock_states=5)
    assert run["solution"].sizes["state"] == 0
    linear = solve_text(text)["simulation"]
    np.testing.assert_allclose(run["simulation"]["correlation"], linear["correlation"], rtol=1e-6)


def test_threads_leave_every_number_as_it_is():
    def solved(count):
        with threads.limited_to(count):
            return solve_text(model_text("buffer_stock"), method="global", shock_states=7)

    alone = solved(1)
    together = solved(3)
    for stage in ("solution", "simulation"):
        xr.testing.assert_equal(alone[stage], together[stage])


def test_chunks_cover_the_rows_once_and_pass_on_an_error():
    with threads.limited_to(3):
        rows = np.arange(1000)
        np.testing.assert_array_equal(np.concatenate(threads.in_chunks(rows.__getitem__, len(rows))), rows)
        with pytest.raises(ZeroDivisionError):
            threads.on_threads(lambda each: 1 / each, [1, 2, 0, 3])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own():
    with threads.limited_to(2):
        threads.on_threads(abs, [1, 2, 3])
        child = os.fork()
        if not child:
            os._exit(sum(threads.on_threads(abs, [-1, -2, -3])))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 6

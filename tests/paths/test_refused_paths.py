"""What cc.path says when it cannot give a path, or should not be trusted."""

import re
import warnings

import numpy as np
import pytest

import creditcycles as cc
from support import REFERENCE

MISTAKES = [
    ({"shocks": {"f": 1}}, "shocks: unknown shock 'f'"),
    ({"shocks": {"y": 1}}, "y is a variable, and the shocks are e and u"),
    ({"shocks": [0.1]}, "shocks: must give each shock's values by name"),
    ({"shocks": {"e": []}}, "shocks.e: has no value"),
    ({"shocks": {"e": [0.1, "much"]}}, "shocks.e, period 2: 'much' is not a number"),
    ({"shocks": {"e": [np.inf]}}, "must be finite"),
    ({"shocks": {"e": [[0.1, 0.2]]}}, "must be a number"),
    ({"shocks": {"e": [0.0] * 10_001}}, "the limit is 10,000"),
    ({"start": {"y": 1}}, "y is not a state, so its last value has no effect. The states are s and d."),
    ({"start": {"dd": 1}}, "unknown state 'dd'. Did you mean 'd'?"),
    ({"start": {"d": 1, "d(-1)": 1}}, "d is given twice"),
    ({"start": {"d": "10%"}}, "Write +10% for"),
    ({"start": {"d": "+10%"}}, "d starts at zero"),
    ({"start": {"d": "+0.1"}}, "Write {change: 0.1} for the change"),
    ({"start": {"d": "-0.1"}}, "or the number -0.1 for the level"),
    ({"start": {"d": {"by": 0.1}}}, "unknown entry 'by'"),
    ({"targets": {"y": {"periods": 2}}, "by": "e"}, "needs either `to` or `change`"),
    ({"targets": {"y": 1, "output": 1}, "by": ["e", "u"]}, "output is y, which is thus given twice"),
    ({"start": {"d": np.nan}}, "is not a number"),
    ({"start": "passive"}, "start: must give the states' levels by name"),
    ({"targets": {"y": 1}}, "`targets` needs `by`"),
    ({"by": "e"}, "there are none"),
    ({"targets": {"y": 1, "p": 1}, "by": "e"}, "more targets than shocks"),
    ({"targets": {"y": 1}, "by": ["e", "u"]}, "more shocks than targets"),
    ({"targets": {"y": 1, "p": 1}, "by": ["e", "e"]}, "names a shock twice"),
    ({"targets": {"e": 1}, "by": "u"}, "e is a shock"),
    ({"targets": {"yy": 1}, "by": "u"}, "unknown variable 'yy'"),
    ({"targets": {"y": "-2%"}, "by": "e"}, "y starts at zero"),
    ({"targets": {"y": ["-2%", 0.01]}, "by": "e"}, "y starts at zero"),
    ({"targets": {"y": {"to": "-2%", "periods": 2}}, "by": "e"}, "y starts at zero"),
    ({"targets": {"y": {"to": 1}}, "by": "e"}, "needs `periods`"),
    ({"targets": {"y": [0, 1]}, "by": "e", "shocks": {"e": [None, 1]}}, "e is given under `shocks` for period 2"),
    ({"announced": 4}, "must be true or false"),
    ({"delay": 4}, "`start` must say which economy"),
    ({"periods": 0}, "must be from 1 to 10,000"),
]


def test_each_mistake_is_named(solve):
    run = solve("floor")
    for arguments, message in MISTAKES:
        with pytest.raises(cc.ParameterError, match=f"^path: .*{re.escape(message)}"):
            cc.path(run, **arguments)
    with pytest.raises(cc.ParameterError, match="histories: start: y is not a state"):
        cc.histories(run, start={"y": 1})
    with pytest.raises(cc.ParameterError, match=r"takes what cc\.solve"):
        cc.path(run, start=run["simulation"])


def test_a_straight_line_may_go_from_zero_or_to_it(solve):
    path = cc.path(solve("floor"), targets={"d": {"to": 0, "periods": 2}}, by="e", start={"d": 0.004})
    assert path["path"].sel(variable="d")[:2].values == pytest.approx([0.002, 0], abs=1e-12)
    path = cc.path(solve("floor"), targets={"d": {"to": 0, "periods": 2}}, by="e")
    assert not path["shocks"].any()


@pytest.mark.parametrize(
    ("model", "targets", "by", "message"),
    [
        ("floor", {"d": 0.01}, "u", "u does not move d in period 1"),
        ("floor", {"i": -0.02}, "e", r"i is to be -0.02 in period 1, .* only to -0.0(1|09|08)"),
        ("building", {"y": [None, None, -1.0]}, "e", "e does not move y in period 3"),
    ],
)
def test_a_target_that_cannot_be_met_is_refused(solve, model, targets, by, message):
    with pytest.raises(cc.NoEquilibrium, match=f"target unreachable: .*{message}"):
        cc.path(solve(model), targets=targets, by=by)


def test_two_shocks_that_act_alike_cannot_meet_two_targets(solve):
    run = solve("floor", ("0.1*y + u", "0.1*y"), ("d(-1) + e", "d(-1) + e + 2*u"))
    with pytest.raises(cc.NoEquilibrium, match="e and u cannot move y and p apart"):
        cc.path(run, targets={"y": 0.001, "p": -0.001}, by=["e", "u"])


def test_a_shock_that_leaves_no_path_names_its_period(solve):
    with pytest.raises(cc.NoEquilibrium, match="counting from period 3"):
        cc.path(solve("limit"), {"e": [0, 0, -0.9]})


def test_a_method_refuses_what_it_cannot_foresee(solve):
    exact = solve("tax")
    second_order = solve("tax", method="second_order")
    with pytest.raises(cc.ParameterError, match=r"only as surprises.*method: linear"):
        cc.path(second_order, {"e": [0, 0.1]}, announced=True)
    for after, before in ((second_order, exact), (exact, second_order), (solve("tax", method="piecewise"), exact)):
        with pytest.raises(cc.ParameterError, match="takes a reform only at once"):
            cc.path(after, start=before, delay=2)
    with pytest.raises(cc.ParameterError, match="these have different equations"):
        cc.path(exact, start=solve("growth"), delay=2)
    with pytest.raises(cc.ParameterError, match="k is a state, and the run to start from has no steady state for it"):
        cc.path(exact, start=solve("floor"))


def test_an_approximate_rule_warns_when_a_path_goes_beyond_it(solve):
    for model, large, small, verb in (("limit", 0.2, 0.001, "go slack"), ("floor", -0.05, -0.001, "bind")):
        run = solve(model, method="second_order")
        with pytest.warns(cc.ResultWarning) as caught:
            cc.path(run, {"e": large})
        assert any(f"on this path it would {verb}" in str(each.message) for each in caught)
        with warnings.catch_warnings(action="ignore"):
            assert "on this path" not in cc.path(run, {"e": small}).attrs.get("warning", "")
    run = solve("growth", method="piecewise")
    with pytest.warns(cc.ResultWarning, match="too far from the steady state"):
        cc.path(run, {"e": -0.6})
    assert "warning" not in cc.path(run, {"e": -0.04}).attrs


def test_a_path_on_which_consumption_is_negative_gets_a_warning(solve):
    run = solve("limit", method="piecewise")
    with pytest.warns(cc.ResultWarning) as caught:
        cc.path(run, start={"d": 2})
    assert any("c falls to -0.24 in period 1" in str(each.message) for each in caught)


def test_a_reform_that_is_called_announced_and_has_no_delay_gets_a_warning(solve):
    with pytest.warns(cc.ResultWarning, match="give it a `delay`"):
        cc.path(solve("tax", tau=0.3), start=solve("tax"), announced=True)


def test_a_percentage_is_not_taken_in_silence_of_what_may_be_a_log(solve):
    more = ("var k c z;", "var k c z lc h;"), ("  z = rho", "  lc = 100*log(c); exp(2*h) = k; z = rho")
    run = solve("growth", *more)
    with pytest.raises(cc.ParameterError, match="lc is a multiple of a log"):
        cc.path(run, targets={"lc": "-5%"}, by="e")
    with pytest.raises(cc.ParameterError, match="must fall by less than 100%"):
        cc.path(run, start={"z": "-100%"})
    with pytest.warns(cc.ResultWarning, match="h may be a log"):
        cc.path(run, targets={"h": "-5%"}, by="e")
    declared = solve("growth", *more, (" h;", " h (unit='log');"))
    path = cc.path(declared, targets={"h": "-5%"}, by="e")
    assert float((path["path"] - path["path_start"]).sel(variable="h", period=1)) == pytest.approx(np.log(0.95))


@pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning", "ignore::creditcycles.StaleResultWarning")
def test_runs_that_hold_too_little_are_refused():
    older = cc.load("wandering", path=REFERENCE / "format_1_model_files")
    with pytest.raises(cc.ParameterError, match="Solve it again"):
        cc.path(older)
    with pytest.raises(cc.ParameterError, match="has a solver of its own"):
        cc.path(cc.load("cao_alvira", "small", path=REFERENCE / "format_1"))
    with pytest.raises(cc.ParameterError, match="only its file's own path"):
        cc.path(cc.solve(REFERENCE / "model_files/peg.mod"))

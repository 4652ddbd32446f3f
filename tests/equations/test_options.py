"""An option is followed, harmless or refused, or else a stored warning names it."""

from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.equations.reader import read

TEXT = """var y; varexo e;
model; y = 0.5*y(-1) + e; end;
steady;
check;
shocks; var e; stderr 1; end;
stoch_simul(order=1);
"""


def parsed(old, new):
    Path("my.mod").write_text(TEXT.replace(old, new, 1))
    return read(Path("my.mod"), "my.mod")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("order=1", "order=1, a_later_option=[1, 2]", "a_later_option"),
        ("order=1", "relative_irf", "relative_irf"),
        ("order=1", "bandpass_filter=[6 32]", "bandpass_filter"),
        ("order=1", "periods=1000", "periods"),
        ("model;", "model(a_later_option);", "a_later_option"),
        ("steady;", "steady(a_later_option=1);", "a_later_option"),
        ("check;", "check(a_later_option);", "a_later_option"),
        ("check;", "options_.hp_filter = 1600;", "hp_filter"),
        ("check;", "options_.a.later_option = 'text';", "a.later_option"),
        ("check;", "options_.irf = other(2);", "irf"),
        ("check;", "if rand > 0.5, options_.loglinear = 1; end", "loglinear"),
        ("check;", "options_ = other(options_);", "options_ = other"),
        ("check;", "M_.maximum_lag = 2;", "M_.maximum_lag"),
        ("stoch_simul(order=1);", "options_.loglinear = true;", "loglinear"),
    ],
)
def test_what_is_not_followed_is_named(old, new, named):
    (warning,) = parsed(old, new).warnings
    assert named in warning.text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("order=1", "order=1, nograph, TeX, periods=0, hp_filter=0, conditional_variance_decomposition=[1, 4]"),
        ("steady;", "steady(solve_algo=2, maxit=100);"),
        ("check;", "resid(1);"),
        ("check;", "options_.noprint = 1; options_.steady.maxit = 9;"),
        ("check;", "options_.loglinear = 1;\noptions_.loglinear = 0;"),
        ("check;", "if 0, options_.loglinear = 1; end"),
    ],
)
def test_what_is_harmless_gets_no_warning(old, new):
    assert parsed(old, new).warnings == []


def test_options_are_followed_wherever_they_are_set():
    assert parsed("check;", "options_.irf = 7;").periods == 7
    assert parsed("check;", "options_.qz_criterium = 1 - 0.25;").qz_criterium == 0.75
    assert parsed("stoch_simul(order=1)", "occbin_setup(simul_periods=9); occbin_solver").periods == 9
    assert parsed("stoch_simul(order=1)", "options_.periods = 8;\nsimul").horizon == 8
    assert parsed("stoch_simul(order=1)", "options_.linear_approximation = true;\nsimul(periods=5)").linear_path


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("var y", "var(deflator=g) y", "stationary variables"),
        ("varexo", "varexo(log)", "the option log of varexo is not read"),
        ("shocks;", "shocks(learnt_in=2);", "the option learnt_in of shocks is not read"),
        ("steady;", "endval(learnt_in=2); e = 1; end;", "the option learnt_in of endval is not read"),
        ("order=1", "nograph loglinear", "a comma or an `=` is missing after the option nograph"),
        ("order=1", "qz_criterium=x", "qz_criterium must be a positive number"),
    ],
)
def test_what_would_change_a_statements_meaning_is_refused(old, new, words):
    with pytest.raises(cc.ParameterError, match=words):
        parsed(old, new)


def test_a_failure_names_the_options_that_were_not_followed():
    Path("my.mod").write_text(TEXT.replace("0.5", "2").replace("order=1", "a_later_option"))
    with pytest.raises(cc.NoEquilibrium, match="The option a_later_option is not followed"):
        cc.solve("my.mod")

"""A mistake, or what would change the model and cannot be read, gets its file, its line and a remedy."""

import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.cli import main
from support import ROOT, Project, model_text, solve_text

GROWTH = model_text("growth")


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("k(-1)^alpha", "k(-1)^alpah", 26, "alpah is not declared. Did you mean 'alpha'? Declare it"),
        ("delta = 0.025;", "delta = 0.025", 15, "a semicolon is missing after `0.025`"),
        ("*y/n;", "*y/n", 24, "a semicolon is missing after `n`"),
        ("+ e_z;\n  g =", "+ e_z\n  -g =", 29, "runs on to a second `=`"),
        ("e_z e_g;", "e_z e_g", 9, "a semicolon is missing after `e_g`"),
        ("spending r;", "spending r", 10, "a semicolon is missing after `r`"),
        ("e_g;\nend;", "e_g;\n", 33, "the model block of line 20 is not closed"),
        ("varexo", "var w;\nvarexo", 21, "6 equations for 7 variables. No equation has w. Add an equation"),
        ("e_g;\nend;", "e_g; z = 0;\nend;", 20, "7 equations for 6 variables"),
        ("psi = 1.8;", "", 10, "the parameter psi has no value where it is needed. Give it one"),
        ("r = 0.01;\nbeta = 1/(1 + r);", "beta = 1/(1 + r);\nr = 0.01;", 10, "the parameter r has no value"),
        ("psi = 1.8;", "psi = 1,8;", 16, "expected `;`, but found `,`"),
        ("psi = 1.8;", "k = 1.8;", 16, "k is a variable"),
        ("k(-1)^alpha", "k(-1)^alpha^2", 26, "Write (a^b)^c or a^(b^c)"),
        ("k(-1)^alpha", "k(t-1)^alpha", 26, "a lead or a lag of k, such as k(-1)"),
        ("exp(z)", "exp(z)/(z - z)", 26, "never a real number"),
        ("z = rho", "[mcp='z > g'] z = rho", 29, "bounds one variable by a number"),
        ("shocks;", "shock;", 38, "Did you mean 'shocks'?"),
        ("shocks;", "/* shocks;", 38, "never closed"),
        ("psi = 1.8;", "load values", 16, "there is no values.mat beside my.mod"),
        ("psi = 1.8;", "h = fzero(@f, 1);\npsi = h;", 16, "the model needs `h = fzero(@f, 1)`"),
        ("psi = 1.8;", "psi = 1.8;\nM_.params(4) = 2;", 17, "changes the model, and needs MATLAB"),
        ("psi = 1.8;", "if rand > 0.5\npsi = 1.8;\nend", 17, "inside the MATLAB `if` or loop of line 16"),
        ("psi = 1.8;", "h = 1; psi = 1.8;", 16, "Start `psi = 1.8` on a line of its own"),
        ("psi = 1.8;", "psi = 1.8;\nmy_values", 17, "If it is a script"),
        ("steady(", "clc; steady(", 36, "Dynare takes all of this line for MATLAB"),
        ("steady(", "if 0\nsteady(", 36, "is never closed. Close it with `end`"),
        ("model;", "if 0\nmodel;", 21, "a MATLAB `if`, which cannot switch it off"),
        ("model;", "external_function(name=f);\nmodel; z = f(z);", 21, "f is an external_function"),
        ("steady(", "ramsey_model;\nsteady(", 36, "ramsey_model changes the model"),
        ("psi = 1.8;", "psi = @{x};", 16, "the macro x has no value"),
        ("psi = 1.8;", "@#if 1", 16, "End it with @#endif"),
        ("psi = 1.8;", '@#include "../values.inc"', 16, "lies outside"),
        ("psi = 1.8;", '@#include "my.mod"', 16, "which is the limit"),
        ("psi = 1.8;", f"psi = {'(' * 60}1{')' * 60};", 16, "nested more than 50"),
    ],
)
def test_mistakes(old, new, line, words):
    with pytest.raises(cc.ParameterError, match=rf"^my.mod, line {line}: .*{re.escape(words)}"):
        solve_text(GROWTH, (old, new))


def test_a_steady_state_in_matlab_is_refused(capsys):
    Path("my.mod").write_text(GROWTH)
    Path("my_steadystate.m").touch()
    assert main(["solve", "my.mod"]) == 1
    assert capsys.readouterr().err.startswith("Error: my.mod, line 36: the steady state comes from my_steadystate.m")


def test_a_mistake_in_an_include_is_placed_there_and_a_link_cannot_lead_out():
    Path("values.inc").write_text("\npsi = 1.8\n")
    with pytest.raises(cc.ParameterError, match=r"^values.inc, line 2: a semicolon"):
        solve_text(GROWTH, ("psi = 1.8;", '@#include "values.inc"'))
    Path("link.inc").symlink_to(ROOT / "README.md")
    with pytest.raises(cc.ParameterError, match="lies outside"):
        solve_text(GROWTH, ("psi = 1.8;", '@#include "link.inc"'))


TOO_LARGE = {
    "size": "// padding\n" * 100_000,
    "range": "@#define a = 1:1e12",
    "loops": "@#for i in 1:9999\n@#for j in 1:9999\n@#endfor\n@#endfor",
    "doubling": '@#define s = "ab"\n@#for i in 1:60\n@#define s = s + s\n@#endfor',
    "text": "@#for i in 1:9999\n// " + "x" * 500 + "\n@#endfor",
    "shorthands": "var x; model; #a0 = x;\n@#for i in 1:60\n#a@{i} = a@{i-1}*a@{i-1};\n@#endfor\nx = a60; end;",
    "lags": "var x y; model; x = x(-900); y = y(-900); end;",
    "periods": "var x; model; x = 0; end; stoch_simul(irf=999999999);",
}


@pytest.mark.slow
def test_what_is_too_large_is_refused_under_a_memory_cap(tmp_path):
    for name, text in TOO_LARGE.items():
        Path(f"{name}.mod").write_text(text)
    script = f"from creditcycles.cli import main; [main(['solve', name + '.mod']) for name in {list(TOO_LARGE)}]"
    said = subprocess.run(
        [sys.executable, "-c", script],
        env=Project(tmp_path).environment,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29)),
        capture_output=True,
        text=True,
    ).stderr.splitlines()
    assert [re.match(r"Error: (\w+).mod.*\d", line)[1] for line in said] == list(TOO_LARGE), said

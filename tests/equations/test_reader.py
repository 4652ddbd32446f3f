"""Dynare's language as people write it."""

import codecs
import math
import random
import re
from pathlib import Path

import pytest
from latex2mathml.converter import convert

import creditcycles as cc
from creditcycles.equations.latex import equations_of
from creditcycles.equations.reader import read
from support import model_text, solve_text

GROWTH = model_text("growth")
pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def parsed(content):
    Path("my.mod").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(Path("my.mod"), "my.mod")


def value(before, expression="p", **keys):
    run = solve_text(f"var x; parameters p q;\n{before}\nmodel; x = {expression}; end;", **keys)
    return float(run["steady_state"]["x"])


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ("p = -2^2;", -4),
        ("p = 2^-1*4;", 2),
        ("h = 2^3^2;\np = h;", 64),
        ("p = 12/2/3 - 1 - 1;", 0),
        ("p = EXP(0) + 1d1 + .5 + 2. + (2 > 1);", 14.5),
        ("q = 1; p = q; q = 5;", 1),
        ("h = 2; g = h.*3  % a helper's comment\np = g; // another\n", 6),
        ("h = 1 + ...\n 2;\np = h /* ; */ + 1;", 4),
        ("p = 1;\nh = 2; p = 3;", 1),  # MATLAB takes the whole line
        ("p = 1;\nset_param_value('p', p + 1)", 2),
        ("A = [1 2\n3 4]';\nclose all; clc\nif 1\n disp('a;b')\nend\np = pi;", math.pi),
        ("p =\u200b\xa01;", 1),
        ("parameters p;\np = 1;", 1),
        ("@#define a = 2\n@#if a == 1\np = 1;\n@#elseif a > 1 && !defined(b)\np = @{a^3};\n@#else\np = 3;\n@#endif", 8),
        ("p = 0;\n@#for i in 1:4 when i != 2\np = p + @{i};\n@#endfor", 8),
        ('@#define s = ["p", "q"] - ["q"]\n@#ifndef t\n@{s[1]} = @{length(s)};\n@#endif', 1),
        ("/*\n@#define a = 7\n*/\np = @{a};", 7),
    ],
)
def test_values(before, expected):
    assert value(before) == pytest.approx(expected)


def test_an_override_replaces_an_assignment_and_those_after_it_follow():
    assert [value("q = 2; p = 3*q;", **keys) for keys in ({}, {"q": 5}, {"q": 5, "p": 6})] == [6, 15, 6]
    with pytest.raises(cc.ParameterError, match=r"p: is set by steady_state_model \(my.mod, line 2\)"):
        value("steady_state_model; p = 1; x = p; end;", p=2)


def test_names_are_case_sensitive_and_may_be_any_word():
    declared = (
        "parameters P lambda cost method copy _h; p = 1; P = 10; lambda = 0; cost = 0; method = 0; copy = 0; _h = 0;"
    )
    everything = "p + P + lambda + cost + method + copy + _h"
    assert value(declared, everything, p=2, P=20, parameter_cost=100, **{"lambda": 1000}) == 1122
    with pytest.raises(cc.ParameterError, match=r"unknown my.mod key 'P'. Did you mean 'p'"):
        value("p = 1;", P=2)


@pytest.mark.parametrize(
    ("function", "slope"), [("max(e, 0)", 0), ("max(0, e)", 1), ("min(e, 0)", 0), ("min(0, e)", 1)]
)
def test_slopes_at_a_tie_are_dynares(function, slope):
    assert solve_text(f"var x; varexo e; model; x = {function}; end;")["solution"]["impact"].item() == slope


def random_expression(rng, depth):
    """As Dynare writes it, and its value by Python's own rules."""
    if depth == 0:
        return rng.choice(
            [("p", 0.7), ("y", 1.5), ("y(-2)", 1.5), ("STEADY_STATE(y)", 1.5), ("2", 2.0), ("0.25", 0.25)]
        )
    (a, x), (b, y) = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({a} + {b})", x + y),
            (f"({a} - -{b})", x + y),
            (f"({a}*{b})", x * y),
            (f"({a}/(1 + {b}^2))", x / (1 + y**2)),
            (f"(-{a}^2)", -(x**2)),
            (f"max({a}, {b})", max(x, y)),
            (f"log(1 + abs({a}))", math.log1p(abs(x))),
            (f"(2^-atan({a})*{b})", 2 ** -math.atan(x) * y),
        ]
    )


@pytest.mark.parametrize("seed", range(25))
def test_a_random_expression_has_its_value_and_valid_latex(seed):
    text, expected = random_expression(random.Random(seed), 4)
    file = f"var x y; parameters p; p = 0.7; model; x = {text}; y = 1.5; end; initval; y = 1.5; end;"
    assert float(solve_text(file)["steady_state"]["x"]) == pytest.approx(expected, rel=1e-10, abs=1e-12)
    assert "<mo>&#x0003D;</mo>" in convert(equations_of(parsed(file))["Equation 1"])


@pytest.mark.parametrize("seed", range(10))
def test_blanks_and_comments_do_not_change_the_digest(seed):
    rng = random.Random(seed)
    blanks = [" ", "\t", "\n", " // a; comment\n", " % it's 5% \n", " /* end; */ "]
    respaced = re.sub(r"(?<=[;=*]) ?(?!')", lambda _: rng.choice(blanks), GROWTH)
    assert parsed(respaced).digest == parsed(GROWTH).digest != parsed(GROWTH.replace("0.8*g", "0.7*g")).digest


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_encoding_and_line_ending(encoding, ending):
    text = GROWTH.replace("output", "produit intérieur")
    assert parsed(codecs.encode(text.replace("\n", ending), encoding)).digest == parsed(text).digest


@pytest.mark.parametrize("seed", range(4))
def test_random_damage_gives_a_result_or_a_message(seed):
    rng, outcomes = random.Random(seed), set()
    words = re.findall(r"\w+|\s+|.", model_text(["growth", "dates", "wandering", "borrowing"][seed]))
    for _ in range(40):
        damaged, place = list(words), rng.randrange(len(words))
        damaged[place : place + rng.randrange(3)] = rng.choices([*words, *"@#{}[]'$%", "\n@#if"], k=rng.randrange(3))
        try:
            outcomes.add(type(parsed("".join(damaged))).__name__)
        except cc.ParameterError as error:
            outcomes.add(re.match(r"my.mod, line", str(error))[0])
    assert outcomes == {"ModelFile", "my.mod, line"}


def test_one_note_lists_what_was_passed_over():
    text = GROWTH.replace("steady(", "close all\nvarobs y;\nsteady(")
    assert parsed(GROWTH).note == ""
    assert parsed(text + "rho = 0.5;\nstoch_simul;\n").note == (
        "my.mod: passed over MATLAB (line 36); varobs (line 37); "
        "all that follows stoch_simul, with its rho and stoch_simul (line 46)."
    )


def test_latex_keeps_the_authors_order_and_only_safe_names():
    assert equations_of(parsed(GROWTH))["Production"] == (
        r"y_{t} = \mathrm{exp}\left(z_{t}\right) \, k_{t-1}^{\alpha} \, n_{t}^{1 - \alpha}"
    )
    unsafe = GROWTH.replace("$y$", r"$\text{<script>}$").replace("$k$", r"$\href{x}{k}$")
    assert equations_of(parsed(unsafe)) == equations_of(parsed(GROWTH))

"""The macro language. The expected texts are those of Dynare 5.3's preprocessor."""

import random
from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.equations.macros.expansion import Expansion


def expansion(text):
    Path("my.mod").write_text(text)
    return Expansion(Path("my.mod"), "my.mod", Path.cwd())


def expanded(text):
    return " ".join(line.text for line in expansion(text).lines if not line.text.startswith("//"))


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("mod(-1, 3)", "-1"),
        ("round(-2.5)", "-3"),
        ("-2^2", "-4"),
        ("[1,2,2] | [2,3,3]", "[1, 2, 2, 3]"),
        ("[1,2,2,3] & [3,2]", "[3, 2]"),
        ("[1] | [2] & [3]", "[1]"),
        ("[1,2] + [3] | [3,4]", "[1, 2, 3, 4]"),
        ('[1,2] - ["1"]', "[1, 2]"),
        ("[1,2]*[3]*[4]", "[(1, 3, 4), (2, 3, 4)]"),
        ("[1,2]^2", "[(1, 1), (1, 2), (2, 1), (2, 2)]"),
        ("[i^2 for i in 1:3 when i > 1]", "[4, 9]"),
        ("[(i,j) in [1,2]*[1,2] when i != j]", "[(1, 2), (2, 1)]"),
        ('(real) "3.5"', "3.5"),
        ("(bool) 2", "true"),
        ("(tuple) [1,2]", "(1, 2)"),
        ("1 in (1,2)", "true"),
        ('"1" in [1]', "false"),
        ("true == 1", "false"),
        ("5:1", "[]"),
    ],
)
def test_expressions(expression, text):
    assert expanded(f"@{{{expression}}}") == text


def test_a_macro_takes_arguments_and_they_stay_inside_it():
    assert expanded("@#define x = 7\n@#define f(x, y) = x + y\n@{f(1, 2)} @{x}") == "3 7"


def test_the_first_line_defines_macros_and_names_what_it_does_not_follow():
    text = '\n// --+ options: -Da=1, -Db="x" -Dc nolog onlymodel +--\n@{a} @{b} @{c}'
    assert expanded(text).strip() == "1 x true"
    assert ["onlymodel" in warning for warning in expansion(text).warnings] == [True]


@pytest.mark.parametrize(
    ("text", "words"), [("@#for i in [1:3]\n@#endfor", "as in Dynare 4"), ("@#if true == 1\n@#endif", "never equal")]
)
def test_a_doubtful_reading_is_a_warning(text, words):
    assert words in expansion(text).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "@#for i in 1:2 3\n@#endfor",
        "@#for i in 1:2\n@#endfor i",
        "@#if 0\n@#else if 1\n@#endif",
        "@#if 0\n@#endif x = 1;",
        "@#ifdef a b\n@#endif",
        "@#define a = 1 2",
        '@#include "a" "b"',
    ],
)
def test_a_directive_is_read_to_its_end(text):
    with pytest.raises(cc.ParameterError, match=r"my.mod, line \d: expected the end of the directive"):
        expansion(text)


@pytest.mark.parametrize("text", ["@#define f(x) = f(x)\n@{f(1)}", "@{(1:99)^9}", "@{[(1:999)*[i] for i in 1:999]}"])
def test_runaway_macros_meet_a_limit(text):
    with pytest.raises(cc.ParameterError, match="which is the limit"):
        expansion(text)


@pytest.mark.parametrize("seed", range(10))
def test_sets_obey_their_algebra(seed):
    rng = random.Random(seed)
    a, b = (rng.sample(range(8), rng.randrange(6)) for _ in range(2))
    text = f"@#define a = {a}\n@#define b = {b}\n"
    text += "@{length(a | b)} @{length(a & b)} @{a - b == [i in a when !(i in b)]} @{length(a*b)}"
    assert expanded(text) == f"{len({*a, *b})} {len({*a} & {*b})} true {len(a) * len(b)}"

"""Lines of MATLAB that state numbers: arrays, `if` and `load`."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import creditcycles as cc
from creditcycles.equations.reader import read
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

# Each sets h. The values are Octave's.
LINES = [
    ("x = [1 -2 3]; h = x(2);", -2),
    ("x = [1 - 2 3]; h = x(2);", 3),
    ("x = [1, 2; 3, 4]; h = x(2) + 10*x(1, 2) + 100*x(end, end);", 423),
    ("x = [1 2\n3 4]'; h = x(2);", 2),
    ("a = 2; x = [a (1) a' -a]; h = sum(x) + numel(x);", 7),
    ("x = 0:0.1:0.3; h = length(x) + x(end);", 4.3),
    ("x = 10:-3:1; y = x(2:end); h = prod(y);", 28),
    ("x = zeros(2, 3); x(2, :) = [1 2 3]; x(:, 1) = 7; h = sum(x(:));", 19),
    ("x(3) = 5; x(end+1) = 1; h = size(x, 2) + x(1) + x(3);", 9),
    ("x = [1; 2]; x(4) = 3; h = size(x, 1);", 4),
    ("x = [1 2; 3 4]*[5; 6]; h = x(2);", 39),
    ("x = [1 2 3].^2./[1 2 3].*2; h = mean(x);", 4),
    ("x = 2.^[1 2 3]; h = max(x) - min(x) + max(1, 2);", 8),
    ("x = cumsum([1 2; 3 4]); h = x(2, 2);", 6),
    ("x = [1 2] + [10; 20]; h = x(2, 1);", 21),
    ("x = repmat([1 2], 2, 2); h = x(2, 4) + sum(sum(x));", 14),
    ("x = linspace(0, 1, 5); y = diag(x)*eye(5); h = y(2, 2);", 0.25),
    ("s.a = 2; s.b = [1 3]; h = s.a*s.b(2);", 6),
    ("x = [1 2]; x = [x(2) x(1)]; h = x(1) - x(2);", 1),
    ("A = [1 2; 3 4]; h = sum(sum(A, 2).*[1; 10]) + 100*sum(sum(A, 1).*[1 0]);", 473),
    ("x = sum([1 2 3], 1); y = mean([1; 2], 2); h = x(3) + y(2);", 5),
    ("A = [1 2; 3 4]; x = cumprod(A, 2); y = max(A, [], 2); h = x(2, 2) + y(1, 1);", 14),
    ("h = 1 + mod(.3, .1) + rem(.3, .1) + mod(-.3, .1) + mod(.35, .1);", 1.05),
    ("h = -2^-2^2;", -0.0625),
    ("h = mod(-1, 3) + rem(-1, 3) + round(2.5) + fix(-1.5) + gamma(4);", 9),
    ("h = (1 ~= 2) + ~0 + (0 || 2) + (1 & 0);", 3),
    ("v = 2;\nif v == 1, h = 1; elseif v == 2, h = 2; else, h = 3; end", 2),
    ("v = 5;\nif v < 3\nh = 1;\nelse\nif v > 4 && v < 6\nh = 2;\nelse\nh = 3;\nend\nend", 2),
    ("h = 1;\nif 0\nfor i = 1:2\nh = fzero(@f, 1);\nend\nend", 1),
    ("h = 1; if h == 1 h = 4; end", 4),
    ("h = 1;\nif 0\nelse h = 4;\nend", 4),
    ("if 0, h = 1 else h = 2 end", 2),
    ("x0_guess = 2; h = x0_guess;", 2),
    ("name = 'b';\nif strcmp(name, 'a')\nh = 1;\nelse\nh = 2;\nend", 2),
]


@pytest.mark.parametrize(("lines", "expected"), LINES)
def test_values(value, lines, expected):
    assert value(f"{lines}\np = h;") == pytest.approx(expected)


@pytest.mark.parametrize(
    "lines",
    [
        "x = [1 2]; h = x(3);",
        "x = [1 2]; h = x;",
        "x = [3 4]; y = x(x > 0); h = y(2);",
        "x = [1 2; 3 4]; y = x^2; h = y(1);",
        "x = zeros(1e9, 1e9); h = x(1);",
        "x = 1:1e300; h = x(1);",
        "h = 1; h += 1;",
        "h = 1; h++;",
        "h = 2i;",
        "h = 1;\nfor h = 1:3\nend",
        "h = 1;\nfor i = 1:3\nif h == 2\nh = 5;\nend\nend",
        "h = 1; if rand > 0.5 h = 2; end",
        "s.a = 1; s = other(s); h = s.a;",
        "h = 1; [h, g] = deal(2, 3);",
        "h = 1; eval('h = 2');",
    ],
)
def test_what_needs_matlab_is_refused_with_the_remedy(value, lines):
    with pytest.raises(cc.ParameterError, match=r"^my.mod, line \d: .* values_from"):
        value(f"{lines}\np = h;")


def test_what_the_model_does_not_need_may_be_unreadable(value):
    assert value("t = rand(3);\nq = t(1) + lookup(2, 'a');\np = 2;") == 2


def test_a_key_reaches_through_an_array(value):
    lines = "q = 2;\nx = cumprod(q*ones(3, 1));\nq = 100;\np = x(3) + sum(x(1:2));"
    assert [value(lines), value(lines, q=3)] == [14, 39]


def test_a_key_switches_an_if_on_its_parameter(value):
    lines = "q = 1;\nif q == 1\np = log(2);\nelseif q < 3\nh = 2^(1 - q) - 1;\np = h/(1 - q);\nelse\np = 0;\nend"
    assert [value(lines, q=q) for q in (1, 2, 3)] == pytest.approx([np.log(2), 0.5, 0])


@pytest.mark.parametrize("lines", ["t = [5 6];\np = t(q);", "p = 5;\nif q == 2\ninitval; level = 1; end;\nend"])
def test_a_key_cannot_change_what_was_settled_in_reading(value, lines):
    lines = f"q = 1;\n{lines}"
    assert value(lines) == 5
    with pytest.raises(cc.ParameterError, match=r"my.mod, line 4: a key changes"):
        value(lines, q=2)


def test_an_if_picks_among_dynares_blocks_and_commands():
    text = """var y; varexo e; model; y = e; end;
        large = 0;
        if large
            shocks; var e; stderr 9; end;
            stoch_simul(order=1, irf=3);
        else
            shocks; var e; stderr 2; end;
            stoch_simul(order=1, irf=5);
        end"""
    np.testing.assert_array_equal(solve_text(text)["simulation"]["irf"].squeeze(), [2, 0, 0, 0, 0])


def test_matlabs_copy_of_a_parameter_changes_only_with_dynares_assignment(value):
    assert value("q = 1;\nset_param_value('q', 5);\nh = q;\np = h + 10*q;") == 51
    assert value("h = 0; q = 7;\nq = 1;\nh = q;\np = h;") == 1


@pytest.mark.parametrize("seed", range(10))
def test_random_arrays_agree_with_numpy(value, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(-9, 9, (3, 4)), rng.integers(-9, 9, (4, 3))
    row, column = rng.integers(3, size=2)

    def written(matrix):
        between = random.Random(seed).choice
        return "[" + between([";", "\n", "; "]).join(between([" ", ",", ", "]).join(map(str, r)) for r in matrix) + "]"

    lines = f"q = 1;\na = q*{written(a)};\nb = {written(b)};\nc = (a.*b' - a)*b;\np = c({row + 1}, {column + 1});"
    assert value(lines, q=2) == ((2 * a * b.T - 2 * a) @ b)[row, column]


@pytest.mark.parametrize(
    "lines",
    [
        "load data\np = shares(2, 1)*rho;",
        "load data.mat rho shares;\np = shares(2)*rho;",
        "load('data', 'sh*');\np = shares(2)/2;",
        "file = 'data.mat'; saved = load(file);\np = saved.shares(2)*saved.nested.half;",
        "load table.txt;\np = table(2, 1)/2;",
        "load -ascii table.txt\np = table(2)/2;",
        "t = load('table.txt');\np = t(end, 1)/2;",
    ],
)
def test_load(value, lines):
    savemat("data.mat", {"rho": 0.5, "shares": [[1.0, 2], [3, 4]], "nested": {"half": 0.5}, "names": ["a", "bb"]})
    Path("table.txt").write_bytes(b'# shares\r\n1.0, 2\r\n\r\n"3e0"\t4 % the last\r\n')
    assert value(lines) == 1.5


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("t.txt", "0,25\n0,9\n", "0,25 in line 1 of t.txt may be one number or two"),
        ("t.txt", "alpha beta\n1 2\n", "line 1 of t.txt has 'alpha' where a number should be"),
        ("t.txt", "#DIV/0!,2\n3.0,4\n", "line 1 of t.txt has '#DIV/0!' where a number should be"),
        ("t.txt", "1 2\n3\n", "line 2 of t.txt has 1 numbers, and the first 2"),
        ("t.mat", "no matrix at all" * 20, "t.mat is damaged"),
    ],
)
def test_data_that_cannot_be_read_is_named(value, name, content, words):
    Path(name).write_text(content)
    with pytest.raises(cc.ParameterError, match=re.escape(words)):
        value(f"load {name}\np = t(1);")


def test_load_stays_inside_the_folder(value, monkeypatch):
    Path("outside.txt").write_text("1")
    Path("inner").mkdir()
    Path("inner/link.txt").symlink_to("../outside.txt")
    monkeypatch.chdir("inner")
    for name in ("../outside.txt", "link.txt"):
        with pytest.raises(cc.ParameterError, match="lies outside"):
            value(f"h = load('{name}');\np = h;")


def test_a_loaded_variable_does_not_set_the_parameter_of_its_name():
    savemat("data.mat", {"p": 2.0})
    text = "var x; parameters p; p = 1;\nload data\nmodel; x = p; end;"
    unset = solve_text(text)
    assert unset["steady_state"]["x"] == 1 and "set_param_value('p', p)" in unset["simulation"].attrs["warning"]
    loaded = solve_text(text, ("data\n", "data\nset_param_value('p', p);\n"))
    assert loaded["steady_state"]["x"] == 2 and "warning" not in loaded["simulation"].attrs


def test_the_digest_follows_the_data_that_the_model_uses():
    Path("my.mod").write_text("var x; parameters p;\nload t.txt\np = t(1);\nmodel; x = p; end;")
    assert read(Path("my.mod"), "my.mod").needs_matlab
    digests = []
    for numbers in ("1 2", "3 2", "3 4"):
        Path("t.txt").write_text(numbers)
        digests.append(read(Path("my.mod"), "my.mod").digest)
    assert digests[0] != digests[1] == digests[2]
    assert read(Path("my.mod"), "my.mod") is read(Path("my.mod"), "my.mod")
    assert read(Path("my.mod"), "my.mod").companions == [Path("t.txt").resolve()]


@pytest.mark.parametrize("values", ["(v)", "v", "(2*v/2)", "(v(1:3))", "(v')", "([1 2 3]*s)"])
def test_a_vector_of_shocks(values):
    text = f"""var y; varexo e; parameters s; s = 1; model; y = e; end;
        v = s*[1; 2; 3];
        shocks; var e; periods 2:4 5; values {values} -1; end;
        simul(periods=6);"""
    np.testing.assert_allclose(solve_text(text, s=2)["simulation"]["path"].squeeze(), [0, 2, 4, 6, -1, 0], atol=1e-12)
    with pytest.raises(cc.ParameterError, match="a vector of 3 values for the periods 2:3"):
        solve_text(text, ("2:4", "2:3"))


@pytest.mark.parametrize("seed", range(4))
def test_random_damage_gives_a_file_or_a_message(seed):
    rng = random.Random(seed)
    for _ in range(150):
        words = re.findall(r"\w+|\s+|.", rng.choice(LINES)[0])
        place = rng.randrange(len(words))
        words[place : place + rng.randrange(3)] = rng.choices([*words, *"[]():'q0", "end", "[]"], k=rng.randrange(3))
        Path("my.mod").write_text(f"var y; parameters p q; q = 1;\n{''.join(words)}\np = h;\nmodel; y = p; end;")
        try:
            assert read(Path("my.mod"), "my.mod").equations
        except cc.ParameterError as error:
            assert str(error).startswith("my.mod, line")


@pytest.mark.parametrize(
    ("line", "is_noted"),
    [("betta = 0.99;", True), ("Beta = 1;", True), ("betta = 1; x = betta;", False), ("x = 1;", False)],
)
def test_a_value_that_nothing_reads_may_be_a_misspelt_parameter(line, is_noted):
    text = f"var y; parameters beta; beta = 0.9;\n{line}\nmodel; y = beta; end;"
    Path("my.mod").write_text(text, encoding="utf-8")
    assert ("may be meant for beta (line 2)" in read(Path("my.mod"), "my.mod").note) == is_noted

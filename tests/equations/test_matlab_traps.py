"""Lines that are easily misread. Each gives Dynare's number, a refusal or a stored warning."""

import random
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import creditcycles as cc
from creditcycles.equations.matlab.splitting import split_assignment
from creditcycles.equations.reader import read
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def file_with(lines):
    Path("my.mod").write_text(f"var y; parameters p q;\np = 1;\n{lines}\nmodel; y = p; end;")
    return read(Path("my.mod"), "my.mod")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("w = [1 1 1 1];\nw(ceil(length(w)/2)) = 5;\np = w(2);", 5),
        ("Gamma = [7 8 9];\np = Gamma(3);", 9),
        ("max = [7 8; 9 10];\np = max(2, 1);", 9),
        ("Inf = 3;\np = Inf;", 3),
        ("Exp = [7 8];\np = Exp(0);", 1),
        ("p = 1;\nh = NaN;\nif h == 1\np = 2;\nend", 1),
        ("p = 1;\nh = NaN;\nif h ~= h\np = 2;\nend", 2),
        ("p = 1;\nh = 1/0;\nif h > 100\np = 2;\nend", 2),
        ("p = 1;\nq = 0;\nif log(q) < -100 && q^-1 > exp(700)\np = 2;\nend", 2),
        ("p = min(5, 1/0) + 1/max(1/0, 5) + 1/exp(1000);", 5),
        ("p = max(2, NaN) + min(NaN, 3);", 5),
        ("p = 1;\nfprintf('the model''s p is %f', p);", 1),
        ("h = 1;\ns = 'it''s 5%'; h = 2;\np = h;", 2),
        ("h = strcmp('it''s', \"it's\");\np = h;", 1),
        ("x = size([1 2], []);\np = numel(x) + sum(size([1 2 3], [1 2]));", 4),
        ("h = 1;\nif 0 for i = 1:2 h = 2; end; end\np = h;", 1),
        ("p = @{length(0:0.1:0.3)} + 10*@{length(0:0.1:2)} + 1000*@{length(1:-0.1:0)};", 11203),
    ],
)
def test_values(value, lines, expected):
    assert value(lines) == pytest.approx(expected)


@pytest.mark.parametrize(
    "lines",
    [
        "M_.params(find(strcmp(M_.param_names, 'p'))) = 0.5;",
        "for i = 1:1 M_.params(i) = 0.5; end",
        "for (i = [1 2]) M_.params(i) = 0.5; end",
        "try M_.params(1) = 0.5; end",
        "h = 1;\nif exist('z') == 0 eval('h = 2;'); end\np = h;",
        "h = 1;\nswitch 1\ncase 1 h = 2;\nend\np = h;",
        "h = 1;\nswitch 1\notherwise h = 2;\nend\np = h;",
        "out = evalc('calibrate');",
        "h = sqrt(-4);\nif h < 1\np = 2;\nend",
        "q = -4;\nh = sqrt(q);\nif h < 1\np = 2;\nend",
        "x = [1 2 3];\np = sum(x(repmat(true, 1, 3)));",
    ],
)
def test_what_only_matlab_can_do_is_refused(lines):
    assert "values_from" in file_with(lines).needs_matlab


def test_an_assignment_is_found_under_any_brackets():
    chance = random.Random(0)
    for _ in range(50):
        index = "1"
        for _ in range(chance.randrange(8)):
            index = chance.choice(["f({})", "[{} 2]", "c{{{}}}", "({} == 1)", "g('=)''', {})"]).format(index)
        assert split_assignment(f"x({index}) = a <= {index}") == (f"x({index})", f"a <= {index}")
        assert split_assignment(f"x({index}) ~= 1") is None


@pytest.mark.parametrize(
    "lines",
    [
        "ok = calib(0.5);",
        "q = calib(0.5);",
        "ok = 1 + outer(0.5);",
        "if calib(0.5)\nend",
        "x = fzero('calib', 1);",
        "addpath('lib');\nelsewhere(0.5);",
        "addpath lib\nok = elsewhere(0.5);",
    ],
)
def test_a_function_that_sets_parameters_needs_matlab(lines):
    Path("lib").mkdir()
    for name in ("calib.m", "lib/elsewhere.m"):
        Path(name).write_text("function ok = f(v)\nset_param_value('p', v); ok = 1;\nend")
    Path("outer.m").write_text("function ok = outer(v)\nok = calib(v);\nend")
    assert "may set the model's values" in file_with(lines).needs_matlab


def test_a_function_is_harmless_until_its_file_reaches_outside():
    Path("twice.m").write_text("function x = twice(v)\n% It needs no global.\nx = 2*v;\nend")
    harmless = file_with("x = twice(2);\ndisp('run');\nhold on")
    assert not harmless.needs_matlab
    assert not harmless.warnings
    Path("twice.m").write_text("function x = twice(v)\nglobal M_\nM_.params(1) = v; x = 1;\nend")
    assert file_with("x = twice(2);\ndisp('run');\nhold on").needs_matlab


@pytest.mark.parametrize("lines", ["calib(0.5);", "addpath(genpath('..'));\nok = calib(0.5);"])
def test_a_function_that_is_not_found_gets_a_warning(lines):
    assert "The function calib is not run" in str(file_with(lines).warnings)


def test_a_key_cannot_switch_on_a_new_structure(value):
    lines = "q = 0;\ns.x = 1;\nif q > 0\ns = struct('x', 2);\nend\np = s.x;"
    assert value(lines) == 1
    with pytest.raises(cc.ParameterError, match="a key changes the condition"):
        value(lines, q=1)


def test_a_loaded_mask_is_not_taken_for_positions(value):
    mask = np.array([[True, True]])
    savemat("m.mat", {"mask": mask, "s": {"mask": mask}, "positions": mask.astype("uint8")})
    assert value("load m\nx = [3 4];\np = sum(x(positions)) + sum(mask);") == 8
    for name in ("mask", "s.mask"):
        assert "picked by a condition" in file_with(f"load m\nx = [3 4];\np = sum(x({name}));").needs_matlab


@pytest.mark.parametrize("other", ["initval; e = 0; end;", "histval; e(0) = 0; end;"])
def test_only_a_variance_replaces_an_estimated_one(other):
    text = f"""var y; varexo e u; model; y = e + u; end; {other}
    shocks; var u; stderr 1.2; end; estimated_params; stderr e, 0.5; end;"""
    assert solve_text(text)["simulation"]["sd"].item() == pytest.approx(1.3)


def test_an_estimated_parameter_of_a_steady_state_that_needs_matlab():
    lines = "steady_state_model; q = 1; end;\nsteady;\nsteady_state_model; y = f(1); end;\nestimated_params; q, 2; end;"
    assert "f(...)" in file_with(lines).needs_matlab


def test_a_variable_may_have_the_name_of_a_command():
    text = """var resid check; model; resid = 2; check - resid(-1); end;
    initval; resid = 1; end;
    resid;
    verbatim;
    steady;
    end;"""
    assert solve_text(text)["steady_state"]["check"] == pytest.approx(2)
    assert "steady" in [statement.kind for statement in read(Path("my.mod"), "my.mod").statements]


@pytest.mark.parametrize("name", ["option_keys", "declared_keys", "values_from_key", "file", "sources", "cost"])
def test_a_parameter_with_a_name_of_ours_gets_a_longer_key(name):
    text = f"var y; parameters {name};\n{name} = 1;\nmodel; y = {name}; end;"
    assert solve_text(text, **{f"parameter_{name}": 2})["steady_state"]["y"] == 2


def test_a_division_by_zero_that_leaves_no_steady_state_is_named(value):
    with pytest.raises(cc.NoEquilibrium, match="line 3: p has no real value"):
        value("q = 0;\np = 1/q;")

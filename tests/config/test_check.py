"""What `creditcycles check` refuses, and what it tells of values that a parameter file replaces."""

import json
import re
from pathlib import Path

import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.config import project, replaced_values, template, yaml_reader
from creditcycles.papers import catalogue
from creditcycles.pipeline import rehearsal
from support import SMALL_MODEL, Project

SWEEP = "sweeps: {s: {rho: [0.5, 0.9]}}\n"
DRAWS = "draws: 8, rho: [0.5, 0.9]"


@pytest.fixture
def check(capsys):
    """Checks a text as the parameter file of a small model, and gives what was printed."""
    Path("params").mkdir()
    Path("papers/small").mkdir(parents=True)
    Path("papers/small/model.mod").write_text(SMALL_MODEL)

    def call(text, status=0):
        Path("params/small.yaml").write_text(text)
        assert main(["check"]) == status
        return "".join(capsys.readouterr())

    return call


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SWEEP + "figures: {mine: {sweep: s, variables: [sd_nothing]}}", "figure mine: .*'sd_nothing'"),
        (SWEEP + "figures: {mine: {sweep: s, shock: u}}", "figure mine: .*unknown shock 'u'"),
        ("sweeps: {s: {rho: [0.5, 2, 3]}}\nfigures: {mine: {sweep: s, variables: x}}", "figure mine: .*'x'"),
        ("figures: {mine: {variables: [y, nothing]}}", "figure mine: .*'nothing'"),
        ("figures: {mine: {variables: [y, sd_y]}}", "figure mine: .*'sd_y'"),
        ("figures: {mine: {variables: [credit]}}", "figure mine: .*has no credit"),
        (f"sensitivity: {{s: {{{DRAWS}, results: [sd_x]}}}}", "sensitivity s: .*'sd_x'"),
        ("calibrate: {free: {rho: {from: 0.1, to: 0.9}}, targets: {sd_x: 0.03}}", "calibrate: .*sd_x"),
    ],
)
def test_a_result_that_does_not_exist_is_refused(check, text, words):
    assert re.match(rf"Error: params/small.yaml.*{words}", check(text, status=1))


def test_results_that_exist_pass_and_nothing_is_written(check):
    text = (
        "scenarios: {a: {}, b: {calibrate: {free: {scale: {from: 1, to: 3}}, targets: {sd_y: 0.03}}}}\n"
        "sweeps: {s: {rho: [0.5, 0.9]}, fits: {scenario: b, rho: [0.5, 0.6]}, m: {method: [linear, second_order]}}\n"
        f"sensitivity: {{t: {{{DRAWS}, results: [sd_y]}}}}\n"
        "figures: {one: {sweep: s, variables: y, shock: e}, two: {variables: sd_y}, "
        "three: {sweep: fits, variables: scale}, four: {sweep: m, variables: mean_y}, five: {sweep: m, shock: e}}"
    )
    assert "Note" not in check(text)
    assert sorted(each.name for each in Path.cwd().iterdir()) == ["papers", "params"]


def test_what_cannot_be_tried_is_said_to_be_unchecked(check, monkeypatch):
    assert "figure mine names are left for the build to check" in check("rho: 2\nfigures: {mine: {variables: x}}")
    monkeypatch.setattr(rehearsal, "MOST_SECONDS", 0)
    assert "would take too long" in check("figures: {mine: {variables: x}}")


def test_each_value_that_replaces_the_model_files_is_told(check):
    said = check("rho: 0.5\nscale: 2\nscenarios:\n  a: {}\n  b: {half: 3, stderr_e: 0.02}")
    assert [line for line in said.splitlines() if line.startswith("Note")] == [
        "Note: params/small.yaml, line 1: rho = 0.5 replaces the 0.9 in papers/small/model.mod.",
        "Note: params/small.yaml, line 5: half = 3 replaces the value in papers/small/model.mod, for b.",
        "Note: params/small.yaml, line 5: stderr_e = 0.02 replaces the 0.01 in papers/small/model.mod, for b.",
    ]


def notes(paper, *overrides):
    study = project.studies(Path.cwd(), overrides)[paper]
    return replaced_values.notes(study.model, study.scenarios, Path.cwd())


def test_a_value_from_the_command_line_is_not_told(check):
    check("")
    assert notes("small", yaml_reader.wrap({"rho": 0.5}, "--config")) == []


def test_a_shipped_papers_value_is_told_only_once_its_model_file_has_changed(tmp_path):
    folder = Project.new(tmp_path, "pintus_wen")
    folder.edit("params/pintus_wen.yaml", "  habit: 0.9\n", "  habit: 0.5\n")
    assert notes("pintus_wen") == []
    # As if the model file had said 0.5 when the parameter file was written.
    schema = json.loads(Path("params/schema/pintus_wen.json").read_text(encoding="utf-8"))
    schema["definitions"]["habit"]["default"] = 0.5
    Path("params/schema/pintus_wen.json").write_text(json.dumps(schema))
    assert "habit = 0.5 replaces the 0.9" in notes("pintus_wen")[0]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_copy_keeps_the_users_changes_and_leaves_the_rest_to_its_model_file(tmp_path, encoding, newline):
    folder = Project.new(tmp_path, "pintus_wen")
    folder.edit("params/pintus_wen.yaml", "  habit: 0.9\n", "  habit: 0.5  # mine\n")
    file = Path("params/pintus_wen.yaml")
    file.write_text(file.read_text(encoding="utf-8"), encoding=encoding, newline=newline)
    assert main(["copy", "pintus_wen", "mine"]) == 0
    studies = project.studies(tmp_path)
    for name, scenario in studies["pintus_wen"].scenarios.items():
        assert studies["mine"].scenarios[name].values == scenario.values

    folder.edit("papers/mine/model.mod", "sigma_b = 4;", "sigma_b = 2;")
    values = json.loads(cc.solve("mine").attrs["parameters"])
    assert (values["sigma_b"], values["habit"]) == (2, 0.5)
    assert "# mine" in Path("params/mine.yaml").read_text(encoding="utf-8")
    # The scenarios change other keys too, but on purpose, and those have not been edited.
    of_sigma_b, of_habit = notes("mine")
    assert of_sigma_b.endswith("sigma_b = 4 replaces the 2 in papers/mine/model.mod, for ra_cal2_sigma4.")
    assert of_habit.endswith("habit = 0.5 replaces the 0.9 in papers/mine/model.mod.")


def test_only_the_files_that_were_edited_are_listed_in_full(capsys):
    Path("params").mkdir()
    Path("params/housing.yaml").write_text(template.parameter_file(catalogue.find("housing")), "utf-8")
    Path("params/pintus_wen.yaml").write_text("scenarios: {mine: {habit: 0.8}}")
    assert main(["check"]) == 0
    printed = capsys.readouterr().out
    assert "params/housing.yaml is valid. It is as shipped." in printed
    assert "scenario mine: habit=0.8" in printed
    assert "scenario passive" not in printed

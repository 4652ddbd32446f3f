"""The `creditcycles` command."""

import argparse
import logging
import sys

import pytest

from creditcycles.cli import main
from creditcycles.cli.parser import parser_of_commands
from support import PAPERS, Project


def test_a_response_that_is_zero_but_for_rounding_is_printed_as_zero(capsys):
    assert main(["solve", "bianchi", "nodes=30"]) == 0
    printed = capsys.readouterr().out
    of_e_t, of_e_n = [line for line in printed.splitlines() if line.startswith("  yT ")][-1].split()[-2:]
    assert float(of_e_t) > 0.01
    assert of_e_n == "0"
    assert "orientation" not in printed


def test_the_command(capsys, tmp_path):
    def call(*words, status=0):
        assert main(words) == status
        return "".join(capsys.readouterr())

    assert all(paper in call("papers") for paper in PAPERS)
    assert "a number ≥ 0 and < 1" in call("papers", "pintus_wen")
    assert "45.526593" in call("solve", "pintus_wen", "ra_cal1", "habit=90%")
    assert "No equilibrium. constraint slack" in call("solve", "pintus_wen", "beta=0.995", status=1)
    call("init", "new")
    assert "Nothing was written" in call("init", "new", status=1)
    assert "sweep theta: theta 0.5 to 1 (21)" in call("check", "new/params/pintus_wen.yaml")
    (tmp_path / "mine.yaml").write_text("habit: 2")
    assert "mine.yaml, line 1: habit" in call("check", "mine.yaml", "--paper", "pintus_wen", status=1)


def test_help_describes_every_command_and_argument():
    def arguments(parser):
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                yield from action._choices_actions
                for command in action.choices.values():
                    yield from arguments(command)
            else:
                yield action

    assert len(found := list(arguments(parser_of_commands()))) > 20
    assert [each.dest for each in found if not each.help] == []


@pytest.mark.parametrize(
    ("words", "line"),
    [
        ("kiyotaki_moore", "Newton's method on the path, step 2: residual"),
        ("cao_alvira usury_rate=1.03", "Newton's method on the policy functions is done"),
        ("stochastic_km nodes=50", "Iteration on the portfolios at 50 nodes, step"),
        ("diaz_gimenez_puch grid_step=0.02", "Policy iteration on"),
    ],
)
def test_solvers_log_their_iterations(caplog, words, line):
    with caplog.at_level(logging.INFO, "creditcycles"):
        assert main(["solve", *words.split()]) == 0
    assert line in caplog.text


@pytest.mark.slow
def test_iterations_are_shown_only_with_verbose(tmp_path):
    project, solve = Project.new(tmp_path / "p", "kiyotaki_moore"), [sys.executable, "-m", "creditcycles", "solve"]
    assert "step 1: residual" not in project.call([*solve, "kiyotaki_moore"])
    assert "step 1: residual" in project.call([*solve, "kiyotaki_moore", "--verbose", "pi=0.2"])
    project.snakemake("results/kiyotaki_moore/baseline/solution.nc", "--verbose")
    assert "step 1: residual" in (project.folder / "logs/solve/kiyotaki_moore/baseline.log").read_text()

"""The workflow as a user of Snakemake would try it."""

import os
import pty
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from support import REFERENCE, ROOT, SNAKEMAKE, Project, computed

pytestmark = pytest.mark.long

PARAMS = "params/farmers.yaml"
SOLUTION = "farmers/baseline/solution.nc"
SIMULATION = "farmers/baseline/simulation.nc"
OWN_RULE = """

rule mine:
    input:
        "results/farmers/baseline/solution.nc",
    output:
        "{folder}/mine.csv",
    params:
        word="first",
    run:
        Path(output[0]).write_text(params.word)
"""


def test_a_users_copy_of_a_scenario_is_never_deleted(farmers):
    shutil.copytree(farmers.results / "farmers/baseline", farmers.results / "farmers/keep")
    kept = {name: content for name, content in farmers.readable().items() if "/keep/" in name}
    for lost in ([], ["results/.store"], ["results/.store", ".snakemake", "results/farmers/baseline"]):
        for name in lost:
            shutil.rmtree(farmers.folder / name)
        farmers.snakemake(f"results/{SOLUTION}")
        assert kept.items() <= farmers.readable().items()


def test_touch_marks_files_as_current_and_they_are_never_mixed_with_new_ones(farmers):
    before = farmers.readable()
    farmers.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    farmers.snakemake("--touch")
    assert farmers.readable() == before
    assert "Nothing to be done" in farmers.snakemake()
    output = farmers.snakemake(f"results/{SIMULATION}", "--config", "periods=5", fails=True)
    assert f"results/{SOLUTION} is out of date: it has elasticity = 2, and not 3" in output
    farmers.snakemake(f"results/{SIMULATION}", "--forcerun", f"results/{SOLUTION}")
    assert farmers.number(SIMULATION, "impact_q") == pytest.approx(0.001 / 3)


def test_touch_after_an_edit_to_the_code_leaves_no_wrong_result_in_the_store(farmers):
    target = [f"results/{SIMULATION}", "--config", "harvest=0.004"]
    farmers.edit("papers/farmers/model.py", "1 / p.elasticity,", "2 / p.elasticity,")
    farmers.snakemake(target[0], "--touch")
    farmers.snakemake(*target)
    assert farmers.number(SIMULATION, "impact_q") == 0.002
    shutil.rmtree(farmers.folder / ".snakemake")
    farmers.snakemake(*target)
    assert farmers.number(SIMULATION, "impact_q") == 0.004


def test_summary_delete_all_output_and_until(farmers):
    ours = set(farmers.readable()) - {"README.md"}
    assert {f"results/{name}" for name in ours} <= set(farmers.snakemake("--summary").split())
    (farmers.results / "farmers/figures/mine.png").touch()
    farmers.snakemake("--delete-all-output")
    assert set(farmers.readable()) == {"README.md", "farmers/figures/mine.png"}
    farmers.snakemake("--until", "solve")
    assert farmers.number(SOLUTION, "decay") == pytest.approx(2 / 3)
    assert SIMULATION not in farmers.readable()


def test_a_users_rule_writes_among_ours_and_follows_its_params_with_or_without_hooks(farmers):
    farmers.append("Snakefile", OWN_RULE.format(folder="results/farmers/tables") + "\nonstart:\n    print('my hook')\n")
    output = farmers.snakemake("mine", "--config", "elasticity=3")
    assert "my hook" in output
    assert computed(output) == {"solutions": 1}
    farmers.edit("Snakefile", '"first"', '"second"')
    assert farmers.build("mine", "--no-hooks", "--config", "elasticity=3") == {}
    assert farmers.readable()["farmers/tables/mine.csv"] == b"second"
    assert farmers.build("mine", "--no-hooks", "--config", "elasticity=9") == {"solutions": 1}


@pytest.mark.slow
def test_the_manuals_own_rule_runs(tmp_path):
    project = Project.new(tmp_path / "project", "pintus_wen")
    manual = (ROOT / "docs/own-rules.md").read_text(encoding="utf-8")
    project.append("Snakefile", "\n\n" + re.search(r"```snakemake\n(.*?)```", manual, re.DOTALL)[1])
    project.snakemake("land_price", "--config", "quarters=20")
    assert len(project.readable()["pintus_wen/tables/land_price.csv"].splitlines()) == 1 + 20


@pytest.mark.parametrize("place", ["include: RULES", "rule sweeps:"])
def test_a_configfile_directive_counts_and_the_command_line_wins(farmers, place):
    (farmers.folder / "mine.yaml").write_text("farmers: {elasticity: 4}\nmy_title: Land")
    farmers.edit("Snakefile", place, f'configfile: "mine.yaml"\n{place}')
    assert "no paper has my_title" in farmers.snakemake(f"results/{SOLUTION}")
    assert farmers.number(SOLUTION, "decay") == 0.8
    farmers.snakemake(f"results/{SOLUTION}", "--config", "farmers={elasticity: 1}")
    assert farmers.number(SOLUTION, "decay") == 0.5


def test_each_use_of_a_module_has_its_own_config(farmers):
    (farmers.folder / "outer.smk").write_text(
        'module low:\n    snakefile: "Snakefile"\n    config: {"elasticity": 1}\n\n'
        'module high:\n    snakefile: "Snakefile"\n    config: {"elasticity": 4}\n    prefix: "results/high"\n\n'
        "use rule * from low as low_*\nuse rule * from high as high_*\n"
    )
    command = ["low_all", f"results/high/results/{SOLUTION}", "--snakefile", "outer.smk"]
    farmers.snakemake(*command)
    assert farmers.number(SOLUTION, "decay") == 0.5
    assert farmers.number(f"high/results/{SOLUTION}", "decay") == 0.8
    assert "Nothing to be done" in farmers.snakemake(*command)


def test_a_second_user_can_build_in_a_group_writable_project(farmers):
    if os.geteuid() or not shutil.which("setpriv"):
        pytest.skip("giving the files to another user needs root and setpriv")
    farmers.call(["chown", "-hR", f"12345:{os.getegid()}", "."])
    farmers.call(["chmod", "-R", "g+w", "."])
    # Without its capabilities, root is one more member of the group.
    as_a_member = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    assert "not permitted" in farmers.call([*as_a_member, "touch", "-d", "2001-01-01", "Snakefile"], fails=True)
    output = farmers.call([*as_a_member, *SNAKEMAKE, "--cores", "2", "--config", "harvest=0.002"])
    assert computed(output)["simulations"] == 5


def test_a_folder_of_results_can_be_a_link_to_another_disk(farmers):
    if not os.access("/dev/shm", os.W_OK) or Path("/dev/shm").stat().st_dev == farmers.folder.stat().st_dev:
        pytest.skip("there is no second file system")
    figures, before = farmers.results / "farmers/figures", farmers.readable()
    shutil.rmtree(figures)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        figures.symlink_to(elsewhere)
        farmers.snakemake()
        assert Path(elsewhere, "responses.pdf").read_bytes() == before["farmers/figures/responses.pdf"]


def test_a_program_that_used_the_api_holds_no_lock(farmers, tmp_path):
    """It has no `if __name__` guard and no profile, so its job runs in a second Snakemake."""
    farmers = Project(farmers.folder.rename(tmp_path / "plain"))  # Snakemake starts that one with the folder unquoted
    again = [*SNAKEMAKE, "--cores", "1", f"results/{SOLUTION}", "--config", "elasticity=9"]
    (farmers.folder / "program.py").write_text(f"""
import subprocess
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, DAGSettings, ResourceSettings

with SnakemakeApi() as api:
    workflow = api.workflow(ResourceSettings(cores=1), ConfigSettings(config={{"elasticity": 9}}))
    workflow.dag(DAGSettings(targets={{"results/{SOLUTION}"}})).execute_workflow()
subprocess.run({again}, check=True, timeout=120)
""")
    output = farmers.call([sys.executable, "program.py"])
    assert "0 steady states, 1 solutions" in output
    assert "Nothing to be done" in output
    assert farmers.number(SOLUTION, "decay") == 0.9


def test_archive_needs_no_conda(farmers):
    farmers.call(["git", "init", "-q"])
    farmers.call(["git", "add", "."])
    farmers.snakemake("--archive", "project.tar.gz")
    with tarfile.open(farmers.folder / "project.tar.gz") as archive:
        assert {"Snakefile", PARAMS, "papers/farmers/model.py"} <= set(archive.getnames())


def on_a_terminal(project, *arguments):
    """The lines that stay on the screen, and all that was drawn."""
    screen, terminal = pty.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    environment = project.environment | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen([*SNAKEMAKE, "--cores", "2", *arguments], cwd=project.folder, env=environment, **streams):
        os.close(terminal)
        drawn = b""
        with suppress(OSError):  # how Linux ends a terminal's output
            while chunk := os.read(screen, 65536):
                drawn += chunk
    os.close(screen)
    text = drawn.decode()
    return text.count("\n") - text.count("\x1b[1A"), text


def test_a_terminal_shows_bars_and_the_summary_while_dry_runs_and_the_log_keep_reasons(farmers):
    farmers.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    assert "reason: Params have changed" in on_a_terminal(farmers, "-n")[1]
    lines, drawn = on_a_terminal(farmers)
    assert lines < 40
    assert "Total Progress" in drawn
    assert "Computed: 0 calibrations, 0 steady states, 2 solutions" in drawn[-400:]
    assert "reason: Params have changed" in max(farmers.folder.glob(".snakemake/log/*")).read_text(encoding="utf-8")


def test_rule_and_target_names_stay(farmers):
    names = """all sweeps farmers calibrate calibrate_to_targets steady_state compile solve simulate solve_sweeps
    collect_sweep figures tables scorecard page publish result_file run_benchmark benchmark stress_paper stress"""
    assert set(names.split()) <= set(farmers.snakemake("--list-rules").split())


@pytest.mark.slow
def test_a_project_of_the_first_release_runs_with_its_own_rules_and_papers(tmp_path):
    project = Project.new(tmp_path / "project", "farmers")
    shutil.copytree(REFERENCE / "first_project", project.folder, dirs_exist_ok=True)
    project.append("workflow/rules/exhibits.smk", OWN_RULE.format(folder="mine"))
    project.edit("Snakefile", "build.for_report,", 'build.for_report,\n        "mine/mine.csv",')
    files = {
        file: file.read_bytes() for file in [project.folder / "Snakefile", *project.folder.glob("workflow/*/*.smk")]
    }
    assert project.build()["solutions"] == 5
    assert (project.folder / "mine/mine.csv").read_text() == "first"
    assert "index.html" in project.readable()
    # Its profile turns off the trigger that sees this.
    project.edit(PARAMS, "elasticity: 2", "elasticity: 3")
    assert project.build("mine") == {"solutions": 1}
    assert project.number(SOLUTION, "decay") == 0.75
    assert all(file.read_bytes() == content for file, content in files.items())

"""What `init` writes, and how a project and its parameter files are found."""

import base64
import csv
import hashlib
import importlib.metadata
import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import parse_wheel_filename

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.config import package_wheel, project
from creditcycles.config.scaffold import write_project
from support import ROOT, SMALL_MODEL


def git(folder, *arguments):
    settings = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    return subprocess.run(["git", *settings, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout


def commit_all(folder):
    git(folder, "init")
    git(folder, "add", ".")
    git(folder, "commit", "-m", "Start")


def wheel_of(folder):
    (wheel,) = folder.glob("envs/*.whl")
    return wheel


def test_a_clone_has_the_package_and_the_means_to_install_it(tmp_path):
    first = tmp_path / "first"
    first.mkdir()
    (first / ".gitignore").write_text("*.whl\n")
    (first / "README.md").write_text("Mine")
    write_project(first)
    commit_all(first)
    git(tmp_path, "-c", "core.autocrlf=true", "clone", "first", "clone")
    envs = tmp_path / "clone/envs"
    assert os.access(envs / "run", os.X_OK)
    assert (envs / "run").read_bytes() == (ROOT / "envs/run").read_bytes()
    assert (envs / "package.txt").read_text().splitlines()[-1] == f"./{wheel_of(envs.parent).name}"
    assert "-r package.txt" in (envs / "environment.yaml").read_text()
    assert (envs.parent / "README.md").read_text() == "Mine"
    assert "envs/run snakemake" in (envs / "README.md").read_text()


def test_the_wheel_is_valid_and_holds_the_code_that_runs(tmp_path):
    path = package_wheel.write(tmp_path)
    _, version, _, _ = parse_wheel_filename(path.name)
    assert version.public == cc.__version__
    with zipfile.ZipFile(path) as wheel:
        assert wheel.read("creditcycles/api.py") == (ROOT / "workflow/creditcycles/api.py").read_bytes()
        packed = wheel.namelist()
        information = zipfile.Path(wheel, f"creditcycles-{version}.dist-info/")
        *rows, last = csv.reader((information / "RECORD").read_text().splitlines())
        assert [row[0] for row in (*rows, last)] == packed
        for name, checksum, _ in rows:
            expected = base64.urlsafe_b64encode(hashlib.sha256(wheel.read(name)).digest()).decode()
            assert checksum == f"sha256={expected.rstrip('=')}"
        installed = importlib.metadata.PathDistribution(information)
        assert {"snakemake", "numba"} <= {Requirement(each).name for each in installed.requires}
        assert [each.value for each in installed.entry_points] == ["creditcycles.__main__:main"]


def test_a_project_made_from_a_projects_wheel_has_the_same_wheel_until_the_code_is_edited(tmp_path):
    def init(name):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        subprocess.run([sys.executable, "-m", "creditcycles", "init", name], env=environment, check=True)
        return wheel_of(tmp_path / name)

    original = package_wheel.write(tmp_path)
    with zipfile.ZipFile(original) as wheel:
        wheel.extractall(tmp_path / "site")
    assert init("same").read_bytes() == original.read_bytes()

    with (tmp_path / "site/creditcycles/words.py").open("a") as file:
        file.write("EDITED = True\n")
    source = {"url": "https://me:secret@example.org/x.git", "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
    (next(tmp_path.glob("site/*.dist-info")) / "direct_url.json").write_text(json.dumps(source))
    edited = init("edited")
    assert edited.name != original.name
    assert "EDITED" in zipfile.Path(edited, "creditcycles/words.py").read_text()
    noted = (tmp_path / "edited/envs/package.txt").read_text()
    assert "commit abc123" in noted
    assert "secret" not in noted


def test_the_origin_of_a_checkout_tells_of_uncommitted_edits(tmp_path, monkeypatch):
    monkeypatch.setattr(package_wheel, "ORIGINALS", tmp_path)
    Path("pyproject.toml").write_text("")
    commit_all(tmp_path)
    assert package_wheel.origin().endswith(f"commit {git(tmp_path, 'rev-parse', 'HEAD')[:12]}")
    Path("pyproject.toml").write_text("# edited")
    assert package_wheel.origin().endswith("with uncommitted edits")


@pytest.mark.parametrize("python", ["3.11.9", "3.13.1"])
@pytest.mark.parametrize(("system", "machine"), [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64")])
def test_each_platform_has_one_pin_of_each_requirement_and_it_fits(python, system, machine):
    platform = {"python_full_version": python, "sys_platform": system, "platform_machine": machine}

    def that_apply(lines):
        return [each for each in map(Requirement, lines) if not each.marker or each.marker.evaluate(platform)]

    pins = that_apply((ROOT / "envs/requirements.txt").read_text().splitlines())
    versions = {each.name: str(each.specifier).removeprefix("==") for each in pins}
    assert len(versions) == len(pins)
    for needed in that_apply(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert versions[needed.name.lower()] in needed.specifier


@pytest.mark.parametrize(
    "name", ["pintus_wen.yml", "pintus_wen.YAML", "Pintus-Wen.yaml", "pintus_wen.yaml.txt", "pintus_wen.yaml.yaml"]
)
def test_a_parameter_file_under_a_wrong_name_is_never_passed_over(name):
    Path("params").mkdir()
    Path("params", name).write_text("habit: 0.5")
    for call in (lambda: cc.solve("pintus_wen"), lambda: project.studies(Path.cwd())):
        with pytest.raises(cc.ParameterError, match=rf"params/{name}: would not be read. Name it pintus_wen.yaml"):
            call()


def test_a_second_parameter_file_is_refused_and_a_backup_is_not(capsys):
    Path("params").mkdir()
    for name in ("pintus_wen.yaml", "pintus_wen.yaml.bak", "pintus_wen.yaml~"):
        Path("params", name).write_text("habit: 0.5")
    assert list(project.models(Path.cwd())) == ["pintus_wen"]
    Path("params/pintus_wen.yml").write_text("habit: 0.6")
    assert main(["check", "params/pintus_wen.yml"]) == 1
    assert "beside pintus_wen.yaml" in capsys.readouterr().err


def test_a_project_with_no_parameter_file_is_still_a_project(tmp_path, capsys):
    write_project(tmp_path)
    shutil.rmtree("params")
    assert main(["check"]) == 1
    assert "creditcycles add FILE" in capsys.readouterr().err
    Path("small.mod").write_text(SMALL_MODEL)
    assert main(["add", "small.mod"]) == 0
    assert list(project.studies(tmp_path)) == ["small"]

"""The cluster profile on a real Slurm: one node, on loopback, started and stopped here. Run with `-m slurm`."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import PAPERS, SNAKEMAKE, Project, computed, wait_for

pytestmark = pytest.mark.slurm
PROFILE = ["--profile", "workflow/profiles/slurm"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def slurm():
    """The environment variables that lead to the cluster."""
    assert os.geteuid() == 0, "starting Slurm needs root"
    assert shutil.which("slurmctld"), "install slurmctld, slurmd, slurm-client and munge"
    home = Path(tempfile.mkdtemp())
    home.chmod(0o755)
    settings = {
        "ClusterName": "creditcycles",
        "SlurmctldHost": "localhost(127.0.0.1)",
        "CommunicationParameters": "NoInAddrAny,NoCtldInAddrAny",
        "SlurmctldPort": free_port(),
        "SlurmdPort": free_port(),
        "SlurmUser": "root",
        "AuthInfo": f"socket={home}/auth",
        **dict.fromkeys(["StateSaveLocation", "SlurmdSpoolDir"], home),
        **{f"{daemon}PidFile": home / f"{daemon}.pid" for daemon in ("Slurmctld", "Slurmd")},
        "ProctrackType": "proctrack/linuxproc",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU_Memory",
        "SlurmdParameters": "config_overrides",
        "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
        "PartitionName": "tests Nodes=ALL Default=YES State=UP",
    }
    (home / "slurm.conf").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    # Inside a job Snakemake clears the SLURM_ variables before it calls srun.
    (home / "srun").write_text(f'#!/bin/sh\nexport SLURM_CONF={home}/slurm.conf\nexec {shutil.which("srun")} "$@"\n')
    (home / "srun").chmod(0o755)
    variables = {"SLURM_CONF": str(home / "slurm.conf"), "PATH": f"{home}{os.pathsep}{os.environ['PATH']}"}
    options = {"env": os.environ | variables, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

    subprocess.run(["mungekey", "--create", f"--keyfile={home}/key"], check=True)
    files = [f"--{name}-file={home}/{name}" for name in ("key", "pid", "seed")]
    daemons = [subprocess.Popen(["munged", "--foreground", "--force", f"--socket={home}/auth", *files], **options)]
    try:
        wait_for((home / "auth").exists, 20)
        daemons += [
            subprocess.Popen(command, **options)
            for command in (["slurmctld", "-D"], ["slurmd", "-D", "-N", "localhost"])
        ]
        wait_for(lambda: b"idle" in subprocess.run(["sinfo"], env=options["env"], capture_output=True).stdout, 60)
        yield variables
    finally:
        subprocess.run(["scancel", "--partition=tests"], **options)
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()
        shutil.rmtree(home)


def project_with_slow_points(folder):
    project = Project.new(folder, "farmers", "pintus_wen")
    project.edit(
        "papers/farmers/model.py",
        "    decay = p.elasticity /",
        "    __import__('time').sleep(2)\n    decay = p.elasticity /",
    )
    project.edit("params/farmers.yaml", "[0.5, 1, 4]", "[3, 4, 5, 6, 7, 8]")
    return project


def sweeps_and_exhibits(project):
    """Without the points and parts, which a laptop and a cluster cut differently."""
    files = {name: content for name, content in project.readable().items() if name.count("/") == 2}
    assert any("/sweeps/" in name for name in files)
    return files


def test_a_cancelled_job_is_resumed_and_results_equal_local_ones(slurm, tmp_path):
    local, cluster = (project_with_slow_points(tmp_path / name) for name in ("local", "cluster"))
    local.snakemake("sweeps")
    cluster.environment |= slurm

    sweep = "results/farmers/sweeps/elasticity.nc"
    first = cluster.start([*SNAKEMAKE, *PROFILE, "--retries", "0", sweep])
    wait_for(lambda: first.poll() is not None or len(cluster.stored("solution")) >= 2)
    cluster.call(["scancel", "--partition=tests"])
    assert "CANCELLED" in first.communicate(timeout=300)[0]
    assert first.returncode
    finished = cluster.stored("solution")
    assert 2 <= len(finished) < 6

    second = cluster.start([*SNAKEMAKE, *PROFILE, sweep])
    assert any("Building DAG" in line for line in second.stdout)
    # The jobs go on with the values that the run began with.
    cluster.edit("params/farmers.yaml", "elasticity: 2", "rate: 1.5")
    assert computed(second.communicate(timeout=300)[0])["solutions"] == 6 - len(finished)
    cluster.edit("params/farmers.yaml", "rate: 1.5", "elasticity: 2")
    assert finished <= cluster.stored("solution")
    cluster.call([*SNAKEMAKE, *PROFILE, "sweeps"])
    assert sweeps_and_exhibits(cluster) == sweeps_and_exhibits(local)

    # A scenario's solve and simulation are jobs of their own, and a forced one computes on its node.
    scenario = [*SNAKEMAKE, *PROFILE, "results/farmers/baseline/simulation.nc"]
    assert computed(cluster.call(scenario)) == {}
    assert computed(cluster.call([*scenario, "--forcerun", "simulate"])) == {"simulations": 1}


def test_the_shipped_sweeps_take_at_most_25_jobs_and_equal_local_ones(slurm, tmp_path):
    local, cluster = (Project.new(tmp_path / name, *PAPERS) for name in ("local", "cluster"))
    local.snakemake("sweeps")
    cluster.environment |= slurm
    output = cluster.call([*SNAKEMAKE, *PROFILE, "sweeps"])
    assert 10 <= output.count("has been submitted with SLURM jobid") <= 25
    assert sweeps_and_exhibits(cluster) == sweeps_and_exhibits(local)

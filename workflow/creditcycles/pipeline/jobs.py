"""A plan: the jobs of a build and the readable files that come of them. Plain data, quick to load."""

import hashlib
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from creditcycles.code_digest import PACKAGE

FOLDER = "results/.store/jobs"
SHARED = "all_papers"  # stands where a paper's name does, for what belongs to no one paper


@dataclass
class Job:
    """A batch of one rule's work. It computes those of its entries that the store lacks."""

    name: str  # rule/paper/batch
    makes: list[str]
    needs: list[str]
    work: Any
    megabytes: float = 0
    seconds: float = 0

    @property
    def rule(self) -> str:
        return self.name.split("/")[0]

    @property
    def paper(self) -> str:
        return self.name.split("/")[1]


def receipt(name: str) -> str:
    """The output that Snakemake sees. Results are not outputs, as Snakemake deletes those before a job."""
    return f"{FOLDER}/{name}.done"


def task_file(name: str) -> Path:
    return Path(f"{FOLDER}/{name}.json")


@dataclass
class Plan:
    code: str
    papers: list[str]
    jobs: dict[str, Job] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # path under results/: its entry
    targets: dict[str, list[str]] = field(default_factory=dict)  # target: the jobs that publish it
    captions: dict[str, str] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)  # of cached sweep points
    checked: list[str] = field(default_factory=list)  # the papers that `snakemake stress` can try
    notes: list[str] = field(default_factory=list)


def code_fingerprint(project: Path) -> str:
    """Changes with any byte of the package or of the project's own papers."""
    fingerprint = hashlib.sha256(sys.version.split()[0].rpartition(".")[0].encode())
    for root in (PACKAGE, project / "papers"):
        for file in sorted(root.rglob("*.*")):
            if file.suffix in (".py", ".csv", ".yaml", ".html", ".css", ".js") and file.name[0] != ".":
                fingerprint.update(str(file.relative_to(root)).encode() + file.read_bytes())
    return fingerprint.hexdigest()[:24]

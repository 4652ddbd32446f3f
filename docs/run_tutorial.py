"""Follow docs/tutorial.md as a reader would. `python docs/run_tutorial.py` also remakes its pictures.

A block of the page is a step if its language is one of these:

    sh        commands, which are run one by one
    python    code, which shares its names with the blocks before it
    output    lines that the step before it must print, in this order; a line of dots stands for any others

A block under a line that holds only a path in backquotes is saved to that file.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

DOCS = Path(__file__).resolve().parent
PAGE = DOCS / "tutorial.md"
BLOCK = re.compile(r"(?:^`([\w/.]+)`\n\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PICTURE_WIDTH = 900  # pixels
PICTURE_COLOURS = 64  # enough for lines and text, and it keeps the files small


class Block(NamedTuple):
    file: str  # where it is saved, or ""
    language: str
    text: str


@dataclass
class Session:
    """What the reader has after the last step."""

    folder: Path  # the working directory
    names: dict[str, Any] = field(default_factory=dict)  # those of the Python session
    outputs: list[tuple[str, str]] = field(default_factory=list)  # what the page shows, and what was printed


def _run_command(line: str, session: Session) -> str:
    program, *arguments = shlex.split(line, comments=True)
    if program == "cd":
        session.folder = (session.folder / arguments[0]).resolve()
        return ""
    if program == "pdflatex" and not shutil.which(program):
        return ""
    # The commands must be those of this Python's environment, and the package that of this checkout.
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": str(DOCS.parent / "workflow"),
    }
    done = subprocess.run(
        [program, *arguments],
        cwd=session.folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise RuntimeError(f"`{line}` failed:\n{done.stdout[-5000:]}")
    return done.stdout


def _run_python(code: str, session: Session) -> str:
    printed = io.StringIO()
    with contextlib.chdir(session.folder), contextlib.redirect_stdout(printed):
        exec(code, session.names)
    return printed.getvalue()


def follow(folder: Path) -> Session:
    """Take every step, starting in an empty folder."""
    session = Session(folder)
    printed = ""
    for block in map(Block._make, BLOCK.findall(PAGE.read_text(encoding="utf-8"))):
        if block.file:
            (session.folder / block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "sh":
            printed = "".join(_run_command(line, session) for line in block.text.splitlines())
        elif block.language == "python":
            printed = _run_python(block.text, session)
        elif block.language == "output":
            session.outputs.append((block.text, printed))
    return session


def _note_side_by_side(project: Path) -> None:
    """Write note.png, with the pages of note.pdf in a row. It needs poppler's `pdftoppm`."""
    subprocess.run(["pdftoppm", "-png", "-r", "110", "note.pdf", "page"], cwd=project, check=True)
    pages = [Image.open(file) for file in sorted(project.glob("page-*.png"))]
    gap = 10  # pixels
    width, height = pages[0].size
    sheet = Image.new("RGB", (len(pages) * (width + gap) + gap, height + 2 * gap), "lightgrey")
    for position, page in enumerate(pages):
        sheet.paste(page, (gap + position * (width + gap), gap))
    sheet.save(project / "note.png")


def _save_small(source: Path, target: Path, width: int) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((width, width), Image.Resampling.LANCZOS)
    picture.quantize(PICTURE_COLOURS, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def remake_pictures(project: Path) -> None:
    """Each picture that the page shows is the file of that name which the steps wrote."""
    _note_side_by_side(project)
    for link in re.findall(r"!\[.*?\]\((.*?)\)", PAGE.read_text(encoding="utf-8")):
        target = DOCS / link
        target.parent.mkdir(exist_ok=True)
        width = 2 * PICTURE_WIDTH if target.name == "note.png" else PICTURE_WIDTH
        _save_small(project / target.name, target, width)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        checkout = Path(temporary) / "checkout"
        checkout.mkdir()
        remake_pictures(follow(checkout).folder)

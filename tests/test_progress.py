"""A progress bar is drawn only where someone can watch it."""

import io
import sys

import pytest

from creditcycles import progress
from support import wait_for


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "enabled", True)


def test_a_terminal_gets_a_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.Progress("Solving") as bar:
        bar.say("steady state")
        wait_for(lambda: "steady state" in sys.stderr.getvalue(), seconds=60)
    assert "Solving" in sys.stderr.getvalue()


def test_a_pipe_gets_none(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    with progress.Progress("Solving", 3) as bar:
        assert list(bar.over("abc")) == ["a", "b", "c"]
        assert not bar._thread.is_alive()
    assert sys.stderr.getvalue() == ""

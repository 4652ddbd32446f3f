import itertools
import warnings
from pathlib import Path

import pytest

import creditcycles as cc
from support import REFERENCE


@pytest.fixture
def solve():
    """Solves one of path_models/ after some edits, and with more statements at its end. The file is then deleted."""
    numbers = itertools.count()

    def solve_edited(name, *edits, then="", **keys):
        text = (REFERENCE / "path_models" / f"{name}.mod").read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        file = Path(f"model_{next(numbers)}.mod")
        file.write_text(text + then, encoding="utf-8")
        if keys.get("method") == "piecewise":
            keys["simulated_periods"] = 2000
        with warnings.catch_warnings(action="ignore", category=cc.ResultWarning):
            run = cc.solve(file, **keys)
        file.unlink()
        return run

    return solve_edited

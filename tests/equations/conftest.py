import pytest

from support import solve_text


@pytest.fixture
def value():
    """The parameter p after some lines of a file that also has the parameter q."""

    def of(lines, **keys):
        run = solve_text(f"var level; parameters p q;\n{lines}\nmodel; level = p; end;", **keys)
        return float(run["steady_state"]["level"])

    return of

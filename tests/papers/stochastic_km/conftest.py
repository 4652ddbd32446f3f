import pytest

from support import run


@pytest.fixture(scope="session")
def baseline():
    return run("stochastic_km")


@pytest.fixture(scope="session")
def published_grid():
    return run("stochastic_km", method="published")

from functools import cache

import pytest
import yaml

from creditcycles.papers import catalogue
from support import run


@pytest.fixture(scope="session")
def model():
    return catalogue.find("cao_alvira")


@pytest.fixture(scope="session")
def scenarios(model):
    return yaml.safe_load((model.folder / "experiments.yaml").read_text(encoding="utf-8"))["scenarios"]


@pytest.fixture(scope="session")
def solved(scenarios):
    """A shipped scenario by name, solved once."""
    return cache(lambda name: run("cao_alvira", **scenarios[name]))

import pytest

from support import Project


class OneWorker(Project):
    """A second worker takes longer to start than the tiny paper takes to build. A test that needs two says so."""

    def snakemake(self, *arguments, cores=1, **options):
        return super().snakemake(*arguments, cores=cores, **options)


@pytest.fixture
def farmers(farmers):
    return OneWorker(farmers.folder)

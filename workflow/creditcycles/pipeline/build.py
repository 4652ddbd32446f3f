"""The names that a project of the first release imports. Nothing in the package imports this module."""

from creditcycles.scheduling.first_release import FirstReleaseBuild as Build
from creditcycles.scheduling.first_release import python

__all__ = ["Build", "python"]

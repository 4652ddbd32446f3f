"""The failures that a user is told about in plain words."""

from enum import StrEnum

SOLVED = "solved"  # the status of a sweep's point that has an equilibrium


class UserError(Exception):
    """Anything that is reported as a message and not as a traceback."""


class ParameterError(UserError, ValueError):
    """A parameter file, an override or an argument that cannot be used."""


class ResultError(UserError, OSError):
    """A result that is missing, damaged or written by a newer version."""


class StaleResultWarning(UserWarning):
    """A loaded result was computed from other parameters, or by other code, than the project now has."""


class ResultWarning(UserWarning):
    """A caveat on the numbers. Its message names the results that it affects."""


class Reason(StrEnum):
    """Why an economy has no usable equilibrium. These words are a sweep's `status`; a paper may use others."""

    NO_STEADY_STATE = "no steady state"
    NO_PATH = "no path"
    INDETERMINATE = "indeterminate"
    EXPLOSIVE = "explosive"
    CONSTRAINT_SLACK = "constraint slack"
    INFEASIBLE = "infeasible"
    NOT_ERGODIC = "not ergodic"
    GRID_EDGE = "mass at grid edge"
    NOT_CONVERGED = "not converged"
    EQUATIONS_NOT_MET = "equations not met"
    TARGET_UNREACHABLE = "target unreachable"


class NoEquilibrium(UserError):
    """The economy has no usable equilibrium: `reason` is the kind, `detail` the violated condition."""

    def __init__(self, reason: Reason | str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = " ".join(str(reason).split())
        if self.reason in ("", SOLVED):
            raise ValueError(f"NoEquilibrium needs a reason in a few words, and '{self.reason}' is none.")
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"

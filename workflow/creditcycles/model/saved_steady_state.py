"""The check that a steady state which Dynare saved is one of the file's equations."""

from functools import lru_cache

from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.steady_state import find_steady_state

# Dynare accepts residuals of 6e-6, and ill-conditioned equations can make that a far larger error in a variable.
_RELATIVE_GAP = 1e-3
_ABSOLUTE_GAP = 1e-4


@lru_cache(maxsize=16)
def require_saved_steady_state(file: ModelFile) -> None:
    """The search starts from the saved values, so it ends beside them if they solve the equations."""
    assert file.saved_steady_state is not None
    remedy = "Run the model file in Dynare again, and give the results that it saves"
    try:
        found = find_steady_state(file, {}).setup.values
    except NoEquilibrium as failure:
        detail = f"the one in values_from does not solve the equations, and {failure.detail}. {remedy}"
        raise NoEquilibrium(Reason.NO_STEADY_STATE, detail) from None
    for name, saved in file.saved_steady_state.items():
        if not abs(found[name] - saved) <= _RELATIVE_GAP * abs(saved) + _ABSOLUTE_GAP:
            raise NoEquilibrium(
                Reason.NO_STEADY_STATE,
                f"the one in values_from does not solve the equations of {file.place.file}. It has {name} = "
                f"{saved:.6g}, and they give {found[name]:.6g}. {remedy}",
            )

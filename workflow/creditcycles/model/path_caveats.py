"""What can spoil an exact or a piecewise path, in words. A text is empty where nothing is found."""

import numpy as np

from creditcycles.equations.model_file import ModelFile
from creditcycles.model import path_inputs
from creditcycles.model.linearisation import pencil_of
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.words import listed

NOT_AT_REST = 1e-3  # of a variable's largest deviation, left in the last period of a path
_NEGLIGIBLE = 1e-6  # of a variable's scale


def looks_ahead(steady: SteadyState) -> bool:
    """Whether any variable has a lead. If none has, a path does not depend on its end."""
    return len(pencil_of(steady.model).forward) > 0


def on_histval(steady: SteadyState, scale: FloatArray) -> str:
    left_out = path_inputs.left_out_of_histval(steady, scale)
    if not left_out:
        return ""
    return (
        f"As in Dynare, what histval leaves out starts at zero, and not at its steady state: {listed(left_out)}. "
        "Give each a value in histval."
    )


def on_period_zero(steady: SteadyState) -> str:
    ignored = path_inputs.ignored_in_period_zero(steady)
    if not ignored:
        return ""
    return (
        f"As in Dynare, what the shocks block gives {listed(ignored)} in period 0 has no effect, although the model "
        "has its lag. Give that value in histval or initval."
    )


def on_the_start(steady: SteadyState, scale: FloatArray) -> list[str]:
    """What holds for the path of every method."""
    return [on_histval(steady, scale), on_period_zero(steady)]


def on_linearisation(file: ModelFile) -> str:
    if not file.linear_path or file.horizon is None:
        return ""
    return (
        "The file asks for linear_approximation, so the path is that of the linearised equations, in which no "
        "constraint can switch. Remove the option for the exact path."
    )


def on_the_horizon(steady: SteadyState, scale: FloatArray, deviations: FloatArray) -> str:
    """`deviations` is the whole path (period, variable), less the steady state."""
    if not looks_ahead(steady):
        return ""
    system = steady.model.system
    last = np.abs(deviations[-1]) / scale
    if last.max() <= _NEGLIGIBLE:
        return ""
    largest = np.abs(deviations).max(axis=0) / scale
    left = last / (largest + _NEGLIGIBLE)

    # A long lag, such as e(-8), may still hold a shock that has reached none of the file's own variables.
    own = np.arange(len(system.variables) - len(system.auxiliaries))
    for columns in (own, pencil_of(steady.model).back):
        if left[columns].max(initial=0) > NOT_AT_REST:
            column = columns[left[columns].argmax()]
            return (
                f"The path has not come to rest by its horizon, so its end shapes it. In period {len(deviations)}, "
                f"{system.variables[column]} still has {left[column]:.1%} of its largest deviation. Raise "
                "`periods`, and see that `steady;` follows initval or endval."
            )
    return ""


def on_a_lasting_change(horizon: int, change: float) -> str:
    """`change` is how far the last lengthening of the horizon moved the path, as a share of a variable's movement."""
    return (
        f"The path does not return to the steady state, and its far future still shapes it. Lengthening it to "
        f"{horizon:,} periods moved a variable by {change:.1e} of its largest deviation. Write the lasting change with "
        "endval and `steady;`."
    )


def _in_steady_state_operator(steady: SteadyState) -> IntArray:
    """The variables x for which the equations have STEADY_STATE(x)."""
    model = steady.model
    first = 3 * model.size + len(model.system.shocks)
    return np.unique(model.columns[(model.rows < model.size) & (model.columns >= first)]) - first


def on_ignored_end(steady: SteadyState, scale: FloatArray) -> str:
    """For a path that ends in the steady state, whatever values the file ends with."""
    is_elsewhere = np.abs(path_inputs.terminal_levels(steady) - steady.levels) > path_inputs.SAME_LEVEL * scale
    if not looks_ahead(steady):
        is_elsewhere = is_elsewhere[_in_steady_state_operator(steady)]
    if not is_elsewhere.any():
        return ""
    block = "initval" if steady.setup.start is None else "endval"
    return (
        f"The values of {block} are not a steady state. This path ends in the steady state, and not at them. Write "
        f"`steady;` after {block}."
    )


def on_steady_state_operator(file: ModelFile, reference: SteadyState, scale: FloatArray, is_steady: bool) -> str:
    """`is_steady` says whether the reference point is a steady state, or only stands in for one."""
    if reference.setup.end is None or file.linear_path:
        return ""
    model = reference.model
    used = _in_steady_state_operator(reference)
    if is_steady:
        gaps = np.abs(path_inputs.terminal_levels(reference) - reference.levels) / scale
        used = used[gaps[used] > _NEGLIGIBLE]
    if len(used) == 0:
        return ""
    names = listed(f"STEADY_STATE({model.system.variables[column]})" for column in used)
    return (
        f"On the path, {names} takes the value that the file ends with, as in Dynare, and that is not the steady "
        "state. Write `steady;` after the last initval or endval."
    )

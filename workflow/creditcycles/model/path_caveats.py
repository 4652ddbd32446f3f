"""What can spoil an exact path, in words. Each function gives an empty text where it finds nothing."""

import numpy as np

from creditcycles.equations.model_file import ModelFile
from creditcycles.model import path_inputs
from creditcycles.model.linearisation import pencil_of
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray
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
    count = len(system.variables) - len(system.auxiliaries)
    last = np.abs(deviations[-1, :count]) / scale[:count]
    if last.max() <= _NEGLIGIBLE:
        return ""
    largest = np.abs(deviations[:, :count]).max(axis=0) / scale[:count]
    left = last / (largest + _NEGLIGIBLE)
    if left.max() <= NOT_AT_REST:
        return ""
    return (
        f"The path has not come to rest by its horizon, so its end shapes it. In period {len(deviations)}, "
        f"{system.variables[left.argmax()]} still has {left.max():.1%} of its largest deviation. Raise "
        "`periods`, and see that `steady;` follows initval or endval."
    )


def on_steady_state_operator(file: ModelFile, reference: SteadyState, scale: FloatArray, is_steady: bool) -> str:
    """`is_steady` says whether the reference point is a steady state, or only stands in for one."""
    if reference.setup.end is None or file.linear_path:
        return ""
    model = reference.model
    first = 3 * model.size + len(model.system.shocks)
    used = np.unique(model.columns[(model.rows < model.size) & (model.columns >= first)]) - first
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

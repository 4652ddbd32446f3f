import numpy as np
import pytest

from creditcycles.numerics.scalar_root import ABOVE, BELOW, JUMP, ROOT, SEARCHING, UNDEFINED, advance, begin


def chase(function, guess, lowest=-1e3, highest=1e3):
    search = begin(guess, 0.01, lowest, highest, 1e-13)
    while search.status == SEARCHING:
        search = advance(search, function(search.x))
    return search


@pytest.mark.parametrize("guess", [-4.0, 0.7, 3.0])
def test_a_smooth_root_is_found_in_few_trials(guess):
    search = chase(lambda x: np.sinh(x) - 1, guess)
    assert search.x == pytest.approx(np.arcsinh(1), abs=1e-12)
    assert search.trials < 20
    assert search.status == ROOT


@pytest.mark.parametrize(
    ("function", "bounds", "x", "status"),
    [
        (lambda x: x + 1, {"lowest": 0.0}, 0, BELOW),
        (lambda x: x - 9, {"highest": 5.0}, 5, ABOVE),
        (lambda x: x, {"lowest": 0.0}, 0, ROOT),
        (lambda x: 1e5 * (x**2 - 2), {"lowest": 0.0}, np.sqrt(2), ROOT),
        (lambda x: 1.0 if x > 0.3 else -1e-6, {}, 0.3, JUMP),
        (lambda x: np.nan, {}, 2, UNDEFINED),
    ],
)
def test_it_tells_a_root_from_a_bound_a_jump_and_nan(function, bounds, x, status):
    search = chase(function, 2.0, **bounds)
    assert (search.x, search.status) == (pytest.approx(x, abs=1e-12), status)

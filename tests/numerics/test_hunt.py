import numpy as np
import pytest

from creditcycles.numerics.hunt import advance, begin


def chase(function, guess, lowest=-1e3, highest=1e3):
    hunt = begin(guess, 0.01, lowest, highest, 1e-13)
    while not hunt.done:
        hunt = advance(hunt, function(hunt.x))
    return hunt


@pytest.mark.parametrize("guess", [-4.0, 0.7, 3.0])
def test_a_smooth_root_is_found_in_few_trials(guess):
    hunt = chase(lambda x: np.sinh(x) - 1, guess)
    assert hunt.x == pytest.approx(np.arcsinh(1), abs=1e-12)
    assert hunt.trials < 20


def test_a_root_out_of_bounds_gives_the_bound():
    assert chase(lambda x: x + 1, 2.0, lowest=0.0).x == 0
    assert chase(lambda x: x - 9, 2.0, highest=5.0).x == 5


def test_a_jump_and_an_undefined_function_end_the_hunt():
    assert chase(lambda x: 1.0 if x > 0.3 else -1e-6, 2.0).x == pytest.approx(0.3, abs=1e-12)
    assert chase(lambda x: np.nan, 2.0).trials == 1

"""What a stage may see of the parameters."""

import pytest

from creditcycles.papers import catalogue
from creditcycles.pipeline.stages import seen_by


def test_a_stage_cannot_read_a_later_key():
    model = catalogue.find("pintus_wen")
    values = model.defaults | {"beta": 0.6, "periods": 7}
    early = seen_by(model, "calibration", values)
    assert isinstance(early, model.paper.parameters) and early.beta == 0.6
    with pytest.raises(AttributeError, match="periods"):
        early.periods  # noqa: B018
    assert seen_by(model, "simulation", values).model_dump() == values

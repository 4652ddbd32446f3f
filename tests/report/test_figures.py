from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import RendererAgg

import creditcycles as cc
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.report import figures, generic_figures, style
from support import solve_text


def test_long_tick_labels_are_thinned_until_they_do_not_touch(tmp_path):
    with style.house_style():
        figure, axes = style.panels(1, 3)
        for panel in axes:
            panel.plot([-0.045, 0.045], [1.030769, 1.030772])
            panel.set_ylabel("a label\nof two lines")
            panel.locator_params(axis="x", nbins=4)
        figures.save(figure, {"settings": {}}, [tmp_path / "f.pdf", tmp_path / "f.png"])
        boxes = [label.get_window_extent() for label in axes[0].get_xticklabels()]
    assert len(boxes) > 1
    assert all(left.x1 + 5 < right.x0 for left, right in pairwise(boxes))


def test_measuring_a_figures_texts_makes_one_image_and_not_one_for_each(monkeypatch):
    images = []
    original = RendererAgg.__init__

    def counted(self, *arguments):
        images.append(arguments)
        original(self, *arguments)

    monkeypatch.setattr(RendererAgg, "__init__", counted)
    with style.house_style():
        figure, _ = style.blocks(2, 2)
        figures.tidy_axes(figure)
    assert len(images) == 1


@pytest.mark.parametrize("unit", [1, 1e-13])
def test_a_response_in_levels_is_drawn_in_percent_beside_one_in_logs_whatever_its_unit(unit):
    text = f"var Y z; varexo e; model; z = 0.5*z(-1) + e; Y = {unit}*exp(z); end; shocks; var e; stderr 0.01; end;"
    mine = solve_text(f"{text} steady_state_model; z = 0; Y = {unit}; end;")
    runs = {"mine": mine, "theirs": cc.solve("pintus_wen")}
    assert cc.plot(runs, "Y").axes[0].lines[0].get_ydata()[:2] == pytest.approx([1, 0.5])
    assert cc.plot(runs, "z").axes[0].lines[0].get_ydata()[:2] == pytest.approx([1, 0.5])


@pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")
def test_a_shock_with_no_variance_gets_no_row_of_responses():
    simulation = cc.solve("housing")["simulation"].to_dataset()
    run = Run(None, None, None, None, simulation)
    figure = generic_figures.responses(Inputs({"passive": run}), ())
    assert [part.get_suptitle() for part in figure.subfigs] == ["Housing demand", "Productivity", "Monetary policy"]

import io
from types import SimpleNamespace

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from windfolio.plots import allocation_chart, frontier_chart, label_text, mark
from windfolio.plots.dispatch import dispatch_chart
from windfolio.plots.fonts import fit_fonts


def test_the_frontier_has_its_spread_across_and_its_mean_up():
    ax = Figure().subplots()
    curve = SimpleNamespace(std=pd.Series([0.1, 0.2]), mean=pd.Series([0.3, 0.4]))
    frontier_chart(
        ax, curve, SimpleNamespace(std=pd.Series([0.5]), mean=pd.Series([0.25])), scale=10, unit="MW"
    )
    mark(ax, 1.5, 3.5, "Chosen", "black")
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[1, 3], [2, 4]], [[1.5, 3.5]]]
    assert ax.collections[0].get_offsets().tolist() == [[5, 2.5]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Standard deviation (MW)", "Mean output (MW)")


def test_the_bars_are_the_largest_sites_and_the_sum_of_the_rest():
    ax = Figure().subplots()
    allocation_chart(ax, pd.Series({"a": 5, "b": 40, "c": 0, "d": 30, "e": 15, "f": 10}), most=2)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "d", "3 more"]
    assert [bar.get_width() for bar in ax.patches] == [40, 30, 30]


def test_the_layers_of_a_schedule_stack_up_to_the_demand_and_the_surplus_lies_above():
    # Wind gives 3 GW in the first step and 14 GW in the second.
    gw = {"demand": [10, 10], "hydro": [1, 0], "discharge": [2, 0], "unserved": [4, 0], "charge": [0, 3]}
    top, bottom = Figure().subplots(2)
    dispatch_chart(top, bottom, 1000 * pd.DataFrame(gw | {"curtailed": [0, 1], "level": [0, 2.5]}))

    def upper_edge(layer):
        x, y = layer.get_paths()[0].vertices.T
        return [y[x == step].max() for step in (0, 1)]

    assert {layer.get_label(): upper_edge(layer) for layer in top.collections} == {
        "Wind": [3, 10],
        "Hydro": [4, 10],
        "Store": [6, 10],
        "Unserved": [10, 10],
        "Surplus": [10, 14],
    }
    assert upper_edge(bottom.collections[0]) == [0, 2.5]


def test_a_name_in_another_script_is_drawn_with_a_font_that_has_it():
    # Of the fonts that come with matplotlib, only STIX has this letter. A missing glyph would warn, and so fail.
    figure = Figure()
    with matplotlib.rc_context():
        figure.suptitle(name := label_text("の farm", "Rank 1"))
    fit_fonts(figure)
    figure.savefig(io.BytesIO(), format="png")
    assert name == "の farm"


def test_a_name_that_no_font_can_draw_gives_way_to_its_fallback():
    assert label_text("\U0010fffd", "Rank 1") == "Rank 1"

import io
from types import SimpleNamespace

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from windfolio.plots import frontier_chart, label_text, mark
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

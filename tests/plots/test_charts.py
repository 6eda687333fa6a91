from types import SimpleNamespace

import pandas as pd
from matplotlib.figure import Figure

from windfolio.plots import frontier_chart, mark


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

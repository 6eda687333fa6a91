import matplotlib.pyplot as plt
import pandas as pd

from windfolio.studies.wang2015.plan_figures import plan_panels


def test_zones_are_stacked_on_one_scale_and_spare_panels_hidden():
    small = pd.DataFrame({"North": [100, 100], "South": [0, 50]}, [2030, 2031])
    figure = plan_panels({"Small": small, "Large": 4 * small})
    first, _, spare = figure.axes
    assert [(bar.get_y(), bar.get_height()) for bar in first.patches] == [
        (0, 100),
        (0, 100),
        (100, 0),
        (100, 50),
    ]
    assert first.get_ylim()[1] > 600
    assert not spare.get_visible()
    plt.close(figure)

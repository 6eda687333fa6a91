"""What the plans of a study leave to the conventional plants."""

import numpy as np
import pandas as pd

LOAD_ALONE = "load_alone"


def plan_indicators(load: pd.Series, outputs: pd.DataFrame, installed: pd.Series) -> pd.DataFrame | None:
    """The indicators of Joubert (2016) for the load alone and for each plan; None if the load never exceeds 0.

    ``outputs`` is time by plan and ``installed`` is by plan, both in MW. The load is used as it is given.
    """
    from windfolio.adequacy import indicators

    if not (peak := load[outputs.notna().all(axis=1)].max()) > 0:
        return None
    capacities = {LOAD_ALONE: 0 * installed} | {plan: installed[[plan]] for plan in installed.index}
    # The thesis's 10 MW for a system of 10 to 100 GW, and in proportion for others.
    increment = 10.0 ** (np.floor(np.log10(peak)) - 3)
    found = indicators(load, outputs / installed, capacities, increment=increment)
    return found.rename(columns=lambda name: name if name.startswith("credit") else f"{name}_mw")

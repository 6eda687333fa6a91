"""The indicators of a residual load, as a table."""

from collections.abc import Sequence

import pandas as pd

from windfolio._moved import moved_from

#: The heading, with its unit, and the format of each indicator.
INDICATORS = {
    "wind_cf": ("Wind capacity factor", ".1%"),
    "solar_mw": ("PV (MW)", ",.0f"),
    "solar_share": ("PV's share of capacity", ".1%"),
    "std": ("Standard deviation (MW)", ",.0f"),
    "mean_abs_ramp": ("Mean ramp (MW)", ",.0f"),
    "credit": ("Credit, all hours", ".1%"),
    "credit_top": ("Credit, top 5% of hours", ".1%"),
    "peaker": ("Peakers (MW)", ",.0f"),
    "load_following": ("Load-following (MW)", ",.0f"),
    "base_load": ("Base load (MW)", ",.0f"),
    "conventional": ("All conventional (MW)", ",.0f"),
}


def _text(value: float, spec: str) -> str:
    if pd.isna(value):
        return ""
    # Whole MW would hide a small system.
    return format(value, ".3g" if spec.endswith("f") and abs(value) < 100 else spec)


def indicator_table(figures: pd.DataFrame, names: Sequence[str] = tuple(INDICATORS)) -> pd.DataFrame:
    """The indicators of some sitings, formatted for a reader.

    Parameters
    ----------
    figures : DataFrame
        Siting by indicator, as from :func:`windfolio.adequacy.indicators`.
    names : sequence of str
        The columns to show, in order; by default all that have a heading. Absent ones are skipped.

    Returns
    -------
    DataFrame
        Text, indicator by siting. The headings state the units.
    """
    rows = {
        INDICATORS[name][0]: [_text(x, INDICATORS[name][1]) for x in figures[name]]
        for name in names
        if name in figures
    }
    return pd.DataFrame(rows, figures.index).T


__getattr__ = moved_from(__name__)

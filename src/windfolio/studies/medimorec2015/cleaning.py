"""Take the records that no working anemometer could have made out of a mast's series."""

import pandas as pd

from windfolio.portfolio.samples import step_hours

FASTEST = 75.0


def clean(
    cups: pd.DataFrame, flags: pd.DataFrame | None = None, *, stuck_hours: float = 3.0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Remove the records that no working anemometer could have made.

    ``impossible`` is below 0 or above 75 m/s. ``stuck`` is one value for ``stuck_hours`` and at least three
    records. ``slow`` is under half of the other cups' median while that is above 3 m/s, as from ice or a failed
    bearing. ``flagged`` is listed in ``flags``. The thresholds are our choice.

    Parameters
    ----------
    cups : DataFrame
        Speeds in m/s, on regular stamps, by cup.
    flags : DataFrame, optional
        Rows of ``sensor`` (the start of a name, or "All"), ``start`` and ``stop``, which is included.
    stuck_hours : float
        The hours after which an unchanged value counts as stuck.

    Returns
    -------
    speeds : DataFrame
        ``cups`` with the bad records as NaN.
    counts : DataFrame
        By cup: the records removed, under the first rule that applied, and those ``kept``.
    """
    longest = max(stuck_hours / step_hours(cups), 3)
    run = cups.apply(lambda cup: cup.groupby(cup.ne(cup.shift()).cumsum()).transform("size"))
    impossible, stuck = (cups < 0) | (cups > FASTEST), run >= longest
    working = cups.mask(impossible | stuck)
    others = pd.DataFrame({name: working.drop(columns=name).median(axis=1) for name in cups})
    flagged = pd.DataFrame(False, cups.index, cups.columns)
    for flag in [] if flags is None else flags.itertuples():
        named = [name for name in cups if flag.sensor == "All" or name.startswith(flag.sensor)]
        flagged.loc[flag.start : flag.stop, named] = True
    rules = {
        "impossible": impossible,
        "stuck": stuck,
        "slow": (others > 3) & (cups < others / 2),
        "flagged": flagged,
    }
    removed = {}
    for rule, bad in rules.items():
        removed[rule] = (bad & cups.notna()).sum()
        cups = cups.mask(bad)
    return cups, pd.DataFrame(removed).assign(kept=cups.count())

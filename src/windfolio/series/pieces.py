"""What conversion hands to alignment: one source's values, on stamps that start their interval."""

from dataclasses import dataclass

import pandas as pd

from windfolio.formats.source import HOUR, Source, Variable, usual_step

_TO_MIDDLE = {"start": 0.5, "middle": 0, "instant": 0, "end": -0.5}


@dataclass(frozen=True, eq=False)
class Piece:
    """Values from one source, on stamps that start their interval. They are naive if the zone is unknown."""

    values: pd.DataFrame
    source: Source

    @property
    def step(self) -> pd.Timedelta:
        """The usual time between rows."""
        return usual_step(self.values.index)

    def period(self) -> str:
        """The file and the time that it covers, for messages."""
        index = self.values.index
        span = f"{index[0]:%Y-%m-%d %H:%M} to {index[-1]:%Y-%m-%d %H:%M}"
        return f"{self.source.where} " + (
            f"covers {span}" if self.source.dated else f"has {len(index):,} rows and no dates"
        )


def middles(source: Source, variable: Variable) -> pd.DatetimeIndex:
    """The moment that each value of ``variable`` describes."""
    return source.times + source.spans(variable) * _TO_MIDDLE[source.stamp_of(variable)]


def starts(source: Source, variable: Variable) -> pd.DatetimeIndex:
    """The start of the interval for which each value stands. An instant stands for the step that holds it."""
    step = source.step
    if source.stamp_of(variable) != "instant" and source.span(variable) == step:
        return middles(source, variable) - source.spans(variable) / 2
    moments = middles(source, variable)
    return (
        moments
        - (moments[0] - moments[0].floor(min(step, HOUR)))
        - (step - HOUR if source.stamp_of(variable) == "end" and step > HOUR else 0 * HOUR)
    )

"""What a notebook calls to show figures, quote numbers and record claims."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from windfolio.compendium.bookkeeping import RECORD_KEY, STATIC_VARIABLE
from windfolio.compendium.claim_table import claim_table
from windfolio.compendium.claims import Claim, judge
from windfolio.data import registry
from windfolio.errors import InputError, nearest_hint
from windfolio.plots import explorer, markup, use_style

DATA_LABELS = {
    "real": "Real data",
    "simulated": "Simulated data",
    "study": "The study's own inputs",
    "user": "Your own data",
    "none": "Illustration, no data",
}


class Chapter:
    """The page that a notebook writes. Creating one sets the figure style.

    Parameters
    ----------
    data : {"real", "simulated", "study", "user", "none"}
        What the figures, tables and claims rest on. Each call can name another kind.
    study : str, optional
        First author and year of the study whose claims are checked.
    needs : list of str
        Downloadable data sets that the chapter reads. Write the names out: the runner reads them from the
        source, and puts a page that says how to get them in the chapter's place if they are absent.
    size : {"binder", "full"}, optional
        The notebook's ``size`` parameter, to be checked.
    """

    def __init__(self, data: str, study: str = "", needs: Sequence[str] = (), size: str = "full") -> None:
        self.data, self.study = data, study
        self._label(data)
        self._claims: list[Claim] = []
        self._static = bool(os.environ.get(STATIC_VARIABLE))
        if size not in ("binder", "full"):
            raise InputError(f'The size is "binder" or "full", not {size!r}.')
        for name in needs:
            registry.dataset_folder(name)
            for file in registry.DATASETS[name].files:
                registry.dataset_path(name, file)
        use_style()

    def _label(self, data: str | None) -> str:
        data = data or self.data
        if data not in DATA_LABELS:
            raise InputError(f"There is no data kind {data!r}. {nearest_hint(data, DATA_LABELS)}")
        return DATA_LABELS[data]

    def quote(self, **values: object) -> None:
        """Make values available to the prose as ``{glue:text}`name```.

        Parameters
        ----------
        **values
            By name. Format numbers as they should read.
        """
        shown = {name: markup.number(value) for name, value in values.items()}
        if not self._static:
            # JupyterLab does not fill in the prose, so the reader finds the values here.
            _show("; ".join(f"<code>{name}</code> = {markup.text(value)}" for name, value in shown.items()))
            return
        # What myst_nb.glue emits; importing that would load all of Sphinx into every kernel.
        prefix = "application/papermill.record/"
        for name, value in shown.items():
            scrap = {"scrapbook": {"name": name, "mime_prefix": prefix}}
            display({f"{prefix}text/plain": f"'{value}'"}, raw=True, metadata=scrap)

    def say(self, words: str) -> None:
        """Show a paragraph of computed text.

        Parameters
        ----------
        words : str
            Plain text.
        """
        _show(f'<p class="wf-text">{markup.text(words)}</p>')

    def finding(self, sentence: str, data: str | None = None) -> None:
        """Show the chapter's main result, which the front page repeats.

        Parameters
        ----------
        sentence : str
            One computed sentence of plain text.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        """
        label = self._label(data)
        html = f'<p class="wf-finding">{markup.text(sentence)} <em class="wf-data">{label}</em></p>'
        _show(html, finding={"text": sentence, "label": label})

    def figure(self, figure: Figure, caption: str, *, alt: str, data: str | None = None) -> None:
        """Show a figure with its caption, its alt text and the kind of data it rests on.

        Parameters
        ----------
        figure : Figure
            It is closed once it has been drawn.
        caption : str
            Plain text that says what it shows.
        alt : str
            What a reader who cannot see the figure should know.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        """
        label = self._label(data)
        _show(markup.captioned(markup.image(figure, alt, label), caption, label))

    def table(
        self,
        frame: pd.DataFrame | pd.Series,
        caption: str,
        formats: markup.Formats | None = None,
        *,
        index: bool = True,
        data: str | None = None,
    ) -> None:
        """Show a table with its caption and the kind of data it rests on.

        Parameters
        ----------
        frame : DataFrame or Series
            The values. Put the units in the headings.
        caption : str
            Plain text that says what it shows.
        formats : str or mapping, optional
            A format spec such as ".1%", or one for each column.
        index : bool
            Show the row labels.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        """
        _show(
            markup.captioned(markup.table(frame, formats, index=index), caption, self._label(data), "table")
        )

    def explore(
        self,
        draw: explorer.Draw,
        values: Iterable[Any] | Mapping[str, Any],
        label: str,
        caption: str,
        *,
        alt: str,
        start: int | None = None,
        data: str | None = None,
    ) -> None:
        """Put a figure behind a slider.

        Parameters
        ----------
        draw : callable
            Takes one of ``values`` and returns a Figure.
        values : iterable or mapping
            The slider's stops, or a mapping of their names to them. The book holds a frame for each, so ten
            or so are enough.
        label : str
            The slider's name, with its unit.
        caption : str
            Plain text that says what it shows.
        alt : str
            What a reader who cannot see the figure should know.
        start : int, optional
            The position of the first stop shown, from 0; by default the middle.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        """
        options = values if isinstance(values, Mapping) else {markup.number(value): value for value in values}
        start = len(options) // 2 if start is None else start
        stamp = self._label(data)
        if self._static:
            _show(markup.captioned(explorer.frames(draw, options, start, label, alt, stamp), caption, stamp))
        else:
            display(explorer.widget(draw, options, start, label, alt, stamp))
            _show(markup.captioned("", caption, stamp))

    def claim(
        self, claim: str, *, data: str | None = None, study: str | None = None, **comparison: Any
    ) -> None:
        """Set a published statement against our result, and record the verdict. Running a cell again replaces it.

        Parameters
        ----------
        claim : str
            What is claimed, with its unit.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        study : str, optional
            First author and year, if not the chapter's.
        **comparison
            ``published`` (a number, a range, True or a name), ``ours``, and the ``source`` in the study. A
            number needs an absolute ``tolerance`` or a ``relative`` one. ``fitted`` says that the simulation
            was fitted to the value, and ``reason`` why it differs, if it does.
        """
        if not (study := study or self.study):
            raise InputError(f"Claim {claim!r} belongs to no study. Pass study= to Chapter.")
        new = judge(study, claim, data=data or self.data, **comparison)
        self._claims = [old for old in self._claims if (old.claim, old.data) != (claim, new.data)] + [new]
        if self._static:
            display(
                {"application/vnd.windfolio+json": {}},
                raw=True,
                metadata={RECORD_KEY: {"claim": asdict(new)}},
            )

    def claims(self) -> None:
        """Show the claims recorded so far."""
        _show(claim_table(map(asdict, self._claims)))


def _show(html: str, **record: Any) -> None:
    display({"text/html": html}, raw=True, metadata={RECORD_KEY: record} if record else None)

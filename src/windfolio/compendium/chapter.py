"""What a notebook calls to show figures, write computed sentences and record claims."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from windfolio.compendium.bookkeeping import RECORD_KEY, STATIC_VARIABLE
from windfolio.compendium.claim_table import claim_table
from windfolio.compendium.claims import Claim, judge
from windfolio.data import registry
from windfolio.data.study_weather import is_download
from windfolio.errors import InputError, nearest_hint
from windfolio.files import ASSETS, spreadsheet_safe
from windfolio.plots import explorer, markup, use_style
from windfolio.plots.plotted import plotted_numbers

DATA_LABELS = {
    "real": "Real data",
    "merra2": "MERRA-2 weather",
    "simulated": "Simulated data",
    "study": "The study's own inputs",
    "user": "Your own data",
    "none": "Illustration, no data",
}
# JupyterLab draws only the cells in view, so it could not number the figures.
LIVE_STYLE = (
    ":root { --pst-color-text-muted: var(--jp-content-font-color1, inherit); }"
    "figure.wf-figure figcaption::before, figure.wf-table figcaption::before { content: none; }"
    ".wf-solution > summary { cursor: pointer; }"
)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the HTML of the pages that are made inside the block, without a kernel to show it."""
    shown: list[str] = []
    token = _collected.set(shown)
    try:
        yield shown
    finally:
        _collected.reset(token)


class Chapter:
    """The page that a notebook writes. Creating one sets the figure style.

    Parameters
    ----------
    data : {"real", "merra2", "simulated", "study", "user", "none"}
        What the figures, tables and claims rest on. Each call can name another kind.
    study : str, optional
        First author and year of the study whose claims are checked.
    needs : list of str
        Downloadable data sets that the chapter reads. Write the names out: the runner reads them from the
        source, and puts a page that says how to get them in the chapter's place if they are absent.
    size : {"binder", "full"}, optional
        The notebook's ``size`` parameter, to be checked.
    weather : str, optional
        The notebook's ``weather`` parameter. A path makes the data "merra2" if ``windfolio fetch`` took it
        from that archive, and otherwise "user".
    stand_ins : str, optional
        The inputs that are not the study's even with real weather, such as "load". The labels name them.
    downloads : bool
        Offer the numbers of each table and chart as a CSV file in the book.

    Attributes
    ----------
    data : str
        The kind of data, once ``weather`` has been taken into account.
    """

    def __init__(
        self,
        data: str,
        study: str = "",
        needs: Sequence[str] = (),
        size: str = "full",
        *,
        weather: str = "",
        stand_ins: str = "",
        downloads: bool = True,
    ) -> None:
        self.data = data if not weather else "merra2" if is_download(weather) else "user"
        self.study, self._stand_ins = study, stand_ins
        self._label(data)
        self._claims: list[Claim] = []
        self._findings: dict[str, str] = {}
        self._folded = _collected.get()
        self._static = bool(os.environ.get(STATIC_VARIABLE)) or self._folded is not None
        self._downloads = downloads and self._static
        if size not in ("binder", "full"):
            raise InputError(f'The size is "binder" or "full", not {size!r}.')
        for name in needs:
            registry.dataset_folder(name)
            for file in registry.DATASETS[name].files:
                registry.dataset_path(name, file)
        use_style()
        self._top = None
        if not self._static:
            style = (ASSETS / "book/_static/windfolio.css").read_text(encoding="utf-8")
            self._show(f"<style>{style}{LIVE_STYLE}</style>")
            # The finding is known only at the end of a run, and belongs at the top.
            self._top = display({"text/html": ""}, raw=True, display_id=True)

    def _show(self, html: str, markdown: str = "", **record: Any) -> None:
        if self._folded is not None:
            self._folded.append(html)
            return
        views = {"text/html": html} | ({"text/markdown": markdown} if markdown else {})
        display(views, raw=True, metadata={RECORD_KEY: record} if record else None)

    def _numbers(self, frame: pd.DataFrame | pd.Series | None, *, index: bool = False) -> dict[str, str]:
        """The record from which the book makes a CSV file."""
        if not self._downloads or frame is None or frame.empty:
            return {}
        rows = pd.DataFrame(frame)
        titles = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in rows]
        rows = rows.set_axis(titles, axis=1)
        if index:
            rows = rows.reset_index(names=[name or "Row" for name in rows.index.names], allow_duplicates=True)
        rows = rows.apply(lambda column: column if column.dtype.kind in "fiub" else column.map(_cell))
        rows = rows.rename(columns=spreadsheet_safe)
        return {"numbers": rows.to_csv(index=False, float_format="%.7g", lineterminator="\n")}

    def _label(self, data: str | None) -> str:
        data = data or self.data
        if data not in DATA_LABELS:
            raise InputError(f"There is no data kind {data!r}. {nearest_hint(data, DATA_LABELS)}")
        standing_in = self._stand_ins and data in ("merra2", "user")
        return DATA_LABELS[data] + (f"; stand-in {self._stand_ins}" if standing_in else "")

    def quote(self, **values: object) -> None:
        """Make values available to the prose as ``{glue:text}`name```.

        Only the built book fills these in. :meth:`say` reads well in a live notebook too.

        Parameters
        ----------
        **values
            By name. Format numbers as they should read.
        """
        shown = {name: markup.number(value) for name, value in values.items()}
        if not self._static:
            # JupyterLab does not fill in the prose, so the reader finds the values here.
            self._show(
                "; ".join(f"<code>{name}</code> = {markup.text(value)}" for name, value in shown.items())
            )
            return
        # What myst_nb.glue emits; importing that would load all of Sphinx into every kernel.
        prefix = "application/papermill.record/"
        for name, value in shown.items():
            scrap = {"scrapbook": {"name": name, "mime_prefix": prefix}}
            display({f"{prefix}text/plain": f"'{value}'"}, raw=True, metadata=scrap)

    def say(self, words: str, *more: str) -> None:
        """Show computed text as ordinary prose.

        Parameters
        ----------
        words, *more : str
            Plain text, one paragraph each. Empty ones are left out.
        """
        paragraphs = [paragraph for paragraph in (words, *more) if paragraph]
        html = "".join(f'<p class="wf-text">{markup.text(paragraph)}</p>' for paragraph in paragraphs)
        self._show(html, "\n\n".join(map(_as_markdown, paragraphs)))

    def heading(self, words: str, level: int = 2) -> None:
        """Show a heading that depends on the results.

        Parameters
        ----------
        words : str
            Plain text.
        level : int
            2 for a section, and 3 for a part of one.
        """
        self._show(f"<h{level}>{markup.text(words)}</h{level}>", f"{'#' * level} {_as_markdown(words)}")

    def finding(self, sentence: str, data: str | None = None, *, front_page: bool = True) -> None:
        """Show the chapter's main result, here and again under the title.

        Parameters
        ----------
        sentence : str
            One or two computed sentences of plain text, which can be read without the chapter.
        data : str, optional
            The kind of data that it rests on, if not the chapter's.
        front_page : bool
            Repeat it on the book's front page.
        """
        label = self._label(data)
        html = markup.finding(sentence, label)
        record = {"text": sentence, "label": label, "front_page": front_page}
        self._show(html, _as_markdown(f"{sentence} ({label})"), finding=record)
        if self._top is not None:
            self._findings[label] = html
            self._top.update({"text/html": "".join(self._findings.values())}, raw=True)

    @contextmanager
    def solution(self) -> Iterator[None]:
        """Keep what a ``with`` block shows folded until the reader asks for it.

        Yields
        ------
        None
            JupyterLab unfolds a cell's output whenever the cell runs, so the output folds itself.
        """
        if self._static:
            yield
            return
        shown = self._folded = []
        try:
            yield
        finally:
            self._folded = None
            body = "".join(shown)
            self._show(f'<details class="wf-solution"><summary>Show the answer</summary>{body}</details>')

    def figure(
        self,
        figure: Figure,
        caption: str,
        *,
        alt: str,
        data: str | None = None,
        numbers: pd.DataFrame | pd.Series | None = None,
    ) -> None:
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
        numbers : DataFrame or Series, optional
            What the book offers as the figure's CSV file. By default it is read from what was drawn.
        """
        label = self._label(data)
        drawn = plotted_numbers(figure) if self._downloads and numbers is None else numbers
        record = self._numbers(drawn, index=numbers is not None)
        self._show(markup.captioned(markup.image(figure, alt, label), caption, label), **record)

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
        html = markup.captioned(
            markup.table(frame, formats, index=index), caption, self._label(data), "table"
        )
        self._show(html, **self._numbers(frame, index=index))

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
            drawn = []

            def draw_and_read(value: Any) -> Figure:
                figure = draw(value)
                drawn.append(plotted_numbers(figure) if self._downloads else pd.DataFrame())
                return figure

            frames = explorer.frames(draw_and_read, options, start, label, alt, stamp)
            numbers = pd.concat(drawn, keys=list(options), names=[label]).reset_index(0)
            self._show(markup.captioned(frames, caption, stamp), **self._numbers(numbers))
        else:
            display(explorer.widget(draw, options, start, label, alt, stamp))
            self._show(markup.captioned("", caption, stamp))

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
            number needs an absolute ``tolerance`` or a ``relative`` one. ``spread`` is our result again
            under the changes that ``varied`` names, and ``naive`` what naive answers give. ``about="weather"``
            makes a simulated result an illustration. ``entry`` names the ledger's entry, and ``reason`` and
            ``experiment`` explain a difference.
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
        self._show(claim_table(map(asdict, self._claims)))


def _as_markdown(words: str) -> str:
    """Plain text, with nothing left in it that Markdown would act on."""
    return re.sub(r"([\\`*_\[\]<>$&~|]|^[#+\-])", r"\\\1", " ".join(words.split()))


def _cell(value: Any) -> Any:
    return f"{value:.7g}" if isinstance(value, float) and not pd.isna(value) else spreadsheet_safe(value)

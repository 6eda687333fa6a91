"""Figures and tables as HTML that shows alike in JupyterLab, the book and the report. All text is escaped."""

import base64
import io
import re
from collections.abc import Mapping
from html import escape

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from windfolio.plots.fonts import fit_fonts

DOTS_PER_INCH = 120
Formats = str | Mapping[str, str]


def text(words: object) -> str:
    """Text that stays text: neither markup nor, between dollar signs, maths."""
    return escape(str(words)).replace("$", "<span>$</span>")


def image(figure: Figure, alt: str, stamp: str, *, hidden: bool = False) -> str:
    """Close a figure and return it as an image, with ``stamp`` in its corner for when it is copied."""
    if (engine := figure.get_layout_engine()) is not None and "rect" in engine.get():
        strip = 0.14 / figure.get_figheight()
        engine.set(rect=(0, strip, 1, 1 - strip))  # type: ignore[call-arg]
    figure.text(0.995, 0.005, stamp, ha="right", va="bottom", fontsize=7.5, color="#666666", parse_math=False)
    fit_fonts(figure)
    if engine is not None:
        # Left to itself, savefig draws the whole figure once more just to lay it out.
        figure.set_dpi(DOTS_PER_INCH)
        engine.execute(figure)
        with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
            figure.set_layout_engine(None)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    if engine is not None:
        figure.set_layout_engine(engine)
    plt.close(figure)
    source = base64.b64encode(png.getvalue()).decode()
    style = "max-width:100%;height:auto" + (";display:none" if hidden else "")
    return f'<img src="data:image/png;base64,{source}" alt="{escape(alt)}" style="{style}">'


def captioned(body: str, caption: str, label: str, kind: str = "figure") -> str:
    """A figure or table with its caption and the label that says what data it rests on."""
    note = f'<figcaption>{text(caption)} <em class="wf-data">{text(label)}</em></figcaption>'
    return f'<figure class="wf-{kind}">{note + body if kind == "table" else body + note}</figure>'


def finding(sentence: str, label: str) -> str:
    """A chapter's main result, with the label that says what data it rests on."""
    return f'<p class="wf-finding">{text(sentence)} <em class="wf-data">{text(label)}</em></p>'


def number(value: object, spec: str | None = None) -> str:
    """A table entry: a dash for a gap, and three significant digits unless ``spec`` says otherwise."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not pd.api.types.is_number(value):
        return str(value)
    whole = pd.api.types.is_integer(value) or abs(value) >= 999.5  # type: ignore[arg-type]
    return format(value, spec or (",.0f" if whole else ".3g"))


def _holds_numbers(column: pd.Series) -> bool:
    """Whether any entry is a number, or all are numbers that have been written out already."""
    if any(map(pd.api.types.is_number, column)):
        return True
    written = [re.fullmatch(r"[-+]?[\d,.]+(e[-+]\d+)?%?", str(entry)) for entry in column if str(entry)]
    return bool(written) and all(written)


def table(frame: pd.DataFrame | pd.Series, formats: Formats | None = None, *, index: bool = True) -> str:
    """A table that scrolls sideways on a narrow screen. ``formats`` is a format spec, or one per column."""
    frame = pd.DataFrame(frame)
    specs = formats if isinstance(formats, Mapping) else dict.fromkeys(frame.columns, formats)
    levels = list(frame.index.names) if index else []
    titles = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    numeric = [_holds_numbers(frame.iloc[:, i]) for i in range(len(titles))]
    sides = [' class="wf-number"' if is_number else "" for is_number in numeric]
    head = "".join(f"<th>{text(level or '')}</th>" for level in levels)
    head += "".join(f"<th{side}>{text(title)}</th>" for side, title in zip(sides, titles, strict=True))
    body = ""
    for key, *values in frame.itertuples(name=None):
        keys = (key if isinstance(key, tuple) else (key,)) if index else ()
        body += "<tr>" + "".join(f'<th scope="row">{text(part)}</th>' for part in keys)
        for side, column, value in zip(sides, frame.columns, values, strict=True):
            body += f"<td{side}>{text(number(value, specs.get(column)))}</td>"
        body += "</tr>"
    return f'<div class="wf-scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'

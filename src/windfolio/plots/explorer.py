"""A figure behind a slider: redrawn in a live kernel, and precomputed where there is none."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from matplotlib.figure import Figure

from windfolio.plots import markup

Draw = Callable[[Any], Figure]

_ON_SLIDE = (
    "const box = this.closest('.wf-explorer');"
    "box.querySelectorAll('img').forEach((img, i) => img.style.display = i == this.value ? '' : 'none');"
    "const shown = box.querySelectorAll('data')[this.value].value;"
    "box.querySelector('output').textContent = shown; this.setAttribute('aria-valuetext', shown);"
)


def frames(draw: Draw, options: Mapping[str, Any], start: int, label: str, alt: str, stamp: str) -> str:
    """Every frame, behind a plain range input that needs no script from elsewhere."""
    images = "".join(
        markup.image(draw(value), f"{alt} {label}: {name}.", stamp, hidden=position != start)
        + f'<data value="{escape(name)}"></data>'
        for position, (name, value) in enumerate(options.items())
    )
    slider = (
        f'<input type="range" min="0" max="{len(options) - 1}" value="{start}" autocomplete="off" '
        f'oninput="{escape(_ON_SLIDE)}">'
    )
    shown = markup.text(list(options)[start])
    control = f"<label>{markup.text(label)} {slider} <output>{shown}</output></label>"
    return f'<div class="wf-explorer">{control}{images}</div>'


def widget(draw: Draw, options: Mapping[str, Any], start: int, label: str, alt: str, stamp: str) -> Any:
    """An ipywidgets slider that calls ``draw``. The first call is made here, so its error is not hidden."""
    import ipywidgets

    names = list(options)
    picture = ipywidgets.HTML(markup.image(draw(options[names[start]]), alt, stamp))
    slider = ipywidgets.SelectionSlider(
        options=names,
        index=start,
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "32em", "max_width": "100%"},
    )

    def redraw(change: Mapping[str, Any]) -> None:
        try:
            picture.value = markup.image(draw(options[change["new"]]), alt, stamp)
        except Exception as error:
            # A callback's traceback goes only to the log, and the old picture would pass for the new one.
            picture.value = f"<pre>{markup.text(f'{type(error).__name__}: {error}')}</pre>"
            raise

    slider.observe(redraw, "value")
    return ipywidgets.VBox([slider, picture])

"""``windfolio evaluate``."""

from typing import Annotated, Any

import typer

from windfolio.cli.flags import with_flags
from windfolio.cli.site import Files, Hourly, Out, Pypsa, Report, run_and_tell
from windfolio.formats.options import ReadOptions
from windfolio.site.request import Request

Plans = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE...",
        help="A table of site, capacity_mw and optionally technology. Several are compared.",
    ),
]


@with_flags(files=Files, request=Request, options=ReadOptions)
def evaluate(
    *,
    plan: Plans = None,
    out: Out,
    report: Report = True,
    hourly: Hourly = None,
    pypsa: Pypsa = None,
    **flags: Any,
) -> None:
    """Judge a plan that you have, and see how it could be better.

    \b
    Example:
      windfolio evaluate --plan plan.csv --wind wind.csv --out verdict
    """
    from windfolio.site import run

    run_and_tell(
        run.evaluate, out, flags | {"plan": plan, "report": report, "hourly": hourly, "pypsa": pypsa}
    )

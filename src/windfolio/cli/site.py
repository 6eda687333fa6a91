"""``windfolio site``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from windfolio.cli.flags import with_flags
from windfolio.cli.topics import ByTopic
from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.site.request import Request


class ManyFiles(ByTopic):
    """Lets ``--wind a.csv b.csv``, as a shell expands ``*.csv``, stand for ``--wind a.csv --wind b.csv``."""

    def parse_args(self, context: typer.Context, words: list[str]) -> list[str]:  # type: ignore[override]
        repeated: list[str] = []
        listing = None
        for word in words:
            if word.startswith("-"):
                listing = next(
                    (flag for flag in ("--wind", "--solar", "--load") if word.split("=")[0] == flag), None
                )
            elif listing and repeated[-1] != listing:
                repeated.append(listing)
            repeated.append(word)
        return super().parse_args(context, repeated)


@with_flags(request=Request, options=ReadOptions)
def site(
    *,
    wind: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE...", help="Wind speeds or capacity factors; or a folder."),
    ] = None,
    solar: Annotated[
        list[str] | None, typer.Option(metavar="FILE...", help="Irradiance or PV output.")
    ] = None,
    load: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Load; output less load is optimised.")
    ] = None,
    sites: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Positions and other facts by site.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS|local", help="Work block by block, on a Dask cluster or in this process."
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    **settings: Any,
) -> None:
    """Find where to build, from your own files.

    \b
    Example:
      windfolio site --wind wind.csv --capacity 1000 --max-per-site 200 --out result
    """
    from windfolio.site.findings import findings, printable
    from windfolio.site.folder import FILES
    from windfolio.site.run import run_site

    files: dict[str, Any] = {"solar": solar, "load": load, "sites": sites}
    try:
        result = run_site(wind or None, **files, scheduler=scheduler, out=out, report=report, **settings)
    except InputError as error:
        error.args = (error.with_flags or str(error),)
        raise
    written = ", ".join(str(out / name) for name in FILES if (out.expanduser() / name).exists())
    for line in (
        *(f"Note: {note}" for note in result.study.notes),
        *findings(result.study),
        f"Wrote {written}",
    ):
        typer.echo(printable(line))

"""``windfolio fetch``: the commands that use the network."""

import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Download weather or the real data sets.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def weather(
    sites: Annotated[Path, typer.Option(metavar="FILE", help="A site list with names and coordinates.")],
    years: Annotated[str, typer.Option(metavar="A-B", help="A year or a range, from 2001.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("weather"),
    pause: Annotated[
        float, typer.Option(min=0, max=600, metavar="S", help="Seconds between requests.")
    ] = 2.0,
    url: Annotated[
        str | None, typer.Option("--url", metavar="URL", help="Another address of the service.")
    ] = None,
) -> None:
    """Get hourly wind, irradiance and temperature from NASA POWER. Run it again to resume."""
    from windfolio.data.nasa_power import fetch_weather, parse_years
    from windfolio.formats.site_lists import read_sites

    def report(line: str) -> None:
        print(line, file=sys.stderr, flush=True)

    files = fetch_weather(read_sites(sites), parse_years(years), out, url=url, pause=pause, progress=report)
    print(f"Wrote {len(files):,} files to {out}. Give that folder to `windfolio site` as --wind or --solar.")


@app.command()
def data(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, all.")] = None,
    show: Annotated[bool, typer.Option("--list", help="Show the sets and download nothing.")] = False,
) -> None:
    """Get the real data sets that the replication chapters use."""
    from windfolio.data.registry import DATASETS, available, dataset_folder, fetch

    for name in names or ():
        dataset_folder(name)  # Refuses an unknown name before anything is downloaded.
    for name in names or DATASETS:
        dataset = DATASETS[name]
        print(
            f"{name} ({dataset.megabytes:.1f} MB): {dataset.description}\n  Terms: {dataset.licence}",
            flush=True,
        )
        if available(name):
            print(f"  Present in {dataset_folder(name)}")
        else:
            print("  Not downloaded" if show else f"  Downloaded to {fetch(name)}")

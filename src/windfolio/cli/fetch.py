"""``windfolio fetch``: the commands that use the network."""

import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from windfolio.errors import InputError, check_choice

app = typer.Typer(help="Download weather or the real data sets.", no_args_is_help=True, rich_markup_mode=None)


Pause = Annotated[
    float,
    typer.Option(
        min=0, max=600, metavar="S", help="Seconds between requests for --sites, and before a retry."
    ),
]
Address = Annotated[str | None, typer.Option("--url", metavar="URL", help="Another address of the service.")]
REQUESTS = {
    "zhang2011": "onshore_request",
    "lu2013": "offshore_request",
    "wang2015": "ningxia_request",
    "joubert2016": "country_request",
}


def _report(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@app.command()
def weather(
    sites: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A site list with names and coordinates.")
    ] = None,
    years: Annotated[str, typer.Option(metavar="A-B", help="A year or a range, from 2001.")] = "",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("weather"),
    pause: Pause = 2.0,
    url: Address = None,
    region: Annotated[
        str | None,
        typer.Option(metavar="AREA", help="Every MERRA-2 cell of a country, a box W,S,E,N or a GIS file."),
    ] = None,
) -> None:
    """Get hourly wind, irradiance and temperature from NASA POWER. Run it again to resume."""
    from windfolio.data.nasa_power import fetch_weather, parse_years

    if (sites is None) == (region is None):
        raise InputError("Say where: give either --sites FILE or --region AREA.")
    if sites is not None:
        from windfolio.formats.site_lists import read_sites

        files = fetch_weather(
            read_sites(sites), parse_years(years), out, url=url, pause=pause, progress=_report
        )
    else:
        from windfolio.data.merra_download import Part, WeatherRequest, fetch_archive
        from windfolio.geo.named_regions import named_region

        request = WeatherRequest(parse_years(years), {"": Part(named_region(str(region)))})
        files = fetch_archive(request, out, url=url, pause=pause, progress=_report)
    print(f"Wrote {len(files):,} files to {out}. Give that folder to `windfolio site` as --wind or --solar.")


@app.command()
def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(REQUESTS)}.")],
    pause: Pause = 2.0,
    url: Address = None,
) -> None:
    """Get MERRA-2 weather for a study's sites and years. Run it again to resume."""
    from windfolio.data import registry
    from windfolio.data.merra_download import fetch_archive
    from windfolio.data.study_weather import study_folder

    check_choice(name, REQUESTS, "study with weather to fetch named")
    request = replace(import_module(f"windfolio.studies.{name}.{REQUESTS[name]}").request(), study=name)
    _report(request.note)
    for needed in (needed for needed in request.needs if not registry.available(needed)):
        _report(f"Its chapters also need {needed} ({registry.DATASETS[needed].megabytes:.1f} MB).")
        registry.fetch(needed)
    files = fetch_archive(request, study_folder(name), url=url, pause=pause, progress=_report)
    megabytes = sum(file.stat().st_size for file in files) / 1e6
    print(
        f"The weather is in {study_folder(name)} ({megabytes:,.1f} MB). Use it with `windfolio book --real-weather`."
    )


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

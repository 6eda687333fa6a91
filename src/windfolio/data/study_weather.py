"""Where a study's downloaded weather is kept, and how it is recognised."""

import os
import tomllib
from pathlib import Path
from typing import Any

from windfolio.errors import InputError
from windfolio.files import cache_dir

# A download is a folder with this file, which is written last and states the source and the format version.
CARD, CARD_VERSION, SOURCE = "windfolio-weather.toml", 1, "MERRA-2"
#: The chapters that each study's download serves.
CHAPTERS = {
    "zhang2011": ("05_china_resource", "06_china_markowitz", "07_china_policies", "08_china_grids"),
    "lu2013": ("10_offshore_potential", "11_offshore_smoothing"),
    "wang2015": ("16_planning_ningxia",),
    "joubert2016": (
        "17_south_africa_power",
        "18_south_africa_clusters",
        "19_south_africa_formulations",
        "20_south_africa_growth",
    ),
}


def study_folder(study: str) -> Path:
    """The folder that holds a study's weather, or will once it is fetched."""
    return cache_dir() / "merra2" / study


def read_card(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """What a finished download says of itself. It is empty for any other path."""
    path = Path(folder).expanduser() / CARD
    try:
        card = tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if card.get("version") != CARD_VERSION:
        raise InputError(
            f"{path} comes from a later windfolio. Upgrade, or fetch the weather into a new folder."
        )
    return card


def is_download(path: str | os.PathLike[str]) -> bool:
    """Whether a path is a folder of MERRA-2 weather that ``windfolio fetch`` made."""
    return read_card(path).get("source") == SOURCE


def year_files(folder: str | os.PathLike[str], size: str, part: str = "") -> list[Path]:
    """A download's files, one a year. At Binder's size only the first year is read."""
    years = read_card(folder)["years"][: 1 if size == "binder" else None]
    return [Path(folder).expanduser() / part / f"merra2_{year}.nc" for year in years]


def downloads_by_chapter() -> dict[str, str]:
    """The folder of each chapter whose study has been fetched."""
    fetched = [study for study in CHAPTERS if is_download(study_folder(study))]
    return {chapter: str(study_folder(study)) for study in fetched for chapter in CHAPTERS[study]}

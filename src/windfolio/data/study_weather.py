"""Where a study's downloaded weather is kept, and how it is recognised."""

import json
import os
from pathlib import Path

# A download is a folder with this file, which is written last and states the source and the format version.
CARD = "windfolio-weather.json"


def is_download(path: str | os.PathLike[str]) -> bool:
    """Whether a path is a folder of MERRA-2 weather that ``windfolio fetch`` made."""
    try:
        return bool(json.loads((Path(path).expanduser() / CARD).read_bytes())["source"] == "MERRA-2")
    except (OSError, ValueError, KeyError, TypeError):
        return False

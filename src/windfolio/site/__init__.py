"""The job behind ``windfolio site`` and ``evaluate``: files or tables in, a siting and its report out."""

from typing import TYPE_CHECKING

from windfolio._lazy import on_first_use

if TYPE_CHECKING:
    from windfolio.site.result import SiteResult
    from windfolio.site.run import evaluate, run_site

__all__ = ["SiteResult", "evaluate", "run_site"]
__getattr__ = on_first_use(__name__, {"result": "SiteResult", "run": "evaluate run_site"})

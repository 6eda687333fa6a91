"""The flags of ``windfolio site --help`` and ``evaluate --help``, by topic."""

from typing import Any

from typer.core import TyperCommand

TOPICS = {
    "Common": "plan next_mw wind capacity out sites max_per_site objective min_cf help",
    "Repeating and handing on": "settings report hourly pypsa",
    "Money": "cost_per_mw running_cost lifetime discount_rate prices price_column",
    "Solar and load": "solar solar_capacity max_solar min_solar_output load units",
    "Limits": "region_limit exclusions budget ignore_file_limits",
    "Buildable farms": "min_size max_sites turbine_mw time_limit",
    "Worst hours and profit": "worst_share commitment penalty",
    "Firm supply": "storage_mw storage_mwh firm_mw storage_hours efficiency unserved hydro_mw hydro_cf",
    "Backup across regions": "links extra_link_mw",
    "Clusters": "clusters solar_clusters cluster_method",
    "Gaps and robustness": "gaps min_coverage shrinkage bootstrap seed",
    "Large data": "scheduler",
    "From weather to power": "turbine hub_height height shear air_density tilt",
    "Time in the files": "timezone day_first stamp year row_minutes step_minutes pair_years",
}
#: The topic of every other flag.
READING = "Reading the files"


class ByTopic(TyperCommand):
    """Lists its flags under the headings of ``TOPICS``."""

    def format_options(self, context: Any, formatter: Any) -> None:
        # The name under which --help is stored depends on the version of click.
        records = {
            "help" if "--help" in flag.opts else flag.name: flag.get_help_record(context)
            for flag in self.get_params(context)
        }
        sections = {
            title: [records.pop(name) for name in names.split() if name in records]
            for title, names in TOPICS.items()
        }
        for title, rows in (sections | {READING: list(records.values())}).items():
            with formatter.section(title):
                formatter.write_dl(rows)

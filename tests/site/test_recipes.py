"""The recipes at the start of docs/site.md run as they are written."""

import json
import re
import shlex
from pathlib import Path

import pytest
from command import windfolio
from made_up import load, wind

PAGE = (Path(__file__).parents[2] / "docs/site.md").read_text(encoding="utf-8")


def blocks(language, text=PAGE):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_five_recipes_and_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wind().to_csv("wind.csv")
    load(mean=60).rename("price").to_csv("prices.csv")
    for name, text in zip(
        ["sites.csv", "plan.csv", "mine.toml"], blocks("csv") + blocks("toml"), strict=True
    ):
        Path(name).write_text(text)
    recipes = blocks("console", PAGE[: PAGE.index("## Objectives")])
    assert len(recipes) == 5
    for recipe in [*recipes, "windfolio site --settings mine.toml --out mine"]:
        done = windfolio(*shlex.split(recipe.replace("\\\n", ""))[1:], "--no-report")
        assert done.status == 0, done.err
        assert "was not used" not in done.out
    exec(blocks("python")[0], {})

    def summary(folder):
        return json.loads(Path(folder, "summary.json").read_text())

    assert summary("verdict")["plans"]["plan_2"]["std_mw"] == pytest.approx(summary("result")["std_mw"])
    assert summary("priced")["money"]["optimum"]["capture_price"] > 0
    assert summary("firm")["sites_chosen"] <= 3
    assert summary("limited")["request"]["region_limit"] == ["North=500"]
    assert all(map(Path.exists, map(Path, ["firm/pypsa/storage_units.csv", "mine/hourly.csv"])))

"""The download, against a local stand-in for the service. Nothing here reaches NASA."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from typer.testing import CliRunner

from windfolio import series
from windfolio.cli.fetch import app
from windfolio.data import nasa_power
from windfolio.errors import InputError

UNITS = {"WS50M": "m/s", "WS10M": "m/s", "T2M": "C", "PS": "kPa", "ALLSKY_SFC_SW_DWN": "Wh/m^2"}
SITES = pd.DataFrame({"latitude": [25.0, 31.0], "longitude": [120.0, 122.0]}, ["Fujian", "Shanghai"])
HOURS = pd.date_range("2009", "2011", freq="h", inclusive="left")
STAMPS = list(HOURS.strftime("%Y%m%d%H"))


def weather(query):
    hours = [stamp for stamp in STAMPS if query["start"] <= stamp[:8] <= query["end"]]
    levels = {"WS50M": float(query["latitude"]) / 4, "WS10M": 5, "T2M": 15, "PS": 101.3}
    values = {name: dict.fromkeys(hours, level) for name, level in levels.items()}
    values["ALLSKY_SFC_SW_DWN"] = {hour: 500 * ("02" <= hour[8:] <= "05") for hour in hours}
    values["WS50M"][hours[3]] = -999
    return {
        "geometry": {"coordinates": [float(query["longitude"]), float(query["latitude"]), 0]},
        "properties": {"parameter": values},
        "header": {"fill_value": -999, "time_standard": query.get("time-standard", "LST")},
        "parameters": {name: {"units": unit, "longname": name} for name, unit in UNITS.items()},
    }


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        turn = self.server.script.pop(0) if self.server.script else "ok"
        status, body = {
            "429": (429, "slow down"),
            "503": (503, "<html><h1>Service Unavailable</h1></html>"),
            "page": (200, "<html><p>Down for maintenance</p></html>"),
            "422": (
                422,
                json.dumps({"header": "failed", "messages": ["Please provide a correct latitude."]}),
            ),
        }.get(turn) or (200, json.dumps(weather(query | ({"end": "20090301"} if turn == "short" else {}))))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if turn == "429":
            self.send_header("Retry-After", "45")
        self.end_headers()
        self.wfile.write(body[: len(body) // 2 if turn == "cut" else None].encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Service) as server:
        server.queries, server.script, server.waits = [], [], []
        address = f"http://127.0.0.1:{server.server_port}/point"
        monkeypatch.setenv("WINDFOLIO_POWER_URL", address)
        monkeypatch.setattr(nasa_power, "URL", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("WINDFOLIO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(nasa_power.time, "sleep", server.waits.append)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_reads_back_as_wind_and_sun(service, tmp_path):
    names = ['=HYPERLINK("x"), Latitude 3', "../<b>福建</b>"]
    SITES.set_axis(names).to_csv(tmp_path / "sites.csv", index_label="name")
    out = tmp_path / "out"
    arguments = ["weather", "--sites", str(tmp_path / "sites.csv"), "--years", "2009-2010", "--out", str(out)]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0 and "[4/4]" in result.output and "1 values missing" in result.output
    assert [(q["start"], q["end"], q["time-standard"]) for q in service.queries[:2]] == [
        ("20090101", "20091231", "UTC"),
        ("20100101", "20101231", "UTC"),
    ]
    assert service.waits == [0, 2, 2, 2] and len(list(out.iterdir())) == 4
    inputs = series.read_inputs(out, out, options=series.ReadOptions(hub_height=50))
    assert inputs.wind.index.equals(HOURS.tz_localize("UTC"))
    assert inputs.wind[names].iloc[0].tolist() == [(25 / 4 - 4) / 8, (31 / 4 - 4) / 8]
    assert inputs.wind.isna().sum().tolist() == [2, 2]
    assert inputs.sites.loc[names, "latitude"].tolist() == [25, 31]
    assert set(inputs.solar.index[inputs.solar[names[0]] > 0].hour) == {2, 3, 4, 5}


def test_passing_failures_are_retried_with_longer_waits(service, tmp_path):
    service.script = ["429", "503", "page", "cut", "short"]
    (file,) = nasa_power.fetch_weather(SITES[:1], [2009], tmp_path / "out")
    assert service.waits == [0, 45, 8, 16, 32, 64]
    assert series.read_speeds(file).values.count().item() == 8759


def test_it_gives_up_and_later_resumes(service, tmp_path):
    service.script = ["ok", *["page"] * 6]
    with pytest.raises(InputError, match=r"'Shanghai', 2009.*Down for maintenance.*resumes"):
        nasa_power.fetch_weather(SITES, [2009], tmp_path / "out")
    service.queries.clear()
    assert len(nasa_power.fetch_weather(SITES, [2009], tmp_path / "out")) == 2
    assert [query["latitude"] for query in service.queries] == ["31.0000"]
    next((tmp_path / "cache").rglob("*.json")).write_text("{")
    nasa_power.fetch_weather(SITES, [2009], tmp_path / "elsewhere")
    assert len(service.queries) == 2


def test_a_refusal_is_quoted_and_not_repeated(service, tmp_path):
    service.script = ["422"]
    with pytest.raises(InputError, match=r"'Fujian'.*422.*correct latitude"):
        nasa_power.fetch_weather(SITES, [2009], tmp_path / "out")
    assert len(service.queries) == 1 and not (tmp_path / "out").exists()


@pytest.mark.parametrize("years", ["1999-2002", "2010-2009", "last", "2999"])
def test_impossible_years_are_refused_before_any_request(service, tmp_path, years):
    with pytest.raises(InputError, match="--years"):
        nasa_power.fetch_weather(SITES, nasa_power.parse_years(years), tmp_path)
    assert not service.queries


def test_a_saved_json_reply_is_read(tmp_path):
    query = {"start": "20090101", "end": "20090102", "latitude": "32", "longitude": "120"}
    (tmp_path / "reply.json").write_text(json.dumps(weather(query)))
    speeds = series.read_speeds(tmp_path / "reply.json").values.squeeze()
    assert speeds.index[0] == pd.Timestamp("2008-12-31 16:00Z") and (speeds.mean(), speeds.count()) == (8, 47)


def test_fetch_data_lists_sets_and_refuses_an_unknown_one(real_data):
    assert "Present" in CliRunner().invoke(app, ["data", "--list", "china-provinces-2020"]).output
    assert "china-provinces-2020" in str(
        CliRunner().invoke(app, ["data", "--list", "china-provinces"]).exception
    )


def test_sites_in_one_cell_are_asked_for_once_and_keep_their_own_positions(service, tmp_path):
    sites = pd.DataFrame({"latitude": [25.05, 31.0, 25.2], "longitude": [120.05, 122.0, 120.2]}, list("abc"))
    files = nasa_power.fetch_weather(sites, [2009], tmp_path / "out", pause=0)
    assert len(service.queries) == 2
    assert [file.name[0] for file in files] == list("abc")
    read = series.read_speeds(tmp_path / "out", 50)
    assert read.values["c"].equals(read.values["a"])
    assert read.sites.geometry.y[list("abc")].tolist() == [25.05, 31.0, 25.2]

"""A loopback stand-in for NASA POWER's Zarr archive, with its layout, encoding and units. Its weather is invented.

Chunks are made when they are asked for, by numcodecs alone, so that zarr and xarray are tested against it.
"""

import json
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numcodecs
import numpy as np
import pandas as pd

SPAN = 70_128
METEOROLOGY = "/merra2/temporal/power_merra2_hourly_temporal_utc.zarr"
RADIATION = "/syn1deg/temporal/power_syn1deg_hourly_temporal_utc.zarr"
STORES = {
    METEOROLOGY: ("1980-12-31", np.arange(361) / 2 - 90, np.arange(576) * 0.625 - 180),
    RADIATION: ("2000-12-31", np.arange(180) - 89.5, np.arange(360) - 179.5),
}
UNITS = {"WS50M": "m s-1", "WS10M": "m s-1", "T2M": "C", "PS": "hPa", "ALLSKY_SFC_SW_DWN": "W m-2"}
BLOSC = numcodecs.Blosc("lz4", 1, shuffle=1)
PACKING = numcodecs.FixedScaleOffset(offset=0, scale=100, dtype="<f4", astype="<i4")
LAST_HOUR = pd.Timestamp("2026-10-01")


@cache
def _noise(length=440_000):
    """A smooth random series, which each cell reads at lags of its own."""
    kernel = np.exp(-np.arange(150) / 25)
    series = np.convolve(np.random.default_rng(0).normal(size=length + 60_000), kernel, "same")
    return (series / series.std()).astype("f4")


def weather(name, times, lat, lon):
    """Hour by cell, for consecutive hours."""
    lat, lon = np.atleast_1d(lat).astype("f4"), np.atleast_1d(lon).astype("f4")
    start = int((times[0] - pd.Timestamp("1980-12-31")) / pd.Timedelta(hours=1))

    def lagged(lags):
        return np.stack(
            [_noise()[start + lag : start + lag + len(times)] for lag in lags.astype(int)], axis=1
        )

    swing = 0.6 * lagged(8 * (lon + 180)) + 0.6 * lagged(20_000 + 9 * (lat + 90))
    swing += 0.4 * lagged(30_000 + (977 * (2 * lat + 180) + 131 * (lon + 180) / 0.625) % 20_000)
    if name in ("WS50M", "WS10M"):
        level = 6.3 + 1.7 * np.sin(lat * 0.9) * np.cos(lon * 0.7)
        return np.abs(level * (1 + 0.42 * swing)) * (1 if name == "WS50M" else 0.8)
    if name == "ALLSKY_SFC_SW_DWN":
        angle = np.radians(15 * (times.hour.to_numpy("f4")[:, None] + 0.5 - 12) + lon)
        return np.maximum(np.cos(angle) * np.cos(np.radians(lat)), 0) * np.clip(800 + 120 * swing, 100, 1000)
    return {"T2M": 15, "PS": 950}[name] + 5 * swing


def _array(shape, chunks, dtype, dimensions, filters=None, **attributes):
    layout = {"shape": shape, "chunks": chunks, "dtype": dtype, "order": "C", "zarr_format": 2}
    layout |= {
        "compressor": BLOSC.get_config(),
        "filters": filters,
        "fill_value": "NaN" if "f" in dtype else None,
    }
    return {".zarray": layout, ".zattrs": {"_ARRAY_DIMENSIONS": dimensions, **attributes}}


class Archive(BaseHTTPRequestHandler):
    """``server.script`` maps the end of a path to the faults that its next requests meet."""

    def _content(self):
        store = next((store for store in STORES if self.path.startswith(f"{store}/")), None)
        if store is None:
            return None
        origin, lat, lon = STORES[store]
        times = pd.date_range(origin, "2029-12-31 23:00", freq="h")
        axes = {"time": np.arange(len(times)), "lat": lat, "lon": lon}
        name, _, key = self.path[len(store) + 1 :].partition("/")
        if name == ".zmetadata":
            arrays = {
                axis: _array([len(axes[axis])], [len(axes[axis])], "<f8", [axis]) for axis in ("lat", "lon")
            }
            arrays["time"] = _array(
                [len(times)], [SPAN], "<i8", ["time"], units=f"hours since {origin} 00:00:00"
            )
            for held in (held for held in UNITS if (store == RADIATION) == held.startswith("ALLSKY")):
                shape, unit = [len(axis) for axis in axes.values()], self.server.units[held]
                arrays[held] = _array(
                    shape, [SPAN, 5, 5], "<f4", list(axes), [PACKING.get_config()], units=unit
                )
            files = {
                f"{array}/{file}": content for array in arrays for file, content in arrays[array].items()
            }
            return json.dumps(
                {"metadata": files | {".zgroup": {"zarr_format": 2}}, "zarr_consolidated_format": 1}
            ).encode()
        if name in axes:
            return BLOSC.encode(int(key) * SPAN + np.arange(SPAN) if name == "time" else axes[name])
        span, row, column = map(int, key.split("."))
        hours = times[span * SPAN : (span + 1) * SPAN]
        if hours[0] > LAST_HOUR:
            return None
        hours = hours[hours < LAST_HOUR]
        rows, columns = (
            np.take(axis, 5 * at + np.arange(5), mode="clip") for axis, at in ((lat, row), (lon, column))
        )
        values = np.full((SPAN, 25), self.server.unfilled, "f4")
        values[: len(hours)] = weather(name, hours, np.repeat(rows, 5), np.tile(columns, 5))
        return BLOSC.encode(PACKING.encode(values))

    def do_HEAD(self):
        self._reply("ok", send=False)

    def do_GET(self):
        self.server.asked.append(self.path)
        faults = next((faults for end, faults in self.server.script.items() if self.path.endswith(end)), [])
        self._reply(faults.pop(0) if faults else "ok", send=True)

    def _reply(self, turn, send):
        body = {"503": b"busy", "404": None, "page": b"<html>Please sign in to this network</html>"}.get(
            turn, b""
        )
        body = self._content() if body == b"" else body
        self.send_response(404 if body is None else 503 if turn == "503" else 200)
        self.send_header("Content-Length", str(len(body or b"")))
        self.end_headers()
        if send and body:
            self.wfile.write(body[: len(body) // 2 if turn == "cut" else None])

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Archive) as server:
        server.asked, server.script, server.units, server.unfilled = [], {}, dict(UNITS), -999
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()

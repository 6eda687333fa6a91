"""One table, saved in the ways that people save it, reads the same or is refused with the cause."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windfolio.errors import InputError
from windfolio.formats import size_limits as limits
from windfolio.series import inspect_file, read, read_variables

TIMES = pd.date_range("2020-01-11", periods=60, freq="h", name="time")
CF = pd.DataFrame(np.random.default_rng(1).random((60, 3)).round(3), TIMES, ["Köln", "Wind Hill", "007"])
CF.iloc[5, 1] = np.nan
LONG = CF.rename_axis(columns="site").stack().rename("cf").reset_index()


def assert_reads_as(path, expected=CF, **options):
    values = read(path, **options)
    assert sorted(values.columns) == sorted(expected.columns)
    assert list(values.index) == list(expected.index.tz_localize("UTC"))
    np.testing.assert_allclose(values[expected.columns], expected, atol=1e-12)


def with_times(**columns):
    return pd.concat([pd.DataFrame(columns), CF.reset_index(drop=True)], axis=1).to_csv(index=False)


def below_heading(row):
    return CF.to_csv().replace("\n", f"\n{row}\n", 1)


LAYOUTS = {
    "plain": CF.to_csv(),
    "decimal comma": CF.to_csv(sep=";", decimal=","),
    "quoted decimal comma": CF.to_csv(decimal=","),
    "tabs and old line ends": CF.to_csv(sep="\t", lineterminator="\r"),
    "pipes": CF.to_csv(sep="|", na_rep="NULL"),
    "spaces": CF.to_csv(sep=" ", na_rep="NA").replace('"2020', "2020").replace(':00"', ":00"),
    "separator line": "sep=;\n" + CF.to_csv(sep=";"),
    "titles": "Output of three farms\nExported,2024-05-01 10:00\nRows,60\n\n" + CF.to_csv(),
    "units row": below_heading("UTC,p.u.,p.u.,p.u."),
    "rows about the sites": below_heading("latitude,50.5,51,52\ntype,on,off,near"),
    "empty rows": below_heading(",,,\n") + ",,,\n\n",
    "totals and a legend": CF.to_csv() + "Total,31,29,30\nSource: our meters\n",
    "two exports pasted": CF[:30].to_csv() + CF[28:].to_csv(),
    "unsorted": CF.sample(frac=1, random_state=0).to_csv(),
    "time last": CF.reset_index().iloc[:, ::-1].to_csv(index=False),
    "row numbers": CF.reset_index().to_csv(),
    "no heading over the time": CF.to_csv(index_label=False),
    "fill value": CF.to_csv(na_rep="-999"),
    "percent signs": CF.to_csv(float_format=lambda value: f"{100 * value:.1f}%"),
    "percent in the names": (100 * CF).add_suffix(" (%)").to_csv(),
    "whole lines in one cell": "".join(f'"{line}"\n' for line in CF.to_csv().splitlines()),
    "times across": CF.T.to_csv(),
    "long": LONG.to_csv(index=False),
    "long, by site": LONG.sort_values("site")[["site", "cf", "time"]].to_csv(index=False),
    "long, other names": LONG.set_axis(["when", "where", "what"], axis=1).to_csv(index=False),
    "date and clock": with_times(Date=TIMES.strftime("%d.%m.%Y"), Time=TIMES.strftime("%H:%M")),
    "date once a day": with_times(
        Date=TIMES.strftime("%F").where(TIMES.hour == 0, ""), Time=TIMES.strftime("%H:%M")
    ),
    "date and hour from 1": with_times(date=TIMES.date, hour=TIMES.hour + 1),
    "calendar columns": with_times(Year=TIMES.year, Month=TIMES.month, Day=TIMES.day, Hour=TIMES.hour),
    "day of the year": with_times(year=TIMES.year, doy=TIMES.day_of_year, hour=TIMES.hour),
    "local beside UTC": with_times(local=TIMES + pd.Timedelta("8h"), utc_time=TIMES),
    "end beside start": with_times(period_end=TIMES + pd.Timedelta("1h"), period_start=TIMES),
    "hour ending": with_times(**{"Hour Ending": TIMES + pd.Timedelta("1h")}),
    "zone in the heading": with_times(**{"时间（北京时间）": TIMES + pd.Timedelta("8h")}),
    "offsets": with_times(time=TIMES.tz_localize("UTC").tz_convert("Asia/Kolkata")),
    "seconds since 1970": with_times(timestamp=TIMES.as_unit("s").asi8),
    "spreadsheet days": with_times(date=(43_841 + np.arange(60) / 24).round(5)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, layout):
    assert_reads_as(saved(LAYOUTS[layout]))


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d/%m/%y %H:%M",
        "%d-%b-%Y %H:%M",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%B %d, %Y %I %p",
        "%a %b %d %H:%M:%S %Y",
        "%Y/%-m/%-d %-H:%M",
        "%Y年%m月%d日 %H时%M分",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%d.%m.%Y %H.%M",
    ],
)
def test_date_spellings(saved, spelling):
    assert_reads_as(saved(CF.to_csv(date_format=spelling)))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["Köln", "福建", "x"]),
        ("utf-16", ["Köln", "福建", "x"]),
        ("utf-16-be", ["Köln", "福建", "x"]),
        ("gb18030", ["内蒙古", "福建", "A区"]),
        ("cp949", ["제주 한경", "강원 대관령", "영광 백수"]),
        ("cp1252", ["Größe", "Île", "Cádiz"]),
    ],
)
def test_encodings(saved, encoding, names):
    table = CF.set_axis(names, axis=1)
    assert_reads_as(saved(table.to_csv(), encoding=encoding), table)


def test_a_stated_encoding_is_used(saved):
    table = CF.set_axis(["Łódź", "Gdańsk", "x"], axis=1)
    assert_reads_as(saved(table.to_csv(), encoding="cp1250"), table, encoding="cp1250")


@pytest.mark.parametrize(
    "names",
    [
        ["=1+1", "<script>alert(1)</script>", "__import__('os')"],
        ["1", "2", "3"],
        ["wind_1", "wind_2", "wind_3"],
        ["ws10", "ws11", "ws12"],
        ["Solar Valley", "Windhoek", "Load Lake"],
        ["NA", "null", "Max"],
        ["Farm (W)", "Erie (PA)", "Jackson MS"],
        ["North", "South", "West"],
        ["Offshore", "Onshore", "Coast"],
        ["A", "B", "C"],
        ["Farm", "Timeless", "Area"],
        ["Power 1", "Gas Hill", "Snow Peak"],
        ['a,"b"', "c;d", "#3"],
    ],
)
def test_site_names_stay_as_written(saved, names):
    table = CF.set_axis(names, axis=1)
    assert_reads_as(saved(table.to_csv()), table)
    if not names[0].startswith("w"):
        long = table.rename_axis(columns="site").stack().rename("cf")
        assert_reads_as(saved(long.to_csv()), table)


def test_other_containers(tmp_path):
    CF.to_parquet(tmp_path / "wide.parquet")
    LONG.to_parquet(tmp_path / "long.parquet")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Read me": ["Made by us"]}).to_excel(book, sheet_name="About", index=False)
        CF.to_excel(book, sheet_name="Data", startrow=3, startcol=2)
    (tmp_path / "wide.csv.gz").write_bytes(gzip.compress(CF.to_csv().encode()))
    with zipfile.ZipFile(tmp_path / "misnamed.nc", "w") as archive:
        archive.writestr("../../outside.csv", CF.to_csv())
    for path in list(tmp_path.iterdir()):
        assert_reads_as(path)


def test_a_file_or_a_sheet_for_each_site(tmp_path, saved):
    with pd.ExcelWriter(tmp_path / "farms.xlsx") as book:
        for site in CF:
            CF[site].rename("capacity factor").to_excel(book, sheet_name=site)
            saved(CF[site].rename("cf").to_csv(), f"named/{site}.csv")
            saved(CF[site].rename("xyz").to_csv(), f"unnamed/{site}.csv")
            saved(CF[site][:20].rename("cf").to_csv(), f"split/{site}_2020-01-11.csv")
            saved(CF[site][20:].rename("cf").to_csv(), f"split/{site}_2020-01-12.csv")
    saved("These are our farms.", "named/README.txt")
    saved("name,lat,lon\nKöln,51,7\n", "named/sites.csv")
    for path in ("farms.xlsx", "named", "unnamed", "split"):
        assert_reads_as(tmp_path / path)


def test_sheets_that_compete_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        (CF / 2).to_excel(book, sheet_name="low")
        CF.to_excel(book, sheet_name="high")
    with pytest.raises(InputError, match=r"'low', 'high'.*--sheet"):
        read(tmp_path / "book.xlsx")
    assert_reads_as(tmp_path / "book.xlsx", sheet="high")


@pytest.mark.parametrize(
    "text", [CF.to_csv(index=False), CF.reset_index(drop=True).to_csv(), with_times(hour=np.arange(1, 61))]
)
def test_rows_without_dates(saved, text):
    assert_reads_as(saved(text), CF.set_axis(pd.date_range("2015", periods=60, freq="h")), year=2015)


def test_a_row_for_each_day(saved):
    hours = pd.DataFrame(np.arange(48.0).reshape(2, 24) + 900, ["2020-03-01", "2020-03-02"], range(1, 25))
    load = read(saved(hours.to_csv()), "load").squeeze()
    assert load.tolist() == list(range(900, 948)) and load.index[0] == pd.Timestamp("2020-03-01", tz="UTC")


def test_a_chinese_workbook_with_a_remark_and_times_of_day(saved):
    text = "注：标幺值\n时间（h）,园区A,园区B\n,风电出力（p.u.）,风电出力（p.u.）\n00:00:00,0.1,0.2\n01:00:00,0.3,0.4\n"
    assert read(saved(text, encoding="gb18030")).to_numpy().tolist() == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (['"25,127"', '"9,999"'], ",", [25127, 9999]),
        (["25.127,5", "9.999"], ";", [25127.5, 9999]),
        (["25 127,5", "9 999"], ";", [25127.5, 9999]),
        (["2.5e4", "9999"], ",", [25000, 9999]),
    ],
)
def test_thousands_and_a_load_that_looks_like_a_fill_value(saved, cells, separator, expected):
    rows = zip(["time", *map(str, TIMES[:2])], ["load", *cells], strict=True)
    assert read(saved("\n".join(map(separator.join, rows)))).squeeze().tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,a,b\n", "no table"),
        ("<html><body>Sign in</body></html>", "web page"),
        ("\0\1\2\3binary\4\5" * 9, "neither text nor"),
        (CF.to_csv().replace("0.512", "about 0.5"), r"line 2, column 'Köln': 'about 0.5' is not a number"),
        (CF.to_csv().replace("2020-01-11 03:00:00", "noon"), "line 5: 'noon'"),
        (CF.to_csv().replace("2020-01-11 00:00:00", "noon"), "line 2: 'noon'"),
        (CF.to_csv().replace("2020-01-11 00:00:00", "2020-01-41 00:00:00"), "line 2.*no date"),
        (CF.to_csv().replace("2020-01-11 03:00:00", ""), "line 5"),
        (CF.to_csv().replace("2020-01-11 03", "2102-01-11 03"), "mistyped date"),
        (CF.to_csv().replace("2020-01-11 03", "2020-01-11 02"), "line 5.*line 4.*--timezone"),
        (CF.to_csv().replace("0.512", "0,512"), "line 2: 5 values stand under 4 names"),
        (CF.to_csv().replace("0.512", '"0.512'), "line 2.*quotation"),
        (CF.to_csv().replace("0.512", "1.7"), "'Köln' has 1.7 at 2020-01-11 00:00"),
        (CF.to_csv().replace("007", "Köln", 1), "more than one column is named 'Köln'"),
        (CF[:24].to_csv(date_format="%d/%m/%Y %H:%M"), "--day-first or --month-first"),
        ("time;load\n2020-01-01 00:00;25.127\n2020-01-01 01:00;25.300\n", "--decimal"),
        (LONG.assign(site=[1, 2, 3] * 60).rename(columns={"site": "k"}).to_csv(index=False), "--site-column"),
        ((100 * CF).to_csv(), "--unit percent"),
    ],
    ids=lambda value: value[:40] if "\n" not in value and "\0" not in value else "",
)
def test_refusals_name_the_file_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(saved(text))


def test_options_settle_what_was_refused(saved):
    assert_reads_as(saved(CF[:24].to_csv(date_format="%d/%m/%Y %H:%M")), CF[:24], day_first=True)
    assert_reads_as(saved((100 * CF).to_csv()), unit="percent")
    assert_reads_as(saved(LONG.rename(columns={"site": "k"}).to_csv(index=False)), site_column="k")
    assert_reads_as(saved(CF.to_csv()), CF[["007"]], column="007")
    assert_reads_as(saved(CF.to_csv()), CF[["Köln", "007"]], exclude="Wind Hill")
    with pytest.raises(InputError, match="Did you mean 'timezone'"):
        read(saved(CF.to_csv()), time_zone="UTC")


@pytest.mark.parametrize(("limit", "value"), [("MAX_SITES", 2), ("MAX_VALUES", 100), ("MAX_TEXT_BYTES", 99)])
def test_limits(saved, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    for text in (CF.to_csv(), LONG.to_csv(index=False)):
        with pytest.raises(InputError, match="limit of"):
            read(saved(text))


def test_a_table_of_several_blocks(saved, monkeypatch):
    monkeypatch.setattr("windfolio.formats.tables.table._BLOCK_CELLS", 800)
    table = pd.DataFrame({"a": 0.0, "b": np.nan}, pd.date_range("2020", periods=900, freq="h"))
    table.iloc[700:] = 0.25
    assert_reads_as(saved(table.to_csv(sep=";", decimal=",")), table)


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.integers(0, 200),
    st.integers(0, 30),
    st.text('09,;.:"-T \n', max_size=4),
)
def test_damage_never_crashes_a_reader(tmp_path, layout, start, length, insert):
    text = LAYOUTS[layout][:700]
    (tmp_path / "t.csv").write_text(text[:start] + insert + text[start + length :], encoding="utf-8")
    try:
        assert inspect_file(tmp_path / "t.csv")["steps"] > 0
        assert read_variables(tmp_path / "t.csv").index.is_monotonic_increasing
        assert read(tmp_path / "t.csv").max(axis=None) <= 1
    except InputError as error:
        assert "t.csv" in str(error)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_fast_way_for_large_files_reads_the_same(saved, monkeypatch, layout):
    monkeypatch.setattr("windfolio.formats.documents._BULK_BYTES", 0)
    assert_reads_as(saved(LAYOUTS[layout]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_flaw_deep_in_a_large_file_is_placed(saved, encoding):
    table = pd.DataFrame({"a": 0.25, "b": 0.5}, pd.date_range("2020", periods=5000, freq="h"))
    text = "Title\n\n" + table.to_csv(sep=";", decimal=",")
    assert_reads_as(saved(text, encoding=encoding), table)
    for flawed in ("2020-07-01 00:00:00;0.25", "2020-17-01 00:00:00;0,25"):
        with pytest.raises(InputError, match=f"line {4 + 182 * 24}"):
            read(saved(text.replace("2020-07-01 00:00:00;0,25", flawed), encoding=encoding))


def test_codes_of_regions_are_not_taken_for_time(saved):
    load = pd.DataFrame({"HE": 40_132, "HR": 1800, "MI": 9000, "Update Hill": 20_000}, TIMES)
    assert_reads_as(saved(load.to_csv()), load, kind="load")


def test_a_long_table_of_sites_and_technologies(saved):
    path = saved(
        pd.concat([LONG.assign(type="wind"), LONG.assign(type="solar", cf=LONG.cf / 2)]).to_csv(index=False)
    )
    assert_reads_as(path)
    assert_reads_as(path, CF / 2, kind="solar")

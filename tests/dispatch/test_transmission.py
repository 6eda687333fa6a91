"""Siting across links against the whole linear programme in cvxpy, and against cases solved by hand."""

from unittest.mock import patch

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windfolio.data.china_national import corridors, national_wind
from windfolio.data.china_real import china_load
from windfolio.dispatch.network import Network
from windfolio.dispatch.transmission import least_backup
from windfolio.errors import InputError
from windfolio.formats.links import read_links
from windfolio.portfolio import Problem

REGION = {"a": "W", "b": "W", "c": "X", "d": "Y", "e": "Z"}
PAIRS = [("W", "X"), ("X", "Y"), ("Y", "W"), ("Z", "Y")]
CF = pd.DataFrame({"W": [1.0, 0.0, 0.25, 1.0]})
LOAD = pd.DataFrame({"W": [20.0] * 4, "X": [100.0, 100, 100, 9]})


def table(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "mw", "loss"])


@settings(max_examples=30)
@given(
    st.integers(0, 99),
    st.lists(st.sampled_from([0, 5, 30, 1000]), min_size=4, max_size=4),
    st.lists(st.sampled_from([0, 0.03, 0.2]), min_size=4, max_size=4),
    st.sampled_from([0, 25]),
    st.sampled_from([5, 130]),
    st.sampled_from([1, 300]),
)
def test_the_least_backup_is_that_of_cvxpy(seed, mw, loss, extra, steps, patterns):
    random = np.random.default_rng(seed)
    cf = pd.DataFrame(random.normal(0.35, 0.35, (steps, 5)).clip(0, 1), columns=list(REGION))
    load = pd.DataFrame(random.uniform(10, 50, (steps, 3)), columns=list("WXY"))
    links = table(*[(*pair, *rest) for pair, *rest in zip(PAIRS, mw, loss, strict=True)])

    x, added, backup = (
        cp.Variable(5, nonneg=True),
        cp.Variable(4, nonneg=True),
        cp.Variable((steps, 4), nonneg=True),
    )
    supply = {name: backup[:, number] for number, name in enumerate("WXYZ")}
    limits = [cp.sum(x) == 300, x <= 120, cp.sum(added) <= extra]
    for number, (site, home) in enumerate(REGION.items()):
        supply[home] += cf[site].to_numpy() * x[number]
    for number, pair in enumerate(PAIRS):
        for start, end in (pair, pair[::-1]):
            flow = cp.Variable(steps, nonneg=True)
            supply[start], supply[end] = supply[start] - flow, supply[end] + (1 - loss[number]) * flow
            limits.append(flow <= mw[number] + added[number])
    limits += [supply[name] >= np.asarray(load.get(name, 0)) for name in supply]
    least = cp.Problem(cp.Minimize(cp.sum(backup) / steps), limits).solve(cp.HIGHS)

    # With few shared patterns, a small network takes the path of a large one.
    with patch("windfolio.dispatch.transmission._COMMON_PATTERNS", patterns):
        found = least_backup(cf, load, links, Problem(total=300, upper=120), REGION, extra_mw=extra)
    assert found.backup_mw == pytest.approx(least, abs=2e-4)
    assert found.residual <= 1e-6
    assert found.links["added_mw"].sum() <= extra + 1e-6
    assert (found.flows.abs().max() <= found.links["mw"] + 1e-6).all()
    sources = (cf @ found.siting.capacity).sum() + found.backup.sum(axis=None)
    uses = load.sum(axis=None) + found.curtailed.sum(axis=None) + found.flows.abs().sum() @ links["loss"]
    assert sources == pytest.approx(uses, rel=1e-6)


def test_one_link_by_hand():
    found = least_backup(CF, LOAD, table(("X", "W", 50, 0.1)), Problem(total=100))
    assert found.flows[0].tolist() == pytest.approx([-50, 0, -5, -10])
    assert found.backup.to_numpy().ravel().tolist() == pytest.approx([0, 55, 20, 100, 0, 95.5, 0, 0])
    assert found.curtailed["W"].tolist() == pytest.approx([30, 0, 0, 70])
    assert found.links.loc[0, ["full", "worth"]].tolist() == pytest.approx([0.25, 0.25 * 0.9 * 8766])


def test_a_link_to_a_region_with_nothing_to_send_is_worth_nothing():
    found = least_backup(
        CF.assign(Y=0.5), LOAD, table(("Y", "X", 0, 0.1)), Problem(total=100, upper={"Y": 0})
    )
    assert found.links.loc[0, "worth"] == pytest.approx(0, abs=1e-9)


def test_without_links_each_region_stands_alone():
    assert least_backup(CF, LOAD, table(), Problem(total=100)).backup_mw == pytest.approx((20 + 309) / 4)


def test_a_gap_in_one_load_drops_its_step():
    found = least_backup(CF, LOAD.mask(LOAD == 9), table(), Problem(total=100))
    assert (found.dropped, found.backup_mw) == (1, pytest.approx(320 / 3))


def test_on_real_data_worth_is_the_slope_and_free_links_make_one_grid(real_data):
    (cf, sites), load = national_wind(), china_load()
    problem, links = Problem(total=2.5e6, upper=sites["max_mw"]), corridors().assign(mw=2e4, loss=0.05)
    less, here, more = (
        least_backup(cf, load, links.assign(mw=mw), problem, sites["region"]) for mw in (1.9e4, 2e4, 2.1e4)
    )
    assert here.links["worth"].sum() == pytest.approx(
        (less.backup_mw - more.backup_mw) / 2e3 * 8766, rel=0.01
    )
    one = least_backup(cf, load, links.assign(mw=1e7, loss=0), problem, sites["region"])
    assert one.backup_mw == pytest.approx((load.sum(axis=1) - cf @ one.siting.capacity).clip(0).mean())


@pytest.mark.parametrize(
    ("links", "region", "message"),
    [
        (table(("W", "Xx", 5, 0)), None, "Did you mean 'X'"),
        (table(("W", "X", 5, 3)), None, "below 1"),
        (table(("W", "X", np.nan, 0)), None, "0 MW or more"),
        (table().drop(columns="loss"), None, "no column 'loss'"),
        (table(), {"W": "W"}, "Site 'lost'"),
    ],
)
def test_mistakes_are_refused(links, region, message):
    with pytest.raises(InputError, match=message):
        least_backup(CF.assign(lost=0.5) if region else CF, LOAD, links, Problem(total=100), region)


def read(folder, text):
    (path := folder / "links.csv").write_text(text, encoding="utf-8")
    return read_links(path)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,MW,loss\n华北,007,9999,0.035\n",
        "To;From;Capacity (GW);Loss (%)\n007;华北;9,999;3,5\n",
        "from\tto\tGW\tloss\tnote\n华北\t007\t9.999\t3.5%\tplanned\n",
        "from,to,capacity_mw,losses\n华北,007,9999,0.035\n",
    ],
)
def test_a_table_of_links_in_any_spelling(tmp_path, text):
    assert read(tmp_path, text).to_numpy().tolist() == [
        ["华北", "007", pytest.approx(9999), pytest.approx(0.035)]
    ]


def test_a_workbook_of_links(tmp_path):
    links = table(("A", "B", 5.0, 0.03))
    links.to_excel(tmp_path / "links.xlsx", index=False)
    pd.testing.assert_frame_equal(read_links(tmp_path / "links.xlsx"), links)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,5,3", "line 2.*per cent"),
        ("A,B,5,0.1\nA,A,5,0.1", "line 3.*itself"),
        ("A,B,5,0.1\nB,A,5,0.1", "line 3.*other direction"),
        ("A,B,-5,0.1", "line 2.*0 MW or more"),
        ("A,,5,0.1", "line 2.*'to' is empty"),
        ("A,B,5,", "line 2.*needs a number"),
        ("A,B,5,3%\nB,C,5,0.03", "line 3.*mixes units"),
    ],
)
def test_a_faulty_link_is_refused_with_its_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"from,to,MW,loss\n{rows}\n")


@settings(max_examples=40)
@given(
    st.integers(0, 9999),
    st.integers(2, 25),
    st.sampled_from([[0], [0.03], [0, 0.03, 0.0301, 0.5]]),
    st.booleans(),
)
def test_the_flows_and_prices_of_any_network_prove_each_other_optimal(seed, regions, losses, whole_numbers):
    random = np.random.default_rng(seed)
    pairs = [random.choice(regions, 2, replace=False) for _ in range(random.integers(1, 3 * regions))]
    links = table(*[(*pair, random.choice([0, 1, 2, 50]), random.choice(losses)) for pair in pairs])
    deficit = random.normal(0, 3, (120, regions))
    # Whole numbers give ties and exact balances, on which a simplex method may cycle.
    deficit = deficit.round() if whole_numbers else deficit
    network = Network(links, pd.RangeIndex(regions))
    backup, prices, flows = network.dispatch(deficit, network.mw)
    assert ((flows >= 0) & (flows <= np.tile(network.mw, 2))).all()
    assert (backup + flows @ network.delivery.T >= deficit - 1e-9).all()
    bound = (prices * deficit).sum(axis=1) - network.rents(prices) @ network.mw
    assert backup.sum(axis=1) == pytest.approx(bound, abs=1e-6)

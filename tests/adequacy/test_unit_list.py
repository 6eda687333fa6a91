import pandas as pd
import pytest

from windfolio.adequacy import read_units
from windfolio.errors import InputError

EXPECTED = [[12.5, 0.02, 5], [400, 0.12, 2]]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("capacity_mw,forced_outage_rate,count\n12.5,0.02,5\n400,0.12,2\n", "utf-8-sig"),
        (
            "# Fleet, 2024\nUnit;Capacity (MW);FOR (%);Number of units\nSüd;12,5;2;5\n\n#2;400;12;2\n",
            "cp1252",
        ),
        ("MW\tEFORd\tn\tfuel\r\n12.5\t2%\t5\toil\r\n400\t12 %\t2\tcoal\r\n", "utf-16"),
        ('name,p_nom,availability,count\n"A, old",12.5,0.98,5\nB,400,0.88,2\n', "utf-8"),
        ("Our fleet\n\nSize,FOR,Count\nkW,%,\n12500,2,5\n400000,12,2\nSource: annual report\n", "utf-8"),
        ('capacity_kw,for,n\n"12,500",0.02,5\n"400,000",12%,2\n', "utf-8"),
        ("capacity (kW);for;n\n12.500;0,02;5\n400.000;0,12;2\n", "utf-8"),
        ("mw,for,n\n-,-,-\n12.5,0.02,5\n400,0.12,2\n", "utf-8"),
        ("CapacityKW,% FOR,n\n12500,2,5\n400000,12,2\n", "utf-8"),
        ("capacity.GW,for,n\n0.0125,0.02,5\n0.4,0.12,2\n", "utf-8"),
        ("PMax MW,MTTF Hr,MTTR Hr,Units\n12.5,2940,60,5\n400,1100,150,2\n", "utf-8"),
    ],
)
def test_common_layouts_give_the_same_fleet(tmp_path, text, encoding):
    path = tmp_path / "units.csv"
    path.write_bytes(text.encode(encoding))
    assert read_units(path).to_numpy().tolist() == [pytest.approx(row) for row in EXPECTED]


def test_a_workbook_is_read_and_percent_formatted_cells_are_not_divided_twice(tmp_path):
    path = tmp_path / "units.xlsx"
    pd.DataFrame(EXPECTED, columns=["Capacity", "FOR", "Count"]).to_excel(path, index=False)
    assert read_units(path).to_numpy().tolist() == EXPECTED
    pd.DataFrame(EXPECTED, columns=["Capacity", "FOR (%)", "Count"]).to_excel(path, index=False)
    with pytest.raises(InputError, match="percent or shares"):
        read_units(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no columns"),
        ("capacity_mw,for\n", "no rows"),
        ("capacity (MWh),for\n1,0.1\n", "no columns"),
        ("capacity_h,for\n1,0.1\n", "no columns"),
        ("mw,for\n100,0.5 percent\n", "line 2: 'for' is a share"),
        ("mw,for\nNA,NA\n100,0.1\n", "line 2: 'mw' needs a number"),
        ("name,mw,for\nA,100,0.1\nOld coal,,\nB,50,0.1\n", "line 3: this unit has no numbers"),
        ("capacity,mttf\n100,900\n", "Add a column mttr"),
        ("capacity_mw,for\n100,0.1\n100,5\n", r"on line 3 is 5.*0\.05 or 5%"),
        ("capacity_mw,for\n-100,0.1\n", "positive"),
        ("capacity_mw,for\n100,\n", "line 2: 'for' needs a number"),
        ("capacity_mw;for\n1.200;5%\n", "thousands"),
        ("capacity_mw,for\n100,0,1\n", "3 values"),
        ("capacity_mw,for,count\n100,0.1,1.5\n", "whole number"),
        ("capacity_mw,for,no. of units\n100,0.1,3\n", "Name it count"),
        ("capacity_mw,mw,for\n100,100,0.1\n", "Keep one"),
        ("name,mw,for\nA,100,0.1\nTotal,100,0.1\n", "is a total"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_name(tmp_path, text, message):
    path = tmp_path / "units.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        read_units(path)
    assert str(path) in str(refusal.value)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_units(tmp_path / "absent.csv")

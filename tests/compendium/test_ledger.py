import pytest

from windfolio import InputError
from windfolio.compendium.ledger import read_ledgers, standing


@pytest.mark.parametrize(
    ("tests", "word"),
    [
        ("", "Not tested"),
        ("illustration:simulated input:simulated", "Not tested"),
        ("consistent:simulated", "Holds in simulation"),
        ("replicated:real reproduced:study differs:simulated", "Holds"),
        ("differs:real consistent:simulated", "Differs"),
        ("replicated:real undecided:real", "Partly confirmed"),
        ("replicated:real differs:study", "Mixed"),
        ("undecided:real consistent:simulated", "Undecided"),
    ],
)
def test_simulated_results_never_outweigh_real_ones(tests, word):
    assert (
        standing([dict(zip(("verdict", "data"), test.split(":"), strict=True)) for test in tests.split()])
        == word
    )


def test_a_faulty_ledger_is_refused_by_name(tmp_path):
    (tmp_path / "pages/ledgers").mkdir(parents=True)
    (tmp_path / "pages/ledgers/mine.toml").write_text('version = 1\nstudy = "A"\n[[entry]]\nid = "x"\n')
    with pytest.raises(InputError, match=r"mine\.toml is not a ledger"):
        read_ledgers(tmp_path)

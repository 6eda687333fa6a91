from pathlib import Path

import pytest

from windfolio.files import replacing


def test_a_folder_survives_an_interrupt_between_the_two_renames(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "html").mkdir()
    (tmp_path / "html/index.html").write_text("the last good book")
    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "html") as draft:
        draft.mkdir()
    assert (tmp_path / "html/index.html").read_text() == "the last good book"
    assert [path.name for path in tmp_path.iterdir()] == ["html"]

"""The Set up page, without a test that runs."""

import pytest


@pytest.fixture
def setup(window, until, cell):
    window.show_page(window.setup)
    window.setup.open_cell(cell / "cell.toml")
    until(window.setup.start_test.isEnabled)
    return window.setup


def test_a_maps_curves_go_into_the_open_test(setup, cell, tmp_path):
    setup.use_curves(cell / "sessions" / "full-load.csv", tmp_path / "motoring.csv")
    engine = setup.test.file.table()["engine"]
    assert engine["full_load"] == "sessions/full-load.csv"
    assert engine["motoring"] == (tmp_path / "motoring.csv").as_posix()

    setup.use_curves(cell / "heavy-diesel.csv", None)
    assert "motoring" not in setup.test.file.table()["engine"]
    assert not setup.unsaved

"""The statistics of several sessions, and which two are a cold and a hot run."""

import pytest

from daq.library.entries import ResultKind, Standing
from daq.library.pairs import likely_pair
from daq.library.repeatability import ResultSpread, repeatability, spread_of
from tests.library import NOX, made_up


def test_the_statistics_are_those_of_a_sample():
    spread = spread_of([2, 4, 4, 4, 5, 5, 7, 9])  # by hand: the squares about the mean of 5 add up to 32
    assert (spread.count, spread.mean, spread.least, spread.greatest, spread.range) == (8, 5, 2, 9, 7)
    assert spread.standard_deviation == pytest.approx(2.13809, abs=1e-5)
    assert spread.variation_pct == pytest.approx(42.7618, abs=1e-4)


def test_no_figure_is_given_that_has_no_meaning():
    assert spread_of([0.4]) == ResultSpread(count=1)
    assert spread_of([-0.01, 0.02]).variation_pct is None
    assert spread_of([0.0, 0.0]).variation_pct is None
    assert spread_of([0.1, 0.1, 0.1]).standard_deviation == 0


def test_void_runs_and_copies_are_left_out_and_said_so():
    found = repeatability(
        [
            made_up(3, 0.5, samples_digest="a"),
            made_up(1, 0.3, standing=Standing.INCOMPLETE),
            made_up(4, 0.5, samples_digest="a"),
            made_up(5, 9.0, standing=Standing.VOID, engine="Another"),
            made_up(6, standing=Standing.UNREAD),
        ]
    )
    assert [entry.title for entry in found.counted] == ["Test 1", "Test 3"]
    assert found.spreads[NOX].mean == pytest.approx(0.4)
    assert found.left_out == "Left out: 1 with the very same readings as another, 1 void, 1 not yet evaluated."
    assert found.warnings == ["Counted, though not plainly valid: 1 incomplete."]


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        ({"engine": "d13", "max_power_kw": 275}, None),
        ({"max_power_kw": 265}, "Not the same engine power: from 265 to 300 kW."),
        ({"cycle": "WHSC"}, "Not the same cycle: WHTC; WHSC."),
        ({"runs": ("cold", "hot")}, "Not the same cycle: WHTC; WHTC cold + hot."),
        ({"engine": ""}, "Not the same engine: D13; not named."),
        ({"fuel": "ed95"}, "Not the same fuel: not named; ed95."),
        ({"regulation": "gtr11"}, "Not the same regulation: r49; gtr11."),
        ({"origin": "simulated"}, "Not the same origin: measured; simulated."),
    ],
)
def test_sessions_that_are_no_repeats_of_one_test_are_warned_of(other, warning):
    found = repeatability([made_up(1, 0.3, max_power_kw=300), made_up(2, 0.4, **other)])
    assert found.warnings == ([warning] if warning else [])


def test_results_in_different_units_are_never_averaged():
    per_km = ResultKind("nox", "NOx", "g/km")
    spreads = repeatability([made_up(1, 0.3), made_up(2, results={per_km: 0.02})]).spreads
    assert spreads == {NOX: ResultSpread(count=1), per_km: ResultSpread(count=1)}


def test_the_earlier_run_is_the_cold_one_unless_they_were_recorded_otherwise():
    assert likely_pair(made_up(2), made_up(1)).cold.title == "Test 1"
    assert likely_pair(made_up(2, runs=("cold",)), made_up(1)).cold.title == "Test 2"
    assert likely_pair(made_up(2), made_up(1, runs=("hot",))).cold.title == "Test 2"


@pytest.mark.parametrize(
    "other",
    [
        {"runs": ("cold", "hot")},
        {"runs": ()},
        {"cycle": "WHSC"},
        {"regulation": "r115", "cycle": "NEDC"},
        {"standing": Standing.RUNNING},
        {"standing": Standing.ALTERED},
    ],
)
def test_not_every_two_are_a_pair(other):
    assert likely_pair(made_up(1), made_up(2, **other)) is None

"""A few of the soak's tests. `python -m benchmarks soak` runs them all."""

import pytest

from benchmarks.soak import FAILURES, HICCUPS, Ending, soak
from benchmarks.witness import Witness
from daq.acquisition.shift_watch import ShiftWatch
from daq.acquisition.state_watch import StateWatch
from daq.session.reader import Session
from simulators.devices.j1939 import J1939Device
from simulators.faults import KINDS
from tests.cells import run_example
from tests.daq.acquisition.test_rude_instruments import QUERY_FOR_EACH


def test_the_soak_draws_every_kind_of_fault_that_its_cell_can_have():
    assert {*HICCUPS, *FAILURES} == set(KINDS) - {"old-firmware", "stuck-output", "trip", *J1939Device.fault_kinds}


@pytest.mark.parametrize(("seed", "ending"), [(22, Ending.RIGHT), (7, Ending.NOT_VALID)])
def test_a_whtc_with_faults_credits_no_reading_wrongly_and_is_right_or_says_why_not(tmp_path, seed, ending):
    outcome = soak(seed, tmp_path)
    assert outcome.good_readings > 10_000
    assert outcome.wrongly_credited_s == {}
    assert outcome.ending is ending


def test_without_the_watches_the_witness_finds_wrong_readings(tmp_path, monkeypatch):
    monkeypatch.setattr(ShiftWatch, "note_sign_of_a_shift", lambda *_: None)
    monkeypatch.setattr(StateWatch, "_take_back", lambda *_: None)
    faults = ["extra-reply:dyno@5", "stand-by:fid@5.45", "wrong-mode:bench@5.45"]
    witness = Witness()
    with witness.watching():
        ran = run_example(tmp_path, seconds=10, steps=["run"], faults=faults, cell=QUERY_FOR_EACH)
    _count, wrong = witness.wrongly_credited(Session(ran.path), ran.acquisition.context.cell)
    assert wrong.keys() >= {"torque", "thc", "nox"}

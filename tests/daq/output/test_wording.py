"""What an operator reads of checks, counts and units."""

import numpy as np
import pytest

from calc.checks import Check
from calc.regulations import REGULATIONS
from calc.vehicle.trace import trace_check
from daq.output import wording
from daq.session.events import AlarmEvent, RunEvent
from tests.cells import check_of, run_example


def failed(name, limit):
    return Check(key="key", name=name, value=4, limit=limit, passed=False, clause="", note="Why.")


def test_a_limit_is_named_only_if_it_says_something():
    assert wording.reason(failed("periodic checks due", "none")) == "Periodic checks due: 4. Why."
    assert wording.reason(failed("gap in nox_dilute", "at most 2")) == "Gap in diluted NOx: 4 (limit: at most 2). Why."
    assert wording.check_limit(failed("stall", "none")) == "none allowed"


def test_a_pure_number_has_no_unit():
    assert wording.with_unit("0", "1") == "0"


@pytest.mark.parametrize(("starts_s", "words"), [([70], "once, from 1:10.0"), ([10, 70], "2 times")])
def test_leaving_the_band_is_counted_in_plain_words(starts_s, words):
    time = np.arange(100.0)
    kmh = np.full(100, 50.0)
    for start_s in starts_s:
        kmh[start_s : start_s + 3] = 60
    assert words in trace_check(REGULATIONS["r115"].speed_band, time, np.full(100, 50.0), time=time, kmh=kmh).note


def test_a_gap_begins_when_its_alarm_does_on_the_cycles_clock(tmp_path):
    ran = run_example(tmp_path, seconds=20, steps=["run"], faults=["unplug:bench@10+5"])
    assert ran.events(AlarmEvent)[0].time_s - ran.events(RunEvent)[0].zero_s == pytest.approx(10, abs=0.3)
    assert check_of(ran.result, "gap.nox").note.startswith(
        ("No good reading from 0:09.9", "No good reading from 0:10.0")
    )

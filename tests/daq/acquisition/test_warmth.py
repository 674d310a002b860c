"""A warm-up that ends on steady temperatures. The rules are in docs/procedures.md."""

import math

import pytest

from daq.acquisition.procedures.conditioning import RAMP_DOWN_S, RAMP_UP_S, warm_up
from daq.acquisition.procedures.plan import plan_test
from daq.config.description_file import DescriptionFile
from daq.errors import InputError
from drivers.reading import Quality, Reading
from tests.daq.acquisition.fake_cell import ENGINE_TEST, FakeActuator, FakeCell

LONGEST_S = 300


def warmed(**temperatures):
    """Each temperature is a function of the time under load. Gives that time at the end, and whether it passed."""
    dyno = FakeActuator("speed", "demand", "start", speed=1000, torque=100)
    meter = FakeActuator(rate_hz=1, **dict.fromkeys(temperatures, 0))
    cell = FakeCell(tick_hz=1, dyno=dyno, meter=meter)
    cell.begin(warm_up(cell.context, seconds=LONGEST_S, top_rpm=2000, until_steady=list(temperatures), least_c=60))
    while cell.task:
        for signal, at in temperatures.items():
            value = at(cell.now() - RAMP_UP_S)
            meter.values[signal] = Reading(0, Quality.INVALID) if value is None else value
        cell.tick()
    return cell.ended_s - RAMP_UP_S - RAMP_DOWN_S, cell.checks()["warm_up"].passed


@pytest.mark.parametrize(
    ("coolant", "ends_s"),
    [
        (lambda _s: 60, 120),
        (lambda _s: 59.9, LONGEST_S),
        (lambda s: 70 if s < 100 else 88, 220),
        (lambda s: 100 + math.copysign(1.9, math.sin(math.pi * (s + 0.5))), 120),
        (lambda s: 100 + math.copysign(2.1, math.sin(math.pi * (s + 0.5))), LONGEST_S),
        (lambda s: None if 50 < s < 55 else 88, 120),
        (lambda s: None if 50 < s < 70 else 88, 190),
        (lambda s: None if s > 100 else 88, LONGEST_S),
    ],
)
def test_it_ends_after_two_minutes_within_two_per_cent_or_else_warns(coolant, ends_s):
    assert warmed(coolant_temperature=coolant) == (pytest.approx(ends_s, abs=4), ends_s < LONGEST_S)


def test_it_waits_for_the_slower_of_coolant_and_oil():
    ended_s, _passed = warmed(coolant_temperature=lambda _s: 88, oil_temperature=lambda s: 80 if s < 60 else 100)
    assert ended_s == pytest.approx(180, abs=4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"warm_up_until": ["oil_temperature"]}, "the temperature oil_temperature"), ({"warm_up_s": 120}, "above 120")],
)
def test_a_warm_up_that_could_never_see_it_is_refused(keys, message):
    cell = FakeCell(dyno=FakeActuator("speed", "demand", speed=0, torque=0, coolant_temperature=0)).cell
    procedure = {"steps": ["warm-up"], "map_to_rpm": 2000, "warm_up_until": ["coolant_temperature"], **keys}
    with pytest.raises(InputError, match=message):
        plan_test(cell, DescriptionFile(table={**ENGINE_TEST, "procedure": procedure}), None)

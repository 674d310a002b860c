"""The rules that the poller relies on, for every driver against its simulated instrument."""

import pytest

from drivers.catalogue import driver_names, driver_type
from drivers.errors import BadReply, NoReply, PortError
from drivers.instruments.base import Listener
from drivers.reading import Quality, Reading
from tests.drivers.bench import TABLES, Bench, good


@pytest.fixture(params=TABLES)
def bench(request):
    return Bench(request.param).connect()


def assert_reads_the_present_values(bench):
    bench.backend.step()
    assert good(bench.driver.read()) == pytest.approx(good(bench.backend.readings))


def test_every_polled_driver_is_tested_here():
    polled = {name for name in driver_names() if not issubclass(driver_type(name), Listener)}
    assert {table["driver"] for table in TABLES.values()} == polled


def test_each_signal_gets_its_own_value(bench):
    for _ in range(3):
        assert_reads_the_present_values(bench)
        bench.driver.diagnose()
        assert bench.driver.faults() == ()


def test_connecting_and_reconnecting_move_nothing_and_find_the_same_device(bench):
    first = bench.identity
    bench.driver.take_control()
    bench.driver.resynchronise()
    bench.backend.step()
    bench.transport.close()
    assert first != ""
    assert bench.connect().identity == first
    assert bench.backend.told == []
    assert bench.device.calibration_commands == []


@pytest.mark.parametrize("quality", [Quality.INVALID, Quality.OVER_RANGE, Quality.NO_REPLY])
@pytest.mark.parametrize("value", [25.0, float("nan")])
def test_a_value_that_the_instrument_marks_is_never_good(bench, quality, value):
    for name, reading in dict(bench.backend.readings).items():
        bench.backend.readings[name] = Reading(value, quality)
        assert bench.driver.read()[name].quality in (Quality.INVALID, Quality.OVER_RANGE)
        bench.backend.readings[name] = reading
    assert_reads_the_present_values(bench)


@pytest.mark.parametrize("kind", ["late-reply", "half-reply", "garbage"])
def test_a_spoilt_reply_is_no_number_and_costs_one_short_gap(bench, kind):
    start = bench.clock.now()
    bench.inject(kind)
    with pytest.raises((NoReply, BadReply)):
        bench.driver.read()
    bench.driver.resynchronise()
    assert_reads_the_present_values(bench)
    assert bench.clock.now() - start < bench.profile.timeout_s + 0.75


@pytest.mark.parametrize("kind", ["late-reply", "half-reply", "garbage", "silence"])
def test_through_a_lasting_fault_no_value_is_credited_to_a_later_request(bench, kind):
    end = bench.clock.now() + 5.0
    bench.inject(kind, 5.0)
    in_step = True
    while bench.clock.now() < end + 3.0:
        try:
            if not in_step:
                bench.driver.resynchronise()
            assert_reads_the_present_values(bench)
            in_step = True
        except (NoReply, BadReply):
            in_step = False
        bench.clock.sleep(0.1)
    assert in_step


def test_an_unplugged_port_fails_until_it_is_back_and_opened_again(bench):
    bench.inject("unplug", 45.0)
    for step in (bench.driver.read, bench.transport.open):
        with pytest.raises(PortError):
            step()
    bench.clock.sleep(45.1)
    with pytest.raises(PortError):
        bench.driver.read()
    assert_reads_the_present_values(bench.connect())


@pytest.mark.parametrize("name", TABLES)
def test_a_line_that_echoes_makes_no_difference(name):
    assert_reads_the_present_values(Bench(name, echo=True).connect())

"""Outputs that drive the engine, against the simulated modules and the plant."""

import math
import struct
from contextlib import suppress

import pytest

from drivers.errors import InstrumentError, NoReply, Refused, WatchdogExpired
from drivers.reading import Control
from tests.racks import Wired, rack

WITH_A_WATCHDOG = ["wago", "t7", "plc"]
ALL = [*WITH_A_WATCHDOG, "adam"]
WRITES = (5, 6, 15, 16)
TCP_PLC = {"port": "socket://plc.example:502", "framing": "tcp"}


def writes(wired):
    return [request.hex(" ").upper() for request in wired.sent() if request[0] in WRITES]


def test_the_requests_are_those_that_pymodbus_built_for_the_fact_sheet():
    t7 = Wired(rack("t7", {"outputs": {"demand": {"at_low": 0, "at_high": 5}}})).in_control()
    t7.sent()
    t7.driver.set_demand(50)
    assert t7.sent() == [bytes.fromhex("10 03E8 0002 04 4020 0000")]

    adam = Wired(rack("adam")).in_control()
    adam.sent()
    adam.driver.set_demand(50)
    adam.driver.start_engine()
    assert adam.sent() == [bytes.fromhex("06 000A 0800"), bytes.fromhex("05 0010 FF00")]


def test_a_device_without_functions_5_and_6_gets_15_and_16():
    wired = Wired(rack("plc", {**TCP_PLC, "write_multiple": True})).in_control()
    wired.sent()
    wired.driver.hold_speed(1500)
    assert writes(wired) == ["10 00 64 00 01 02 3A 98", "0F 00 00 00 01 01 00"]
    assert wired.plant.dyno.held_rpm == 1500


@pytest.mark.parametrize(
    ("percent", "volts"), [(-5, (0.8, 2.1)), (0, (0.8, 2.1)), (25, (1.65, 1.675)), (140, (4.2, 0.4))]
)
def test_both_tracks_of_a_pedal_are_scaled_and_clamped(percent, volts):
    outputs = {"demand_2": {"terminal": "DAC1", "at_low": 2.1, "at_high": 0.4}, "speed": {"terminal": "TDAC4"}}
    wired = Wired(rack("t7", {"outputs": outputs})).in_control()
    wired.driver.set_demand(percent)
    assert (wired.device.held("demand"), wired.device.held("demand_2")) == pytest.approx(volts)
    assert wired.plant.dyno.demand == pytest.approx(min(max(percent, 0), 100) / 100, abs=1e-6)


@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
def test_what_is_no_number_is_never_written_nor_is_the_rest_of_its_command(number):
    wired = Wired(rack("plc")).in_control()
    before = wired.device.writes
    driver = wired.driver
    for command in (driver.set_demand, driver.hold_speed, lambda torque: driver.hold_set_point(1000, torque)):
        with pytest.raises(ValueError, match="finite"):
            command(number)
    assert wired.device.writes == before


def test_a_controller_is_told_whether_to_follow_the_torque_or_the_throttle():
    wired = Wired(rack("plc")).under_power()
    assert wired.driver.controls == set(Control)
    wired.driver.hold_set_point(1200, 5000)
    assert (wired.plant.dyno.held_rpm, wired.plant.dyno.held_nm) == (1200, 3000)
    assert wired.device.held("demand") == 0
    wired.driver.set_demand(30)
    assert (wired.plant.dyno.held_nm, wired.plant.dyno.demand) == (None, 0.3)
    assert wired.device.held("torque") == 0


def test_a_starter_gets_a_pulse_and_a_fuel_relay_stays_off():
    outputs = {"start_pulse_s": 1.0, "stop": {"terminal": "DO3", "inverted": True}}
    wired = Wired(rack("wago", {"outputs": outputs})).in_control()
    wired.driver.start_engine()
    wired.drive(0.9)
    assert (wired.device.held("start"), wired.device.held("stop")) == (1, 1)
    wired.drive(0.3)
    assert wired.device.held("start") == 0
    assert wired.plant.engine.firing
    wired.driver.stop_engine()
    wired.drive(2, percent=0)
    assert not wired.plant.engine.firing
    assert wired.device.held("stop") == 0


@pytest.mark.parametrize("name", ALL)
def test_nothing_is_written_before_control_is_taken(name):
    wired = Wired(rack(name))
    driver = wired.driver
    for step in (driver.identify, driver.configure, driver.read, driver.diagnose, driver.resynchronise, driver.read):
        step()
    assert "demand" in driver.outputs_in_words()
    driver.release_control()
    assert not driver.try_a_command()
    assert wired.device.writes == 0


@pytest.mark.parametrize("name", ALL)
def test_without_outputs_even_a_test_writes_nothing(name):
    keys = [key for key in rack(name) if key.startswith(("outputs", "watchdog"))]
    wired = Wired(rack(name, without=keys)).in_control()
    wired.driver.read()
    wired.driver.diagnose()
    wired.driver.release_control()
    assert wired.driver.controls == frozenset()
    assert wired.device.writes == 0


@pytest.mark.parametrize("name", ALL)
def test_taking_control_of_a_running_engine_closes_the_throttle_and_leaves_the_brake(name):
    wired = Wired(rack(name)).under_power()
    wired.driver = wired.new_driver()
    plant = wired.in_control().plant
    assert plant.dyno.demand == pytest.approx(0, abs=1e-3)
    assert plant.dyno.held_rpm == pytest.approx(1500, abs=1)
    assert plant.engine.firing


@pytest.mark.parametrize("name", ALL)
def test_the_brake_has_its_speed_before_it_is_engaged_and_the_throttle_closes_before_it_is_released(name):
    wired = Wired(rack(name)).under_power()
    changes = []
    change = wired.device.wiring.change
    wired.device.wiring.change = lambda numbers: (changes.extend(numbers), change(numbers))
    wired.driver.release_load()
    assert changes[-1] == "release"
    assert (wired.plant.dyno.held_rpm, wired.plant.dyno.demand) == (None, pytest.approx(0, abs=1e-3))
    wired.driver.hold_speed(600)
    assert changes[-2:] == ["speed", "release"]


@pytest.mark.parametrize("name", WITH_A_WATCHDOG)
def test_when_emcell_is_killed_the_throttle_goes_to_idle_and_the_load_stays_on(name):
    wired = Wired(rack(name)).under_power()
    wired.clock.sleep(1.8)
    assert wired.plant.dyno.demand == pytest.approx(0.8, abs=1e-3)
    wired.clock.sleep(0.2)
    plant = wired.plant
    assert plant.dyno.demand == pytest.approx(0, abs=1e-6)
    assert plant.dyno.held_rpm == (0 if name == "wago" else 1500)
    assert not plant.engine.firing
    assert plant.releases_under_fuel == 0


def test_with_a_waiver_the_engine_stays_under_power():
    wired = Wired(rack("adam")).under_power()
    wired.clock.sleep(10)
    assert wired.plant.dyno.torque_nm > 1000


@pytest.mark.parametrize("name", WITH_A_WATCHDOG)
def test_another_programs_reads_do_not_feed_the_watchdog(name):
    wired = Wired(rack(name)).under_power()
    reader = wired.new_driver()
    for _ in range(6):
        wired.clock.sleep(0.5)
        with suppress(WatchdogExpired):
            reader.read()
    assert wired.device.watchdog_trips == 1


@pytest.mark.parametrize("name", WITH_A_WATCHDOG)
@pytest.mark.parametrize(("break_s", "is_lost"), [(1.7, False), (2.1, True)])
def test_after_the_watchdog_has_acted_the_old_set_points_never_come_back(name, break_s, is_lost):
    wired = Wired(rack(name)).under_power()
    wired.clock.sleep(break_s)
    wired.driver.resynchronise()
    wired.in_control().drive(1, rpm=1800)
    plant = wired.plant
    assert bool(wired.driver.loss_of_control()) == is_lost
    if not is_lost:
        assert (plant.dyno.demand, plant.dyno.held_rpm) == pytest.approx((0.8, 1800), rel=1e-3)
        return
    assert plant.dyno.demand == pytest.approx(0, abs=1e-3)
    assert plant.dyno.held_rpm == (0 if name == "wago" else 1500)
    with pytest.raises(Refused, match="watchdog was not fed for 2 s"):
        wired.driver.start_engine()


@pytest.mark.parametrize("name", WITH_A_WATCHDOG)
def test_a_watchdog_that_acts_while_the_engine_stands_is_only_set_up_again(name):
    wired = Wired(rack(name)).in_control()
    wired.clock.sleep(5)
    wired.under_power()
    assert wired.driver.loss_of_control() is None
    wired.clock.sleep(2)
    assert not wired.plant.engine.firing


@pytest.mark.parametrize("name", ALL)
def test_a_module_that_has_restarted_does_not_get_its_open_throttle_back(name):
    wired = Wired(rack(name)).under_power()
    wired.device.restart()
    wired.driver.use_new_link()
    wired.drive(0.5)
    assert "reads back" in wired.driver.loss_of_control()
    assert wired.plant.dyno.demand == pytest.approx(0, abs=1e-3)
    assert wired.plant.dyno.held_rpm == 0


@pytest.mark.parametrize(("percent", "is_lost"), [(80.9, False), (81.2, True), (78.8, True)])
def test_a_set_point_may_read_back_one_per_cent_off(percent, is_lost):
    wired = Wired(rack("wago")).under_power()
    wired.inject("stuck-output")
    wired.drive(0.4, percent=percent)
    assert wired.driver.loss_of_control() is None  # a PLC may be half a second behind
    wired.drive(0.8, percent=percent)
    assert bool(wired.driver.loss_of_control()) == is_lost


@pytest.mark.parametrize("name", ALL)
def test_a_device_whose_replies_are_lost_is_still_told_to_close_the_throttle_and_to_stop(name):
    wired = Wired(rack(name, {"timeout_s": 0.1})).under_power()
    wired.inject("lost-reply", 60)
    with suppress(NoReply):
        wired.driver.resynchronise()
    with pytest.raises(NoReply):
        wired.driver.set_demand(0.0)
    assert wired.plant.dyno.demand == pytest.approx(0, abs=1e-3)
    assert wired.plant.engine.firing
    with pytest.raises(NoReply):
        wired.driver.stop_engine()
    assert not wired.plant.engine.firing
    assert wired.device.watchdog_trips == 0


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("kind", ["late-reply", "lost-reply", "half-reply", "garbage"])
def test_one_spoilt_reply_to_a_write_is_no_loss_of_control(name, kind):
    wired = Wired(rack(name)).under_power()
    wired.inject(kind)
    with pytest.raises(InstrumentError):
        wired.driver.set_demand(40)
    wired.driver.resynchronise()
    wired.drive(1, percent=60)
    assert wired.driver.loss_of_control() is None
    assert wired.plant.dyno.demand == pytest.approx(0.6, abs=1e-3)


def test_a_wagos_watchdog_is_set_up_in_order_and_never_stopped_under_power():
    wired = Wired(rack("wago")).in_control()
    of_the_watchdog = [request for request in writes(wired) if request.startswith("06")]
    assert of_the_watchdog == ["06 10 08 55 AA", "06 10 00 00 14", "06 10 01 00 20", "06 10 03 00 02"]
    wired.under_power().driver.resynchronise()
    wired.drive(0.2)
    wired.driver.release_control()
    assert "06 10 08 55 AA" not in writes(wired)


def test_a_wago_still_answers_long_after_a_test_but_not_after_a_kill():
    wired = Wired(rack("wago")).in_control()
    wired.driver.release_control()
    wired.clock.sleep(5)
    wired.in_control()
    wired.clock.sleep(5)
    with pytest.raises(WatchdogExpired, match="exception 4"):
        wired.new_driver().identify()


def test_a_t7s_flash_is_written_once_and_its_watchdog_leaves_the_brake_alone():
    wired = Wired(rack("t7")).in_control()
    written = {}
    for request in wired.sent():
        if request[0] == 16 and len(request) == 10:
            written[int.from_bytes(request[1:3], "big")] = request[6:]
    assert written[61604] == struct.pack(">I", 2)
    assert written[61642] == struct.pack(">f", 0.8)
    assert written[61636] == struct.pack(">I", 0x7FFFFE)  # all but FIO0, the ignition
    assert 61650 not in written
    first_time = wired.device.flash_writes
    wired.driver.release_control()
    wired.driver = wired.new_driver()
    assert wired.in_control().device.flash_writes == first_time


def test_a_t7s_lines_are_never_read_one_by_one():
    wired = Wired(rack("t7", {"signals": {"door": {"terminal": "FIO1"}}})).under_power()
    read_from = {int.from_bytes(request[1:3], "big") for request in wired.sent() if request[0] == 3}
    assert 2800 in read_from
    assert read_from.isdisjoint(range(2000, 2023))


def test_a_device_that_is_not_the_named_module_is_refused():
    wired = Wired(rack("wago"))
    wired.device._settings[0x2002] = b"\0\0"
    with pytest.raises(Refused, match="0x0, where a WAGO 750 coupler has 0x1234"):
        wired.driver.identify()

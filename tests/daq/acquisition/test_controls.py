"""Which instrument is told what: set points, the torque loop of a separate throttle, and watchdogs."""

import math

import pytest

from calc.demand_map import DemandMap
from calc.full_load import FullLoad
from daq.acquisition.controls import Target
from drivers.reading import Control, Quality, Reading
from tests.daq.acquisition.fake_cell import FakeActuator, FakeAnalyser, FakeCell

CURVE = FullLoad([(500, 500), (1000, 1000), (2000, 1000)])
INVALID = Reading(0, Quality.INVALID)


def told(target, **drivers):
    """The cell after one poll with this target."""
    cell = FakeCell(**drivers)
    cell.controls.hold(target)
    cell.tick()
    return cell


def all_heard(driver):
    return {heard.command: heard.values for heard in driver.heard}


@pytest.mark.parametrize(
    ("controls", "can_hold_torque"),
    [(["set_point"], True), (["speed", "demand"], True), (["speed"], False), (["demand"], False), ([], False)],
)
def test_a_torque_needs_a_controller_or_both_a_brake_and_a_throttle(controls, can_hold_torque):
    assert FakeCell(dyno=FakeActuator(*controls, speed=0)).controls.can_hold_torque is can_hold_torque


def test_only_an_instrument_that_takes_commands_is_an_actuator():
    cell = told(Target(1000), fid=FakeAnalyser(thc=0), meter=FakeActuator(speed=0), dyno=FakeActuator("set_point"))
    assert cell.controls.actuators == [cell.pollers["dyno"]]
    assert cell.pollers["meter"].answered_s == 0.1


@pytest.mark.parametrize(
    ("controls", "target", "heard"),
    [
        (["set_point"], Target(1200, 300), {"set_point": (1200, 300)}),
        (["set_point"], Target(1200), {"set_point": (1200, 0)}),
        (["set_point", "speed", "demand"], Target(1200, 300), {"set_point": (1200, 300)}),
        (["set_point", "speed", "demand"], Target(1200, 0), {"set_point": (1200, 0)}),
        (["set_point", "speed", "demand"], Target(1200, demand_pct=40), {"speed": (1200,), "demand": (40,)}),
        (["speed", "demand"], Target(1200), {"speed": (1200,), "demand": (0,)}),
    ],
)
def test_a_torque_goes_to_a_controller_and_a_demand_to_a_throttle(controls, target, heard):
    dyno = FakeActuator(*controls)
    told(target, dyno=dyno)
    assert all_heard(dyno) == heard


def test_a_brake_and_a_throttle_each_get_their_own_part():
    brake = FakeActuator("speed")
    throttle = FakeActuator("demand")
    told(Target(1200, demand_pct=40), brake=brake, throttle=throttle)
    assert all_heard(brake) == {"speed": (1200,)}
    assert all_heard(throttle) == {"demand": (40,)}


def test_a_command_goes_to_the_first_instrument_that_takes_it_but_every_watchdog_is_fed():
    first = FakeActuator("set_point", "watchdog")
    second = FakeActuator("set_point", "watchdog")
    cell = told(Target(1200, 300), first=first, second=second)
    assert cell.controls.poller_for(Control.SET_POINT) is cell.pollers["first"]
    assert first.commands() == ["watchdog", "set_point"]
    assert second.commands() == ["watchdog"]


@pytest.mark.parametrize("controls", [["set_point"], ["speed", "demand"]])
def test_what_is_sent_is_recorded_as_the_set_points(controls):
    recorder = told(Target(1200, 300), dyno=FakeActuator(*controls)).recorder
    assert recorder.latest("speed_ref") == (0.1, 1200, Quality.GOOD)
    assert recorder.latest("torque_ref") == (0.1, 300, Quality.GOOD)


def test_a_demand_leaves_no_torque_set_point():
    assert told(Target(1200), dyno=FakeActuator("speed", "demand")).recorder.latest("torque_ref") is None


def test_set_points_are_sent_for_their_own_time_and_only_while_the_engine_is_driven():
    dyno = FakeActuator("set_point")
    cell = FakeCell(dyno=dyno)
    cell.advance_to(0.9)
    assert not cell.controls.is_driving
    assert cell.controls.last_target == Target(0)
    cell.controls.follow(lambda now_s: Target(1000 * now_s, 50))
    cell.tick()
    assert cell.controls.is_driving
    cell.controls.let_go()
    cell.advance_to(2)
    assert not cell.controls.is_driving
    assert dyno.values_of("set_point") == [(1000, 50)]
    assert cell.controls.last_target == Target(1000, 50)


def test_taking_over_sets_the_target_from_which_a_ramp_starts():
    dyno = FakeActuator("set_point")
    cell = FakeCell(dyno=dyno)
    cell.controls.take_over(Target(600))
    assert cell.controls.last_target == Target(600)
    cell.tick()
    assert dyno.values_of("set_point") == [(600, 0)]


def test_a_watchdog_is_fed_twice_a_second_until_the_supervisor_has_hung_for_1_5_s():
    dyno = FakeActuator("watchdog", rate_hz=16)
    cell = FakeCell(tick_hz=16, dyno=dyno)
    cell.task = lambda: cell.controls.note_supervision(cell.now())
    cell.advance_to(2.5)
    cell.task = None
    cell.advance_to(10)
    # At 16 polls a second, every seventh is the first that comes more than 0.4 s after the last feed.
    assert dyno.times_of("watchdog") == [poll / 16 for poll in range(1, 64, 7)]

    cell.controls.note_supervision(10)
    cell.tick()
    assert dyno.times_of("watchdog")[-1] == cell.now()


@pytest.mark.parametrize(("silent_s", "feeds"), [(1.4, 1), (1.5, 0)])
def test_a_supervisor_that_has_not_yet_had_a_turn_is_silent_since_the_beginning(silent_s, feeds):
    dyno = FakeActuator("watchdog")
    cell = FakeCell(dyno=dyno)
    cell.clock.time_s = silent_s
    cell.controls.send_set_points(cell.pollers["dyno"])
    assert len(dyno.times_of("watchdog")) == feeds


class Throttled:
    """A brake with a separate throttle, on an engine whose torque is whatever the test says."""

    def __init__(self, *, torque, curve=CURVE, **gains):
        self.brake = FakeActuator("speed", torque=torque)
        self.throttle = FakeActuator("demand")
        self.cell = FakeCell(cell={"torque_control": gains}, brake=self.brake, throttle=self.throttle)
        if curve:
            self.cell.controls.use_full_load(curve)

    def demand_at(self, time_s, target):
        self.cell.controls.hold(target)
        self.cell.advance_to(time_s)
        (percent,) = self.throttle.values_of("demand")[-1]
        return percent


@pytest.mark.parametrize(
    ("target", "percent"),
    [
        (Target(1500, 400), 40),
        (Target(800, 400), 50),
        (Target(1500, 1), 0.1),
        (Target(1500, 1200), 100),
        (Target(1500, 0), 0),
        (Target(1500, -100), 0),
    ],
)
def test_the_demand_is_the_torques_share_of_full_load(target, percent):
    assert Throttled(torque=target.torque_nm).demand_at(1, target) == pytest.approx(percent)


def test_without_a_map_no_torque_opens_the_throttle():
    assert Throttled(torque=0, curve=None).demand_at(1, Target(1500, 400)) == 0


@pytest.mark.parametrize(("measured_nm", "percent"), [(300, 48), (400, 40), (500, 32)])
def test_an_error_of_a_tenth_of_full_load_trims_the_demand_by_8_per_cent_a_second(measured_nm, percent):
    assert Throttled(torque=measured_nm).demand_at(1, Target(1500, 400)) == pytest.approx(percent)


@pytest.mark.parametrize(
    ("wanted_nm", "measured_nm", "percent"), [(200, 0, 70), (800, 1000, 30), (800, 0, 100), (200, 1000, 0)]
)
def test_the_trim_stops_at_half_of_full_demand_and_at_the_throttles_ends(wanted_nm, measured_nm, percent):
    assert Throttled(torque=measured_nm).demand_at(10, Target(1500, wanted_nm)) == pytest.approx(percent)


@pytest.mark.parametrize(("wanted_nm", "stuck_nm", "then_nm", "percent"), [(800, 0, 900, 92), (200, 1000, 100, 8)])
def test_the_trim_does_not_wind_up_while_the_throttle_is_at_an_end(wanted_nm, stuck_nm, then_nm, percent):
    engine = Throttled(torque=stuck_nm)
    engine.demand_at(10, Target(1500, wanted_nm))
    engine.brake.values["torque"] = then_nm
    assert engine.demand_at(11, Target(1500, wanted_nm)) == pytest.approx(percent)


@pytest.mark.parametrize(("measured_nm", "then_nm", "percent"), [(0, 900, 100), (1000, 100, 0)])
def test_a_trim_that_is_left_as_it_is_never_takes_the_demand_out_of_range(measured_nm, then_nm, percent):
    engine = Throttled(torque=measured_nm)
    engine.demand_at(5, Target(1500, 500))
    engine.brake.values["torque"] = then_nm
    assert engine.demand_at(6, Target(1500, then_nm)) == percent


def test_a_torque_reading_half_a_second_old_trims_no_further():
    engine = Throttled(torque=300)
    engine.demand_at(1, Target(1500, 400))
    engine.brake.values["torque"] = INVALID
    assert engine.demand_at(5, Target(1500, 400)) == pytest.approx(40 + 8 * 1.4)


@pytest.mark.parametrize("closed", [Target(1500), Target(1500, 0), Target(1500, -100)])
def test_closing_the_throttle_forgets_the_trim(closed):
    engine = Throttled(torque=300)
    engine.demand_at(1, Target(1500, 400))
    assert engine.demand_at(2, closed) == 0
    assert engine.demand_at(3, Target(1500, 400)) == pytest.approx(48)


def test_no_torque_leaves_the_throttle_closed_even_while_the_engine_is_motored():
    assert Throttled(torque=-100).demand_at(2, Target(1500, 0)) == 0


def test_a_pause_in_the_set_points_counts_as_half_a_second_at_most():
    engine = Throttled(torque=300)
    engine.cell.advance_to(9.9)
    assert engine.demand_at(10, Target(1500, 400)) == pytest.approx(44)


def test_a_stale_torque_lets_the_throttle_close_but_never_open():
    engine = Throttled(torque=400)
    engine.demand_at(1, Target(1500, 400))
    engine.brake.values["torque"] = INVALID
    engine.demand_at(2, Target(1500, 400))
    assert engine.demand_at(3, Target(1500, 900)) == pytest.approx(40)
    assert engine.demand_at(4, Target(1500, 200)) == pytest.approx(20)
    assert engine.demand_at(5, Target(1500, 400)) == pytest.approx(20)
    engine.brake.values["torque"] = 400
    assert engine.demand_at(6, Target(1500, 400)) == pytest.approx(40)


@pytest.mark.parametrize(
    ("gains", "percent"),
    [
        ({"proportional": 0.5, "integral_per_s": 0}, 45),
        ({"integral_per_s": 2}, 60),
        ({"proportional": 2, "integral_per_s": 2, "most_trim_pct": 7}, 47),
    ],
)
def test_the_gains_are_those_of_the_cell_file(gains, percent):
    assert Throttled(torque=300, **gains).demand_at(1, Target(1500, 400)) == pytest.approx(percent)


@pytest.mark.parametrize(
    ("gains", "percent"),
    [({}, 10), ({"lead_s": 0.5}, 15), ({"inertia_kg_m2": 3}, 10 + math.pi)],  # 3 kg m² at 100 rpm/s take 10 pi Nm
)
def test_the_throttle_looks_ahead_and_allows_for_inertia(gains, percent):
    engine = Throttled(torque=0, integral_per_s=0, **gains)
    engine.cell.controls.follow(lambda now_s: Target(1200 + 100 * now_s, 100 * now_s))
    engine.cell.advance_to(1)
    assert engine.throttle.values_of("demand")[-1] == pytest.approx((percent,))


@pytest.mark.parametrize(
    ("target", "percent"),
    [
        (Target(1500, 200), 60),
        (Target(1500, 0), 40),
        (Target(1500, -50), 20),
        (Target(1500, -400), 0),
        (Target(1000, 0), 0),
        (Target(1500), 0),
    ],
)
def test_a_map_of_demand_gives_the_feed_forward_but_leaves_idle_to_the_governor(target, percent):
    line = [(0, -100), (40, 0), (60, 200), (100, 1000)]
    demand_map = DemandMap([(speed, demand, torque) for speed in (1000, 2000) for demand, torque in line])
    engine = Throttled(torque=target.torque_nm or 0)
    engine.cell.controls.use_demand_map(demand_map, idle_rpm=1000)
    assert engine.demand_at(1, target) == pytest.approx(percent)

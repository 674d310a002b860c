"""The example plc-cell: a whole WHTC on it, and how its engine comes to rest when something goes wrong."""

from typing import NamedTuple

import pytest

from daq.acquisition.port import Port
from daq.config.toml_files import merged
from daq.session.events import AlarmEvent, RunEvent, events_of
from tests.cells import check_of, failed, polled_at, run_example

TROUBLE_S = 14
"""In the short cycle, the engine is then under load."""
CHEAPER = merged(
    polled_at(5, "drive", "io"),
    polled_at(2, "ecu"),
    {"instruments": {"ecu": {"signals": {"ecu_torque": {"period_s": 1}}}}},
)
"""Polling is most of the cost. The torque loop then runs at its lowest rate, which is also the harder case."""


def test_its_whtc_is_valid_and_near_the_truth(tmp_path):
    evaluated = run_example(tmp_path, "plc-cell", cell=CHEAPER).evaluated
    result = evaluated.result
    drivers = {keys["driver"] for keys in evaluated.session.header.cell["instruments"].values()}
    assert drivers == {"modbus", "labjack-t7", "j1939"}
    assert result.verdict == "valid"
    assert failed(result) == set()
    assert events_of(AlarmEvent, evaluated.session.events()) == []
    assert result.mass_g["co2"] == pytest.approx(evaluated.truth["mass_g"]["co2"], rel=0.01)
    assert result.specific_g_per_kwh == pytest.approx(
        {gas: evaluated.truth["specific_g_per_kwh"][gas] for gas in ("thc", "nox", "co", "co2")}, rel=0.03
    )
    assert check_of(result, "ecu_torque").passed
    assert check_of(result, "regeneration_signal").passed


def test_part_of_it_runs_over_real_ports(tmp_path):
    ran = run_example(tmp_path, "plc-cell", seconds=15, steps=["run"], speed=10, cell=CHEAPER)
    assert check_of(ran.result, "completion").passed
    assert ran.result.work_kwh == pytest.approx(ran.truth["work_kwh"], rel=0.02)


class Moment(NamedTuple):
    """The plant after one of its steps."""

    time_s: float
    demand: float
    is_firing: bool
    is_loaded: bool
    speed_rpm: float


class Killed(BaseException):
    """Ends the test as a kill does: no code of emcell's runs after it."""


class Onlooker:
    """Keeps what happens in the plant, and may kill the test."""

    def __init__(self, *, kills=False):
        self.moments = []
        self._kills = kills

    def attach(self, acquisition):
        self._recorder = acquisition.recorder
        with acquisition.wiring.simulated_cell._plant() as plant:
            step = plant._step

        def step_and_look():
            step()
            dyno = plant.dyno
            is_loaded = dyno.held_rpm is not None
            self.moments.append(Moment(plant.now_s, dyno.demand, plant.engine.firing, is_loaded, dyno.speed_rpm))

        plant._step = step_and_look
        self._wiring = acquisition.wiring
        if self._kills:
            commit = acquisition._commit
            acquisition._commit = lambda: self._commit_or_die(commit)

    def _commit_or_die(self, commit):
        runs = events_of(RunEvent, self._recorder.events)
        if runs and self._wiring.clock.now() >= self.trouble_s - 1e-6:
            raise Killed
        return min(commit(), self._wiring.clock.now() + 0.5)

    @property
    def trouble_s(self):
        return events_of(RunEvent, self._recorder.events)[0].zero_s + TROUBLE_S

    def assert_comes_to_rest(self, *, idle_within_s):
        """Gives the last moment, a while after the test has ended."""
        self._wiring.clock.time_s += 10
        with self._wiring.simulated_cell._plant() as plant:
            assert plant.releases_under_fuel == 0
        after = [moment for moment in self.moments if moment.time_s >= self.trouble_s]
        assert after[0].demand > 0.3
        assert all(moment.demand < 0.001 for moment in after if moment.time_s > self.trouble_s + idle_within_s)
        assert all(moment.is_loaded for moment in after if moment.is_firing or moment.demand >= 0.001)
        assert max(moment.speed_rpm for moment in after) < 1.2 * after[0].speed_rpm
        assert not after[-1].is_firing
        return after[-1]


def run_into_trouble(folder, onlooker, *faults):
    return run_example(
        folder, "plc-cell", seconds=30, steps=["run"], faults=faults, cell=polled_at(2, "ecu"), before=onlooker.attach
    )


def test_opening_the_door_closes_the_throttle_and_only_then_takes_the_load_off(tmp_path):
    onlooker = Onlooker()
    ran = run_into_trouble(tmp_path, onlooker, f"trip:door_closed@{TROUBLE_S}")
    assert ran.acquisition.recorder.abort_reason == 'The interlock "Cell door" is tripped.'
    assert not onlooker.assert_comes_to_rest(idle_within_s=0.4).is_loaded


def test_with_its_link_cut_the_module_closes_the_throttle_itself_and_the_load_stays_on(tmp_path):
    onlooker = Onlooker()
    ran = run_into_trouble(tmp_path, onlooker, f"unplug:io@{TROUBLE_S}")
    assert ran.result.verdict == "void"
    assert "engine_stop" in failed(ran.result)
    assert onlooker.assert_comes_to_rest(idle_within_s=2.2).is_loaded


def test_after_a_kill_the_module_closes_the_throttle_itself_and_the_load_stays_on(tmp_path, monkeypatch):
    monkeypatch.setattr(Port, "give_back", lambda _port: None)
    onlooker = Onlooker(kills=True)
    with pytest.raises(Killed):
        run_into_trouble(tmp_path, onlooker)
    assert onlooker.assert_comes_to_rest(idle_within_s=2.7).is_loaded

"""Instruments that change their state, answer twice, restart or hang up, during a run on the simulated cell."""

import numpy as np
import pytest

from benchmarks.witness import Witness
from daq.acquisition.clocks import VirtualClock
from daq.acquisition.probe import probe
from daq.config.cell import cell_from
from daq.errors import CellError, InputError
from daq.results.live import LiveTest
from daq.session.events import AlarmEvent, DoneEvent, InstrumentEvent, RunEvent, StepEvent, UntrustedEvent
from daq.session.reader import Session
from drivers.reading import Quality
from emcell import open_session
from emcell.simulation.instruments import buses_on_plant, connected, plant_for
from simulators.backends.plant import SharedPlant
from simulators.faults import Fault, FaultPlan
from tests.cells import check_of, example_tables, failed, run_example

SECONDS = 32
QUERY_FOR_EACH = {
    "instruments": {
        "dyno": {"signals": {name: {"field": 1, "query": f"{name}?"} for name in ("speed", "torque", "demand")}}
    }
}


def rude(folder, *faults, seconds=SECONDS, steps=("run",), **options):
    """A run in which no good reading is another signal's or another gas's, by the simulators' own notes."""
    witness = Witness()
    with witness.watching():
        ran = run_example(folder, seconds=seconds, steps=list(steps), faults=faults, **options)
    _count, wrong = witness.wrongly_credited(Session(ran.path), ran.acquisition.context.cell)
    assert wrong == {}
    return ran


def with_keys(instrument, **keys):
    return {"instruments": {instrument: keys}}


def good_seconds(ran, signal):
    """The cycle's times of a signal's good readings."""
    records = Session(ran.path).records()[signal]
    times_s = records["time"][records["quality"] == Quality.GOOD] - ran.events(RunEvent)[0].zero_s
    return times_s[(times_s >= 0) & (times_s <= SECONDS)]


def longest_gap_s(ran, signal):
    return np.diff([0, *good_seconds(ran, signal), SECONDS]).max()


def alarms(ran):
    return {event.source: event.text for event in ran.events(AlarmEvent)}


def device_of(ran, instrument):
    return ran.acquisition.pollers[instrument].driver.line.transport._bus.devices[instrument]


def stop_monitoring_after(seconds):
    def arrange(acquisition):
        commit = acquisition.recorder.commit

        def commit_and_stop(*arguments, **keywords):
            if acquisition.wiring.clock.now() >= seconds:
                acquisition.context.manual.end()
            return commit(*arguments, **keywords)

        acquisition.recorder.commit = commit_and_stop

    return arrange


def probed(folder, *faults, feed_watchdog=False, **options):
    cell = cell_from(example_tables(folder, **options)[0], folder / "cell.toml")
    clock = VirtualClock()
    plant = SharedPlant(plant_for(cell, 1), clock.now)
    with connected(buses_on_plant(cell, plant, FaultPlan(map(Fault.parse, faults))), clock) as connector:
        return {contact.name: contact for contact in probe(cell, clock, connector, feed_watchdog=feed_watchdog)}


def test_an_analyser_that_calibrates_itself_gives_no_zero_gas_as_exhaust_and_is_put_back(tmp_path):
    ran = rude(tmp_path, "self-calibration:bench@10.45+8")
    assert "not on sample gas (remote, calibrating" in alarms(ran)["bench state"]
    assert ran.result.verdict == "void"
    assert "calibrating" in check_of(ran.result, "untrusted.bench").note
    times_s = good_seconds(ran, "nox")
    assert 9.3 < times_s[times_s < 15].max() <= 10.5
    # It is put right within 2 s, and then flushed for twice its delay of 4.2 s, and 1 s.
    assert 27.8 < times_s[times_s > 15].min() < 30.5
    assert "untrusted" in open_session(ran.path).signal("nox").quality


def test_readings_are_taken_back_without_changing_a_stored_sample(tmp_path):
    ran = rude(tmp_path, "stand-by:fid@10.45")
    (event,) = ran.events(UntrustedEvent)
    session = Session(ran.path)
    stored = np.concatenate([chunk.records for chunk in session.chunks()])
    thc = stored[stored["signal"] == [signal.name for signal in session.signals].index("thc")]
    is_taken_back = (thc["time"] >= event.from_s) & (thc["time"] <= event.to_s)
    assert 0.9 < event.to_s - event.from_s < 1.2
    assert set(thc["quality"][is_taken_back]) == {Quality.GOOD}
    assert set(session.records()["thc"]["quality"][is_taken_back]) == {Quality.UNTRUSTED}


def test_following_a_test_ends_on_the_result_without_what_was_taken_back(tmp_path):
    viewers = []

    def follow(acquisition):
        acquisition.wiring.clock.commit_every_s = 0.5
        viewers.append(LiveTest(acquisition.path))
        commit = acquisition.recorder.commit

        def commit_and_look(*arguments, **keywords):
            due_s = commit(*arguments, **keywords)
            viewers[0].catch_up()
            return due_s

        acquisition.recorder.commit = commit_and_look

    ran = rude(tmp_path, "stand-by:fid@10.15", before=follow)
    assert viewers[0].evaluation.result().mass_g == pytest.approx(ran.result.mass_g, rel=1e-9)


def test_a_change_in_the_last_second_is_found_before_the_valves_are_switched(tmp_path):
    sampling_ends_s = SECONDS + 4.2
    ran = rude(tmp_path, f"stand-by:fid@{sampling_ends_s - 0.15}", steps=["zero-span", "run", "zero-span"])
    assert [event.source for event in ran.events(UntrustedEvent)] == ["fid"]


def test_a_cld_in_no_mode_spoils_only_its_nox_and_stays_spoilt(tmp_path):
    ran = rude(tmp_path, "wrong-mode:bench@10")
    assert "NO mode, so it does not measure nox" in alarms(ran)["bench state"]
    assert good_seconds(ran, "nox").max() <= 10.1
    assert longest_gap_s(ran, "co") < 0.5


@pytest.mark.parametrize("kind", ["wrong-mode", "wrong-range"])
def test_the_mode_and_the_range_of_the_cell_file_are_put_back_and_then_restored_as_found(tmp_path, kind):
    ran = rude(tmp_path, f"{kind}:fid@10", cell=with_keys("fid", mode="thc", signals={"thc": {"range": 2}}))
    assert 5.8 < longest_gap_s(ran, "thc") < 8
    fid = device_of(ran, "fid")
    assert not fid.remote
    assert fid.auto_range == {0: True}
    assert fid.range == {0: 1}


def test_reading_the_state_back_costs_no_poll(tmp_path):
    signals = {gas: {"range": 2} for gas in ("nox", "co", "co2", "o2")}
    traffic = []

    def listen(acquisition):
        acquisition.pollers["bench"].driver.line.traffic = traffic

    ran = rude(tmp_path, cell=with_keys("bench", signals=signals), before=listen)
    assert len(good_seconds(ran, "nox")) >= 10 * SECONDS
    assert longest_gap_s(ran, "nox") < 0.15
    for request in (b"ASTZ K3", b"AEMB K3"):
        times_asked = sum(request in data for _sent, data in traffic)
        assert times_asked == pytest.approx(Session(ran.path).until_s(), rel=0.1)


def test_an_extra_reply_spoils_the_readings_that_it_shifted_and_no_more(tmp_path):
    ran = rude(tmp_path, "extra-reply:dyno@10", cell=QUERY_FOR_EACH)
    assert "unasked" in alarms(ran)["dyno unasked"]
    assert longest_gap_s(ran, "torque") == pytest.approx(0.2, abs=0.02)
    assert failed(ran.result) == {"untrusted.dyno"}


@pytest.mark.parametrize("instrument", ["fid", "bench", "fuel", "air"])
def test_no_instrument_that_answers_twice_goes_unnoticed(tmp_path, instrument):
    ran = rude(tmp_path, f"extra-reply:{instrument}@10", seconds=15)
    assert any(source.startswith(instrument) for source in alarms(ran))


def test_a_controller_that_answers_every_set_point_cannot_steer_the_engine(tmp_path):
    ran = rude(tmp_path, "answers-commands:dyno@10", cell=QUERY_FOR_EACH)
    assert "`acknowledge`" in alarms(ran)["dyno unasked"]
    assert "no good reading of speed" in ran.events(DoneEvent)[0].text


def test_the_probe_finds_a_controller_that_answers_its_commands(tmp_path):
    assert not any(contact.problems for contact in probed(tmp_path, feed_watchdog=True).values())
    dyno = probed(tmp_path, "answers-commands:dyno@start", feed_watchdog=True)["dyno"]
    (problem,) = dyno.problems
    assert '"0" unasked' in problem
    assert [data for sent, data in dyno.traffic if sent].count(b"ALIVE\n") == 1
    assert not dyno.unchecked


def test_a_plain_probe_sends_no_command_and_says_what_it_could_not_check(tmp_path):
    dyno = probed(tmp_path, "answers-commands:dyno@start")["dyno"]
    assert {data for sent, data in dyno.traffic if sent} == {b"*IDN?\n", b"MEAS?\n"}
    assert not dyno.problems
    assert "--feed-watchdog" in dyno.unchecked[0]


def test_the_probe_shows_the_state_and_finds_a_wrong_mode(tmp_path):
    contacts = probed(tmp_path, "wrong-mode:fid@start")
    assert contacts["fid_nmc"].state == "manual, sample gas, THC mode, auto-ranging"
    assert "CH4 mode, so it does not measure thc" in contacts["fid"].problems[0]


def test_an_instrument_that_answers_too_slowly_is_refused_before_the_start(tmp_path):
    with pytest.raises(CellError, match=r"air .*can carry only 6.7 polls a second, not 10"):
        rude(tmp_path, "slow:air@start")


def test_an_instrument_that_falls_behind_later_raises_an_alarm(tmp_path):
    ran = rude(tmp_path, "slow:air@10+12")
    assert list(alarms(ran)) == ["air rate"]
    assert "not 10" in alarms(ran)["air rate"]


def test_late_replies_do_not_pass_for_another_device(tmp_path):
    ran = rude(tmp_path, "late-reply:fid@8+6")
    assert [event.state for event in ran.events(InstrumentEvent)] == ["resynchronising", "lost", "ok"]


def test_a_garbled_reply_at_1_hz_costs_no_slot(tmp_path):
    ran = rude(tmp_path, "garbage:fid@9.9", cell=with_keys("fid", rate_hz=1))
    assert longest_gap_s(ran, "thc") < 1.2


@pytest.mark.parametrize("rate_hz", [1, 10])
@pytest.mark.parametrize(("instrument", "signal"), [("fid", "thc"), ("fuel", "fuel_flow"), ("air", "air_flow")])
def test_one_lost_reply_costs_one_timeout(tmp_path, instrument, signal, rate_hz):
    faults = [f"lost-reply:{instrument}@9.99", *([f"whole-values:{instrument}@start"] if instrument == "fuel" else [])]
    ran = rude(tmp_path, *faults, cell=with_keys(instrument, rate_hz=rate_hz))
    period_timeout_and_marker_s = 1 / rate_hz + 0.5 + 0.15
    assert longest_gap_s(ran, signal) < period_timeout_and_marker_s


def test_a_device_that_restarts_whenever_its_port_opens_connects_and_comes_back(tmp_path):
    ran = rude(tmp_path, "restart:fuel@start", "silence:fuel@5+3", "silence:fuel@20+7")
    gaps_s = np.diff(good_seconds(ran, "fuel_flow"))
    assert gaps_s[gaps_s > 1] == pytest.approx([3.5, 7.5], abs=0.6)


def test_without_time_to_start_it_does_not_connect(tmp_path):
    with pytest.raises(CellError, match=r"fuel .*no reply"):
        rude(tmp_path, "restart:fuel@start", cell=with_keys("fuel", startup_s=0))


@pytest.mark.parametrize("speed", [None, 20])
def test_a_link_that_closes_when_idle_is_no_event(tmp_path, speed):
    ran = run_example(
        tmp_path, seconds=15, steps=["run"], speed=speed, faults=["hang-up:air@0"], cell=with_keys("air", rate_hz=2)
    )
    assert [event.state for event in ran.events(InstrumentEvent) if event.source == "air"][-1:] in ([], ["ok"])
    assert "gap.air_flow" not in failed(ran.result)
    if speed is None:
        assert not alarms(ran)


def test_set_up_lines_are_sent_again_on_a_new_link(tmp_path):
    traffic = []

    def listen(acquisition):
        acquisition.pollers["dyno"].driver.line.traffic = traffic

    ran = rude(tmp_path, "hang-up:dyno@2+0.1", seconds=10, cell=with_keys("dyno", setup=["UNITS SI"]), before=listen)
    assert (True, b"UNITS SI\n") in traffic  # which is kept only from after the first connection
    assert not alarms(ran)


def test_a_test_waits_for_a_busy_bench_and_says_so(tmp_path):
    ran = rude(tmp_path, "busy:bench@start+25", seconds=10)
    assert "Waiting for bench (COM5)" in alarms(ran)["bench busy"]
    assert 25 < ran.events(StepEvent)[0].time_s < 27
    assert not failed(ran.result)


def test_a_test_waits_for_a_flame_and_says_for_what(tmp_path):
    ran = rude(tmp_path, "flame-out:fid@start+20", "stand-by:bench@start", seconds=10)
    waits = [event.text for event in ran.events(AlarmEvent) if event.source == "waiting"]
    assert waits[0] == "The test waits for a good reading of THC from fid, and of NOx, CO, CO2 and O2 from bench."
    assert waits[-1] == "The test waits for a good reading of THC from fid."
    assert ran.events(StepEvent)[0].time_s == pytest.approx(20, abs=0.3)
    assert set(device_of(ran, "bench").state.values()) == {"STBY"}


def test_one_fault_of_all_a_benchs_channels_is_said_once(tmp_path):
    ran = rude(tmp_path, "stand-by:bench@1+6", steps=["monitor"], before=stop_monitoring_after(10))
    text = max((alarm.text for alarm in ran.events(AlarmEvent) if alarm.source == "bench state"), key=len)
    assert text.count("not on sample gas") == 1
    assert "and the same goes for" in text


def test_monitoring_starts_whatever_the_readings_are(tmp_path):
    faults = ["flame-out:fid@start", "self-calibration:bench@start", "over-range:air@start"]
    ran = rude(tmp_path, *faults, steps=["monitor"], before=stop_monitoring_after(5))
    assert ran.events(StepEvent)[0].time_s < 1.5
    assert ran.events(DoneEvent)[0].completed


def test_a_test_does_not_start_with_a_meter_that_has_no_good_reading(tmp_path):
    with pytest.raises(CellError, match="air_flow is over range"):
        rude(tmp_path, "over-range:air@start")


@pytest.mark.parametrize("fault", ["stand-by:fuel@1", "old-firmware:fid@start", "hang-up:fid@1"])
def test_a_fault_that_the_instrument_cannot_have_is_refused(tmp_path, fault):
    with pytest.raises(InputError, match=f"--fault {fault.partition('@')[0]}"):
        rude(tmp_path, fault)

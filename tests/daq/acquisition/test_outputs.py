"""Whole tests on cells with outputs and solenoids, with the plant as the witness."""

import pytest

from daq.acquisition.clocks import VirtualClock
from daq.acquisition.probe import probe
from daq.errors import InputError
from daq.output.reports import findings
from daq.results.evaluate import evaluate
from daq.session.events import AlarmEvent, DoneEvent, GasEvent, PromptEvent, RunEvent, UntrustedEvent, ZeroSpanEvent
from emcell.simulation.instruments import connected
from emcell.simulation.options import SimulationOptions
from emcell.simulation.replay import replay_source, replaying
from tests.cells import check_of
from tests.racks import RACKS, RackTest, rack

SLOW = {"rate_hz": 2}
BENCH = {"bench": rack("gas_bench", SLOW), "solenoids": rack("solenoids", SLOW)}
ON_SAMPLE = {"valves.cabinet.sample"}


def engine_test(folder, name, *faults, seconds=12, steps=("run",), changes=None, **options):
    instruments = {"io": rack(name, {"rate_hz": 5, **(changes or {})}), **BENCH}
    return RackTest(folder, instruments, *faults, seconds=seconds, steps=list(steps), **options)


def valve_test(folder, *faults, steps=("zero-span",), **instruments):
    return RackTest(folder, BENCH | instruments, *faults, example="checks", steps=list(steps))


def turned_on(device):
    return {name for name in device.wiring.outputs if device.held(name)}


def reason(ran):
    return ran.events(DoneEvent)[0].text


def assert_never_freed_under_power(test):
    first_loaded = next(index for index, (is_loaded, _, _) in enumerate(test.states) if is_loaded)
    assert max(demand for _, demand, _ in test.states) > 0.2
    for is_loaded, demand, is_firing in test.states[first_loaded:]:
        assert is_loaded or (demand < 0.001 and not is_firing)
    assert test.plant.releases_under_fuel == 0
    assert test.plant.dyno.demand < 0.001


def test_a_plc_and_analogue_analysers_give_a_valid_test_that_replays(tmp_path):
    test = engine_test(tmp_path, "plc", seconds=30, steps=["zero-span", "run", "zero-span"], changes={"rate_hz": 10})
    ran = test.run()
    assert ran.result.verdict == "valid"
    assert abs(ran.errors_pct()["co2"]) < 1
    assert not ran.events(PromptEvent) + ran.events(AlarmEvent) + ran.events(UntrustedEvent)
    for check in ran.events(ZeroSpanEvent):
        assert (check.readings["thc"].zero, check.readings["nox"].span) == pytest.approx((0, 1600), abs=1)
    assert_never_freed_under_power(test)
    assert test.plant.dyno.held_rpm is None
    assert test.devices["solenoids"].wiring.valves_open_together == 0
    assert not any(device.watchdog_trips for device in test.devices.values())

    with replaying(replay_source(ran.path, None), tmp_path / "again.emcell", SimulationOptions(speed=None)) as again:
        again.run()
    replayed = evaluate(again.path).result
    assert replayed.verdict == "valid"
    assert replayed.mass_g["co2"] == pytest.approx(ran.result.mass_g["co2"], rel=0.005)
    switches = [(event.source, event.gas) for event in again.recorder.events if isinstance(event, GasEvent)]
    assert switches.count(("fid", "span")) == 2


@pytest.mark.parametrize(
    ("name", "fault", "is_released"),
    [("wago", "unplug:io@8", False), ("wago", "silence:io@8+3", True), ("t7", "unplug:io@8+3", True)],
)
def test_a_cut_link_ends_with_the_throttle_at_idle_before_the_load_comes_off(tmp_path, name, fault, is_released):
    test = engine_test(tmp_path, name, fault)
    ran = test.run()
    assert ran.result.verdict == "void"
    assert test.devices["io"].watchdog_trips == 1
    assert_never_freed_under_power(test)
    assert not test.plant.engine.firing
    assert (test.plant.dyno.held_rpm is None) == is_released
    cut_at = round((ran.events(RunEvent)[0].zero_s + 8 + 2.2) / 0.05)
    assert max(demand for _, demand, _ in test.states[cut_at:]) < 0.001


def test_an_output_that_does_not_follow_stops_the_test_in_order(tmp_path):
    test = engine_test(tmp_path, "adam", "stuck-output:io@7+2")
    ran = test.run()
    assert "reads back" in reason(ran)
    assert_never_freed_under_power(test)
    assert test.plant.dyno.held_rpm is None
    waiver = "link to io fails. Reason: The operator stays at the emergency stop."
    assert ran.result.notes[-1].endswith(waiver)
    assert ran.evaluated.file_notes[0].endswith(waiver)  # which the result of a cold and a hot session takes over
    assert waiver in str(list(findings.results(ran.evaluated)))


def test_losing_only_the_solenoids_module_does_not_abort_a_run_and_the_pump_runs_with_the_cycle(tmp_path):
    pump = {"filter_pump": {"terminal": "DO3"}}
    particulates = {"particulates": {"method": "partial-flow", "filter": "coated-glass-fibre"}}
    test = engine_test(tmp_path, "wago", "silence:solenoids@2+4", changes=pump, test=particulates)
    ran = test.run()
    assert reason(ran) == "All steps are done."
    (run,) = ran.events(RunEvent)
    assert test.shared.filter_pumped_s == [pytest.approx((run.start_s, run.end_s), abs=0.25)]
    # Its watchdog has closed the cabinet's sample valve, but the FID's sample flows without power.
    assert [event.signals for event in ran.events(UntrustedEvent)] == [("nox", "co", "co2")]


def test_one_valve_has_closed_for_the_changeover_before_the_next_opens(tmp_path):
    test = valve_test(tmp_path, solenoids=rack("solenoids", {**SLOW, "changeover_s": 0.3}))
    wiring = test.devices["solenoids"].wiring
    change = wiring.change
    writes = []

    def before(acquisition):
        port_clock = acquisition.pollers["solenoids"].clock
        wiring.change = lambda numbers: (
            writes.extend((port_clock.now(), *n) for n in numbers.items()),
            change(numbers),
        )

    test.run(before)
    cabinet = [(time_s, name.split(".")[-1], number) for time_s, name, number in writes if "cabinet" in name][:6]
    assert [write[1:] for write in cabinet] == [
        ("sample", 0), ("zero", 1), ("zero", 0), ("span", 1), ("span", 0), ("sample", 1),
    ]  # fmt: skip
    assert all(cabinet[index + 1][0] - cabinet[index][0] >= 0.3 - 1e-6 for index in (0, 2, 4))


@pytest.mark.parametrize("way_out", ["abort", "limit", "exception", "lost link", "kill"])
def test_every_way_out_closes_the_bottles(tmp_path, way_out):
    test = valve_test(tmp_path, *(["unplug:solenoids@3"] if way_out == "lost link" else []))
    if way_out == "limit":
        limits = {"limits": [{"signal": "nox", "abort_above": 1000}]}
        test = RackTest(tmp_path, BENCH, example="checks", steps=["zero-span"], cell=limits)
    device = test.devices["solenoids"]
    seen = set()

    class Killed(BaseException):
        pass

    def before(acquisition):
        latest_good = acquisition.recorder.latest_good

        def interrupt(signal):
            seen.update(test.gases())
            if signal == "nox" and test.clock.now() > 6:
                if way_out == "abort":
                    acquisition.stop("A signal came.")
                elif way_out == "exception":
                    raise ZeroDivisionError
                elif way_out == "kill":
                    acquisition.pollers["solenoids"].control.release = lambda: None
                    raise Killed
            return latest_good(signal)

        acquisition.recorder.latest_good = interrupt

    if way_out == "kill":
        with pytest.raises(Killed):
            test.run(before)
        assert "valves.fid.zero" in turned_on(device)
        test.clock.time_s += 2
        device.backend.run_due_timers()
    else:
        ran = test.run(before)
        assert not ran.events(DoneEvent)[0].completed
        assert not ran.events(ZeroSpanEvent)
    assert "zero" in seen
    assert turned_on(device) == (set() if way_out in ("kill", "lost link") else ON_SAMPLE)


def test_zero_gas_that_the_watchdog_has_shut_off_is_not_taken_for_a_reading(tmp_path):
    test = valve_test(tmp_path, "silence:solenoids@10+6")
    ran = test.run()
    assert {event.signals for event in ran.events(UntrustedEvent)} == {("thc",), ("nox", "co", "co2")}
    good_s = ran.evaluated.session.records()["thc"]
    good_s = good_s["time"][good_s["quality"] == 0]
    assert not any((good_s > 12.5) & (good_s < 20))
    (check,) = ran.events(ZeroSpanEvent)
    assert check.readings["thc"].zero == pytest.approx(0, abs=0.05)


def test_the_response_time_counts_from_the_opening_of_the_span_valve(tmp_path):
    solenoids = rack("solenoids", {**SLOW, "changeover_s": 0.5})
    ran = valve_test(tmp_path, steps=["response"], bench=RACKS["gas_bench"], solenoids=solenoids).run()
    delays = next(event for event in ran.acquisition.recorder.events if event.kind == "finding").settings["signals"]
    assert (delays["thc"]["delay_s"], delays["nox"]["delay_s"]) == pytest.approx((2.4, 4.2), abs=0.15)
    assert check_of(ran.result, "response_time.nox").passed


def test_monitoring_switches_each_set_of_valves_by_itself(tmp_path):
    test = valve_test(tmp_path, steps=["monitor"])
    seen = []

    def before(acquisition):
        watch = acquisition.recorder.latest_good

        def operate(signal):
            now_s = round(test.clock.now(), 1)
            if now_s == 2 and not seen:
                acquisition.request({"command": "gas", "instrument": "fid", "gas": "span"})
                acquisition.request({"command": "gas", "instrument": "cabinet", "gas": "purge"})
                with pytest.raises(InputError, match="none for purge"):
                    acquisition.request({"command": "gas", "instrument": "fid", "gas": "purge"})
                seen.append(None)
            elif now_s == 5:
                seen.append({name: str(analyser.valve) for name, analyser in test.plant.analysers.items()})
                acquisition.stop("Enough.")
            return watch(signal)

        acquisition.recorder.latest_good = operate

    test.run(before)
    assert seen[1] == {"thc": "span", "nox": "purge", "co": "purge", "co2": "purge"}
    assert test.gases() == {"sample"}


def vehicle_test(folder, *faults, bags=2, steps=("run", "bags")):
    trace = folder / "trace.csv"
    trace.write_text("time_s,speed_kmh\n" + "".join(f"{second},{min(3 * second, 50)}\n" for second in range(25)))
    gas = {"bipolar": True, "basis": "wet", "unit": "ppm"}
    valves = iter(range(1, 10))
    io = {
        "driver": "wago-750",
        "port": "socket://io.example:502",
        "rate_hz": 4,
        "watchdog_s": 2,
        "signals": {
            "thc_dilute": {**gas, "terminal": "AI1", "scale": 100, "unit": "ppmC1"},
            "co_dilute": {**gas, "terminal": "AI2", "scale": 200},
            "nox_dilute": {**gas, "terminal": "AI3", "scale": 50},
            "co2_dilute": {**gas, "terminal": "AI4", "scale": 6000},
            "dilute_flow": {"terminal": "AI5", "scale": 0.2, "unit": "kg/s"},
            "vehicle_speed": {"terminal": "AI6", "scale": 15, "unit": "km/h"},
            "on_petrol": {"terminal": "DI1"},
        },
        "bags": [
            {key: {"terminal": f"DO{next(valves)}"} for key in ("fill", "read_sample", "read_air")} for _ in range(bags)
        ],
    }
    description = {"cycle": str(trace), "procedure": {"bag_ends_s": [10, 24]}}
    return RackTest(folder, {"io": io}, *faults, example="lpg-vehicle", steps=list(steps), test=description)


def test_bags_are_filled_and_read_without_the_operator(tmp_path):
    test = vehicle_test(tmp_path)
    ran = test.run()
    zero_s = ran.events(RunEvent)[0].zero_s
    filled_s = test.shared.bags_filled_s
    assert (*filled_s[1], *filled_s[2]) == pytest.approx([zero_s + second for second in (0, 10, 10, 24)], abs=0.55)
    assert filled_s[2][0] - filled_s[1][1] >= 0.1
    assert not any("Connect" in prompt.text for prompt in ran.events(PromptEvent))
    assert abs(ran.errors_pct()["co2"]) < 3  # a bag of 10 s misses a few tenths
    assert test.devices["io"].wiring.valves_open_together == 0
    assert turned_on(test.devices["io"]) == set()


def test_a_bag_that_the_watchdog_has_closed_stops_the_test(tmp_path):
    test = vehicle_test(tmp_path, "silence:io@3+2.5")
    assert "watchdog was not fed" in reason(test.run())
    assert list(test.shared.bags_filled_s) == [1]
    assert turned_on(test.devices["io"]) == set()


def test_a_cycle_with_more_bags_than_the_cell_can_switch_is_refused(tmp_path):
    with pytest.raises(InputError, match="valves for 2 bags"):
        vehicle_test(tmp_path, bags=1)


def test_a_probe_writes_nothing_even_to_an_expired_coupler_which_the_next_test_resets(tmp_path):
    test = engine_test(tmp_path, "t7", steps=["monitor"])
    solenoids = test.devices["solenoids"]

    def probed():
        clock = VirtualClock()
        with connected(test.buses, clock) as connector:
            return {contact.name: contact for contact in probe(test.cell, clock, connector, feed_watchdog=True)}

    contacts = probed()
    assert not any(contact.problems for contact in contacts.values())
    assert contacts["io"].outputs == "demand -24 % (0.00 V), start off, speed 0 rpm (0.00 V), release on"
    assert "Nothing was written" in contacts["io"].unchecked[0]
    solenoids._trip()
    assert "watchdog has expired" in probed()["solenoids"].problems[0]
    assert not any(device.writes for device in test.devices.values())
    test.run(lambda acquisition: acquisition.stop("Enough."))
    assert turned_on(solenoids) == ON_SAMPLE

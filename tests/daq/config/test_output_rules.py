"""Which cell files with outputs are refused, and what the refusal says."""

import pytest

from daq.errors import InputError
from tests.racks import RACKS, cell_of, rack

WAIVER = {"watchdog_waiver": "A spring closes the throttle"}
NO_HEARTBEAT = ["watchdog_s", "watchdog_action", "outputs.watchdog"]
TEXT_THROTTLE = {"driver": "text", "port": "COM9", "commands": {"demand": "THR {demand:.1f}"}}


def outputs(**changes):
    return {"outputs": changes}


def valves(name="fid", **changes):
    return rack("solenoids", {"valves": {name: changes}})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (rack("wago", without=["watchdog_s"]), "demand would hold its value.*Give .?watchdog_s.*watchdog_waiver"),
        (rack("plc", without=NO_HEARTBEAT), "demand would hold its value.*outputs.watchdog"),
        (rack("adam", without=["watchdog_waiver"]), "demand would hold its value"),
        (rack("t7", outputs(demand={"terminal": "TDAC4"})), "a terminal that the watchdog can set"),
        (rack("adam", {"watchdog_waiver": " yes "}), "give the reason"),
        (rack("t7", WAIVER), "nothing to waive"),
        (rack("plc", without=["watchdog_action"]), "go together"),
        (rack("adam", {"watchdog_s": 2}), "go together"),
        (rack("t7", {"watchdog_s": 1.5}), "whole seconds"),
        (rack("wago", {"timeout_s": 1.1}), "one lost reply would trip"),
        (rack("wago", {"rate_hz": 1.9}), "one lost reply would trip"),
        (rack("wago", outputs(release={"inverted": True})), "take the load off an engine under power"),
        (rack("plc", {"watchdog_action": "zero", **outputs(release={"inverted": True})}), "take the load off"),
        (rack("wago", outputs(demand={"at_low": 4.2, "at_high": 0.8})), "would open the throttle"),
        (rack("wago", outputs(speed={"at_low": 10, "at_high": 0})), "would drive the engine"),
        (rack("wago", outputs(start={"inverted": True})), "start that would turn it on"),
        (rack("t7", outputs(demand={"at_high": 5.1})), "can only give 0 to 5"),
        (rack("plc", outputs(speed={"at_high": 65536})), "can only give 0 to 65535"),
        (rack("t7", outputs(demand={"terminal": "AIN3"})), '"AIN3" is no analogue output.*DAC0 to DAC1'),
        (rack("wago", outputs(start={"terminal": "DO0"})), "Choose from DO1 to DO512"),
        (rack("adam", {"signals": {"speed": {"terminal": "AI6"}}}), 'speed: "AI6" is no analogue input'),
        (rack("wago", outputs(start={"terminal": "DO2"})), "start and release are in the same place"),
        (rack("plc", outputs(stop={"on": 1})), "start and stop are in the same place"),
        (rack("t7", {"signals": {"door": {"terminal": "DIO9"}}}), "door and release both use the line DIO9"),
        (rack("t7", outputs(speed={"terminal": "TDAC1"})), "both use the line DIO0"),
        (rack("wago", without=["outputs.speed.high"]), "speed.? needs .?high"),
        (rack("wago", outputs(demand={"high": 50})), "always goes from 0 to 100"),
        (rack("wago", outputs(demand={"at_high": 0.8})), "must differ"),
        (rack("plc", without=["outputs.torque_mode"]), "which of .?torque"),
        (rack("plc", without=["outputs.start"]), "nothing would turn .?stop.? off"),
        (rack("wago", without=["outputs.speed"]), "release.? needs .?speed"),
        (rack("wago", without=["signals.speed.scale"]), "how many rpm one volt"),
        (rack("wago", {"signals": {"door": {"terminal": "DI1", "unit": "V"}}}), 'has the unit "1"'),
        (rack("plc", {"signals": {"door": {"address": 9, "bit": 16}}}), "has no bit 16"),
        (rack("plc", {"signals": {"a": {"address": 9, "bit": 1}, "b": {"address": 9, "bit": 1}}}), "share bit 1"),
        (rack("wago", {"signals": {"co": RACKS["gas_bench"]["signals"]["co"] | {"terminal": "AI3"}}}), "would bias"),
    ],
)
def test_an_unsafe_or_impossible_instrument_is_refused(table, message):
    with pytest.raises(InputError, match=f"(?s)cell.toml.*instruments.io.*{message}"):
        cell_of(io=table)


@pytest.mark.parametrize(
    "table",
    [
        rack("wago", WAIVER, without=["watchdog_s"]),
        rack("plc", WAIVER, without=NO_HEARTBEAT),
        rack("t7", {**WAIVER, **outputs(demand={"terminal": "TDAC4"})}),
        rack("wago", {"timeout_s": 1.0, "rate_hz": 2}),
        rack("plc", {"watchdog_action": "zero"}),
        rack("plc", outputs(release={"inverted": True})),
        rack("adam", {"watchdog_s": 2, "watchdog_action": "idle", **outputs(watchdog={"terminal": "output 1"})},
             without=["watchdog_waiver", "outputs.release"]),
    ],
)  # fmt: skip
def test_a_safe_instrument_is_taken(table):
    assert cell_of(io=table).instruments["io"].engine_controls


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (valves(signals=["nh3"]), '"nh3", which is no gas of this cell'),
        (valves(signals=["air_flow"]), "no gas of this cell"),
        (valves(signals=["nox"]), "behind the valves fid already"),
        (valves(span={"inverted": True}), "valves.fid.span that would turn it on"),
        (valves(span={"terminal": "DO4"}), "same place"),
        (valves("bench", signals=["thc"], zero={"terminal": "DO8"}, span={"terminal": "DO9"}), "name of an instrument"),
    ],
)
def test_wrong_valves_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        cell_of(bench=RACKS["gas_bench"], io=table)


def test_a_brake_on_outputs_needs_a_watchdog_on_a_text_controllers_throttle():
    brake = rack("wago", without=["outputs.demand", "watchdog_s"])
    with pytest.raises(InputError, match="nothing would close the throttle of throttle"):
        cell_of(io=brake, throttle=TEXT_THROTTLE)
    guarded = {**TEXT_THROTTLE, "watchdog_s": 3, "commands": {**TEXT_THROTTLE["commands"], "watchdog": "ALIVE"}}
    assert cell_of(io=brake, throttle=guarded)
    assert cell_of(io=brake | WAIVER, throttle=TEXT_THROTTLE)
    assert cell_of(throttle=TEXT_THROTTLE)


def test_two_instruments_cannot_have_the_same_output():
    with pytest.raises(InputError, match="command demand, and so does throttle"):
        cell_of(io=rack("wago"), throttle=TEXT_THROTTLE)


def test_a_gas_behind_valves_may_be_named_in_any_case():
    cell = cell_of(bench=RACKS["gas_bench"], io=valves(signals=["THC"]))
    assert (cell.analyser_of("thc"), cell.analyser_of("air_flow")) == ("fid", "bench")
    assert cell.signals_behind("cabinet") == ["nox", "co", "co2"]

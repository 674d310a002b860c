"""Single bits and voltages, from replies that are typed out by the Modbus specification and the modules' manuals."""

import struct

import pytest

from drivers.reading import Quality
from tests.drivers.bench import Script, driver_on, good
from tests.racks import profile


def read(driver, signals, *exchanges, **keys):
    """Each exchange is a request and its reply in hex, from the function code on."""

    def frame(number, text):
        pdu = bytes.fromhex(text)
        return struct.pack(">HHHB", number, 0, len(pdu) + 1, 1) + pdu

    framed = [(frame(number, asked), frame(number, reply)) for number, (asked, reply) in enumerate(exchanges, 1)]
    table = {"driver": driver, "port": "socket://io.example:502", "framing": "tcp", "signals": signals, **keys}
    with Script(*framed) as script:
        return driver_on(script, profile(table), script.clock).read()


def test_coils_discrete_inputs_and_bits_of_a_register_are_signals():
    signals = {
        "first": {"table": "coil", "address": 19},
        "second": {"table": "coil", "address": 20},
        "tenth": {"table": "coil", "address": 28},
        "door": {"table": "discrete-input", "address": 19, "inverted": True},
        "water": {"address": 19, "bit": 0},
        "fan": {"address": 19, "bit": 1},
        "stop": {"address": 19, "bit": 15},
    }
    exchanges = [("03 0013 0001", "03 02 8001"), ("02 0013 0001", "02 01 01"), ("01 0013 000A", "01 02 CD 02")]
    values = good(read("modbus", signals, *exchanges))
    assert values == {"first": 1, "second": 0, "tenth": 1, "door": 0, "water": 1, "fan": 0, "stop": 1}


def test_a_register_with_every_bit_set_is_not_over_range():
    assert good(read("modbus", {"fan": {"address": 0, "bit": 4}}, ("03 0000 0001", "03 02 FFFF"))) == {"fan": 1}


def test_a_t7s_line_is_a_bit_of_all_its_lines():
    signals = {"door": {"terminal": "CIO1"}, "water": {"terminal": "eio0"}, "fan": {"terminal": "DIO0"}}
    assert good(read("labjack-t7", signals, ("03 0AF0 0002", "03 04 0002 0001"))) == {"door": 1, "water": 0, "fan": 1}


GAS = {"scale": 100, "unit": "ppm", "basis": "dry"}


@pytest.mark.parametrize(
    ("driver", "channel", "request_text", "reply", "ppm"),
    [
        ("labjack-t7", {"terminal": "AIN2"}, "03 0004 0002", "03 04 4020 0000", 250),
        ("labjack-t7", {"terminal": "AIN2"}, "03 0004 0002", "03 04 BE80 0000", -25),
        ("labjack-t7", {"terminal": "AIN2"}, "03 0004 0002", "03 04 4120 0000", None),
        ("labjack-t7", {"terminal": "AIN2"}, "03 0004 0002", "03 04 C120 0000", None),
        ("wago-750", {"terminal": "AI2", "bipolar": True}, "04 0001 0001", "04 02 C000", -500.015),
        ("wago-750", {"terminal": "AI2", "bipolar": True}, "04 0001 0001", "04 02 0000", 0),
        ("wago-750", {"terminal": "AI2", "bipolar": True}, "04 0001 0001", "04 02 8001", None),
        ("wago-750", {"terminal": "AI2", "offset": -100}, "04 0001 0001", "04 02 0001", -99.97),
        ("wago-750", {"terminal": "AI2", "offset": -100}, "04 0001 0001", "04 02 0000", None),
        ("wago-750", {"terminal": "AI2", "offset": -100}, "04 0001 0001", "04 02 7FFE", 899.97),
        ("wago-750", {"terminal": "AI2", "offset": -100}, "04 0001 0001", "04 02 7FFF", None),
        ("wago-750", {"terminal": "AI2", "bipolar": True, "flag_bits": True}, "04 0001 0001", "04 02 4004", 500.015),
        ("wago-750", {"terminal": "AI2", "bipolar": True, "flag_bits": True}, "04 0001 0001", "04 02 4001", None),
        ("wago-750", {"terminal": "AI2", "bipolar": True, "flag_bits": True}, "04 0001 0001", "04 02 7FF8", None),
        ("modbus", {"address": 1, "type": "int16", "input_ends": [0, 27648]}, "03 0001 0001", "03 02 0001", 100),
        ("modbus", {"address": 1, "type": "int16", "input_ends": [0, 27648]}, "03 0001 0001", "03 02 0000", None),
        ("modbus", {"address": 1, "type": "int16", "input_ends": [0, 27648]}, "03 0001 0001", "03 02 6C00", None),
    ],
)
def test_an_analysers_reading_at_either_end_of_its_input_is_over_range(driver, channel, request_text, reply, ppm):
    reading = read(driver, {"nox": GAS | channel}, (request_text, reply))["nox"]
    assert reading.quality == (Quality.OVER_RANGE if ppm is None else Quality.GOOD)
    assert ppm is None or reading.value == pytest.approx(ppm, abs=0.001)


@pytest.mark.parametrize(
    ("raw", "status", "quality"),
    [
        ("C000", "0000", Quality.GOOD),
        ("0000", "0000", Quality.OVER_RANGE),
        ("FFFF", "0000", Quality.OVER_RANGE),
        ("C000", "0001", Quality.OVER_RANGE),
        ("C000", "0002", Quality.OVER_RANGE),
        ("C000", "0007", Quality.INVALID),
    ],
)
def test_an_adams_input_has_a_status(raw, status, quality):
    exchanges = [("03 0003 0001", f"03 02 {raw}"), ("03 0017 0001", f"03 02 {status}")]
    reading = read("adam-6024", {"nox": GAS | {"terminal": "AI3"}}, *exchanges)["nox"]
    assert reading.quality == quality
    assert quality != Quality.GOOD or reading.value == pytest.approx(500.02, abs=0.01)


def test_no_volts_are_a_good_reading_of_a_standing_engine():
    signals = {"speed": {"terminal": "AI1", "scale": 300, "unit": "rpm"}}
    assert good(read("wago-750", signals, ("04 0000 0001", "04 02 0000"))) == {"speed": 0}

"""Logs of raw J1939 frames, and DBC files."""

import sys

import numpy as np
import pytest

from daq.config.cell import cell_from
from daq.config.description_file import description_from
from daq.errors import InputError
from daq.importers.dbc import dbc_parameter
from daq.importers.log import Column, Layout, open_log, read_log
from daq.importers.preview import preview
from tests.drivers.test_j1939_frames import DM1, EC1, EEC1, EEC3, ET1, frame

ENGINE = {"speed": Column(spn=190), "torque": Column(quantity="net_torque")}
FRAMES = [EEC3, EEC1, *EC1, *DM1, ET1, "18FD3E55#FFFFFFBC2DFFFFFF", "18FF0000#0A0102FEFF02FFFF", EEC1]
DBC = """VERSION ""
NS_ :
BS_:
BU_:
BO_ 2364540158 EEC1: 8 Vector__XXX
 SG_ EngSpeed : 24|16@1+ (0.125,0) [0|8031.875] "rpm" Vector__XXX
BO_ 2566844158 ET1: 8 Vector__XXX
 SG_ Coolant : 0|8@1+ (0.03125,-273) [0|0] "deg C" Vector__XXX
BO_ 2566848766 Own: 8 Vector__XXX
 SG_ Twice : 0|8@1+ (2,1) [0|0] "deg C" Vector__XXX
 SG_ Motorola : 15|16@0+ (1,0) [0|0] "kPa" Vector__XXX
 SG_ Negative : 24|16@1- (1,0) [0|0] "Nm" Vector__XXX
 SG_ Listed : 40|2@1+ (1,0) [0|3] "" Vector__XXX
 SG_ Absent : 48|16@1+ (0.125,0) [0|0] "rpm" Vector__XXX
BO_ 256 Short: 8 Vector__XXX
 SG_ Twice : 0|8@1+ (1,0) [0|0] "" Vector__XXX
 SG_ Eleven : 8|8@1+ (1,0) [0|0] "" Vector__XXX
VAL_ 2566848766 Listed 2 "high" 3 "not available" ;
VAL_ 3221225472 Unused 0 "off" ;
"""


def candump(texts, step_s=0.02):
    return "".join(f"({1709287200 + place * step_s:.6f}) can0 {text}\n" for place, text in enumerate(texts))


def test_the_trucks_capture_gives_its_known_values(measured):
    pytest.importorskip("asammdf")
    asked = {"nox": Column(spn=3226), "air_temperature": Column(spn=4360)}
    log = open_log(measured / "truck-can/00000001.MF4", asked, Layout())
    channels = {header.text: log.read(header) for header in log.headers}
    speed, torque, fuel = channels["engine_speed"], channels["net_torque"], channels["fuel_rate"]
    assert (len(speed.time), speed.samples.min(), speed.samples.max()) == (12719, 646.5, 653.75)
    means = {
        "engine_speed": 650.049, "indicated_torque_percent": 7.006, "net_torque": 59.86, "fuel_rate": 2.661,
        "reference_engine_torque": 2386, "intake_air_flow": 100.64, "exhaust_gas_flow": 102.81, "regeneration": 0,
        "coolant_temperature": 71.2, "engine_out_nox": 88.63, "engine_out_o2": 13.85,
        "scr_outlet_temperature": 92.91, "dpf_outlet_temperature": 108.40,
    }  # fmt: skip
    assert {name: channels[name].samples.mean() for name in means} == pytest.approx(means, rel=5e-4)
    power_kw = torque.samples * np.interp(torque.time, speed.time, speed.samples) * np.pi / 30_000
    assert np.trapezoid(power_kw, torque.time) / 3600 == pytest.approx(0.1439, abs=1e-4)
    assert np.trapezoid(fuel.samples, fuel.time) / 3600 == pytest.approx(0.0940, abs=1e-4)
    assert len(channels["reference_engine_torque"].time) == 25
    assert np.isnan(channels["tailpipe_nox"].samples).all()
    assert np.isnan(channels["scr_inlet_temperature"].samples).all()
    assert all(f"SPN {spn}" in log.notes[0] for spn in (980, 3216, 609))


@pytest.mark.parametrize("suffix", ["log", "asc", "blf", "trc"])
def test_each_format_that_python_can_writes_is_read(tmp_path, suffix):
    can = pytest.importorskip("can")
    path = tmp_path / f"bus.{suffix}"
    with can.Logger(path) as logger:
        for place, (identifier, data) in enumerate(map(frame, FRAMES)):
            logger(can.Message(1709287200 + place * 0.02, identifier, data=data, channel=1))
        logger(can.Message(1709287201, 0x400, is_extended_id=False, data=bytes(8), channel=1))
    signals = read_log(path, ENGINE | {"exhaust_temperature": Column(spn=4363)}).signals
    assert signals["speed"].time == pytest.approx([0.02, 0.32], abs=1e-3)
    assert signals["torque"].value == pytest.approx([53.685] * 2)
    assert signals["exhaust_temperature"].value.tolist() == [92.875]
    assert signals["coolant_temperature"].value.tolist() == [71]


def test_a_preview_lists_what_is_heard(saved):
    found = preview(saved(candump(FRAMES)))
    heard = [header.text for header in found.headers]
    assert "scr_outlet_temperature" in heard
    assert "scr_inlet_temperature" not in heard
    assert not found.has_time_column
    assert [found.proposals[signal].chosen.candidate.header.text for signal in ("speed", "torque")] == [
        "engine_speed",
        "net_torque",
    ]


@pytest.mark.parametrize(
    "text",
    [
        candump([EEC1, "0CF00400#207D84FF13", "0CF00400#207D84\xb5\xb51400F084", EEC1]),
        "base hex  timestamps relative\n0.0 1 CF00400x Rx d 8 20 7D 84 60 14 00 F0 84\n"
        "0.02 1 CF00400x Rx d 8 20 7D 84 FF 13\n0.02 1 CF00400x Rx d 8 20 7D 84 F 13 00 F0 84\n"
        "0.02 1 CF00400x Rx d 8 20 7D 84 60 14 00 F0 84  Length = 0 BitCount = 0\n",
    ],
)
def test_a_cut_or_garbled_frame_is_left_out_with_a_note(saved, text):
    log = read_log(saved(text), {"speed": Column(spn=190)})
    assert log.signals["speed"].value.tolist() == [652, 652]
    assert log.signals["speed"].time == pytest.approx([0, 0.06])
    assert "garbled were left out: 2" in log.notes[0]


def test_a_parameter_that_stays_away_has_a_gap(saved):
    coolant = read_log(saved(candump([ET1] * 5 + [EEC1] * 3 + [ET1], step_s=1)), {}).signals["coolant_temperature"]
    assert np.isnan(coolant.value).tolist() == [False] * 5 + [True, False]


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (candump([EEC3, EEC1]), Column(quantity="net_torque"), r"reference torque \(SPN 544\)"),
        (candump([ET1]), Column(spn=190), "PGN 61444, which is not in the log"),
        (candump([EEC1]), Column(spn=190, source=3), "Write source = 0"),
        (candump([EEC1.replace("00#", f"0{n}#") for n in (1, 2)]), Column(spn=190), "source = 1 or source = 2"),
        (candump([EEC1]), Column("speed", spn=190), "only one of"),
        (candump([EEC1]), Column(dbc_signal="EngSpeed"), "Name its file"),
        ("  can0  0CF00400   [2]  F0 7D\n", Column(spn=190), "no times"),
        ("time [s],speed [rpm]\n0,600\n", Column(spn=190), "no log of raw CAN frames"),
    ],
)
def test_what_cannot_be_taken_from_a_log_is_refused(saved, text, column, message):
    with pytest.raises(InputError, match=message):
        read_log(saved(text), {"speed": column})


@pytest.fixture(scope="module")
def dbc(tmp_path_factory):
    pytest.importorskip("cantools")
    path = tmp_path_factory.mktemp("dbc") / "engine.dbc"
    path.write_text(DBC)
    return path


@pytest.mark.parametrize(
    ("name", "value"), [("Own.Twice", 21), ("Motorola", 258), ("Negative", -2), ("Listed", 2), ("Absent", np.nan)]
)
def test_a_dbc_signal_is_decoded_in_a_cell_that_then_needs_the_file_no_more(dbc, name, value):
    ecu = {"driver": "j1939", "port": "COM3", "dbc": dbc.name, "signals": {"own": {"dbc_signal": name}}}
    cell = cell_from({"instruments": {"ecu": ecu}}, dbc.with_name("cell.toml"))
    parameter = cell_from(cell.table, dbc.parent / "elsewhere/cell.toml").signals["own"].channel.parameter
    assert parameter.pgn == 65280
    assert parameter.reading(frame(FRAMES[-2]).data).value == pytest.approx(value, nan_ok=True)
    if not np.isnan(value):
        sent = bytearray(b"\xff" * 8)
        parameter.write(sent, value)
        assert parameter.reading(sent).value == value


def test_a_description_takes_signals_from_a_dbc_file(dbc, saved):
    signals = {"speed": {"dbc_signal": "EngSpeed"}, "air_temperature": {"dbc_signal": "Own.Twice"}}
    description = description_from({"log": {"dbc": dbc.name}, "signals": signals}, "test.toml", dbc.parent)
    moved = description.seen_from(dbc.parent / "elsewhere")
    log = read_log(saved(candump(FRAMES)), moved.columns(None), moved.layout(None))
    assert log.signals["speed"].value.tolist() == [652, 652]
    assert log.signals["air_temperature"].value.tolist() == [21]


@pytest.mark.parametrize(
    ("name", "message"),
    [("Coolant", "Write spn = 110"), ("Twice", "several messages"), ("Eleven", "11-bit"), ("EngSped", '"EngSpeed"')],
)
def test_a_dbc_signal_that_would_mislead_is_refused(dbc, name, message):
    with pytest.raises(InputError, match=message):
        dbc_parameter(dbc, name)


def test_without_the_extra_a_dbc_file_says_how_to_get_it(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "cantools", None)
    with pytest.raises(InputError, match=r"pip install .*\[can\]"):
        dbc_parameter(saved(DBC), "EngSpeed")

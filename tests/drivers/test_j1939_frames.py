"""The J1939 codecs, against frames from a truck's bus."""

import math

import pytest

from drivers.codecs import j1939, slcan
from drivers.codecs.j1939_parameters import BY_SPN, STANDARD
from drivers.codecs.j1939_torque import NetTorque
from drivers.reading import Quality

EEC1 = "0CF00400#207D84601400F084"
EEC3 = "18FEDF00#82FFFFFF7DFD0101"
ET1 = "18FEEE00#6F3F492BFFFFFFFF"
DM1 = [
    "1CECFF00#20120003FFCAFE00",
    *(f"1CEBFF00#{data}" for data in ("0143FFD403097E90", "020C140261020901", "0361020C03FFFFFF")),
]
_EC1_PACKETS = "015014BD32418C20 021CDFC02BE15834 03D3A041FFFF5209 04E0470341D07DE1 053041BC03FFFF80 06E0FFFFFFFFFFFF"
EC1 = ["1CECFF00#20270006FFE3FE00", *(f"1CEBFF00#{data}" for data in _EC1_PACKETS.split())]


def frame(text):
    identifier, data = text.split("#")
    return slcan.CanFrame(int(identifier, 16), bytes.fromhex(data))


def line(text):
    return b"T" + text.replace("#", "8").encode() + b"\r"


def messages(texts, step_s=0.05):
    assembler = j1939.Assembler()
    return [message for place, text in enumerate(texts) if (message := assembler.add(frame(text), place * step_s))]


def net_torque(texts, **settings):
    torque = NetTorque(**{"subtract_parasitic_losses": False, **settings})
    return [torque.add(pgn, data, 0.0) for pgn, _source, data in messages(texts)][-1]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (EEC1, {190: 652, 513: 7, 4154: 0.25, 512: 0}),
        (EEC3, {514: 5, 2978: 0, 3236: 101.8}),
        ("18FEF200#36000000870100FF", {183: 2.7}),
        (ET1, {110: 71, 175: 73.28125}),
        ("18F00E00#881673C4FFFFFFFF", {3216: 88.4, 3217: 13.8496, 3220: math.nan}),
        ("18FD3E55#FFFFFFBC2DFFFFFF", {4360: math.nan, 4363: 92.875}),
        ("0CF00400#F07D859B0FFFFF85", {190: 499.375, 513: 8, 4154: math.nan}),
        ("0CF00300#FFFA64FFFFFFFFFF", {91: 100, 92: 100}),
    ],
)
def test_real_frames_give_their_values(text, values):
    (message,) = messages([text])
    assert {BY_SPN[spn].pgn for spn in values} == {message.pgn}
    found = {spn: BY_SPN[spn].reading(message.data).value for spn in values}
    assert found == pytest.approx(values, abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("parameter", STANDARD, ids=lambda parameter: parameter.name)
def test_codes_and_short_messages_are_never_numbers(parameter):
    codes = [b"\xff", b"\xfe", b"\xfd", b"\xfc", b"\xfb"] if parameter.bits >= 8 else [b"\xff"]
    for data in (*(code * 40 for code in codes), bytes(parameter.length - 1)):
        value, quality = parameter.reading(data)
        assert math.isnan(value)
        assert quality == Quality.INVALID


def test_a_sensor_that_stays_at_faff_is_over_range():
    assert BY_SPN[3226].reading(bytes.fromhex("FFFA")).quality == Quality.OVER_RANGE
    assert BY_SPN[3226].reading(bytes.fromhex("FEFA")) == (pytest.approx(3012.7), Quality.GOOD)


def test_a_regeneration_that_is_only_needed_is_not_active():
    values = [BY_SPN[3700].reading(bytes([0xFF, 0xF3 | state << 2])).value for state in range(4)]
    assert values == pytest.approx([0, 1, 0, math.nan], nan_ok=True)


def test_fault_codes_come_out_of_a_broadcast():
    (message,) = messages(DM1)
    codes = [code[:3] for code in j1939.trouble_codes(message.data)]
    assert codes == [(980, 9, 126), (3216, 20, 2), (609, 9, 1), (609, 12, 3)]
    assert j1939.lamps_on(message.data) == ["malfunction"]
    assert j1939.trouble_codes(frame("18FECA00#03FF00000000FFFF").data) == []


@pytest.mark.parametrize("order", [(0, 2, 1, 3), (0, 1, 3), (0, 1, 1, 2, 3), (1, 2, 3), (0, 1, 2)])
def test_a_broken_broadcast_is_dropped_and_the_next_is_whole(order):
    assert messages([DM1[place] for place in order] + DM1) == messages(DM1)


def test_a_broadcast_may_pause_for_750_ms_and_each_source_has_its_own():
    assert [len(messages(DM1, step_s)) for step_s in (0.74, 0.76)] == [1, 0]
    others = [text.replace("00#", "55#") for text in DM1]
    interleaved = [text for pair in zip(DM1, others, strict=True) for text in pair]
    assert [message.source for message in messages(interleaved)] == [0, 85]


@pytest.mark.parametrize(
    ("parasitic", "subtracts", "expected_nm"),
    [("7D", False, 53.685), ("7E", False, 53.685), ("7E", True, 29.825), ("FB", True, 53.685), ("FF", True, None)],
)
def test_the_net_torque_has_its_fraction_and_the_losses_that_are_asked_for(parasitic, subtracts, expected_nm):
    reading = net_torque([*EC1, EEC3.replace("7D", parasitic), EEC1], subtract_parasitic_losses=subtracts)
    assert reading.value == pytest.approx(expected_nm or math.nan, nan_ok=True)


def test_the_net_torque_needs_no_fraction_but_a_reference_and_a_fresh_friction():
    assert net_torque([*EC1, EEC3, "0CF00400#F07D859B0FFFFF85"]).value == pytest.approx(0.03 * 2386)
    assert net_torque([EEC3, EEC1]).quality == Quality.INVALID
    torque = NetTorque(subtract_parasitic_losses=False)
    for pgn, _source, data in messages([*EC1, EEC3]):
        torque.add(pgn, data, 0.0)
    qualities = [torque.add(61444, frame(EEC1).data, time_s).quality for time_s in (0.0, 0.85, 0.9)]
    assert qualities == [Quality.GOOD, Quality.GOOD, Quality.INVALID]


def test_a_cut_or_garbled_line_is_no_frame_and_spoils_no_later_one():
    whole = line(EEC1)
    spoilt = [whole[:place] + end for place in range(len(whole) - 1) for end in (b"", b"\r")]
    spoilt += [whole[:place] + b"\xb5" + whole[place + 1 :] for place in range(len(whole))]
    spoilt += [whole[:place] + whole[place + 1 :] for place in range(len(whole) - 1)]
    for data in spoilt:
        assert slcan.LineReader().frames(data + line(ET1)) == [frame(ET1)], data


def test_lines_may_come_bytewise_with_stamps_and_among_other_frames():
    reader = slcan.LineReader()
    data = b"\r\at1232AABB\r" + line(EEC1)[:-1] + b"EA5F\r" + line(ET1)
    assert [found for byte in data for found in reader.frames(bytes([byte]))] == [frame(EEC1), frame(ET1)]
    assert reader.spoilt_lines == 0

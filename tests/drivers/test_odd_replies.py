"""Instruments whose replies are sound, but not as plain as a line with a number in it."""

import pytest
from pydantic import ValidationError

from drivers.errors import BadReply, NoReply
from drivers.reading import Quality, Reading
from tests.drivers.bench import TABLES, Bench, Script, good, profile_of
from tests.drivers.literal_frames import FRAMES

GAUGE = {"query": "M?", "commands": {}, "watchdog_s": None, "signals": {"p": {"unit": "kPa"}}}
TWO_SIGNALS = {"p": {"unit": "kPa"}, "t": {"field": 2, "unit": "degC"}}


def gauge_with(**signal_keys):
    return {"signals": {"p": {"unit": "kPa", **signal_keys}}}


SHAPES = [
    ({"prompt": "ACME> "}, b"ACME> 12.5\r\n"),
    ({"prompt": "CH1> "}, b"12.5\r\nCH1> "),
    ({"prompt": "CH1> "}, b"1> CH1> \r\n12.5\r\n"),
    (gauge_with(prefix="P"), b"P12.500\r\n"),
    (gauge_with(prefix="P=", suffix="kPa"), b"P= 12.5 kPa\n"),
    ({"read_end": "\0"}, b"12.5\0"),
    ({"read_end": "\x03"}, b"12.5\r\n\x03"),
    ({"read_end": "END"}, b"12.5 END"),
    ({"encoding": "latin-1", **gauge_with(suffix="µm")}, b"12.5\xb5m\n"),
    ({"encoding": "utf-8", **gauge_with(suffix="°C")}, "12.5 °C\n".encode()),
    ({"ignore": ["OK"]}, b"OK\n12.5\nOK\n"),
]


@pytest.mark.parametrize("bytewise", [False, True])
@pytest.mark.parametrize(("keys", "reply"), SHAPES)
def test_a_text_reply_of_each_shape_gives_its_number_and_leaves_nothing_over(keys, reply, bytewise):
    with Script((b"M?\n", reply), (b"M?\n", reply), bytewise=bytewise) as script:
        gauge = script.driver("dyno", **GAUGE | keys)
        assert good(gauge.read()) == {"p": 12.5}
        assert good(gauge.read()) == {"p": 12.5}
        assert gauge.line.take_unasked() == []


@pytest.mark.parametrize("keys", [*(keys for keys, _reply in SHAPES), {"lines": 2, "signals": TWO_SIGNALS}])
def test_the_simulator_answers_in_the_shape_of_its_profile(keys):
    bench = Bench("dyno", **GAUGE | keys).connect()
    assert good(bench.driver.read()) == good(bench.backend.readings)


@pytest.mark.parametrize(
    ("keys", "reply", "mend"),
    [
        ({}, b"P12.500\n", "`prefix`"),
        ({}, b"ACME> 12.5\n", "`prompt`"),
        ({}, b"12.5\xb5m\n", "encoding"),
        (gauge_with(prefix="P"), b"T12.5\n", "`prefix`"),
        (gauge_with(suffix="kPa"), b"12.5 psi\n", "`suffix`"),
    ],
)
def test_a_reply_of_another_shape_names_the_key_that_it_needs(keys, reply, mend):
    with Script((b"M?\n", reply)) as script, pytest.raises(BadReply, match=mend):
        script.driver("dyno", **GAUGE | keys).read()


@pytest.mark.parametrize("keys", [{"prompt": "1"}, {"prompt": "- "}, {"read_end": "."}, {"ignore": ["0"]}])
def test_nothing_that_could_be_a_part_of_a_number_may_be_cut_off(keys):
    with pytest.raises(ValidationError):
        profile_of("dyno", **keys)


def test_the_lines_of_one_reply_may_come_with_pauses():
    with Script((b"M?\n", [(0.01, b"12"), (0.2, b".5\n"), (0.4, b"21\n")])) as script:
        gauge = script.driver("dyno", **GAUGE | {"lines": 2, "signals": TWO_SIGNALS})
        assert good(gauge.read()) == {"p": 12.5, "t": 21}


def test_a_prompt_that_comes_late_is_not_taken_for_a_missing_echo():
    exchange = (b"M?\r", [(0.02, b"M?\r12.5\r"), (0.036, b"> ")])
    with Script(exchange, exchange) as script:
        gauge = script.driver("dyno", **GAUGE, echo=True, write_end="\r", read_end="\r")
        assert good(gauge.read()) == good(gauge.read()) == {"p": 12.5}


def test_an_instrument_gets_the_rest_that_it_needs():
    bench = Bench("dyno", pause_s=0.06).connect()
    began_s = bench.clock.now()
    bench.driver.feed_watchdog()
    assert good(bench.driver.read())
    assert bench.clock.now() - began_s == pytest.approx(0.12)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("kind", ["stray-bytes", "pieces"])
def test_stray_bytes_and_pauses_in_a_reply_make_no_difference(name, kind):
    bench = Bench(name, framing="rtu") if name in ("air", "t7", "adam", "wago") else Bench(name)
    bench.inject(kind)
    assert good(bench.connect().driver.read()) == pytest.approx(good(bench.backend.readings))
    assert bench.driver.line.take_unasked() == []


@pytest.mark.parametrize("bytewise", [False, True])
@pytest.mark.parametrize("stray", [b"\0", b"\xff", b"\xf8\0\xff"])
def test_an_rtu_reply_is_found_between_stray_bytes(stray, bytewise):
    request, reply, _ = FRAMES["siemens-mass-flow"]
    with Script(*[(request, stray + reply + stray)] * 2, bytewise=bytewise) as script:
        meter = script.driver("fuel")
        assert good(meter.read()) == good(meter.read()) == pytest.approx({"fuel_flow": 6.10383}, rel=1e-5)


def test_a_reply_from_another_unit_is_named():
    with Script((bytes.fromhex("0001 0000 0006 01 03 0064 0002"), bytes.fromhex("0001 0000 0003 07 83 02"))) as script:  # noqa: SIM117
        with pytest.raises(NoReply, match="unit 7 answered, and unit 1 did not"):
            script.driver("air").read()


@pytest.mark.parametrize(("kind", "cause"), [("wrong-unit", "unit 2 answered"), ("gateway-timeout", "exception 11")])
def test_a_wrong_unit_and_a_silent_gateway_can_be_rehearsed(kind, cause):
    bench = Bench("fuel").connect()
    bench.inject(kind)
    with pytest.raises(NoReply, match=cause):
        bench.driver.read()


def test_a_gateway_whose_device_is_silent_is_named():
    with Script((bytes.fromhex("0001 0000 0006 01 03 0064 0002"), bytes.fromhex("0001 0000 0003 01 83 0b"))) as script:  # noqa: SIM117
        with pytest.raises(NoReply, match="gateway answers, but unit 1 behind it does not"):
            script.driver("air").read()


@pytest.mark.parametrize("name", ["fuel", "fc410", "promass"])
@pytest.mark.parametrize("ignores", ["half a float", "every other read"])
def test_a_meter_that_ignores_odd_reads_is_resynchronised_all_the_same(name, ignores):
    bench = Bench(name)
    if ignores == "half a float":
        bench.inject("whole-values")
    else:
        bench.transport.open()
        bench.driver.line.traffic = traffic = []
        bench.driver.read()
        usual = [data for sent, data in traffic if sent]
        obey = bench.device.answer
        bench.device.answer = lambda request: obey(request) if request in usual else b""
    bench.connect()
    began_s = bench.clock.now()
    bench.driver.resynchronise()
    assert good(bench.driver.read())
    assert bench.clock.now() - began_s < (0.15 if ignores == "half a float" else 0.6)


def test_an_alicat_with_gp_firmware_is_connected_and_keeps_its_name():
    bench = Bench("alicat")
    bench.inject("old-firmware")
    name = bench.connect().identity
    bench.driver.resynchronise()
    assert good(bench.driver.read()) == good(bench.backend.readings)
    assert bench.connect().identity == name


def test_one_lost_reply_does_not_pass_for_gp_firmware():
    bench = Bench("alicat")
    bench.inject("lost-reply")
    assert "10v20" in bench.connect().identity


def test_an_alicats_table_may_come_with_pauses_between_its_rows():
    rows = Bench("alicat").device.answer(b"A??D*").splitlines(keepends=True)
    with Script((b"A??D*\r", [(0.2 * number, row) for number, row in enumerate(rows)])) as script:
        meter = script.driver("alicat")
        meter.configure()
    assert script.coming == []


def test_a_command_is_sent_even_on_a_line_that_is_flooded():
    with Script((b"ENGINE OFF\n", b"")) as script:
        script.coming = [(0.0, b"x" * 1000)] * 20
        with pytest.raises(BadReply, match="keep coming unasked"):
            script.driver("dyno").stop_engine()


@pytest.mark.parametrize(("torque", "sent"), [(0.488, b"T0.488R"), (-12.34, b"T-12.3R"), (-123.4, b"T-123.R")])
def test_the_simulated_magtrols_torque_has_five_characters(torque, sent):
    bench = Bench("dsp6001")
    bench.backend.readings["torque"] = Reading(torque, Quality.GOOD)
    assert bench.device.answer(b"OD").strip().endswith(sent)

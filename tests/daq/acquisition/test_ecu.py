"""An ECU in a cell: its keys, its probe, its recording with faults and its replay, and python-can's adapters."""

import os
import select
import socket
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from daq.acquisition.clocks import RealClock, VirtualClock
from daq.acquisition.probe import probe
from daq.config.cell import cell_from
from daq.errors import InputError
from daq.session.events import AlarmEvent, FaultCodeEvent, InstrumentEvent, events_of
from daq.session.reader import Session
from drivers.errors import PortError
from drivers.instruments.j1939 import J1939
from drivers.line import Line
from drivers.reading import Quality
from drivers.transports.choose import transport_for
from emcell.simulation.instruments import buses_on_plant, connected, plant_for
from emcell.simulation.options import SimulationOptions
from emcell.simulation.replay import replay_source, replaying
from simulators.backends.plant import SharedPlant
from simulators.faults import Fault, FaultPlan
from tests.cells import SLOW_POLLING, run_example
from tests.drivers.bench import Script, driver_on
from tests.drivers.test_j1939_frames import DM1, EC1, EEC1, EEC3, ET1, frame, line
from tests.emcell.test_plugin import MANUALS_LISTENER

SIGNALS = {
    "ecu_torque": {"quantity": "net_torque"},
    "ecu_speed": {"spn": 190},
    "oil_temperature": {"quantity": "oil_temperature"},
}
ECU = {"driver": "j1939", "port": "can://pcan/PCAN_USBBUS1", "signals": SIGNALS}
FAULTS = [
    "fault-code:ecu@2+3",
    "garbage:ecu@6+0.25",
    "half-reply:ecu@7+0.25",
    "pieces:ecu@8+0.5",
    "silence:ecu@10+3",
    "sensor-error:ecu@17+1",
    "unplug:ecu@20+2",
    "restart:ecu@26",
    "unacknowledged:ecu@33+2",
]


def cell_of(**changes):
    return cell_from({"instruments": {"ecu": ECU | changes}, "simulation": {}}, Path("cell.toml"))


def profile_of(**changes):
    return cell_of(**changes).instruments["ecu"]


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    cell = {"instruments": {**SLOW_POLLING["instruments"], "ecu": ECU}}
    return run_example(tmp_path_factory.mktemp("ecu"), seconds=42, steps=["run"], faults=FAULTS, cell=cell)


def test_every_good_reading_is_the_engines_whatever_the_fault(ran):
    records = Session(ran.path).records()
    torque = records["ecu_torque"]
    is_good = torque["quality"] == Quality.GOOD
    assert np.all(np.diff(torque["time"]) > 0)
    assert is_good.sum() > 280
    assert np.isnan(torque["value"][~is_good]).all()
    at_the_shaft = np.interp(torque["time"], records["torque"]["time"], records["torque"]["value"])
    assert np.corrcoef(torque["value"][is_good], at_the_shaft[is_good])[0, 1] > 0.98  # they differ by the inertia
    oil = records["oil_temperature"]
    assert np.median(np.diff(oil["time"])) == pytest.approx(1.0, abs=0.01)


def test_silence_a_lost_port_a_restart_and_endless_repeats_each_lose_it_for_a_while(ran):
    events = [event for event in ran.events(InstrumentEvent) if event.source == "ecu"]
    assert [event.state for event in events] == ["lost", "ok"] * 4
    causes = ["bus is silent", "port has gone", "bus is silent", "listen_only = false"]
    for lost, back, cause in zip(events[::2], events[1::2], causes, strict=True):
        assert cause in lost.text
        assert back.time_s - lost.time_s < 3.5
    speed = Session(ran.path).records()["ecu_speed"]
    assert {Quality.NO_REPLY, Quality.DISCONNECTED, Quality.BAD_REPLY, Quality.INVALID} < set(speed["quality"])


def test_fault_codes_are_events_when_they_come_and_go(ran):
    events = ran.events(FaultCodeEvent)
    assert [(event.code, event.is_active) for event in events] == [
        ("0/3216/20", True),
        ("0/110/16", True),
        ("0/3216/20", False),
        ("0/110/16", False),
    ]
    assert events[2].time_s - events[0].time_s == pytest.approx(3, abs=0.3)
    assert sum(event.is_notice and "SPN 110" in event.text for event in ran.events(AlarmEvent)) == 1


def test_a_session_with_an_ecu_replays(ran, tmp_path):
    with replaying(replay_source(ran.path, None), tmp_path / "again.emcell", SimulationOptions(speed=None)) as again:
        again.run()
    means = [np.nanmean(Session(path).records()["oil_temperature"]["value"]) for path in (ran.path, again.path)]
    assert means[1] == pytest.approx(means[0], abs=0.2)
    torques = [np.nanmax(Session(path).records()["ecu_torque"]["value"]) for path in (ran.path, again.path)]
    assert torques[1] == pytest.approx(torques[0], rel=0.03)
    assert len(events_of(FaultCodeEvent, again.recorder.events)) == 4


def probed(cell, simulated=None, faults=()):
    clock = VirtualClock()
    simulated = simulated or cell
    buses = buses_on_plant(simulated, SharedPlant(plant_for(simulated, 1), clock.now), FaultPlan(faults))
    with connected(buses, clock) as connector:
        (contact,) = probe(cell, clock, connector)
    (bus,) = buses.values()
    return contact, bus.devices["ecu"]


@pytest.mark.parametrize("listen_only", [True, False])
def test_a_probe_sends_no_frame_and_says_what_it_heard(listen_only):
    contact, device = probed(cell_of(listen_only=listen_only))
    assert contact.problems == []
    assert "Heard from source 0: SPN 544, reference_engine_torque = 2386 Nm" in contact.overheard
    assert device.frames_from_the_host == []
    assert device.acknowledges is not listen_only


@pytest.mark.parametrize(
    ("changes", "sent", "message"),
    [
        ({"bit_rate": 500_000}, SIGNALS, "bus is silent.*500000 bit/s"),
        ({"source": 1}, SIGNALS, "nothing comes from source 1, though the bus has had frames from 0"),
        ({"signals": {"scr": {"spn": 4363}}}, {"scr": {"spn": 4363, "source": 85}}, "Set source = 85"),
        ({"signals": {"scr": {"spn": 4363}}}, SIGNALS, "does not send its group, PGN 64830"),
        ({}, {"ecu_speed": {"spn": 190}}, r"needs the reference torque \(SPN 544\)"),
    ],
)
def test_a_probe_says_why_a_signal_does_not_come(changes, sent, message):
    contact, _device = probed(cell_of(**changes), cell_of(signals=sent))
    with pytest.raises(InputError, match=message):
        raise InputError(" ".join(contact.problems))


def test_a_signal_that_stays_away_from_a_live_bus_is_flagged(tmp_path):
    def stop_the_oils_group(acquisition):
        driver = acquisition.pollers["ecu"].driver
        hear = driver.hear
        driver.hear = lambda data, time_s: hear(b"" if b"FEEE" in data and time_s > 4 else data, time_s)

    cell = {"instruments": {**SLOW_POLLING["instruments"], "ecu": ECU}}
    ran = run_example(tmp_path, seconds=10, steps=["run"], cell=cell, before=stop_the_oils_group)
    oil = Session(ran.path).records()["oil_temperature"]
    good = oil["quality"] == Quality.GOOD
    assert oil["time"][~good][0] - oil["time"][good][-1] == pytest.approx(3.5, abs=0.15)
    assert any("no longer comes" in event.text for event in ran.events(AlarmEvent))
    assert not ran.events(InstrumentEvent)


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        ({}, "give one of"),
        ({"spn": 190, "quantity": "load"}, "give one of"),
        ({"spn": 9999}, "does not know SPN 9999"),
        ({"quantity": "net torq"}, 'nearest is "net_torque"'),
        ({"spn": 190, "unit": "rad/s"}, "always gives this in rpm"),
        ({"dbc_signal": "Boost"}, "Name its file with dbc"),
        ({"layout": {"pgn": 65280, "start_bit": 0, "bits": 8}}, "needs a `layout` and a `unit`"),
    ],
)
def test_a_wrong_signal_is_refused(channel, message):
    with pytest.raises(InputError, match=message):
        cell_of(signals={"extra": channel})


def test_a_reader_that_was_held_up_loses_no_frame_and_dates_them_in_between():
    with Script() as script:
        driver = driver_on(script, profile_of(), script.clock)
        script.coming = [(0.0, line(EEC1) * 100)] * 2
        script.clock.sleep(2.0)
        times_s = [heard.time_s for heard in driver.listen(2.0) if heard.signal == "ecu_speed"]
    assert times_s == pytest.approx(np.arange(1, 201) / 100, abs=0.01)


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "can", None)
    with pytest.raises(PortError, match=r"pip install .*\[can\]"):
        transport_for(profile_of(), RealClock()).open()


def can_message(can, text, **more):
    return can.Message(arbitration_id=frame(text).identifier, data=frame(text).data, **more)


def test_frames_from_python_can_keep_their_adapters_times():
    can = pytest.importorskip("can")
    clock = RealClock()
    profile = profile_of(port="can://virtual/ecu")
    with (
        closing(transport_for(profile, clock)) as transport,
        can.Bus(interface="virtual", channel="ecu", ignore_config=True, preserve_timestamps=True) as ecu,
    ):
        transport.open()
        driver = J1939(profile, Line(transport, clock))
        time.sleep(0.1)
        for stamp_s in (500.0, 500.01, 500.04):
            ecu.send(can_message(can, EEC1, timestamp=stamp_s))
        ecu.send(can_message(can, EEC1[:-4], dlc=8, timestamp=500.05))
        heard = [each for each in driver.listen(clock.now()) if each.signal == "ecu_speed"]
    assert [each.reading.value for each in heard] == [652] * 3
    assert np.diff([each.time_s for each in heard]) == pytest.approx([0.01, 0.03])


def test_python_cans_own_bus_is_heard_over_a_real_port():
    can = pytest.importorskip("can")
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    our_end, its_end = os.openpty()
    clock = RealClock()
    with socket.create_server(("127.0.0.1", 0)) as server:
        profile = profile_of(port=f"can://slcan/socket://127.0.0.1:{server.getsockname()[1]}")
        with (
            closing(transport_for(profile, clock)) as transport,
            can.Bus(interface="slcan", channel=os.ttyname(its_end), sleep_after_open=0, ignore_config=True) as ecu,
        ):
            transport.open()
            link, _ = server.accept()

            def wire():
                while select.select([our_end], [], [], 0.2)[0]:
                    link.sendall(os.read(our_end, 4096))

            for text in (*EC1, *DM1, EEC3, ET1, EEC1):
                ecu.send(can_message(can, text))
            relay = threading.Thread(target=wire)
            relay.start()
            driver = J1939(profile.model_copy(update={"timeout_s": 10}), Line(transport, clock))
            readings = driver.read()
            relay.join()
            link.close()
    os.close(our_end)
    os.close(its_end)
    values = {signal: reading.value for signal, reading in readings.items()}
    assert values == pytest.approx({"ecu_torque": 53.685, "ecu_speed": 652, "oil_temperature": 73.28125})
    assert [code.code for code in driver.take_fault_codes()] == ["0/980/9", "0/3216/20", "0/609/9", "0/609/12"]


def test_a_plug_in_adds_a_listener_and_a_transport(tmp_path, monkeypatch):
    metadata = tmp_path / "acme_weather-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-weather\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[emcell.drivers]\nweather = acme_weather:Weather\n"
        "[emcell.simulators]\nweather = acme_weather:SimulatedWeather\n"
        "[emcell.transports]\nacme = acme_weather:Link\nbroken = acme_absent:Link\n"
    )
    (tmp_path / "acme_weather.py").write_text(f"{MANUALS_LISTENER}\ndef Link(profile, clock): return profile.port")
    with pytest.raises(InputError, match="install the plug-in that opens acme://"):
        cell_of(port="acme://rack")
    monkeypatch.syspath_prepend(tmp_path)
    assert transport_for(profile_of(port="acme://rack"), RealClock()) == "acme://rack"
    with pytest.raises(PortError, match="broken:// cannot be loaded"):
        transport_for(profile_of(port="broken://rack"), RealClock()).open()
    contact, _device = probed(cell_of(driver="weather", port="COM9", signals={"barometer": {"unit": "kPa"}}))
    assert contact.problems == []
    assert contact.readings["barometer"].value == pytest.approx(100.5, abs=1)


@pytest.mark.parametrize(
    ("interface", "option"), [("pcan", "state"), ("kvaser", "driver_mode"), ("vector", "listen_only")]
)
@pytest.mark.parametrize("listen_only", [True, False])
def test_python_can_is_told_to_listen_only_and_to_ignore_its_own_settings(monkeypatch, interface, option, listen_only):
    can = pytest.importorskip("can")
    told = {}
    monkeypatch.setattr(can, "Bus", lambda **options: told.update(options))
    profile = profile_of(port=f"can://{interface}/0", listen_only=listen_only, adapter_options={"app_name": "cell"})
    transport_for(profile, RealClock()).open()
    assert told.items() >= {"channel": 0, "bitrate": 250_000, "ignore_config": True, "app_name": "cell"}.items()
    assert (option in told) is listen_only


def test_swapped_packets_give_no_reference_torque_and_so_no_torque():
    contact, _device = probed(cell_of(), faults=[Fault.parse("swapped-packets:ecu@start")])
    assert contact.readings["ecu_torque"].quality != Quality.GOOD
    assert contact.readings["oil_temperature"].quality == Quality.GOOD
    assert "SPN 544" in contact.problems[0]

"""A shared codec agrees with its own mistakes, so programs that we did not write take one side here."""

import asyncio
import sys
import threading

import alicat
import minimalmodbus
import pytest
import pyvisa
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.profiles.ports import socket_address
from drivers.transports.choose import transport_for
from simulators.ports.server import PortServer
from tests.drivers.bench import Bench, WallClock, driver_on, good, profile_of
from tests.racks import Wired, rack

needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@pytest.fixture
def serve():
    with PortServer(WallClock(10)) as server:
        yield lambda name, **changes: server.add(Bench(name, **changes).bus)


@needs_terminals
@pytest.mark.parametrize(
    ("order", "theirs"), [("ABCD", "BIG"), ("DCBA", "LITTLE"), ("BADC", "BIG_SWAP"), ("CDAB", "LITTLE_SWAP")]
)
def test_minimalmodbus_reads_our_coriolis_meter(order, theirs):
    signals = {"a": {"quantity": "density"}, "b": {"quantity": "mass_flow"}}
    bench = Bench("fuel", float_order=order, signals=signals)
    bench.backend.readings["b"] = bench.backend.readings["b"]._replace(value=6.10383)
    with PortServer(WallClock()) as server:
        meter = minimalmodbus.Instrument(server.add(bench.bus), 1)
        with meter.serial:
            meter.serial.timeout = 10
            value = meter.read_float(3000, byteorder=getattr(minimalmodbus, f"BYTEORDER_{theirs}"))
    assert value == pytest.approx(6.10383)


def test_pymodbus_reads_our_tcp_device(serve):
    host, number = socket_address(serve("air"))
    with ModbusTcpClient(host, port=number, timeout=10) as client:
        registers = client.read_holding_registers(100, count=2, device_id=1).registers
        assert client.convert_from_registers(registers, client.DATATYPE.FLOAT32, word_order="little") == 20.0
        assert client.read_holding_registers(99, count=2, device_id=1).exception_code == 2


def test_the_alicat_library_reads_our_meter(serve):
    async def read(address):
        async with alicat.FlowMeter(address) as meter:
            return await meter.get()

    frame = asyncio.run(read(serve("alicat", port="socket://meter.example:23").removeprefix("socket://")))
    assert frame == {"pressure": 14.696, "temperature": 31.0, "volumetric_flow": 0.0, "mass_flow": 20.0, "gas": "Air"}


@pytest.mark.parametrize(
    ("name", "end", "query", "reply"),
    [
        ("dyno", "\n", "MEAS?", "20,31,42"),
        ("dsp7000", "\r\n", "OD1", "S    20T31.00R"),
        pytest.param("other_ak", "\x03", "\x02 AKON K0", "\x02 AKON 0 31 K0RY 20 919879468", marks=needs_terminals),
    ],
)
def test_plain_pyvisa_reads_our_instruments(serve, name, end, query, reply):
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(serve(name), read_termination=end, write_termination=end, timeout=10_000) as resource:
        assert resource.query(query) == reply


@pytest.fixture(params=["tcp", "rtu"])
def pymodbus_server(request):
    async def start():
        registers = [0x528B, 0x40C3, 0, 0xFF9C]
        coils = [SimData(0, values=[False] * 16, datatype=DataType.BITS)]
        inputs = [SimData(0, values=[False, True] + [False] * 14, datatype=DataType.BITS)]
        holding = [SimData(100, values=[*registers, 7, 7, 7, 7], datatype=DataType.REGISTERS)]
        device = SimDevice(1, (coils, inputs, holding, [SimData(0, values=[4], datatype=DataType.REGISTERS)]))
        framer = FramerType.SOCKET if request.param == "tcp" else FramerType.RTU
        server = ModbusTcpServer(device, framer=framer, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield {"framing": request.param, "port": f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"}
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(10)
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def test_our_driver_reads_pymodbuss_server(pymodbus_server):
    signals = {
        "flow": {"address": 100, "type": "float32", "unit": "kg/h"},
        "temperature": {"address": 103, "type": "int16", "scale": 0.1, "unit": "degC"},
    }
    profile, clock = profile_of("air", signals=signals, timeout_s=10, **pymodbus_server), WallClock()
    driver = driver_on(transport_for(profile, clock), profile, clock)
    driver.line.transport.open()
    assert good(driver.read()) == pytest.approx({"flow": 6.10383, "temperature": -10.0}, rel=1e-5)
    driver.line.transport.close()


@pytest.mark.parametrize("write_multiple", [False, True])
def test_our_driver_drives_the_outputs_of_pymodbuss_server(pymodbus_server, write_multiple):
    keys = {
        "signals": {
            "door": {"table": "discrete-input", "address": 1},
            "water": {"table": "input-register", "address": 0, "bit": 2},
            "ignition": {"table": "coil", "address": 9},
        },
        "outputs": {
            "speed": {"address": 104, "type": "float32", "high": 3000, "at_low": 0, "at_high": 3000, "read_back": 104},
            "demand": {"address": 106, "type": "uint16", "at_low": 800, "at_high": 4200, "read_back": 106},
            "start": {"address": 9, "read_back": 9},
        },
        "watchdog_waiver": "There is no engine",
        "write_multiple": write_multiple,
    }
    profile, clock = profile_of("air", timeout_s=10, **keys, **pymodbus_server), WallClock()
    driver = driver_on(transport_for(profile, clock), profile, clock)
    driver.line.transport.open()
    assert good(driver.read()) == {"door": 1, "water": 1, "ignition": 0}
    driver.take_control()
    driver.start_engine()
    driver.hold_speed(1500)
    driver.set_demand(50)
    driver.diagnose()
    assert driver.loss_of_control() is None

    framer = FramerType.SOCKET if profile.framing == "tcp" else FramerType.RTU
    host, number = socket_address(profile.port)
    with ModbusTcpClient(host, port=number, framer=framer, timeout=10) as client:
        assert client.read_holding_registers(104, count=4).registers == [0x8000, 0x44BB, 2500, 7]
        assert client.read_coils(8, count=2).bits[:2] == [False, True]
        client.write_register(106, 4200)
        driver.use_new_link()
        driver.read()
        assert "demand reads back 100 %, not 50 %" in driver.loss_of_control()
        assert client.read_holding_registers(106).registers == [800]
    driver.line.transport.close()


def test_pymodbuss_client_uses_every_function_of_our_coupler():
    wired = Wired(rack("wago", {"signals": {"door": {"terminal": "DI3", "inverted": True}}}))
    with PortServer(WallClock(10)) as server:
        host, number = socket_address(server.add(wired.bus))
        with ModbusTcpClient(host, port=number, timeout=10) as client:
            client.write_register(0, 16384)
            client.write_registers(1, [13762])
            client.write_coil(1, True)
            client.write_coils(0, [True, False])
            assert client.read_holding_registers(512, count=2).registers == [16384, 13762]
            assert client.read_coils(512, count=2).bits[:2] == [True, False]
            assert client.read_discrete_inputs(2).bits[0]
            assert len(client.read_input_registers(0, count=2).registers) == 2
            assert client.write_coil(7, True).exception_code == 2
    assert (wired.plant.dyno.held_rpm, wired.plant.dyno.demand) == pytest.approx((1500, 1), rel=1e-3)
    assert wired.plant.engine.firing

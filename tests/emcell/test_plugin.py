"""Plug-ins, installed as other packages install them, and loaded by a fresh process."""

import os
import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

from drivers.codecs import modbus, registers
from emcell import open_session, plugin
from tests.cells import emcell, write_example

MANUAL = (Path(__file__).parents[2] / "docs" / "instruments.md").read_text(encoding="utf-8")
MANUALS_EXAMPLE, MANUALS_LISTENER = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
MANUALS_PYPROJECT, MANUALS_TRANSPORT = re.findall(r"```toml\n(\[project.*?)```", MANUAL, re.DOTALL)

# The example of release 0.1, to the letter. Never edit it: plug-ins like it must keep working.
RELEASED_EXAMPLE = r"""
from drivers.codecs import text
from drivers.instruments.base import Instrument
from drivers.profiles.base import Profile
from simulators.devices.base import Device


class Scale(Instrument):
    profile_type = Profile  # subclass it for keys and line defaults of your own

    def identify(self):
        return self._ask("ID")

    def read(self):
        return dict.fromkeys(self.profile.signals, text.number(self._ask("W")))

    def resynchronise(self):
        self.line.settle(self.profile.timeout_s)

    def _ask(self, query):
        return text.decode(self.line.exchange(f"{query}\n".encode(), text.cut_at_lf, self.profile.timeout_s, query))


class SimulatedScale(Device):
    def cut(self, buffer):
        return text.cut_at_lf(buffer)

    def answer(self, request):
        (signal,) = self.profile.signals
        return f"{self.rig.read(signal).value if request == b'W' else 'ACME scale'}\n".encode()
"""

EXAMPLES = pytest.mark.parametrize("source", [MANUALS_EXAMPLE, RELEASED_EXAMPLE], ids=["manual", "released"])


def install(source, folder):
    """Lay the plug-in out as an installer would, and give the environment in which Python finds it."""
    metadata = folder / "acme_scale-1.0.dist-info"
    metadata.mkdir()
    (folder / "acme_scale.py").write_text(source, encoding="utf-8")
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-scale\nVersion: 1.0\n")
    lines = []
    for group, entries in tomllib.loads(MANUALS_PYPROJECT)["project"]["entry-points"].items():
        lines.append(f"[{group}]")
        lines += [f"{name} = {target}" for name, target in entries.items()]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    search_path = [str(folder), str(Path(plugin.__file__).parents[1])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}


@EXAMPLES
def test_a_plug_ins_readings_reach_the_session(source, tmp_path):
    environment = install(source, tmp_path)
    scale = {"driver": "acme-scale", "port": "COM20", "signals": {"tank_mass": {"unit": "kg"}}}
    changes = {"instruments": {"scale": scale}, "simulation": {"constant": {"tank_mass": 41.5}}}
    cell, test = write_example(tmp_path, seconds=30, steps=["run"], cell=changes)
    session = tmp_path / "test.emcell"
    done = emcell("run", cell, test, "--headless", "--speed", "max", "--out", session, env=environment)
    assert session.exists(), done.stderr
    tank_mass = open_session(session).signal("tank_mass")
    assert set(tank_mass.value) == {41.5}
    assert tank_mass.time[-1] - tank_mass.time[0] > 29


@EXAMPLES
@pytest.mark.parametrize("first", ["acme_scale", "drivers.catalogue"])
def test_a_plug_in_loads_whatever_is_imported_first(source, first, tmp_path):
    code = f"import {first}; from drivers.catalogue import driver_type; print(driver_type('acme-scale').__name__)"
    done = subprocess.run(
        [sys.executable, "-c", code], env=install(source, tmp_path), capture_output=True, text=True, timeout=60
    )
    assert done.stdout.strip() == "Scale", done.stderr


def test_the_manuals_example_imports_nothing_else():
    assert re.findall(r"^(?:from|import) (\S+)", MANUALS_EXAMPLE, re.MULTILINE) == ["emcell.plugin"]


def test_the_manual_lists_exactly_the_promised_names():
    section = MANUAL.partition("### The names in `emcell.plugin`")[2].partition("\n#")[0]
    first_column = re.findall(r"^\| (.*?) \|", section, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(first_column))) == sorted(plugin.__all__)


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("drivers.codecs", ["text"]),
        ("drivers.errors", ["InstrumentError", "PortError", "NoReply", "BadReply", "Refused"]),
        ("drivers.instruments.base", ["Instrument", "Analyser", "Actuator"]),
        ("drivers.line", ["Line"]),
        ("drivers.profiles.base", ["Profile", "Channel"]),
        ("drivers.reading", ["Reading", "Quality", "Gas", "Control"]),
        ("simulators.devices.base", ["Device"]),
    ],
)
def test_the_released_import_paths_give_the_same_objects(module, names):
    for name in names:
        assert getattr(import_module(module), name) is getattr(plugin, name)


def test_the_released_names_of_renamed_things_still_work():
    assert import_module("simulators.rig").Rig is plugin.Backend
    assert modbus.Message is modbus.ModbusMessage
    assert registers.Order is registers.ByteOrder


def test_a_device_still_takes_its_backend_as_rig():
    namespace = {}
    exec(RELEASED_EXAMPLE, namespace)
    backend = object()
    device = namespace["SimulatedScale"](profile=plugin.Profile(driver="acme-scale", port="COM20"), rig=backend)
    assert device.rig is backend
    assert device.backend is backend

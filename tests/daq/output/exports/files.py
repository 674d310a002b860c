"""Sessions written sample by sample, and exports read without emcell."""

import csv

import numpy as np

from daq.config.toml_files import merged
from daq.output.exports.export import write_export
from daq.results.evaluate import evaluate
from daq.session.events import DoneEvent, NoteEvent, RunEndEvent, RunEvent
from daq.session.format import SAMPLE, Header, RecordedSignal
from daq.session.writer import SessionWriter

HOSTILE = ["<script>alert(1)</script>", "=1+1", "+1", "@x", "$x^$", "two\nlines", '<r><img src="x"/></r>', "a;=1+1"]
SETTINGS = {
    "regulation": "r49",
    "engine": {"ignition": "compression"},
    "fuel": {"name": "diesel-b7"},
    "ambient": {"humidity_g_per_kg": 8.0},
    "exhaust": {"flow": "measured"},
    "signals": {"nox": {"basis": "wet", "delay_s": 2.0}},
}
STEADY = {"speed": ("rpm", 1500.0), "torque": ("Nm", 600.0), "exhaust_flow": ("kg/s", 0.1), "nox": ("ppm", 500.0)}


def write_session(
    path, readings, *, text="Cell", origin="measured", completed=True, settings=None, cell=None, **header_keys
):
    """`readings` has each signal's unit and its rows of time, value and quality. The run is from second 5 to 25.

    `settings` and `cell` are laid over the usual ones.
    """
    signals = [RecordedSignal(name, unit, "meter", 10.0) for name, (unit, _) in readings.items()]
    settings = {"run": merged(SETTINGS, {"title": text, "engine": {"name": text}}, settings or {})}
    usual_cell = {"instruments": {"meter": {"driver": "text", "port": text}}, "checks": {"bottles": {"nox": text}}}
    header = Header(
        origin=origin,
        program="emcell 0.0.1",
        started="2024-02-01T08:00:00+01:00",
        cell_name=text,
        cell=merged(usual_cell, cell or {}),
        identities={"meter": text},
        settings=settings,
        steps=[],
        runs=["run"],
        **header_keys,
    )
    events = [
        RunEvent(time_s=5, text="The cycle begins.", source="run", start_s=5.0, zero_s=5.0, end_s=25.0),
        NoteEvent(time_s=6, text=text),
        RunEndEvent(time_s=29, text="The run is over.", source="run", completed=completed),
        DoneEvent(time_s=29, text="Done." if completed else "The operator aborted the test.", completed=completed),
    ]
    records = np.array([(n, *row) for n, (_, rows) in enumerate(readings.values()) for row in rows], SAMPLE)
    writer = SessionWriter(path, header, signals)
    # Flagged readings reach the file a block late, as one that waited for its deadline does.
    blocks = records["time"] // 5 + (records["quality"] > 0)
    last_block = 7
    for block in range(last_block + 1):
        writer.write(records[blocks == block], 5.0 * (block + 1), events if block == last_block else [])
    writer.close()
    return path


def steady(**others):
    """30 s of constant readings at 10 Hz. `others` adds signals, or replaces some."""
    return {name: (unit, [(n / 10, value, 0) for n in range(300)]) for name, (unit, value) in STEADY.items()} | others


def uneven():
    """As on the real clock: every signal has its own jitter, noise, lost polls and flagged readings."""
    random = np.random.default_rng(4)
    readings = {}
    for name, (unit, value) in STEADY.items():
        time = np.arange(300) / 10 + random.uniform(0, 0.09, 300)
        quality = random.choice([0, 1, 3, 6], 300, p=[0.94, 0.02, 0.02, 0.02])
        values = np.where(quality == 3, np.nan, value * random.uniform(0.5, 1.5, 300))
        readings[name] = unit, [row for row in zip(time, values, quality, strict=True) if random.random() > 0.05]
    return readings


def export(source, out, test=None, **options):
    write_export(evaluate(source, test), out, **options)
    return out


def csv_rows(path, **options):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **options))


def csv_columns(path):
    headers, *rows = [row for row in csv_rows(path) if len(row) > 1]
    return dict(zip(headers, zip(*rows, strict=True), strict=True))


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])

"""Reading long and wide CSV files beside pandas, and evaluating the longest ones."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.evaluation import repeated_whtc
from benchmarks.processes import emcell, example
from benchmarks.rows import Row, at_most, for_information, seconds_each
from daq.importers.log import Column, read_log

ROWS = 288_000
MOST_ROWS = 4_900_000
WIDE_COLUMNS = 19_000
CAP_BYTES = 2_000_000_000
HEADERS = ["time [s]", "speed [rpm]", "torque [Nm]", "air flow [kg/h]", "fuel flow [kg/h]", "nox [ppm]", "co2 [%]"]
GASES = {"nox": Column(), "co2": Column()}
DESCRIPTION = """\
regulation = "r49"
engine.ignition = "compression"
fuel.name = "diesel-b7"
ambient.humidity_g_per_kg = 8
signals.nox.basis = "dry"
signals.co2.basis = "dry"
"""


def _log(rows: int) -> pd.DataFrame:
    """An engine at 10 Hz, with three decimals as a test bed writes them."""
    random = np.random.default_rng(1)
    seconds = np.arange(rows) / 10
    load = 0.55 + 0.4 * np.sin(seconds / 7)
    means = [1500, 1500 * load, 500 + 500 * load, 48 * load, 400 * load, 10 * load]
    columns = [seconds, *(mean * random.normal(1, 0.005, rows) for mean in means)]
    return pd.DataFrame(dict(zip(HEADERS, columns, strict=True))).round(3)


def _against_pandas(path: Path, read_with_pandas: Callable[[], object]) -> tuple[float, str]:
    rivals = {"ours": lambda: read_log(path, GASES), "pandas": read_with_pandas}
    seconds = seconds_each(rivals, 7, clock=time.process_time)
    return seconds["ours"] / seconds["pandas"], f"{seconds['ours']:.2f} against {seconds['pandas']:.2f} s"


def _long_tables(folder: Path) -> Iterator[Row]:
    log = _log(ROWS)
    path = folder / "long.csv"
    work = f"Processor time to read {len(HEADERS)} columns of {ROWS:,} rows, against pandas"
    for name, marks in {"decimal points": {}, "decimal commas": {"sep": ";", "decimal": ","}}.items():
        log.to_csv(path, index=False, **marks)
        ratio, detail = _against_pandas(path, lambda marks=marks: pd.read_csv(path, dtype=float, **marks))
        yield at_most(f"{work}: {name}", ratio, 2, detail)

    stamps = pd.Timestamp("2024-03-01 20:00") + pd.to_timedelta(log.pop("time [s]"), "s").dt.round("ms")
    log.insert(0, "time", stamps)
    log.to_csv(path, index=False)
    ratio, detail = _against_pandas(path, lambda: pd.read_csv(path, parse_dates=["time"], date_format="ISO8601"))
    yield for_information(f"{work}: dates with times", ratio, detail)


def _wide_table(folder: Path) -> Row:
    """Against a narrow table with as many cells."""
    rows = 200
    spare = pd.DataFrame(np.random.default_rng(1).uniform(0, 999, (rows, WIDE_COLUMNS - len(HEADERS))).round(3))
    wide, narrow = folder / "wide.csv", folder / "narrow.csv"
    pd.concat([_log(rows), spare.add_prefix("Sensor ").add_suffix(" [V]")], axis=1).to_csv(wide, index=False)
    _log(rows * WIDE_COLUMNS // len(HEADERS)).to_csv(narrow, index=False)
    rivals = {path.stem: lambda path=path: read_log(path, GASES) for path in (wide, narrow)}
    seconds = seconds_each(rivals, 3, clock=time.process_time)
    work = f"Reading {rows} rows of {WIDE_COLUMNS:,} columns, against as many cells in {len(HEADERS)} columns"
    return for_information(
        work, seconds["wide"] / seconds["narrow"], f"{seconds['wide']:.2f} against {seconds['narrow']:.2f} s"
    )


def _evaluated(log: Path, *, cap_bytes: int = resource.RLIM_INFINITY) -> tuple[dict, float, float]:
    """The result of `emcell evaluate`, its seconds, and its peak memory in MB. The cap is on its addresses."""
    script = (
        "import atexit, resource, sys\n"
        f"resource.setrlimit(resource.RLIMIT_AS, ({cap_bytes}, {cap_bytes}))\n"
        "peak_kb = lambda: open('/proc/self/status').read().split('VmHWM:')[1].split()[0]\n"
        "atexit.register(lambda: print(peak_kb(), file=sys.stderr))\n"
        "from emcell.cli.main import main\n"
        "main()"
    )
    began = time.perf_counter()
    ended = subprocess.run([sys.executable, "-c", script, "evaluate", log, "--json"], capture_output=True, text=True)
    return json.loads(ended.stdout or "{}"), time.perf_counter() - began, int(ended.stderr.split()[-1]) / 1000


def _export_of_a_shift(folder: Path) -> Row:
    cell, test = example(folder)
    repeated_whtc(test, 16)
    session, export = folder / "shift.emcell", folder / "shift.csv"
    for command in (
        ["run", cell, test, "--quiet", "--speed=max", "--out", session],
        ["export", session, "--out", export],
    ):
        with emcell(*command) as process:
            process.wait()
    result, seconds, peak_mb = _evaluated(export)
    measured = f"{seconds:.1f} s and {peak_mb:.0f} MB, for {export.stat().st_size / 1e6:.0f} MB"
    met = "work_kwh" in result and seconds <= 10 and peak_mb <= 500
    return Row("Evaluating the CSV export of 8 h", measured, "10 s and 500 MB", met)


def _longest_log(folder: Path) -> Row:
    path = folder / "longest.csv"
    _log(MOST_ROWS).to_csv(path, index=False)
    (folder / "longest.csv.toml").write_text(DESCRIPTION)
    result, seconds, peak_mb = _evaluated(path, cap_bytes=CAP_BYTES)
    measured = f"{seconds:.0f} s and {peak_mb:.0f} MB" if result else "no result"
    return Row(f"Evaluating {MOST_ROWS:,} rows under a cap of 2 GB", measured, "a result", "work_kwh" in result)


def measure(folder: Path) -> Iterator[Row]:
    yield from _long_tables(folder)
    yield _wide_table(folder)
    yield _longest_log(folder)
    yield _export_of_a_shift(folder)

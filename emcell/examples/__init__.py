"""Example cells and tests. A cell file is put together from the parts in the folder `cell`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

from daq.errors import InputError

FOLDER = Path(__file__).parent
DEFAULT = "whtc-hot"


@dataclass(frozen=True, kw_only=True)
class Example:
    """How one example's cell file is made. Its description is the TOML file with the example's name."""

    summary: str
    parts: Sequence[str]
    figures: Mapping[str, object] = field(default_factory=dict)
    """The values for the parts' $names, where they are not those of the heavy diesel."""


_RAW_EXHAUST_CELL = ("raw-analysers", "flow-meters", "dyno", "ambient", "limits")
_HEAVY_DIESEL = {
    "engine": "heavy-diesel", "start": "hot", "more_simulation": "", "top_rpm": 2300,
    "thc_range": 100, "thc_span": 80,
    "cutter_range": 100, "cutter_span": 80,
    "nox_range": 2000, "nox_span": 1600,
    "co_range": 1000, "co_span": 800,
}  # fmt: skip
_HEAVY_GAS = {
    "engine": "heavy-gas",
    "cutter_range": 300, "cutter_span": 240,
    "nox_range": 500, "nox_span": 400,
    "co_range": 2000, "co_span": 1600,
}  # fmt: skip
_TUNNEL = {
    # At the engine's highest flow this venturi dilutes 6 to 1. R49 asks for 5 to 7 where particulates are sampled.
    "basis": "dry", "k_v": 0.33, "more_simulation": "\nventuri_k_v = 0.33",
    "thc_range": 30, "thc_span": 24,
    "nox_range": 100, "nox_span": 80,
    "co_range": 100, "co_span": 80,
}  # fmt: skip
_CAR = {
    "engine": "lpg-car", "start": "cold", "basis": "wet", "k_v": 0.03,
    "thc_range": 300, "thc_span": 240,
    "nox_range": 100, "nox_span": 80,
    "co_range": 2000, "co_span": 1600,
}  # fmt: skip

EXAMPLES = {
    "whtc-hot": Example(summary="A hot-start WHTC on a heavy-duty diesel", parts=_RAW_EXHAUST_CELL),
    "whtc-full": Example(
        summary="Checks, cold WHTC, soak, hot WHTC and the weighted result",
        parts=(*_RAW_EXHAUST_CELL, "logger"),
        figures={"start": "cold"},
    ),
    "whsc": Example(
        summary="A WHSC through a full-flow tunnel, with a particulate filter",
        parts=("tunnel", "flow-meters", "dyno", "ambient", "limits"),
        figures=_TUNNEL,
    ),
    "cng-whtc": Example(
        summary="A WHTC on a natural-gas engine, where NMHC and CH4 matter",
        parts=_RAW_EXHAUST_CELL,
        figures=_HEAVY_GAS,
    ),
    "nrtc-full": Example(
        summary="A cold and a hot NRTC on a non-road diesel, by the molar method",
        parts=(*_RAW_EXHAUST_CELL, "logger"),
        figures={"engine": "non-road-diesel", "start": "cold", "top_rpm": 2600},
    ),
    "c1": Example(
        summary="The eight modes of C1 on a small diesel, with a Magtrol brake and a separate throttle",
        parts=("raw-analysers", "flow-meters", "magtrol", "ambient", "limits"),
        figures={"engine": "small-diesel", "top_rpm": 3500},
    ),
    "lpg-vehicle": Example(
        summary="An NEDC on a car converted to LPG, with bags and the R115 energy ratio",
        parts=("tunnel", "rollers", "ambient"),
        figures=_CAR,
    ),
    "plc-cell": Example(
        summary="A WHTC on a Modbus rack, with analogue analysers, interlocks and an ECU",
        parts=("plc-rack", "limits"),
        figures={"more_simulation": '\npedal = "progressive"'},
    ),
    "mapping": Example(summary="Full-load and motoring sweeps, saved for later tests", parts=_RAW_EXHAUST_CELL),
    "checks": Example(summary="The periodic checks of the analysers", parts=_RAW_EXHAUST_CELL),
}


def _check_name(name: str) -> None:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". Choose from {", ".join(EXAMPLES)}.')


def cell_text(name: str) -> str:
    """The text of an example's cell file."""
    _check_name(name)
    example = EXAMPLES[name]
    parts = [(FOLDER / "cell" / f"{part}.toml").read_text("utf-8") for part in ("top", *example.parts)]
    return Template("\n".join(parts)).substitute({**_HEAVY_DIESEL, **example.figures})


def description_path(name: str) -> Path:
    """An example's test description."""
    _check_name(name)
    return FOLDER / f"{name}.toml"


def files_of(name: str) -> dict[str, str]:
    """The text of each file that an example needs, by the name that a user's copy has."""
    description = description_path(name).read_text("utf-8")
    files = {"cell.toml": cell_text(name), "test.toml": description}
    for curve in re.findall(r'"(\S+\.csv)"', description):
        files[curve] = (FOLDER / curve).read_text("utf-8")
    return files

"""Example cells and tests. A cell file is put together from the parts in this folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

from daq.errors import InputError

FOLDER = Path(__file__).parent
DEFAULT = "whtc-hot"


@dataclass(frozen=True)
class Example:
    summary: str
    parts: tuple[str, ...]
    figures: Mapping[str, object] = field(default_factory=dict)


_RAW = ("raw-analysers", "flow-meters", "dyno", "ambient", "limits")
_HEAVY_DIESEL = {
    "engine": "heavy-diesel", "start": "hot", "top_rpm": 2300,
    "thc_range": 100, "thc_span": 80, "cutter_range": 100, "cutter_span": 80,
    "nox_range": 2000, "nox_span": 1600, "co_range": 1000, "co_span": 800,
}  # fmt: skip
_GAS = {"cutter_range": 300, "cutter_span": 240, "nox_range": 500, "nox_span": 400, "co_range": 2000, "co_span": 1600}
_SMALL = {"engine": "small-diesel", "top_rpm": 3500}
_TUNNEL = {
    "basis": "dry",
    "k_v": 0.26,
    "thc_range": 30,
    "thc_span": 24,
    "nox_range": 100,
    "nox_span": 80,
    "co_range": 100,
    "co_span": 80,
}
_CAR = {
    "basis": "wet",
    "engine": "lpg-car",
    "start": "cold",
    "k_v": 0.03,
    "thc_range": 300,
    "thc_span": 240,
    "co_range": 2000,
    "co_span": 1600,
}

EXAMPLES = {
    "whtc-hot": Example("A hot-start WHTC on a heavy-duty diesel", _RAW),
    "whtc-full": Example(
        "Checks, cold WHTC, soak, hot WHTC and the weighted result", (*_RAW, "logger"), {"start": "cold"}
    ),
    "whsc": Example("A WHSC through a full-flow tunnel, with a particulate filter", ("tunnel", *_RAW[1:]), _TUNNEL),
    "cng-whtc": Example(
        "A WHTC on a natural-gas engine, where NMHC and CH4 matter", _RAW, {"engine": "heavy-gas", **_GAS}
    ),
    "nrtc-full": Example(
        "A cold and a hot NRTC on a non-road diesel, by the molar method",
        (*_RAW, "logger"),
        {"engine": "non-road-diesel", "start": "cold", "top_rpm": 2600},
    ),
    "c1": Example(
        "The eight modes of C1 on a small diesel, with a Magtrol brake and a separate throttle",
        ("raw-analysers", "flow-meters", "magtrol", "ambient", "limits"),
        _SMALL,
    ),
    "lpg-vehicle": Example(
        "An NEDC on a car converted to LPG, with bags and the R115 energy ratio",
        ("tunnel", "rollers", "ambient"),
        {**_TUNNEL, **_CAR},
    ),
    "mapping": Example("Full-load and motoring sweeps, saved for later tests", _RAW),
    "checks": Example("The periodic checks of the analysers", _RAW),
}


def example(name: str) -> Example:
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". Choose from {", ".join(EXAMPLES)}.')
    return EXAMPLES[name]


def cell_text(name: str) -> str:
    found = example(name)
    parts = [(FOLDER / "cell" / f"{part}.toml").read_text("utf-8") for part in ("top", *found.parts)]
    return Template("\n".join(parts)).substitute({**_HEAVY_DIESEL, **found.figures})


def description_path(name: str) -> Path:
    example(name)
    return FOLDER / f"{name}.toml"

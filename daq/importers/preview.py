"""A first look at a log, with a proposal for which column is which signal."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from calc.signals import DILUTED, GASES, SIGNALS
from daq.importers.cells import as_text
from daq.importers.headers import ColumnHeader, key
from daq.importers.log import open_log
from daq.importers.mapping import TIME_NAMES, possible_conversion, stated_basis, words_in
from daq.importers.settings import DETECT, Layout
from daq.importers.table import TableFile
from daq.units import is_unit

_SHOWN_ROWS = 20
_ANY_DENSITY = 1.0

_SET_POINT = "(set ?point|set|demand|ref|reference|target)"
_FLOW = "(mass )?(flow( rate)?|rate)"
_TEMPERATURE = "temp(erature)?"
_GAS_PATTERNS = {
    "thc": "t?hc|total hydrocarbons?",
    "hc_cutter": "(t?hc|fid) (cutter|nmc)",
    "o2": "o2|oxygen",
    "nh3": "nh3|ammonia",
}
"""Any other gas goes by its signal's name."""
_GAS_REMARKS = r"\b(engine( out)?|exhaust|tailpipe|raw|conc|concentration|aftertreatment|outlet|dry|wet|c[13]|\d)\b"
_SIGNAL_PATTERNS = {
    "time": "|".join(TIME_NAMES) + "|s ?time|elapsed",
    "speed": "(actual )?((engine|eng|dyno) ?)?(speed|rpm)( actual)?|n",
    "torque": "(actual )?((engine|eng|dyno|brake|shaft) ?)?(percent )?(torque|trq)( actual)?|md?",
    "demand": "(operator )?demand|(throttle|(accelerator )?pedal)( position)?( 1)?|alpha",
    "speed_ref": f"(engine )?speed {_SET_POINT}|{_SET_POINT} speed",
    "torque_ref": f"(engine )?torque {_SET_POINT}|{_SET_POINT} torque",
    "air_flow": f"(engine )?((intake|inlet) )?air ?{_FLOW}|mass air ?flow|maf",
    "fuel_flow": f"(engine )?fuel ?({_FLOW}|consumption)|fc",
    "exhaust_flow": f"(engine )?exhaust (gas )?{_FLOW}",
    "humidity": "((absolute|intake|intake air) )?humidity( ratio)?",
    "relative_humidity": "((relative|rel|ambient) )?humidity|rh",
    "air_temperature": f"(intake|inlet|intake air|inlet air|air) {_TEMPERATURE}",
    "barometer": "baro|(baro|barometric|ambient|atmospheric) pressure",
    "dilute_flow": f"(cvs|tunnel|diluted exhaust) {_FLOW}",
    "particle_count": "pn|particle (number|concentration)",
    "vehicle_speed": "((wheel based )?vehicle |road )?speed|velocity",
    "coolant_temperature": f"(engine )?(coolant|water) {_TEMPERATURE}",
    "exhaust_temperature": f"(engine )?exhaust (gas )?{_TEMPERATURE}|egt",
    "oil_temperature": f"(engine )?oil {_TEMPERATURE}( 1)?",
}


@dataclass(frozen=True)
class Proposal:
    """The column that probably holds a signal, with what its header says about it."""

    column: str
    unit: str | None
    """None where the header does not settle it: no unit, a bare ppm of hydrocarbons, a torque in per cent."""
    basis: str | None = None
    """Dry or wet, only where the header says so."""
    needs_density: bool = False


@dataclass(frozen=True)
class Preview:
    """A log's headers and first rows as text, and a proposal for each signal that it seems to hold."""

    headers: list[str]
    units: list[str | None]
    rows: list[list[str]]
    row_count: int
    """For MDF and TDMS, the length of the longest channel."""
    proposals: dict[str, Proposal]


def preview(path: Path, layout: Layout = DETECT) -> Preview:
    """Looks into a log, without needing a test description."""
    file = open_log(path, {}, layout)
    headers = [header for header in file.headers if header.text]
    if isinstance(file, TableFile):
        data_rows = file.rows()
        rows = [[as_text(row.at(header.index)) for header in headers] for row in islice(data_rows, _SHOWN_ROWS)]
        row_count = len(rows) + sum(1 for _ in data_rows)
    else:
        with closing(file):
            columns = [map(as_text, file.first_cells(header, _SHOWN_ROWS)) for header in headers]
            rows = [list(row) for row in zip_longest(*columns, fillvalue="")]
            row_count = max(map(file.length, headers), default=0)
    return Preview(
        headers=[header.text for header in headers],
        units=[header.unit for header in headers],
        rows=rows,
        row_count=row_count,
        proposals=_propose(headers),
    )


def _propose(headers: Sequence[ColumnHeader]) -> dict[str, Proposal]:
    """The best header for each signal: one whose unit fits, then one with the glossary's own name, then the first."""
    names = {header: " ".join(re.findall(r"[\w/]+", key(header.name))) for header in headers}
    proposals: dict[str, Proposal] = {}
    for signal in SIGNALS:
        taken = {proposal.column for proposal in proposals.values()}
        ranks: dict[Proposal, tuple[bool, bool]] = {}
        for header in headers:
            if header.text in taken or not _suggests(names[header], signal):
                continue
            if proposal := _proposal_for(header, signal):
                unit_fits = proposal.unit is not None
                has_glossary_name = names[header] == key(signal)
                ranks.setdefault(proposal, (unit_fits, has_glossary_name))
        if ranks:
            proposals[signal] = max(ranks, key=ranks.__getitem__)
    return proposals


def _suggests(name: str, signal: str) -> bool:
    """Whether a column of this name usually holds the signal."""
    if name == key(signal):
        return True
    if signal not in GASES:
        return signal in _SIGNAL_PATTERNS and re.fullmatch(_SIGNAL_PATTERNS[signal], name) is not None
    name, dilution_word_count = re.subn(r"\b(diluted?|dil|cvs)\b", "", name)
    says_diluted = dilution_word_count > 0
    if says_diluted != signal.endswith(DILUTED):
        return False
    gas_name = " ".join(re.sub(_GAS_REMARKS, "", name).split())
    gas = signal.removesuffix(DILUTED)
    return re.fullmatch(_GAS_PATTERNS.get(gas, gas), gas_name) is not None


def _proposal_for(header: ColumnHeader, signal: str) -> Proposal | None:
    """The header as a proposal for the signal, or None if its unit belongs to another quantity."""
    target = SIGNALS[signal].unit
    unit = header.unit or ""
    basis = stated_basis(header) if signal in GASES else None
    carbon_numbers = words_in(header) & {"c1", "c3"}
    if target == "ppmC1" and unit.casefold() == "ppm" and len(carbon_numbers) == 1:
        unit = f"ppm{carbon_numbers.pop().upper()}"
    if possible_conversion(unit, target, _ANY_DENSITY):
        needs_density = possible_conversion(unit, target) is None
        return Proposal(column=header.text, unit=unit or target, basis=basis, needs_density=needs_density)
    if _leaves_unit_open(unit, target):
        return Proposal(column=header.text, unit=None, basis=basis)
    return None


def _leaves_unit_open(unit: str, target: str) -> bool:
    """Whether a unit that does not convert may still be the signal's, once the description says more."""
    if target == "ppmC1" and possible_conversion(unit, "ppm"):
        return True
    if target == "Nm" and unit == "%":
        return True
    is_pure_number = possible_conversion(unit, "1") is not None
    return is_pure_number or not is_unit(unit)

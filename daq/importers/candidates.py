"""Which signals a column may hold, as far as its header tells."""

import re
from dataclasses import dataclass, replace

from calc.signals import DILUTED, GASES, SIGNALS
from daq.importers import usual_names
from daq.importers.headers import ColumnHeader
from daq.importers.mapping import possible_conversion, units_disagree, words_in
from daq.importers.usual_names import Fit, NameMatch, says, signals_named
from daq.units import is_unit, spelling

ANY_DENSITY = 1.0
_RATES = ("kg/s", "rpm", "km/h")
_CARBON_NUMBER = re.compile(r"c\d+")


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A column that may hold a signal."""

    signal: str
    header: ColumnHeader
    fit: Fit
    remark: str
    """Why the fit is not the usual one."""
    unit: str | None
    """None where the header does not settle it: no unit, a bare ppm of hydrocarbons, a torque in per cent."""

    @property
    def needs_density(self) -> bool:
        return self.unit is not None and possible_conversion(self.unit, SIGNALS[self.signal].unit) is None

    def at_best(self, fit: Fit, remark: str) -> "Candidate":
        return replace(self, fit=fit, remark=remark) if fit < self.fit else self


def candidates_in(header: ColumnHeader) -> list[Candidate]:
    """A candidate for each signal that both the header's name and its unit allow."""
    if header.unit and not is_unit(header.unit):
        # What stands in brackets may be a remark, as in "NOx (engine out)".
        if matches := signals_named(f"{header.name} {header.unit}"):
            return _candidates(header, matches, unit="")
        if says(usual_names.NOT_A_READING, header.unit) and "/" not in header.unit:
            return []
    return _candidates(header, signals_named(header.name), unit=header.unit or "")


def chosen_candidate(signal: str, header: ColumnHeader) -> Candidate:
    """For a column that a person has chosen, whatever its name and its unit."""
    by_name = [candidate for candidate in candidates_in(header) if candidate.signal == signal]
    candidate = by_name[0] if by_name else _with_unit(header, NameMatch(signal, Fit.USUAL), header.unit or "")
    if candidate is None:
        return Candidate(signal=signal, header=header, fit=Fit.USUAL, remark="", unit=None)
    return replace(candidate, fit=Fit.USUAL)


def _candidates(header: ColumnHeader, matches: list[NameMatch], *, unit: str) -> list[Candidate]:
    with_units = (_with_unit(header, match, unit) for match in matches)
    candidates = (_with_other_rows(candidate) for candidate in with_units if candidate)
    return [candidate for candidate in candidates if candidate]


def _with_unit(header: ColumnHeader, match: NameMatch, unit: str) -> Candidate | None:
    """None if the unit is that of another quantity, such as g/s for a gas."""
    target = SIGNALS[match.signal].unit
    unit_is_open = Candidate(signal=match.signal, header=header, fit=match.fit, remark=match.remark, unit=None)
    carbon_numbers = list(filter(_CARBON_NUMBER.fullmatch, words_in(header)))
    if target == "ppmC1" and unit.casefold() == "ppm" and len(carbon_numbers) == 1:
        counted = f"ppm{carbon_numbers[0].upper()}"
        unit = counted if possible_conversion(counted, target) else unit

    if possible_conversion(unit, target, ANY_DENSITY):
        is_contradicted = units_disagree(header, target, ANY_DENSITY)
        return unit_is_open if is_contradicted else replace(unit_is_open, unit=unit or target)
    if match.signal == "torque" and possible_conversion(unit, "%"):
        return unit_is_open.at_best(Fit.DOUBTFUL, usual_names.IN_PER_CENT_REMARK)
    if target == "ppmC1" and possible_conversion(unit, "ppm"):
        return unit_is_open
    if spelling(unit) == "":
        if match.is_symbol:
            return unit_is_open.at_best(Fit.DOUBTFUL, "its name is only a symbol, and it has no unit")
        return unit_is_open
    if match.is_symbol or _is_of_another_kind(unit, target):
        return None
    if header.text.endswith(f"({unit})") and match.signal != "time":
        return unit_is_open.at_best(Fit.DOUBTFUL, f'"{unit}" is not a unit that emcell knows')
    return unit_is_open


def _is_of_another_kind(unit: str, target: str) -> bool:
    """For a unit that does not convert. One that is not known may still be an odd spelling of the right kind."""
    _, slash, per = spelling(unit).rpartition("/")
    if slash and target in _RATES and possible_conversion(per, "s"):
        return any(possible_conversion(unit, other, ANY_DENSITY) for other in _RATES)
    return bool(slash) or "#" in unit or is_unit(unit)


def _with_other_rows(candidate: Candidate) -> Candidate | None:
    """Another header row may say that the column is a set point, or where a gas is sampled."""
    signal = candidate.signal
    for alias in candidate.header.aliases:
        is_set_point = signal.endswith("_ref") or signal == "demand"
        if not is_set_point and says(usual_names.NOT_A_READING, alias) and not _has_a_unit_like_min(alias):
            return candidate.at_best(Fit.DOUBTFUL, f'another header row says "{alias}"')
        if signal in GASES and says(usual_names.ENGINE_OUT, alias):
            return candidate.at_best(Fit.DOUBTFUL, usual_names.ENGINE_OUT_REMARK)
        if signal in GASES and not signal.endswith(DILUTED) and says(usual_names.DILUTED_WORDS, alias):
            return replace(candidate, signal=signal + DILUTED) if signal + DILUTED in SIGNALS else None
    return candidate


def _has_a_unit_like_min(text: str) -> bool:
    """In "1/min", that word is no minimum."""
    return re.search(r"/ ?min|min.?1", text) is not None

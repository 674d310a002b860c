"""From a unit as a laboratory spells it to the glossary's unit.

A spelling is looked up among the units of the target's own kind, so letter case cannot turn Nm into nanometres,
C into coulombs or MBAR into megabars. Pint is asked only about what the tables lack.
"""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from calc.series import Samples
from daq.errors import InputError


@dataclass(frozen=True)
class Conversion:
    """glossary value = value x scale + offset"""

    scale: float = 1.0
    offset: float = 0.0

    def apply(self, x: Samples) -> Samples:
        return x * self.scale + self.offset


def _spelt(groups: dict[str, float]) -> dict[str, float]:
    return {spelling: scale for spellings, scale in groups.items() for spelling in spellings.split()}


def _rates(amounts: dict[str, float]) -> dict[str, float]:
    return {f"{top}/{per}": size / seconds for top, size in _spelt(amounts).items() for per, seconds in _TIME.items()}


_POUND_KG = 0.45359237
_GRAVITY = 9.80665
_INCH_M = 0.0254
_FOOT_M = 0.3048
_POUND_N = _POUND_KG * _GRAVITY
_MERCURY_KPA_PER_MM = 0.133322387415

_TIME = _spelt(
    {
        "s sec secs second seconds sek с сек 秒": 1,
        "ms msec millisecond milliseconds мс": 1e-3,
        "us μs": 1e-6,
        "ns": 1e-9,
        "min mins minute minutes мин": 60,
        "h hr hrs hour hours ч": 3600,
        "d day days": 86400,
    }
)
_VOLUME_FLOW = _rates(
    {
        "l lt liter litre liters litres dm3 nl sl ln л": 1e-3,
        "ml cc cm3 scc nml": 1e-6,
        "m3 nm3 sm3 м3": 1,
        "ft3 scf": _FOOT_M**3,
        "usgal": 231 * _INCH_M**3,
        "ukgal impgal": 4.54609e-3,
    }
) | _spelt(
    {
        "lpm slpm slm nlpm": 1e-3 / 60,
        "lph slph": 1e-3 / 3600,
        "sccm ccm": 1e-6 / 60,
        "scmh": 1 / 3600,
        "cfm scfm": _FOOT_M**3 / 60,
        "cfh scfh": _FOOT_M**3 / 3600,
    }
)
_PERCENT = "% pct percent"
_SCALES = {
    "s": _TIME,
    "rpm": _rates({"1 r rev revs u tr об": 60, "rad": 30 / math.pi}) | _spelt({"rpm /min upm": 1, "rps": 60}),
    "Nm": _spelt(
        {
            "nm newtonmetre newtonmeter нм": 1,
            "knm": 1e3,
            "danm": 10,
            "ncm": 1e-2,
            "mnm nmm": 1e-3,
            "kgm kgfm kpm": _GRAVITY,
            "lbft lbfft ftlb ftlbf ftlbs lbsft": _POUND_N * _FOOT_M,
            "lbin lbfin inlb inlbf inlbs": _POUND_N * _INCH_M,
            "ozin ozfin inoz inozf": _POUND_N * _INCH_M / 16,
        }
    ),
    "kg/s": _rates({"kg кг": 1, "g г": 1e-3, "mg": 1e-6, "t": 1e3, "lb lbs lbm": _POUND_KG}),
    "%": _spelt({f"{_PERCENT} %rh rh%": 1}),
    "ppm": _spelt(
        {
            "ppm ppmv ppmvol volppm vppm μmol/mol umol/mol μl/l ul/l": 1,
            "ppb ppbv nmol/mol": 1e-3,
            "mmol/mol": 1e3,
            f"{_PERCENT} vol% %vol %v %v/v mol% cmol/mol об% %об": 1e4,
            "mol/mol": 1e6,
        }
    ),
    "ppmC1": _spelt(
        {"ppmc1 ppmc ppmch4": 1, "ppmc3 ppmc3h8 ppmpropane": 3, "ppbc ppbc1": 1e-3, "%c %c1": 1e4, "%c3": 3e4}
    ),
    "g/kg": _spelt({"g/kg г/кг": 1, "kg/kg g/g": 1e3, "gr/lb grains/lb": 1 / 7}),
    "degC": _spelt({"degc °c °с oc c celsius": 1, "k kelvin": 1, "degf °f of f fahrenheit": 5 / 9}),
    "kPa": _spelt(
        {
            "kpa kpaa kpaabs кпа": 1,
            "pa па": 1e-3,
            "hpa mbar mbara mbarabs гпа мбар": 0.1,
            "mpa": 1e3,
            "bar bara barabs бар": 100,
            "atm": 101.325,
            "psi psia psid": _POUND_N / _INCH_M**2 / 1e3,
            "torr": 101.325 / 760,
            "mmhg": _MERCURY_KPA_PER_MM,
            "inhg": _MERCURY_KPA_PER_MM * 25.4,
            "mmh2o": _GRAVITY / 1e3,
            "inh2o": _GRAVITY * _INCH_M,
        }
    ),
    "km/h": _rates({"km км": 3600, "m м": 3.6, "mi": 1.609344 * 3600}) | _spelt({"kmh kph kmph": 1, "mph": 1.609344}),
    "1/cm3": _spelt({"1/cm3 #/cm3 /cm3 p/cm3 particles/cm3 #/cc 1/cc p/cc #/ccm": 1, "1/m3 #/m3": 1e-6}),
    "1": {"": 1.0} | _spelt({"1 bool bit 0/1 1/0": 1}),
}
_OFFSETS = _spelt({"k kelvin": -273.15, "degf °f of f fahrenheit": -160 / 9})
_USUAL = {
    "s": "s, ms, min or h",
    "rpm": "rpm, 1/min, 1/s or rad/s",
    "Nm": "Nm, kNm, lb-ft or oz-in",
    "kg/s": "kg/s, kg/h, g/s or lb/h, or l/h, SLPM or Nm3/h with a density",
    "ppm": "ppm, ppb, % or mol/mol",
    "ppmC1": "ppmC1 or ppmC3",
    "g/kg": "g/kg, kg/kg or gr/lb",
    "degC": "°C, K or °F",
    "kPa": "kPa, hPa, mbar, bar, psia or mmHg",
    "km/h": "km/h, m/s or mph",
    "1/cm3": "1/cm3, #/cm3 or 1/m3",
}
_OTHER_KINDS = "w kw hp ps kwh j v mv a ma hz n kg g m km ° deg g/kwh mg/m3 g/m3 gal/h gph psig barg mbarg kpag"
_KNOWN = frozenset(_OTHER_KINDS.split()).union(_VOLUME_FLOW, *_SCALES.values())
_PINT_TARGETS = {"kg/s": "kg/s", "kPa": "kPa", "km/h": "km/hour"}


def spelling(unit: str) -> str:
    """One form for the ways in which a unit is written.

    >>> spelling("N·m"), spelling("min⁻¹"), spelling("[kg h-1]"), spelling("Vol.-% dry")
    ('nm', '1/min', 'kg/h', 'vol%')
    """
    text = unicodedata.normalize("NFKC", unit.replace("˚", "°")).casefold().replace("−", "-").replace("^", "")
    text = re.sub(r"[\[\](){}]|\b(dry|wet)\b", " ", text).replace(" per ", "/").strip(" ,")
    if inverse := re.fullmatch(r"(?:(\w+)[ ·⋅.*]+)?([^\W\d]+)-([13])", text):
        top, bottom, power = inverse.groups()
        text = f"{top or 1}/{bottom}{power.strip('1')}"
    return re.sub(r"[\s·⋅•∙*_–-]|\.(?!\d)", "", text)


def is_unit(text: str) -> bool:
    """Whether this is a usual spelling of a unit of any kind."""
    return spelling(text) in _KNOWN


def conversion(unit: str, target: str, density_kg_per_m3: float | None = None) -> Conversion:
    """How to turn `unit` into the glossary unit `target`.

    The density turns a volume flow into a mass flow. For a standard volume it is the density at that standard.

    >>> conversion("ppmC3", "ppmC1").apply(10.0)
    30.0
    """
    key = spelling(unit)
    scales = _SCALES.get(target, {spelling(target): 1.0})
    if target == "kPa" and unit.strip() == "mPa":
        raise InputError('"mPa" is a millipascal, which is likely a slip. Write MPa, or give the pressure in Pa.')
    if key in scales:
        return Conversion(float(scales[key]), _OFFSETS.get(key, 0.0))
    if target == "kg/s" and key in _VOLUME_FLOW:
        if density_kg_per_m3 is None or not 0 < density_kg_per_m3 < math.inf:
            raise InputError(
                f'"{unit}" is a volume flow, and a mass flow is needed. Give a positive density_kg_per_m3 '
                "(for a standard volume, the density at the meter's standard conditions)."
            )
        return Conversion(_VOLUME_FLOW[key] * density_kg_per_m3)
    if target == "ppmC1" and key in _SCALES["ppm"]:
        raise InputError(
            f'"{unit}" does not say whether hydrocarbons are counted as carbon atoms or as propane, and the two '
            "differ by a factor of 3. Write ppmC1 or ppmC3."
        )
    if key not in _KNOWN and (scale := _ask_pint(unit.strip(), target)):
        return Conversion(scale)
    cause = f"cannot be converted to {target}" if key in _KNOWN else f"is not a known unit for {target}"
    raise InputError(f'"{unit}" {cause}. Use {_USUAL.get(target, target)}.')


def _ask_pint(unit: str, target: str) -> float | None:
    # Pint evaluates arithmetic, takes energy for torque and radians for turns, and picks one of several tons.
    if target not in _PINT_TARGETS or "ton" in unit.split("/") or len(unit) > 40:
        return None
    if not re.fullmatch(r"[^\W\d]+( ?/ ?[^\W\d]+(\^?[23])?)?", unit):
        return None
    try:
        return float(_registry().Quantity(1.0, re.sub(r"\^?([23])$", r"**\1", unit)).m_as(_PINT_TARGETS[target]))
    except Exception:  # its parser raises many unrelated kinds
        return None


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()

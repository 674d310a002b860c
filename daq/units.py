"""From a unit as a laboratory spells it to the glossary's unit.

A spelling is looked up among the units of the target's own kind, so letter case cannot turn Nm into nanometres,
C into coulombs or MBAR into megabars.
"""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

from calc.series import Samples
from daq.errors import InputError


@dataclass(frozen=True)
class Conversion:
    """Turns a value into the glossary's unit: value x scale + offset."""

    scale: float = 1.0
    offset: float = 0.0

    def apply(self, value: Samples) -> Samples:
        return value * self.scale + self.offset


def _table(groups: dict[str, float]) -> dict[str, float]:
    """A number for each spelling. Each key of `groups` is several spellings with spaces between them."""
    return {name: number for names, number in groups.items() for name in names.split()}


def _quotients(numerators: dict[str, float], denominators: dict[str, float]) -> dict[str, float]:
    """The scale of every unit "numerator/denominator"."""
    scales = {}
    for numerator, numerator_scale in _table(numerators).items():
        for denominator, denominator_scale in _table(denominators).items():
            scales[f"{numerator}/{denominator}"] = numerator_scale / denominator_scale
    return scales


def _rates(amounts: dict[str, float]) -> dict[str, float]:
    """The scale of each amount per each unit of time."""
    return _quotients(amounts, _TIME)


def _short_rates(amounts: dict[str, float]) -> dict[str, float]:
    """The scale of each amount per second, minute and hour, written as in "ccps", "lpm" and "kgph"."""
    return {name.replace("/", "p"): scale for name, scale in _quotients(amounts, {"s": 1, "m": 60, "h": 3600}).items()}


_POUND_KG = 0.45359237
_GRAVITY = 9.80665
_INCH_M = 0.0254
_FOOT_M = 0.3048
_MILE_KM = 1.609344
_NAUTICAL_MILE_KM = 1.852
_POUND_N = _POUND_KG * _GRAVITY
_MERCURY_KPA_PER_MM = 0.133322387415
_US_GALLON_M3 = 231 * _INCH_M**3
_UK_GALLON_M3 = 4.54609e-3

_TIME = _table(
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
_VOLUMES_M3 = {
    "l lt ltr liter litre liters litres dm3 nl sl ln л": 1e-3,
    "ml cc ccm cm3 scc nml milliliter millilitre milliliters millilitres мл": 1e-6,
    "ul μl mm3": 1e-9,
    "m3 nm3 sm3 м3": 1,
    "ft3 cf cuft scf acf": _FOOT_M**3,
    "gal gals gallon gallons usgal usgallon usgallons galus usg": _US_GALLON_M3,
    "ukgal ukgallon ukgallons galuk impgal galimp imperialgallon imperialgallons": _UK_GALLON_M3,
}
_VOLUME_FLOW = (
    _rates(_VOLUMES_M3)
    | _short_rates({"l nl sl": 1e-3, "ml cc": 1e-6, "m3": 1, "gal usg": _US_GALLON_M3, "ukg ig": _UK_GALLON_M3})
    | _table(
        {
            "slm": 1e-3 / 60,
            "sccs": 1e-6,
            "sccm ccm": 1e-6 / 60,
            "cmh scmh ncmh": 1 / 3600,
            "cfs scfs": _FOOT_M**3,
            "cfm scfm acfm": _FOOT_M**3 / 60,
            "cfh scfh acfh": _FOOT_M**3 / 3600,
            "gpm": _US_GALLON_M3 / 60,
            "gph": _US_GALLON_M3 / 3600,
        }
    )
)
_BARE_GALLON = re.compile(r"gal(lon)?s?(?=/|p[smh]$)|g(?=p[mh]$)")
"""A gallon that does not say which it is. It is taken for the US gallon."""
_PERCENT = "% pct percent"
_CARBON_NUMBERS = range(1, 100)
_CARBON_ATOMS = {f"c{number}": number for number in _CARBON_NUMBERS} | _table(
    {"c ch4 methane": 1, "c2h6 ethane": 2, "c3h8 propane": 3, "c4h10 butane": 4, "c6h14 hexane nhexane": 6}
)
"""For each way to name the molecule that a hydrocarbon analyser counts."""
_USUAL_SCALES = {
    "s": _TIME,
    "rpm": _rates({"1 r rev revs u tr об": 60, "rad": 30 / math.pi}) | _table({"rpm /min upm": 1, "rps": 60}),
    "Nm": _table(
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
    "kg/s": _rates({"kg кг": 1, "g г": 1e-3, "mg": 1e-6, "t": 1e3, "lb lbs lbm": _POUND_KG})
    | _short_rates({"kg": 1, "mg": 1e-6, "lb": _POUND_KG}),
    "%": _table({f"{_PERCENT} %rh rh%": 1}),
    "ppm": _table(
        {
            "ppm ppmv ppmvol volppm vppm μmol/mol umol/mol μl/l ul/l": 1,
            "ppb ppbv nmol/mol": 1e-3,
            "mmol/mol": 1e3,
            f"{_PERCENT} vol% %vol %v %v/v mol% cmol/mol об% %об": 1e4,
            "mol/mol": 1e6,
        }
    ),
    "ppmC1": {
        share + molecule: scale * atoms
        for share, scale in _table({"ppm ppmv": 1, "ppb": 1e-3, "% vol%": 1e4}).items()
        for molecule, atoms in _CARBON_ATOMS.items()
    },
    "g/kg": _table({"g/kg г/кг": 1, "kg/kg g/g": 1e3, "gr/lb grains/lb": 1 / 7}),
    "degC": _table({"degc °c °с oc c celsius": 1, "k kelvin": 1, "degf °f of f fahrenheit": 5 / 9}),
    "kPa": _table(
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
    "km/h": _rates({"km км": 3600, "m м": 3.6, "mi": _MILE_KM * 3600}) | _table({"kmh kph kmph": 1, "mph": _MILE_KM}),
    "1/cm3": _table({"1/cm3 #/cm3 /cm3 p/cm3 particles/cm3 #/cc 1/cc p/cc #/ccm": 1, "1/m3 #/m3": 1e-6}),
    "1": {"": 1.0} | _table({"1 bool bit 0/1 1/0": 1}),
}
"""For each glossary unit, the scale of each usual spelling, as `spelling` gives it."""
_OFFSETS = _table({"k kelvin": -273.15, "degf °f of f fahrenheit": -160 / 9})
_SUGGESTIONS = {
    "s": "s, ms, min or h",
    "rpm": "rpm, 1/min, 1/s or rad/s",
    "Nm": "Nm, kNm, lb-ft or oz-in",
    "kg/s": "kg/s, kg/h, g/s or lb/h, or l/h, SLPM or Nm3/h with a density",
    "ppm": "ppm, ppb, % or mol/mol",
    "ppmC1": "ppmC1, ppmC3, ppmC6 or another ppmCn, where n is the number of carbon atoms in the molecule counted",
    "g/kg": "g/kg, kg/kg or gr/lb",
    "degC": "°C, K or °F",
    "kPa": "kPa, hPa, mbar, bar, psia or mmHg",
    "km/h": "km/h, m/s or mph",
    "1/cm3": "1/cm3, #/cm3 or 1/m3",
}
_OTHER_KINDS = "w kw hp ps kwh j v mv a ma hz n kg g m km ° deg g/kwh mg/m3 g/m3 psig barg mbarg kpag"
_USUAL_SPELLINGS = frozenset(_OTHER_KINDS.split()).union(_VOLUME_FLOW, *_USUAL_SCALES.values())

_RARE_MASSES_KG = {
    "kilogram kilograms": 1,
    "gram grams": 1e-3,
    "milligram milligrams": 1e-6,
    "ug μg microgram micrograms": 1e-9,
    "tonne tonnes metricton metrictons megagram megagrams": 1e3,
    "pound pounds": _POUND_KG,
    "klb klbs kilopound kilopounds": 1e3 * _POUND_KG,
    "oz ozs ounce ounces": _POUND_KG / 16,
    "grain grains": _POUND_KG / 7000,
}
_RARE_LENGTHS_M = {
    "kilometer kilometers kilometre kilometres": 1e3,
    "meter meters metre metres": 1,
    "cm centimeter centimeters centimetre centimetres": 1e-2,
    "mm millimeter millimeters millimetre millimetres": 1e-3,
    "mile miles": 1e3 * _MILE_KM,
    "nmi nauticalmile nauticalmiles": 1e3 * _NAUTICAL_MILE_KM,
    "yd yard yards": 3 * _FOOT_M,
    "ft foot feet": _FOOT_M,
    "in inch inches": _INCH_M,
}
_FORCES_KN = {
    "n newton newtons": 1e-3,
    "dan": 1e-2,
    "kn kilonewton kilonewtons": 1,
    "mn meganewton meganewtons": 1e3,
    "dyn dyne dynes": 1e-8,
    "kgf kilogramforce": _GRAVITY / 1e3,
    "gf gramforce": _GRAVITY / 1e6,
    "lbf poundforce": _POUND_N / 1e3,
}
_AREAS_M2 = {
    "m2 meter2 meters2 metre2 metres2": 1,
    "cm2 centimeter2 centimetre2": 1e-4,
    "mm2 millimeter2 millimetre2": 1e-6,
    "in2 inch2 sqin squareinch": _INCH_M**2,
    "ft2 foot2 sqft squarefoot": _FOOT_M**2,
}
_RARE_PRESSURES_KPA = {
    "millipascal millipascals": 1e-6,
    "pascal pascals": 1e-3,
    "dapa decapascal decapascals": 1e-2,
    "hectopascal hectopascals millibar millibars mbars": 0.1,
    "kilopascal kilopascals cbar centibar centibars": 1,
    "megapascal megapascals": 1e3,
    "ubar μbar microbar microbars": 1e-4,
    "dbar decibar decibars": 10,
    "bars": 100,
    "kbar kilobar kilobars": 1e5,
    "atms atmosphere atmospheres standardatmosphere": 101.325,
    "at technicalatmosphere": 10 * _GRAVITY,
    "torrs": 101.325 / 760,
    "mtorr millitorr": 101.325 / 760e3,
    "ksi kpsi": _POUND_N / _INCH_M**2,
    "millimeterhg": _MERCURY_KPA_PER_MM,
    "cmhg centimeterhg": _MERCURY_KPA_PER_MM * 10,
    "inchhg incheshg": _MERCURY_KPA_PER_MM * 25.4,
}
_RARE_SCALES = {
    "kg/s": _rates(_RARE_MASSES_KG) | {"pph": _POUND_KG / 3600},
    "kPa": _table(_RARE_PRESSURES_KPA) | _quotients(_FORCES_KN, _AREAS_M2),
    "km/h": _rates({names: 3.6 * metres for names, metres in _RARE_LENGTHS_M.items()})
    | _table({"kn kt kts knot knots": _NAUTICAL_MILE_KM})
    | {"mps": 3.6, "mpm": 3.6 / 60, "fps": 3.6 * _FOOT_M, "fpm": 3.6 * _FOOT_M / 60},
}
"""These convert too, but `is_unit` does not know them: in a header, "at" or "bars" is more often part of a name."""
_OTHER_UNIT_BY_CASE = re.compile(r"\b(mN|Mm)\b|\bkN\W*$")
"""In this letter case they are not MN, mm and knots."""


@dataclass(frozen=True)
class _Doubt:
    """A spelling with more than one meaning, which is refused."""

    target: str
    pattern: str
    """Is searched for in the unit as it is written, so letter case counts."""
    meanings: tuple[str, ...]
    """What may have been meant in place of the pattern."""
    advice: str


_DOUBTS = (
    _Doubt("kPa", "mPa", ("MPa", "millipascal"), "is a millipascal, which is likely a slip. Write MPa, or use Pa"),
    _Doubt(
        "kg/s", r"\bMg", ("mg", "t"), "has megagrams, which may be a slip. Write mg for milligrams, or t for tonnes"
    ),
    _Doubt("Nm", r"\bMN\W?m", ("mNm",), "is a meganewton metre, which is likely a slip. Write mNm, or use kNm"),
    _Doubt("kg/s", r"(?i)\bgps\b", ("g/s", "gal/s"), "may be grams or gallons per second. Write g/s or gal/s"),
)


def spelling(unit: str) -> str:
    """One form for the ways in which a unit is written.

    >>> spelling("N·m"), spelling("min⁻¹"), spelling("[kg h-1]"), spelling("Vol.-% dry")
    ('nm', '1/min', 'kg/h', 'vol%')
    """
    text = unicodedata.normalize("NFKC", unit.replace("˚", "°")).casefold().replace("−", "-").replace("^", "")
    text = re.sub(r"[\[\](){}]|\b(dry|wet)\b", " ", text)
    text = re.sub("[ _]per[ _]", "/", text).strip(" ,")
    if negative_power := re.fullmatch(r"(?:(\w+)[ ·⋅.*]+)?([^\W\d]+)-([13])", text):
        numerator, denominator, power = negative_power.groups()
        text = f"{numerator or 1}/{denominator}{power.strip('1')}"
    return re.sub(r"[\s·⋅•∙*_–-]|\.(?!\d)", "", text)


def is_unit(text: str) -> bool:
    """Whether this is a usual spelling of a unit of any kind."""
    return spelling(text) in _USUAL_SPELLINGS


def conversion(unit: str, target: str, density_kg_per_m3: float | None = None) -> Conversion:
    """How to turn `unit` into the glossary unit `target`.

    The density turns a volume flow into a mass flow. For a standard volume it is the density at that standard.

    >>> conversion("ppmC3", "ppmC1").apply(10.0)
    30.0
    """
    name = spelling(unit)
    for doubt in _DOUBTS:
        if doubt.target == target and re.search(doubt.pattern, unit):
            raise InputError(f'"{unit}" {doubt.advice}.')
    scales = _USUAL_SCALES.get(target, {spelling(target): 1.0})
    if name in scales:
        return Conversion(float(scales[name]), _OFFSETS.get(name, 0.0))
    if target == "kg/s" and name in _VOLUME_FLOW:
        if density_kg_per_m3 is None or not 0 < density_kg_per_m3 < math.inf:
            gallons = " It is taken in US gallons: for imperial ones, write UKgal." if _BARE_GALLON.match(name) else ""
            raise InputError(
                f'"{unit}" is a volume flow, and a mass flow is needed. Give a positive density_kg_per_m3 '
                f"(for a standard volume, the density at the meter's standard conditions).{gallons}"
            )
        return Conversion(_VOLUME_FLOW[name] * density_kg_per_m3)
    if target == "ppmC1" and name in _USUAL_SCALES["ppm"]:
        raise InputError(
            f'"{unit}" does not say which hydrocarbon is counted, and ppmC1 or ppmC3 in place of the other is wrong by '
            "a factor of 3. Look up what the analyser reports. Write ppmC1 for carbon atoms, ppmC3 for propane, ppmC6 "
            "for hexane, and so on."
        )
    rare_scale = _RARE_SCALES.get(target, {}).get(name)
    if rare_scale is not None and not _OTHER_UNIT_BY_CASE.search(unit):
        return Conversion(float(rare_scale))
    cause = f"cannot be converted to {target}" if is_unit(unit) else f"is not a known unit for {target}"
    raise InputError(f'"{unit}" {cause}. Use {_SUGGESTIONS.get(target, target)}.')


def meanings(unit: str, target: str, density_kg_per_m3: float | None = None) -> list[Conversion]:
    """What a file may mean by a spelling that leaves something open, such as "ppm" of hydrocarbons or "gal/h".

    A description may choose any of them. The list is empty for a spelling with one meaning.
    """
    name = spelling(unit)
    if target == "ppmC1" and name in _USUAL_SCALES["ppm"]:
        return [Conversion(_USUAL_SCALES["ppm"][name] * atoms) for atoms in _CARBON_NUMBERS]
    if target == "kg/s" and name in _VOLUME_FLOW and _BARE_GALLON.match(name) and density_kg_per_m3:
        us_scale = _VOLUME_FLOW[name] * density_kg_per_m3
        return [Conversion(us_scale), Conversion(us_scale * _UK_GALLON_M3 / _US_GALLON_M3)]
    conversions = []
    for doubt in _DOUBTS:
        if doubt.target == target and re.search(doubt.pattern, unit):
            for meaning in doubt.meanings:
                with suppress(InputError):
                    conversions.append(conversion(re.sub(doubt.pattern, meaning, unit), target, density_kg_per_m3))
    return conversions

import pytest

from calc.signals import SIGNALS
from daq.errors import InputError
from daq.units import conversion, is_unit


# Factors are those of NIST SP 811, appendix B.
@pytest.mark.parametrize(
    ("spellings", "target", "value", "expected"),
    [
        ("rpm;RPM;1/min;min-1;min⁻¹;min^-1;r/min;U/min;об/мин", "rpm", 1500, 1500),
        ("1/s;s-1;rps", "rpm", 25, 1500),
        ("rad/s", "rpm", 0.1047198, 1),
        ("Nm;NM;nm;N·m;N.m;N m;N-m;N*m;Н·м", "Nm", 500, 500),
        ("lb-ft;lbf·ft;ft-lb", "Nm", 1, 1.355818),
        ("oz·in", "Nm", 1, 7.061552e-3),
        ("kg/h;KG/HR;kg h-1;kilogram/hour", "kg/s", 540, 0.15),
        ("g/s", "kg/s", 5, 0.005),
        ("lb/h", "kg/s", 1, 1.259979e-4),
        ("%;vol%;Vol.-%;% vol;% dry", "ppm", 12, 120_000),
        ("ppb", "ppm", 500, 0.5),
        ("PPM;µmol/mol", "ppm", 40, 40),
        ("ppmC;ppm C1", "ppmC1", 10, 10),
        ("ppmC3;PPMC3", "ppmC1", 10, 30),
        ("ppmC6;ppm C6;ppm (C6);ppm-C6;ppmC₆;ppm hexane;ppm n-hexane;ppmC6H14", "ppmC1", 10, 60),
        ("ppmC2;ppm ethane", "ppmC1", 10, 20),
        ("ppmC16", "ppmC1", 10, 160),
        ("ppbC6", "ppmC1", 1000, 6),
        ("%C6;vol% C6", "ppmC1", 1, 60_000),
        ("kgph;kg_per_h", "kg/s", 540, 0.15),
        ("lbph;PPH", "kg/s", 1, 1.259979e-4),
        ("mg/s;MG/S;mgps", "kg/s", 1e6, 1),
        ("mNm;mN·m", "Nm", 1000, 1),
        ("°C;C;degC;deg C;℃;ºC", "degC", 25, 25),
        ("K", "degC", 298.15, 25),
        ("°F", "degC", 212, 100),
        ("hPa;mbar;MBAR;Mbar;millibar", "kPa", 1013.25, 101.325),
        ("psia", "kPa", 1, 6.894757),
        ("inHg", "kPa", 1, 3.386389),
        ("mph", "km/h", 1, 1.609344),
        ("m/s", "km/h", 10, 36),
        ("ms;MS", "s", 100, 0.1),
        ("min", "s", 30, 1800),
        ("#/cm3;1/cm³;cm-3", "1/cm3", 7, 7),
        ("gr/lb", "g/kg", 70, 10),
    ],
)
def test_usual_spellings_convert(spellings, target, value, expected):
    for unit in spellings.split(";"):
        assert conversion(unit, target).apply(value) == pytest.approx(expected, rel=1e-6), unit


def test_every_glossary_unit_converts_to_itself():
    assert {conversion(signal.unit, signal.unit).apply(3.0) for signal in SIGNALS.values()} == {3.0}


@pytest.mark.parametrize(
    ("unit", "target", "says"),
    [
        ("ppm", "ppmC1", "factor of 3"),
        ("ppm", "ppmC1", "Look up what the analyser reports.*ppmC6 for hexane"),
        ("ppmC0", "ppmC1", "not a known unit"),
        ("ppmCO2", "ppmC1", "not a known unit"),
        ("ppmC1.85", "ppmC1", "not a known unit"),
        ("Mg/s", "kg/s", "megagrams"),
        ("[Mg h-1]", "kg/s", "megagrams"),
        ("MNm", "Nm", "meganewton"),
        ("gps", "kg/s", "grams or gallons"),
        ("gph", "kg/s", "density_kg_per_m3.*US gallons"),
        ("SLPM", "kg/s", "density_kg_per_m3"),
        ("Nm3/h", "kg/s", "density_kg_per_m3"),
        ("l/h", "kg/s", "density_kg_per_m3"),
        ("kW", "Nm", "Use Nm, kNm"),
        ("J", "Nm", "cannot be converted"),
        ("Hz", "rpm", "cannot be converted"),
        ("psig", "kPa", "psia"),
        ("mPa", "kPa", "millipascal"),
        ("[mPa]", "kPa", "millipascal"),
        ("mN/m2", "kPa", "not a known unit"),
        ("Mm/s", "km/h", "not a known unit"),
        ("kN", "km/h", "not a known unit"),
        ("ton/h", "kg/s", "not a known unit"),
        ("tons/h", "kg/s", "not a known unit"),
        ("gr/s", "kg/s", "not a known unit"),
        ("blorps", "kg/s", "not a known unit"),
        ("9**9**9", "kPa", "not a known unit"),
        ("", "rpm", "Use rpm"),
    ],
)
def test_a_doubtful_unit_is_refused_with_the_reason(unit, target, says):
    with pytest.raises(InputError, match=says):
        conversion(unit, target)


@pytest.mark.parametrize(("unit", "value"), [("l/h", 3600), ("SLPM", 60), ("sccm", 60_000), ("Nm³/h", 3.6)])
def test_a_litre_a_second_of_water_is_a_kilogram_a_second(unit, value):
    assert conversion(unit, "kg/s", 1000).apply(value) == pytest.approx(1)


# Factors are those of NIST SP 811, appendix B, or follow from an SI prefix.
@pytest.mark.parametrize(
    ("spellings", "target", "value", "expected"),
    [
        ("pascal;Pascals;N/m2;N/m^2;N/m²;newton/meter^2", "kPa", 1000, 1),
        ("millipascal", "kPa", 1e6, 1),
        ("daPa", "kPa", 100, 1),
        ("hectopascal;millibars;Millibar;mbars", "kPa", 10, 1),
        ("kilopascal;kN/m2;cbar", "kPa", 1, 1),
        ("megapascal;MPa;MPA;MN/m2;N/mm2", "kPa", 1, 1000),
        ("ubar;µbar;microbar;dyn/cm2", "kPa", 10_000, 1),
        ("dbar", "kPa", 1, 10),
        ("bars;daN/cm2", "kPa", 1, 100),
        ("kbar", "kPa", 1, 100_000),
        ("atmosphere;standard_atmosphere", "kPa", 1, 101.325),
        ("at;kgf/cm2;technical_atmosphere", "kPa", 1, 98.0665),
        ("gf/cm2", "kPa", 1000, 98.0665),
        ("kgf/m^2", "kPa", 1000, 9.80665),
        ("lbf/in2;lbf/sq_in;pound_force_per_square_inch", "kPa", 1, 6.894757),
        ("lbf/ft2", "kPa", 1000, 47.88026),
        ("ksi", "kPa", 1, 6894.757),
        ("torrs;millimeter_Hg", "kPa", 1000, 133.3224),
        ("mtorr", "kPa", 1e6, 133.3224),
        ("cmHg", "kPa", 1, 1.333224),
        ("inch_Hg;inches Hg", "kPa", 1, 3.386389),
        ("kilograms/hour;kilogram per hr;KILOGRAM/H", "kg/s", 3600, 1),
        ("grams/second;gram / s", "kg/s", 1000, 1),
        ("milligram/s", "kg/s", 1e6, 1),
        ("ug/s;µg/s;microgram/s", "kg/s", 1e9, 1),
        ("tonne/h;metric_ton/hour;megagram/h", "kg/s", 3.6, 1),
        ("pound/hour;pounds/hr", "kg/s", 1, 1.259979e-4),
        ("klb/h;kilopound/hour", "kg/s", 1, 0.1259979),
        ("oz/s;ounces/second", "kg/s", 1, 2.834952e-2),
        ("grain/s", "kg/s", 1, 6.479891e-5),
        ("meter/second;metres/s;meter_per_second;mps", "km/h", 10, 36),
        ("kilometer/hour;kilometres per hour", "km/h", 50, 50),
        ("cm/s", "km/h", 100, 3.6),
        ("mm/s;MM/S", "km/h", 1000, 3.6),
        ("miles/hour;mile_per_hour", "km/h", 1, 1.609344),
        ("ft/s;feet/second;fps", "km/h", 1, 0.3048 * 3.6),
        ("ft/min", "km/h", 1, 5.08e-3 * 3.6),
        ("in/s", "km/h", 1, 0.0254 * 3.6),
        ("yd/s", "km/h", 1, 0.9144 * 3.6),
        ("knot;knots;kn;kt;kts;nmi/h", "km/h", 1, 1.852),
    ],
)
def test_spelt_out_and_rare_units_convert(spellings, target, value, expected):
    for unit in spellings.split(";"):
        assert conversion(unit, target).apply(value) == pytest.approx(expected, rel=1e-6), unit


@pytest.mark.parametrize("word", ["at", "bars", "pascal", "kt", "GPS"])
def test_a_rare_unit_is_not_taken_for_one_in_a_header(word):
    assert not is_unit(word)


# A US gallon is 3.785412 l, and an imperial one 4.54609 l (NIST SP 811, appendix B).
@pytest.mark.parametrize(
    ("spellings", "litres_per_second"),
    [
        ("ccps;CCPS;cc/s;mlps;ccm/s;cc_per_s", 1e-3),
        ("ccpm;mlpm;ccm", 1e-3 / 60),
        ("lps", 1),
        ("lph;ltr/hr", 1 / 3600),
        ("cmh;m3ph", 1 / 3.6),
        ("cfs;cu ft/s", 28.31685),
        ("gal/s;US gal/s;gal (US)/s;gallons per second", 3.785412),
        ("gpm;gal/min;USgpm", 3.785412 / 60),
        ("GPH;gal/hr", 3.785412 / 3600),
        ("UKgal/h;imp gal/h;gal (UK)/h;igph;imperial gallons per hour", 4.54609 / 3600),
    ],
)
def test_volume_flows_convert(spellings, litres_per_second):
    for unit in spellings.split(";"):
        assert conversion(unit, "kg/s", 1000).apply(1) == pytest.approx(litres_per_second, rel=1e-6), unit

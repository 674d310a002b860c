import subprocess
import sys
from pathlib import Path

import pytest

from calc.signals import SIGNALS
from daq.errors import InputError
from daq.units import conversion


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
        ("SLPM", "kg/s", "density_kg_per_m3"),
        ("Nm3/h", "kg/s", "density_kg_per_m3"),
        ("l/h", "kg/s", "density_kg_per_m3"),
        ("kW", "Nm", "Use Nm, kNm"),
        ("J", "Nm", "cannot be converted"),
        ("Hz", "rpm", "cannot be converted"),
        ("psig", "kPa", "psia"),
        ("mPa", "kPa", "millipascal"),
        ("ton/h", "kg/s", "not a known unit"),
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


def test_usual_units_do_not_load_pint():
    script = "import sys, daq.units as u; u.conversion('kg/h', 'kg/s'); sys.exit('pint' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])

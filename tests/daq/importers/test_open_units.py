"""Units that leave something open, and what a description may say beside them."""

import pytest

from daq.errors import InputError
from daq.importers.log import Column, read_log


def first_value(saved, signal, header, unit):
    path = saved(f"time [s],{header}\n0,100\n1,100\n")
    return read_log(path, {signal: Column(header, unit, density_kg_per_m3=835)}).signals[signal].value[0]


@pytest.mark.parametrize(
    ("signal", "header", "unit", "expected"),
    [
        ("thc", "hc(ppmC6)", None, 600),
        ("thc", "hc_ppmC6", None, 600),
        ("thc", "hc [ppm]", "ppmC6", 600),
        ("fuel_flow", "A[ccps]", None, 0.0835),
        ("fuel_flow", "B[gal/s]", None, 378.5412 * 0.835),
        ("fuel_flow", "B[gal/s]", "UKgal/s", 454.609 * 0.835),
        ("fuel_flow", "B[gps]", "g/s", 0.1),
        ("fuel_flow", "B[Mg/s]", "mg/s", 1e-4),
        ("fuel_flow", "B[Mg/h]", "t/h", 100 / 3.6),
    ],
)
def test_the_description_settles_what_the_header_leaves_open(saved, signal, header, unit, expected):
    assert first_value(saved, signal, header, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("signal", "header", "unit"),
    [
        ("thc", "hc(ppmC6)", "ppmC1"),
        ("thc", "hc [ppb]", "ppmC6"),
        ("thc", "hc [%]", "ppmC1"),
        ("fuel_flow", "B[USgal/s]", "UKgal/s"),
        ("fuel_flow", "B[gal/s]", "UKgal/h"),
        ("fuel_flow", "B[Mg/s]", "g/s"),
    ],
)
def test_the_description_cannot_overrule_what_the_header_settles(saved, signal, header, unit):
    with pytest.raises(InputError, match="the file says"):
        first_value(saved, signal, header, unit)

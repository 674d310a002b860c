from math import nan

import pytest
from numpy.testing import assert_array_equal

from daq.errors import InputError
from daq.importers.curves import CycleRows, read_curve, read_cycle


@pytest.mark.parametrize(
    "text",
    [
        "n in rpm,M_max in Nm\n600,586\n2200,900.5\n",
        "rpm [1/min],torque [Nm]\n2200,900.5\n600,586\n600,586\n",
        "Power [kW];Torque [kNm];Speed [rpm]\n37;0,586;600\n207;0,9005;2200\n",
        "Engine,D13\nn,M\nrpm,Nm\n600,586\n2200,900.5\n",
        "Régime (tr/min)\tCouple (N.m)\n600\t586\n2200\t900,5\n",
        "RPM,Nm\n600,586\n2200,900.5\n",
        "600,586\n2200,900.5",
        "600 586\n2200 900.5",
    ],
)
def test_a_curve_is_read_by_rising_speed(saved, text):
    assert read_curve(saved(text)) == [(600, pytest.approx(586)), (2200, pytest.approx(900.5))]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("600,586\n900,700\n600,590\n", "row 3.*590 Nm here and 586 Nm in row 1"),
        ("speed [rpm],torque [Nm]\n600,586\n900,\n1200,800\n", "row 3.*missing"),
        ("speed [rpm],torque [Nm]\n600 rpm,586 Nm\n900,700\n1200,800\n", "row 2.*not a number"),
        ("speed [rpm],torque [Nm]\n600,586\n900,700\n12OO,800\n", "row 4.*not a number"),
        ("speed [rpm],torque [Nm]\n600,586\n", "at least two"),
        ("speed [rpm],torque\n600,586\n900,700\n", r'"torque" has no unit.*"torque \[Nm\]"'),
        ("speed,torque [Nm],fan [rpm]\n600,586,1\n900,700,2\n", '"speed" has no unit'),
        ("speed [rpm],power [kW]\n600,37\n900,66\n", "no torque column"),
        ("speed [rpm],torque [Nm],drag torque [Nm]\n600,586,-7\n900,700,-9\n", "more than one column"),
        ("speed [rpm],torque [Nm]\nrpm,lb-ft\n600,586\n900,700\n", 'says "lb-ft"'),
        ("torque in lb-ft\n600,586\n900,700\n", "no header"),
        ("600,586,37\n900,700,66\n", "no header"),
    ],
)
def test_a_doubtful_curve_is_refused(saved, text, says):
    with pytest.raises(InputError, match=says):
        read_curve(saved(text))


@pytest.mark.parametrize("header", ["time_s,speed_pct,torque_pct", "Time [s],Norm. speed [%],Norm. torque [%]"])
def test_motoring_points_are_nan(saved, header):
    cycle = read_cycle(saved(f"{header}\n1,0,m\n2,15.8,30.9\n3,57.9,M\n"))
    assert cycle.time_s == [1, 2, 3]
    assert cycle.speed_pct == [0, 15.8, 57.9]
    assert cycle.speed_kmh is None
    assert_array_equal(cycle.torque_pct, [nan, 30.9, nan])


@pytest.mark.parametrize(
    "head",
    [
        "DEMO.TXT\tA made-up schedule\nTest Time, secs Target Speed, mph",
        "DEMO.TXT\tA made-up schedule\nTest Time, secs\tTarget Speed, mph",
        "DEMO.TXT\tA made-up schedule\nseconds\tmph",
        "A made-up schedule\nTest Time, secs   Target Speed, mph\t",
        "Time (s) Speed (mph)",
    ],
)
def test_the_epas_schedules_are_read_under_their_titles(saved, head):
    cycle = read_cycle(saved(f"{head}\n0\t0\n1\t10\n2\t0\n"))
    assert cycle == CycleRows([0, 1, 2], speed_kmh=[0, pytest.approx(16.09344), 0])


def test_a_vehicle_cycle_has_only_speed(saved):
    assert read_cycle(saved("time [s],speed [m/s]\n0,0\n1,10\n")) == CycleRows([0, 1], speed_kmh=[0, 36])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("time_s,speed_pct,torque_pct\n1,0,0\n2,50,\n", "row 3.*missing"),
        ("time_s,speed_pct,torque_pct\n1,0,0\n1,50,9\n", "row 3.*repeats"),
        ("time_s,speed_pct,torque_pct\n1,0,0\n2,0.5,0.9\n", "fraction"),
        ("time_s,speed_pct\n1,0\n2,50\n", "no torque column"),
        ("time [s],speed [rpm],torque [Nm]\n1,600,0\n", "no unit that converts to % or km/h"),
    ],
)
def test_a_doubtful_cycle_is_refused(saved, text, says):
    with pytest.raises(InputError, match=says):
        read_cycle(saved(text))

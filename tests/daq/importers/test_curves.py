from math import nan

import pytest
from numpy.testing import assert_array_equal

from daq.errors import InputError
from daq.importers.curves import Curves, CycleRows, read_curves, read_cycle, read_motoring_curve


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
    assert read_curves(saved(text)).main == [(600, pytest.approx(586)), (2200, pytest.approx(900.5))]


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
        ("speed [rpm],torque [Nm],gross torque [Nm]\n600,586,600\n900,700,720\n", "more than one column"),
        ("n [rpm],Mfull [Nm],Mdrag [Nm]\n600,586,7\n900,700,9\n", 'row 2, column "Mdrag.*drag torque is positive'),
        ("n [rpm],Mfull [Nm],Mdrag [Nm]\n600,586,-7\n900,,-9\n1200,800,-9\n", "row 3.*missing"),
        ("n [rpm],M [Nm],drag hot [Nm],drag cold [Nm]\n600,586,-7,-9\n900,700,-9,-11\n", "more than one.*drag"),
        ("n [rpm],torque,drag [Nm]\n600,586,-7\n900,700,-9\n", '"torque" has no unit'),
        ("speed [rpm],torque [Nm]\nrpm,lb-ft\n600,586\n900,700\n", 'says "lb-ft"'),
        ("torque in lb-ft\n600,586\n900,700\n", "no header"),
        ("600,586,37\n900,700,66\n", "no header"),
    ],
)
def test_a_doubtful_curve_is_refused(saved, text, says):
    with pytest.raises(InputError, match=says):
        read_curves(saved(text))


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
        "DEMO.TXT\tA made-up schedule\tSecond issue\nTest Time, secs Target Speed,\xa0mph",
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
        ("time_s,speed_pct,torque_pct\n1,50,60\n2,50,-1\n3,50,-1.0\n", 'row 3.*-1 %.*Write "m"'),
        ("time_s,speed_pct,torque_pct\n1,50,-5\n2,50,-99\n", 'row 3.*-99 %.*Write "m"'),
        ("time_s,speed_pct\n1,0\n2,50\n", "no torque column"),
        ("time [s],speed [rpm],torque [Nm]\n1,600,0\n", "no unit that converts to % or km/h"),
    ],
)
def test_a_doubtful_cycle_is_refused(saved, text, says):
    with pytest.raises(InputError, match=says):
        read_cycle(saved(text))


FULL_LOAD = [(600, 586), (900, 700)]
DRAG = [(600, -44), (900, -54)]


@pytest.mark.parametrize(
    "text",
    [
        "n [U/min],Mfull [Nm],Mdrag [Nm],<PT1> [s]\n600,586,-44,0.6\n900,700,-54,0.6\n",
        "engine speed [1/min], full load torque [Nm], motoring torque [Nm]\n600,586,-44\n900,700,-54\n",
        "n [rpm],motoring torque [Nm],WOT [Nm],Full load power [kW]\n600,-44,586,37\n900,-54,700,66\n",
        "Drehzahl;Schleppmoment;Volllastmoment;Leistung\n1/min;Nm;Nm;kW\n600;-44;586;36,8\n900;-54;700;66\n",
        "Engine D13\nn [rpm],A [Nm],B [Nm]\n600,-44,586\n900,-54,700\n",
        "speed [rpm],torque [Nm],friction [Nm]\n600,586,-44\n900,700,-54\n",
    ],
)
def test_the_positive_column_is_full_load_and_the_negative_one_motoring(saved, text):
    assert read_curves(saved(text)) == Curves(FULL_LOAD, drag=DRAG)
    assert read_motoring_curve(saved(text)) == DRAG


@pytest.mark.parametrize(
    ("header", "cell"),
    [("friction [Nm]", "44"), ("offset [Nm]", "-2"), ("drag power [kW]", "-3"), ("drag [Nm]", ""), ("drag [Nm]", "0")],
)
def test_another_column_is_no_motoring_curve(saved, header, cell):
    assert read_curves(saved(f"speed [rpm],torque [Nm],{header}\n600,586,{cell}\n900,700,{cell}\n")) == Curves(
        FULL_LOAD
    )


def test_drag_may_be_measured_at_fewer_speeds(saved):
    assert read_curves(saved("n [rpm],M [Nm],Mdrag [Nm]\n600,586,-44\n700,650,\n900,700,-54\n")).drag == DRAG


@pytest.mark.parametrize("name", ["torque", "motoring torque", "Mdrag"])
def test_a_motoring_curve_may_stand_alone(saved, name):
    assert read_motoring_curve(saved(f"speed [rpm],{name} [Nm]\n600,-44\n900,-54\n")) == DRAG


def test_minus_one_among_other_negative_torques_is_a_torque(saved):
    assert read_cycle(saved("time_s,speed_pct,torque_pct\n1,50,-1\n2,50,-98\n")).torque_pct == [-1, -98]


def test_vectos_identifiers_state_their_units(saved):
    assert read_cycle(saved("<t>,<v>,<grad>\n0,0,0\n1,5,0\n")) == CycleRows([0, 1], speed_kmh=[0, 5])

"""Every table of the regulations, typed again from the sources and laid out as they are.

The sources are UN R49 (07 series), Regulations (EU) 2017/654 and 2016/1628, and UN R83, R101 and R115.
Never mend a figure here from the code.
"""

from decimal import Decimal

import pytest

from calc.description.sampling import FILTER_DENSITY
from calc.fuels import DILUTED_DENSITY
from calc.gases import GAS_TABLE
from calc.regulations.base import LimitChoice
from calc.regulations.condition_rules import IntakeAirCase
from calc.regulations.cycle_rules import IDLE, INTERMEDIATE, RAMP_S, ModeTiming, RegressionTolerance
from calc.regulations.gtr11 import GTR11
from calc.regulations.r49 import R49
from calc.regulations.r115 import R115

both_engine_regulations = pytest.mark.parametrize("rules", [R49, GTR11], ids=["r49", "gtr11"])


def table(text):
    """A table's rows by their first cell, each with its cells by their heading. A cell with a dash is left out."""
    (_, *headings), *rows = (line.split() for line in text.strip().splitlines())
    return {
        name: {heading: cell for heading, cell in zip(headings, cells, strict=True) if cell != "-"}
        for name, *cells in rows
    }


def numbers(row):
    return {heading: float(cell) for heading, cell in row.items()}


def limits(rules, *, cycle=None, ignition=None, category=None, gas_pct=None):
    choice = LimitChoice(cycle=cycle, ignition=ignition, category=category, gas_energy_ratio_pct=gas_pct)
    return rules.limits.look_up(choice).values


def in_grams(milligrams):
    """The last digit stays where it is, since it sets the rounding."""
    return str(Decimal(milligrams).scaleb(-3))


# R49, 5.3, in mg/kWh. NH3 is in ppm and PN in 1/kWh.
EURO_VI = table("""
    test              co    thc  nmhc  ch4  nox  nh3  pm  pn
    whsc/compression  1500  130  -     -    400  10   10  8.0e11
    whtc/compression  4000  160  -     -    460  10   10  6.0e11
    whtc/positive     4000  -    160   500  460  10   10  6.0e11
""")


@pytest.mark.parametrize("name", EURO_VI)
def test_euro_vi_limits(name):
    cycle, ignition = name.split("/")
    expected = {gas: cell if gas in ("nh3", "pn") else in_grams(cell) for gas, cell in EURO_VI[name].items()}
    assert limits(R49, cycle=cycle, ignition=ignition) == expected


def test_euro_vi_has_no_limits_for_positive_ignition_on_the_whsc():
    assert limits(R49, cycle="whsc", ignition="positive") == {}


# Regulation (EU) 2016/1628 Annex II, in g/kWh.
STAGE_V = table("""
    category  co    thc   nox   thc+nox  pm     pn      A
    NRE-1     8.00  -     -     7.50     0.40   -       1.10
    NRE-2     6.60  -     -     7.50     0.40   -       1.10
    NRE-3     5.00  -     -     4.70     0.015  1.0e12  1.10
    NRE-4     5.00  -     -     4.70     0.015  1.0e12  1.10
    NRE-5     5.00  0.19  0.40  -        0.015  1.0e12  1.10
    NRE-6     3.50  0.19  0.40  -        0.015  1.0e12  1.10
    NRE-7     3.50  0.19  3.50  -        0.045  -       6.00
    NRG-1     3.50  0.19  0.67  -        0.035  -       6.00
    IWP-1     5.00  -     -     4.70     0.30   -       6.00
    IWA-1     5.00  -     -     4.70     0.30   -       6.00
    IWP-2     5.00  -     -     5.40     0.14   -       6.00
    IWA-2     5.00  -     -     5.40     0.14   -       6.00
    IWP-3     3.50  1.00  2.10  -        0.10   -       6.00
    IWA-3     3.50  1.00  2.10  -        0.10   -       6.00
    IWP-4     3.50  0.19  1.80  -        0.015  1.0e12  6.00
    IWA-4     3.50  0.19  1.80  -        0.015  1.0e12  6.00
    RLL       3.50  -     -     4.00     0.025  -       6.00
    RLR       3.50  0.19  2.00  -        0.015  1.0e12  6.00
    NRSh-1a   805   -     -     50       -      -       -
    NRSh-1b   603   -     -     72       -      -       -
    NRS-1a    610   -     -     10       -      -       -
    NRS-1b    610   -     -     8        -      -       -
    NRS-2a    610   -     -     8        -      -       -
    NRS-2b    4.40  -     -     2.70     -      -       -
    NRS-3     4.40  -     -     2.70     -      -       -
    SMB       275   75    -     -        -      -       -
    ATS       400   -     -     8        -      -       -
""")


@pytest.mark.parametrize("category", STAGE_V)
def test_stage_v_limits(category):
    expected = {heading: cell for heading, cell in STAGE_V[category].items() if heading != "A"}
    assert limits(GTR11, category=category) == expected


@pytest.mark.parametrize("category", STAGE_V)
def test_stage_v_limits_of_a_gas_engine(category):
    """HC is min(0.19 + 1.5 A GER, 0.19 + A). A limit on the sum, less 0.19, is then for NOx alone."""
    at_40_pct = numbers(STAGE_V[category])
    at_100_pct = dict(at_40_pct)
    if "A" in at_40_pct:
        a = at_40_pct.pop("A")
        if "thc+nox" in at_40_pct:
            at_40_pct["nox"] = at_40_pct.pop("thc+nox") - 0.19
        at_40_pct["thc"] = 0.19 + 0.6 * a
        at_100_pct = at_40_pct | {"thc": 0.19 + a}
    assert numbers(limits(GTR11, category=category, gas_pct=40)) == pytest.approx(at_40_pct)
    assert numbers(limits(GTR11, category=category, gas_pct=100)) == pytest.approx(at_100_pct)


# R83, 5.3.1.4, positive ignition, in mg/km.
TYPE_I = table("""
    category  co    thc  nmhc  nox
    M         1000  100  68    60
    N1-I      1000  100  68    60
    N1-II     1810  130  90    75
    N1-III    2270  160  108   82
    N2        2270  160  108   82
""")


@pytest.mark.parametrize("category", TYPE_I)
def test_type_i_limits(category):
    assert limits(R115, category=category) == {gas: in_grams(cell) for gas, cell in TYPE_I[category].items()}


def test_no_category_is_missing_from_these_tables():
    assert list(GTR11.limits.categories) == list(STAGE_V)
    assert list(R115.limits.categories) == list(TYPE_I)


def test_assigned_deterioration_factors():
    """R49 Annex 7, and R83, 5.3.6.2."""
    r49 = {"co": 1.3, "thc": 1.3, "nmhc": 1.4, "ch4": 1.4, "nox": 1.15, "nh3": 1.0, "pm": 1.05, "pn": 1.0}
    assert R49.limits.assigned_deterioration == r49
    assert R115.limits.assigned_deterioration == {"co": 1.5, "thc": 1.3, "nmhc": 1.3, "nox": 1.6}
    assert GTR11.limits.assigned_deterioration == {"co": 1.3, "thc": 1.3, "nox": 1.15, "pm": 1.05, "pn": 1.0}


# R49 Annex 4, Table 5. Table 7.1 of EU 2017/654 Annex VII has the same, with "diesel" for B7.
RAW_U = table("""
    fuel         density  nox       co        nmhc      co2       ch4
    diesel-b7    1.2943   0.001586  0.000966  0.000482  0.001517  0.000553
    diesel       1.2943   0.001586  0.000966  0.000482  0.001517  0.000553
    ed95         1.2768   0.001609  0.000980  0.000780  0.001539  0.000561
    natural-gas  1.2661   0.001621  0.000987  0.000528  0.001551  0.000565
    propane      1.2805   0.001603  0.000976  0.000512  0.001533  0.000559
    butane       1.2832   0.001600  0.000974  0.000505  0.001530  0.000558
    lpg          1.2811   0.001602  0.000976  0.000510  0.001533  0.000559
    petrol-e10   1.2931   0.001587  0.000966  0.000499  0.001518  0.000553
    e85          1.2797   0.001604  0.000977  0.000730  0.001534  0.000559
""")
# R49 Annex 4, Table 6.
DILUTED_U = table("""
    fuel         nox       co        nmhc      co2       ch4
    diesel-b7    0.001588  0.000967  0.000483  0.001519  0.000553
    diesel       0.001588  0.000967  0.000483  0.001519  0.000553
    ed95         0.001588  0.000967  0.000770  0.001519  0.000553
    natural-gas  0.001588  0.000967  0.000517  0.001519  0.000553
    propane      0.001588  0.000967  0.000507  0.001519  0.000553
    butane       0.001588  0.000967  0.000501  0.001519  0.000553
    lpg          0.001588  0.000967  0.000505  0.001519  0.000553
    petrol-e10   0.001588  0.000967  0.000499  0.001519  0.000554
    e85          0.001588  0.000967  0.000722  0.001519  0.000554
""")
# R49, paragraph 8 and Annex 4, 8.5.2.3.2. Diesel is from EU Table 7.3. Propane is C3H8, and butane C4H10.
FORMULAS = table("""
    fuel         alpha     epsilon  F_S
    diesel-b7    1.86      0.006    13.4
    diesel       1.80      0        13.4
    ed95         2.92      0.46     -
    natural-gas  4         0        9.5
    propane      2.666667  0        -
    butane       2.5       0        -
    lpg          2.525     0        11.6
    petrol-e10   1.93      0.032    13.3
    e85          2.74      0.385    11.5
""")


@pytest.mark.parametrize("diluted", [False, True], ids=["raw", "diluted"])
@pytest.mark.parametrize("name", RAW_U)
def test_u_values(name, diluted):
    """Total HC has the HC column, but that of methane for natural gas."""
    expected = numbers((DILUTED_U if diluted else RAW_U)[name])
    expected.pop("density", None)
    expected["thc"] = expected["ch4" if name == "natural-gas" else "nmhc"]
    assert {gas: R49.fuels[name].u(gas, diluted=diluted) for gas in expected} == expected


@pytest.mark.parametrize("name", FORMULAS)
def test_engine_fuels(name):
    fuel = R49.fuels[name]
    expected = numbers(FORMULAS[name])
    assert fuel.alpha == pytest.approx(expected["alpha"])
    assert fuel.epsilon == expected["epsilon"]
    assert fuel.stoichiometric_factor == expected.get("F_S")
    assert fuel.exhaust_density == float(RAW_U[name]["density"])


# R101 Annex 6, 1.4.3, and R83 Annex 4a, 6.6 and Annex 12.
VEHICLE_FUELS = table("""
    fuel        k       carbon_share  density  hc_density_g_per_l  stoichiometric_factor  cf
    petrol-e0   0.1154  0.866         -        0.619               13.4                   -
    petrol-e5   0.118   0.848         -        0.631               13.4                   -
    petrol-e10  0.120   0.830         -        0.645               13.4                   -
    e85         0.1742  0.574         -        0.932               12.5                   -
    lpg         0.1212  0.825         0.538    0.649               11.9                   1
    g20         0.1336  0.749         0.654    0.714               9.5                    1
    g25         0.1336  0.749         0.654    0.714               9.5                    0.78
""")


@pytest.mark.parametrize("name", VEHICLE_FUELS)
def test_vehicle_fuels(name):
    figures = {field: value for field, value in vars(R115.fuels[name]).items() if value is not None}
    assert figures.pop("volume_unit") == ("m3" if name in ("g20", "g25") else "l")
    nearest = {"g20": "natural-gas", "g25": "natural-gas", "petrol-e0": "petrol-e10", "petrol-e5": "petrol-e10"}
    assert figures.pop("raw_exhaust_row") == nearest.get(name, name)
    assert figures == numbers(VEHICLE_FUELS[name])


def test_no_fuel_is_missing_from_these_tables():
    """GTR 11 takes R49's formulas too. EU Table 7.3 has slightly different ones for E10, E85, LPG and natural gas."""
    assert set(R49.fuels) == set(RAW_U)
    assert GTR11.fuels == R49.fuels
    assert set(R115.fuels) == set(VEHICLE_FUELS)


def test_molar_masses():
    """R49 Annex 4, A.5.2, and for the molar method EU 2017/654 Annex VII, 3.3.1."""
    mass_based = {"nox": 46.01, "co": 28.011, "co2": 44.01, "ch4": 16.043, "n2o": 44.0128}
    molar = {"nox": 46.0055, "co": 28.0101, "co2": 44.0095, "ch4": 16.0425, "thc": 13.875389, "nmhc": 13.875389}
    assert {gas: GAS_TABLE[gas].molar_mass for gas in mass_based} == mass_based
    assert {gas: GAS_TABLE[gas].molar_method_mass for gas in molar} == molar


def test_densities():
    assert DILUTED_DENSITY == 1.293
    assert R115.bag_density_g_per_l == {"co": 1.25, "nox": 2.05, "co2": 1.964}
    assert FILTER_DENSITY == {"coated-glass-fibre": 2300, "ptfe": 2144, "ptfe-with-pmp-ring": 920}


@both_engine_regulations
def test_transient_regression_tolerances(rules):
    """R49 Annex 4, Table 2, and EU 2017/654 Annex VI, Table 6.2."""
    assert rules.regression.transient == {
        "speed": RegressionTolerance(see_pct=5, slope=(0.95, 1.03), r2=0.970, intercept_pct=10, intercept_of_idle=True),
        "torque": RegressionTolerance(see_pct=10, slope=(0.83, 1.03), r2=0.850, intercept_pct=2, intercept_at_least=20),
        "power": RegressionTolerance(see_pct=10, slope=(0.89, 1.03), r2=0.910, intercept_pct=2, intercept_at_least=4),
    }


@both_engine_regulations
def test_ramped_regression_tolerances(rules):
    """R49 Annex 4, Table 3, and EU 2017/654 Annex VI, Table 6.1."""
    assert rules.regression.ramped == {
        "speed": RegressionTolerance(see_pct=1, slope=(0.99, 1.01), r2=0.990, intercept_pct=1),
        "torque": RegressionTolerance(see_pct=2, slope=(0.98, 1.02), r2=0.950, intercept_pct=2, intercept_at_least=20),
        "power": RegressionTolerance(see_pct=2, slope=(0.98, 1.02), r2=0.950, intercept_pct=2, intercept_at_least=4),
    }


def test_the_modes_of_the_whsc():
    """R49 Annex 4, Table 1. The engine is warmed up at mode 9, which is steady from second 1080 to 1185."""
    speeds, torques, lengths = zip(*R49.cycles["whsc"].modes, strict=True)
    assert speeds == (0, 55, 55, 55, 35, 25, 45, 45, 55, 75, 35, 35, 0)
    assert torques == (0, 100, 25, 70, 100, 25, 70, 25, 50, 100, 50, 25, 0)
    assert lengths == (210, 50, 250, 75, 50, 200, 75, 150, 125, 50, 200, 250, 210)
    assert 1080 < R49.cycles["whsc"].warm_up_second < 1185
    assert RAMP_S == 20


# EU 2017/654 Annex XVII. R is the 100 % speed, I the intermediate speed, and 0 idle. These are speed/load/weight.
DISCRETE = {
    "c1": "R/100/0.15, R/75/0.15, R/50/0.15, R/10/0.10, I/100/0.10, I/75/0.10, I/50/0.10, 0/0/0.15",
    "c2": "R/25/0.06, I/100/0.02, I/75/0.05, I/50/0.32, I/25/0.30, I/10/0.10, 0/0/0.15",
    "d2": "R/100/0.05, R/75/0.25, R/50/0.30, R/25/0.30, R/10/0.10",
    "e2": "R/100/0.20, R/75/0.50, R/50/0.15, R/25/0.15",
    "e3": "100/100/0.20, 91/75/0.50, 80/50/0.15, 63/25/0.15",
    "f": "R/100/0.15, I/50/0.25, 0/5/0.60",
    "g1": "I/100/0.09, I/75/0.20, I/50/0.29, I/25/0.30, I/10/0.07, 0/0/0.05",
    "g2": "R/100/0.09, R/75/0.20, R/50/0.29, R/25/0.30, R/10/0.07, 0/0/0.05",
    "g3": "R/100/0.85, 0/0/0.15",
    "h": "100/100/0.12, 85/51/0.27, 75/33/0.25, 65/19/0.31, 0/0/0.05",
}
# These are seconds held: speed/load.
RAMPED = {
    "c1": "126: 0/0, 159: I/100, 160: I/50, 162: I/75, 246: R/100, 164: R/10, 248: R/75, 247: R/50, 128: 0/0",
    "c2": "119: 0/0, 29: I/100, 150: I/10, 80: I/75, 513: I/25, 549: I/50, 96: R/25, 124: 0/0",
    "d2": "53: R/100, 101: R/10, 277: R/75, 339: R/25, 350: R/50",
    "e2": "229: R/100, 166: R/25, 570: R/75, 175: R/50",
    "e3": "229: 100/100, 166: 63/25, 570: 91/75, 175: 80/50",
    "f": "350: 0/5, 280: I/50, 160: R/100, 350: 0/5",
    "g1": "41: 0/0, 135: I/100, 112: I/10, 337: I/75, 518: I/25, 494: I/50, 43: 0/0",
    "g2": "41: 0/0, 135: R/100, 112: R/10, 337: R/75, 518: R/25, 494: R/50, 43: 0/0",
    "h": "27: 0/0, 121: 100/100, 347: 65/19, 305: 85/51, 272: 75/33, 28: 0/0",
}
NAMED_SPEEDS = {"R": 100, "I": INTERMEDIATE, "0": IDLE}


def mode(text):
    speed, *others = text.split("/")
    return (float(NAMED_SPEEDS.get(speed, speed)), *map(float, others))


@pytest.mark.parametrize("name", DISCRETE)
def test_discrete_modes_and_their_weights(name):
    cycle = GTR11.cycles[name]
    assert list(cycle.modes) == [mode(text) for text in DISCRETE[name].split(", ")]
    assert cycle.ramped is False
    assert cycle.short_modes is (name in ("g1", "g2", "g3"))


@pytest.mark.parametrize("name", RAMPED)
def test_ramped_modes_and_their_lengths(name):
    cycle = GTR11.cycles[f"rmc-{name}"]
    entries = [text.split(": ") for text in RAMPED[name].split(", ")]
    assert list(cycle.modes) == [mode(f"{set_point}/{seconds}") for seconds, set_point in entries]
    assert cycle.ramped is True


@pytest.mark.parametrize("name", [*DISCRETE, *(f"rmc-{name}" for name in RAMPED)])
def test_the_footnotes_of_the_steady_cycles(name):
    cycle = GTR11.cycles[name]
    family = name.removeprefix("rmc-")
    assert cycle.load_of == ("power" if family == "e3" else "torque")
    assert cycle.idle_load_of == ("power" if family == "f" else "torque")
    assert cycle.intermediate_share == (0.85 if family == "g1" else None)


def test_no_cycle_is_missing_from_these_tables():
    assert set(R49.cycles) == {"whtc", "whsc"}
    assert set(GTR11.cycles) == {"nrtc", "lsi-nrtc", *DISCRETE, *(f"rmc-{name}" for name in RAMPED)}


def test_the_rules_for_discrete_modes():
    """EU 2017/654 Annex VI, 7.8.1.2 and 7.8.1.3."""
    rules = GTR11.modes
    assert rules.timing == ModeTiming(
        least_length_s=10 * 60, least_stabilisation_s=5 * 60, least_sampling_s=60, most_sampling_s=3 * 60
    )
    assert rules.short_timing == ModeTiming(
        least_length_s=3 * 60, least_stabilisation_s=None, least_sampling_s=2 * 60, most_sampling_s=None
    )
    assert rules.speed_tolerance_pct == 1
    assert rules.least_speed_tolerance_rpm == 3
    assert rules.torque_tolerance_pct == 2


def test_soak_times():
    """R49 Annex 4, 7.6.3 and 7.7, and EU 2017/654 Annex VI, 7.4.2."""
    cycles = {**R49.cycles, **GTR11.cycles}
    minutes = {name: cycle.soak_s / 60 for name, cycle in cycles.items() if cycle.soak_s}
    assert minutes == {"whtc": 10, "whsc": 5, "nrtc": 20}
    assert {name for name, cycle in cycles.items() if cycle.cold_and_hot} == {"whtc", "nrtc"}
    assert R49.start.soak_tolerance_s == 60
    assert GTR11.start.soak_tolerance_s == 60


def test_the_intervals_of_the_analyser_checks():
    """R49 Annex 4, 7.5, 9.2 and 9.3.6; EU 2017/654 Annex VI, Table 6.5; R96 Annex 4B, 8.1.10.3.

    Three months are taken as 91 days, and a month as 31. No source has an interval for the response check.
    """
    shared = {"leak": 8 / 24, "converter": 31, "cutter": 185, "methane-response": 185, "response": 185}
    assert R49.analysers.check_valid_days == shared | {"linearity": 91}
    assert GTR11.analysers.check_valid_days == shared | {"linearity": 35}


NO_EXCEPTION = IntakeAirCase(exceptions=(), altitude_m=None, category=None, power_kw=None)
BANDS = {
    "R49 work ratio": (R49.work_ratio, 0.85, 1.05),
    "R49 drift of the result": (R49.drift_of_result_pct, -4, 4),
    "R49 cold coolant": (R49.start.cold_coolant_c, 20, 30),
    "R49 humidity": (R49.humidity_g_per_kg, 0, 25),
    "R49 atmospheric factor": (R49.intake_air.bounds(NO_EXCEPTION).atmospheric_factor, 0.93, 1.07),
    "R49 dilution ratio": (R49.particulates.dilution_ratio, 5, 7),
    "R49 primary dilution ratio": (R49.particulates.primary_dilution_ratio, 2, None),
    "R49 weighing room": (R49.particulates.weighing_room_c, 21, 23),
    "R49 ammonia drift": (R49.ammonia_drift_of_range_pct, None, 2),
    "R49 sampling rate": (R49.sampling_rate_hz, 1, None),
    "R49 gas sampling rate": (R49.gas_sampling_rate_hz, 2, None),
    "R49 response time": (R49.analysers.response_time_s, None, 10),
    "R49 rise time": (R49.analysers.rise_time_s, None, 2.5),
    "GTR 11 work ratio": (GTR11.work_ratio, 0.85, 1.05),
    "GTR 11 drift of the result": (GTR11.drift_of_result_pct, -4, 4),
    "GTR 11 cold coolant": (GTR11.start.cold_coolant_c, 20, 30),
    "GTR 11 humidity": (GTR11.humidity_g_per_kg, 0, 25),
    "GTR 11 atmospheric factor": (GTR11.intake_air.bounds(NO_EXCEPTION).atmospheric_factor, 0.93, 1.07),
    "GTR 11 intake air": (GTR11.intake_air.bounds(NO_EXCEPTION).temperature_c, 20, 30),
    "GTR 11 dilution ratio": (GTR11.particulates.dilution_ratio, 5, 7),
    "GTR 11 primary dilution ratio": (GTR11.particulates.primary_dilution_ratio, 2, None),
    "GTR 11 weighing room": (GTR11.particulates.weighing_room_c, 21, 23),
    "GTR 11 ammonia drift": (GTR11.ammonia_drift_of_range_pct, None, 2),
    "GTR 11 sampling rate": (GTR11.sampling_rate_hz, 1, None),
    "GTR 11 gas sampling rate": (GTR11.gas_sampling_rate_hz, 2, None),
    "GTR 11 response time": (GTR11.analysers.response_time_s, None, 10),
    "GTR 11 rise time": (GTR11.analysers.rise_time_s, None, 5),
    "GTR 11 filter weighting": (GTR11.modes.filter_weight_error, -0.005, 0.005),
    "R115 humidity": (R115.humidity_g_per_kg, 5.5, 12.2),
    "R115 temperature": (R115.temperature_c, 20, 30),
    "R115 time outside the speed band": (R115.speed_band.excursion_s, None, 0.5),
}
ONLY_WARN = {
    "R49 humidity",
    "R49 atmospheric factor",
    "R49 gas sampling rate",
    "GTR 11 gas sampling rate",
}


@pytest.mark.parametrize("name", BANDS)
def test_each_band_includes_its_ends_and_nothing_beyond(name):
    rule, low, high = BANDS[name]
    assert rule.allows(-1e9 if low is None else low)
    assert rule.allows(1e9 if high is None else high)
    if low is not None:
        assert not rule.allows(low - 1e-9)
    if high is not None:
        assert not rule.allows(high + 1e-9)
    assert rule.advisory is (name in ONLY_WARN)


def test_the_other_figures_of_r49():
    assert R49.cold_weight == 0.14
    assert R49.co2_from_hot_run is False
    assert R49.split_work_below_hz == 5
    assert R49.drift_of_range_pct == 1
    assert R49.denormalisation.motoring_share == 0.40
    assert R49.regression.omits_motoring is True
    assert R49.regression.transient_for_ramped_above_kw is None
    assert R49.analysers.over_range_voids is False
    assert R49.limits.rounds_result is True
    assert not R49.gases_not_from_bags


def test_the_other_figures_of_gtr_11():
    assert GTR11.cold_weight == 0.10
    assert GTR11.co2_from_hot_run is True
    assert GTR11.split_work_below_hz == 0
    assert GTR11.drift_of_range_pct == 1
    assert GTR11.regression.omits_motoring is False
    assert GTR11.regression.transient_for_ramped_above_kw == 560
    assert GTR11.analysers.over_range_voids is True
    assert GTR11.limits.rounds_result is True
    assert set(GTR11.gases_not_from_bags) == {"nox", "thc", "hc_cutter"}


def test_the_other_figures_of_r115():
    assert R115.speed_band.tolerance_kmh == 2
    assert R115.speed_band.tolerance_s == 1
    assert R115.least_gas_energy_ratio_pct == 80
    assert R115.most_power_ratio == 1.05
    assert R115.limits.rounds_result is False

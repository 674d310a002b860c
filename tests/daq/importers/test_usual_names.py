"""Which signal a header is taken for. The names are from public logs and from the tools that read them."""

import pytest

from calc.signals import SIGNALS
from daq.importers.candidates import candidates_in
from daq.importers.headers import parse_header
from daq.importers.usual_names import Fit

USUAL = {
    "time": "Zeit [s]|Messzeit in ms|时间|Time[sec]|sTIME|local.time|X_Value|t [s]|Relative Time (s)",
    "speed": "Engine RPM [RPM]|revolution(rpm)|Eng_Spd[RPM]|Eng_Spd_ECM [rpm]|Epm_nEng|iENG_SPEED|n [1/min]|EngineSpeed"
    "|Motordrehzahl|Drehzahl_ist [U/min]|发动机转速|转速（r/min）|Actual engine speed [rpm]|Dyno speed [rpm]",
    "torque": "Eng_torque [Nm]|Brake torque (lb-ft)|Md [Nm]|Drehmoment|Istmoment [Nm]|扭矩|发动机净输出扭矩 [Nm]",
    "demand": "Accelerator Pedal Position D [%]|ALPHA|Fahrpedalwert [%]|油门开度|APP_r|Pedal_accel_pos_CAN[per]",
    "speed_ref": "Speed set point [rpm]|Speed (set)|Solldrehzahl|n_soll [1/min]|设定转速|Engine speed demand [rpm]",
    "torque_ref": "Torque_SetPoint [Nm]|Sollmoment [Nm]|目标扭矩",
    "air_flow": "Mass air flow rate (g/s)|Air Flow Rate from Mass Flow Sensor [g/s]|MAF[g/s]|Luftmassenstrom|进气量"
    "|Engine intake air flow [g/s]",
    "fuel_flow": "Eng_FuelFlow_Direct[cc/s]|Fuel_Flow_Bench_Modal[g/s]|FC [g/h]|Kraftstoffverbrauch [kg/h]"
    "|发动机燃料流量 (L/h)|Engine Fuel Rate (l/h)|Fuel rate [gal/h]",
    "exhaust_flow": "exh.flow.rate(L/min)|Exhaust mass flow rate [kg/s]|EXH_RATE|Abgasmassenstrom|排气流量"
    "|Aftertreatment 1 Exhaust Gas Mass Flow Rate (kg/h)",
    "nox": "NOx tailpipe|conc.nox|NOx排放浓度|SCR下游NOx传感器输出值|Aftertreatment 1 Outlet NOx 1 (ppm)|NOx nach Kat"
    "|NOx concentration [ppm]|NOx_TP [ppm]|NOx (tailpipe)|Stickoxide [ppm]",
    "co": "conc.co|CO (H) [%]|CO_L [ppm]|一氧化碳",
    "co2": "CO₂ [%]|CO2 trocken [Vol.-%]|二氧化碳浓度|CO2 1 [%]",
    "thc": "HC [ppm]|THC [ppmC1]|conc.hc|HC排放浓度",
    "co_dilute": "CO diluted [ppm]|CO verdünnt [ppm]|稀释CO浓度",
    "humidity": "Ambient humidity [g/kg]|Specific Humidity (g/kg)|abs. Luftfeuchte [g/kg]|含湿量",
    "relative_humidity": "Humidity [%]|Test_Cell_RH[%]|rel. Feuchte [%]|相对湿度|iSCB_RH",
    "air_temperature": "Intake Air Temperature [°C]|Ansauglufttemperatur|进气温度|T_AIR [K]",
    "barometer": "amb.press|Luftdruck [hPa]|大气压|Barometric Pressure (kPa)",
    "particle_count": "PN [#/cm3]|PN concentration [#/m3]|Partikelanzahl [1/cm3]",
    "vehicle_speed": "Speed [km/h]|Dyno_Spd[mph]|Vehicle Speed Sensor [km/h]|velocity|VehV_v|车速|Geschwindigkeit",
    "coolant_temperature": "EngineCoolantTemp[C]|Kühlwassertemperatur|发动机冷却液温度|CEngDsT_t",
    "exhaust_temperature": "exh.temp|Abgastemperatur [°C]|排气温度",
}
NO_SIGNAL = (
    "NOx [g/s]|NOx [g/kWh]|NOx [mg/km]|CO2 (g/mi)|NOx mass|Instantaneous Mass NOx|NOx [mg/Nm3]|CO2 [kg/h]|PN [#/s]"
    "|PN [#/km]|PN [1/s]|NOx limit [ppm]|NOx (limit)|NOx span gas [ppm]|NO [ppm]|NO2 [ppm]|NO排放浓度|NMHC [ppmC1]"
    "|CO2 ambient [ppm]|CO2 background [ppm]|EGR CO2 [%]|NOx Grenzwert|NOx质量流量|NOx sensor temperature"
    "|Fan speed [rpm]|Turbo speed [rpm]|Max speed [rpm]|Speed (max)|Speed [%]|Wind speed [m/s]|Speed limit [km/h]"
    "|Cruise Control Set Speed (km/h)|Engine Speed At Idle. Point 1 (rpm)|Turboladerdrehzahl|增压器转速"
    "|Friction torque [Nm]|Nominal Friction - Percent Torque (%)|Engine Reference Torque (Nm)|Torque limit [Nm]"
    "|Driver's Demand Engine - Percent Torque (%)|Wheel torque [Nm]|Reibmoment [Nm]|摩擦扭矩|Torque [kW]"
    "|Fuel consumption [l/100km]|Fuel consumption [g/kWh]|Fuel consumption [kg]|Luftmasse [mg/Hub]"
    "|Aftertreatment 1 Fuel Rate (l/h)|EGR mass flow [kg/h]|Dilution air flow [kg/h]|Coolant flow [l/min]"
    "|Intake Manifold Temperature [°C]|中冷后进气温度|Ladelufttemperatur|排气背压"
    "|Fuel temp [C]|T [°C]|N [N]|m [kg]|V [V]"
)
NOT_AT_ONCE = {
    "NOx engine out [ppm]": "nox",
    "NOx (engine out)": "nox",
    "Engine Exhaust 1 NOx 1 (ppm)": "nox",
    "NOx pre-cat [ppm]": "nox",
    "CO vor Kat [ppm]": "co",
    "SCR上游NOx传感器输出值": "nox",
    "Torque [%]": "torque",
    "Actual Engine - Percent Torque (%)": "torque",
    "实际扭矩百分比": "torque",
    "Speed (filtered)": "speed",
    "CO_2 [%]": "co",
    "n": "speed",
}


def fits(text, **other_rows):
    return {candidate.signal: candidate.fit for candidate in candidates_in(parse_header(0, text, **other_rows))}


@pytest.mark.parametrize("signal", USUAL)
def test_a_usual_name_is_taken_for_its_signal_and_no_other(signal):
    names = USUAL[signal].split("|")
    assert {name: fits(name) for name in names} == {name: {signal: Fit.USUAL} for name in names}


def test_each_signal_is_known_by_its_own_name():
    for signal, definition in SIGNALS.items():
        assert fits(f"{signal} [{definition.unit}]") == {signal: Fit.USUAL}


def test_what_only_looks_like_a_signal_is_not_taken_for_it():
    assert {name: found for name in NO_SIGNAL.split("|") if (found := fits(name))} == {}


def test_what_may_or_may_not_be_the_signal_is_left_to_a_person():
    found = {name: fits(name).get(signal) for name, signal in NOT_AT_ONCE.items()}
    assert found == dict.fromkeys(NOT_AT_ONCE, Fit.DOUBTFUL)


@pytest.mark.parametrize(
    ("text", "other_row", "expected"),
    [
        ("Speed [rpm]", "ECU", {"speed": Fit.USUAL}),
        ("Speed [rpm]", "n in 1/min", {"speed": Fit.USUAL}),
        ("Speed [rpm]", "Set point", {"speed": Fit.DOUBTFUL}),
        ("NOx [ppm]", "Engine out", {"nox": Fit.DOUBTFUL}),
        ("NOx [ppm]", "Dilute", {"nox_dilute": Fit.USUAL}),
    ],
)
def test_another_header_row_counts(text, other_row, expected):
    assert fits(text, aliases=(other_row,)) == expected

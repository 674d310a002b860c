"""How near the calculation comes to the plant's truth, and why no nearer. docs/simulator.md gives these figures."""

import pytest

from daq.config.description_file import DescriptionFile
from daq.results.evaluate import evaluate
from simulators.plant import analysers, chemistry
from tests.cells import polled_at, run_example

EXACT_U = {"exhaust": {"u": "exact"}}
PERFECT_CONVERTER = {"simulation": {"converter_efficiency": 1}}
SHARE_OF_NOX_SEEN = 1 - 0.2 * 0.01
"""A fifth of the plant's NOx is NO2, and its usual converter misses 1 % of that."""

NEAR_PCT = (-0.5, 0.5)
EXPLAINED_PCT = {
    "whtc-hot": {},
    "c1": {},
    "whtc-full": {"nox": (-0.7, 0.7)},
    "cng-whtc": {"nox": (-1.3, -0.8), "co": (-0.8, -0.4), "nmhc": (-0.6, -0.2)},
    "nrtc-full": {"nox": (-0.7, 0.7), "thc": (-1.2, -0.6), "nmhc": (-1.2, -0.6)},
    "whsc": {"thc": (0, 0.9)},
}
"""The gases whose larger error the manual explains, each with its bounds."""


def errors_pct(result, truth):
    key = "g_per_km" if "g_per_km" in truth else "specific_g_per_kwh"
    return {gas: 100 * (getattr(result, key)[gas] / true - 1) for gas, true in truth[key].items()}


@pytest.mark.parametrize("name", EXPLAINED_PCT)
def test_with_exact_u_each_gas_is_within_half_a_per_cent_or_is_explained(sound, name):
    evaluated = evaluate(sound(name).path, DescriptionFile(table=EXACT_U))
    errors = errors_pct(evaluated.result, evaluated.truth)
    errors["nox"] = (100 + errors["nox"]) / SHARE_OF_NOX_SEEN - 100
    for gas, error in errors.items():
        low, high = EXPLAINED_PCT[name].get(gas, NEAR_PCT)
        assert low < error < high, gas


def test_without_the_analysers_noise_the_vehicle_is_within_half_a_per_cent_but_for_thc(tmp_path, monkeypatch):
    """Its bags hold a few ppm, so noise alone moves a result by up to 0.5 %, whenever one reading more is drawn."""
    monkeypatch.setattr(analysers, "_NOISE", 1e-6)
    ran = run_example(tmp_path, "lpg-vehicle", cell=PERFECT_CONVERTER | polled_at(2, "fid", "bench"))
    errors = errors_pct(ran.result, ran.truth)
    assert 0 < errors.pop("thc") < 0.9
    assert errors == pytest.approx(dict.fromkeys(errors, 0), abs=0.5)


def test_the_gas_engines_error_goes_with_the_analysers_rise_time(tmp_path, monkeypatch):
    options = {"seconds": 100, "steps": ["run"], "cell": PERFECT_CONVERTER}
    usual = run_example(tmp_path, "cng-whtc", name="usual", **options).errors_pct()
    monkeypatch.setattr(analysers, "_DETECTOR_LAG_S", 1e-6)
    instant = run_example(tmp_path, "cng-whtc", name="instant", **options).errors_pct()
    assert usual["nox"] < -1
    for gas in ("nox", "co", "co2", "thc"):
        assert instant[gas] == pytest.approx(0, abs=0.25), gas


def test_the_tunnels_error_in_thc_goes_with_the_co2_in_the_air(tmp_path, monkeypatch):
    def thc_error_pct(name):
        steps = ["background", "run"]
        return run_example(tmp_path, "whsc", name=name, seconds=60, steps=steps, test=EXACT_U).errors_pct()["thc"]

    usual = thc_error_pct("usual")
    monkeypatch.setattr(chemistry, "DRY_AIR_MIXTURE", chemistry.DRY_AIR_MIXTURE._replace(co2=0))
    assert 0.3 < usual - thc_error_pct("without") < 1.2


def test_the_flow_by_carbon_balance_misses_what_leaves_a_motored_engine(sound):
    whtc = sound("whtc-hot")
    by_carbon = whtc.changed({"exhaust": {"flow": "carbon-balance"}})
    assert by_carbon.mass_g["thc"] / whtc.result.mass_g["thc"] == pytest.approx(0.95, abs=0.01)
    assert by_carbon.mass_g["ch4"] / whtc.result.mass_g["ch4"] == pytest.approx(0.85, abs=0.01)


def test_in_steady_modes_the_flow_by_carbon_balance_is_three_quarters_of_a_per_cent_low(sound):
    c1 = sound("c1")
    by_carbon = c1.changed({"exhaust": {"flow": "carbon-balance"}})
    assert by_carbon.mass_g["co2"] / c1.result.mass_g["co2"] == pytest.approx(0.9925, abs=0.001)

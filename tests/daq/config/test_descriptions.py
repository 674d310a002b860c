"""Test descriptions and cell files as people write them, slips included."""

from pathlib import Path

import pytest
import tomlkit

from daq.acquisition.procedures.plan import plan_test
from daq.config.cell import cell_from
from daq.config.description_file import description_from, load_description
from daq.config.drafts import draft_description
from daq.config.toml_files import merged, parse_toml, read_toml
from daq.errors import InputError
from daq.importers.preview import preview
from daq.results.evaluate import evaluate, evaluate_pair
from tests.cells import check_of, example_tables

DATA = Path(__file__).parents[2] / "data"
LOG = DATA / "r49-appendix5.csv"
TEXT = (DATA / "r49-appendix5.toml").read_text()


def result_with(tmp_path, text, encoding="utf-8"):
    (tmp_path / "test.toml").write_bytes(text.encode(encoding))
    return evaluate(LOG, load_description(tmp_path / "test.toml")).result


def changed(changes):
    return tomlkit.dumps(merged(parse_toml(TEXT, ""), changes))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_description_saved_by_notepad_gives_the_same_result(tmp_path, encoding):
    text = f"# Prüfstand 3, 20 °C\n{TEXT}".replace("\n", "\r\n").replace("r49", "R49").replace('"dry"', '"Dry"')
    text = text.replace("diesel-b7", "Diesel-B7").replace("[engine]", "[Engine]").replace("nox =", "NOx =")
    assert result_with(tmp_path, text, encoding).mass_g == result_with(tmp_path, TEXT).mass_g


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            TEXT.replace("hydrogen_pct", "hydrogen_pc"),
            r"\[fuel\] hydrogen_pc is not a known key. Did you mean hydrogen_pct",
        ),
        (TEXT.replace("regulation", "regulaton"), r"toml: regulaton is not a known key. Did you mean regulation\?$"),
        (changed({"signals": {"nox": {"colum": "x"}}}), r"\[signals.nox\] colum .* Did you mean column"),
        (changed({"signals": {"nxo": {"basis": "dry"}}}), "Did you mean nox"),
        (
            changed({"signals": {"nox": {"basis": "damp"}}}),
            r'\[signals.nox\] basis is .damp., but should be "dry" or "wet"',
        ),
        (changed({"signals": {"co2": {"delay_s": 1}}}), r"\[signals.co2\] must say how the gas is measured"),
        (changed({"signals": {"co2": {"basis": "dry"}}}), "there is no column .* for co2"),
        (changed({"signals": {"nox": {"unit": "furlongs"}}}), "furlongs.* is not a known unit"),
        (
            changed({"cutter": {"methane_efficiency": 0.5, "ethane_efficiency": 0.5, "methane_response": 1}}),
            r"\[cutter\] ethane_eff",
        ),
        (changed({"fuel": {"name": "coal"}}), "Choose from diesel-b7"),
        (changed({"fuel": {"carbon_pct": 60}}), "do not add up to 100"),
        (changed({"exhaust": {"flow": "measured"}}), 'needs the signal "exhaust_flow"'),
        (changed({"window": {"start_s": 5000, "end_s": 6000}}), "but the recording from 0 to 1800"),
        (changed({"engine": {"full_load": "nowhere.csv"}}), "nowhere.csv"),
        (changed({"engine": 5}), "engine must be a table"),
        (changed({"signals": {"nox": "dry"}}), "nox must be a table"),
        (TEXT.replace("humidity_g_per_kg = 8.0", ""), r"Add \[ambient\] humidity_g_per_kg"),
        (TEXT.replace("8.0", "8,0"), "line 18.*decimals with a point"),
        (TEXT.replace('"r49"', "“r49”"), "straight quotes"),
        (TEXT.replace("regulation = ", "regulation =\N{NO-BREAK SPACE}"), "no-break space"),
        ("a = " + "[" * 5000, "nested over 20"),
        ("a" + ".a" * 100_000 + " = 1", "nested over 20"),
        ("#" * 1_000_001, "test.toml"),
    ],
    ids=range(23),
)
def test_a_slip_in_a_description_is_named_with_its_mend(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        result_with(tmp_path, text)


def test_drift_figures_are_in_the_unit_of_the_logs_header(tmp_path):
    """The log reads 10 ppmC3. With a zero that reads 1 and a span that reads 1 too high, that is 9."""
    drift = {"span_gas": 100, "pre_zero": 1, "post_zero": 1, "pre_span": 101, "post_span": 101}
    corrected = result_with(tmp_path, changed({"signals": {"thc": {"drift": drift}}}))
    assert corrected.mass_g["thc"] == pytest.approx(0.9 * 4.034, rel=1e-3)


def test_a_basis_that_contradicts_the_header_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text(LOG.read_text().replace("nox [ppm]", "nox [ppm wet]"))
    with pytest.raises(InputError, match=r"basis differs from its header .* which says wet"):
        evaluate(tmp_path / "log.csv", load_description(DATA / "r49-appendix5.toml"))


def test_a_gas_in_the_log_that_is_not_described_is_noted(tmp_path):
    result = result_with(tmp_path, TEXT.replace('co = { basis = "dry" }', ""))
    assert "co" not in result.mass_g
    assert result.notes == ["Not evaluated, since [signals] gives no basis: co."]


def test_one_description_serves_a_cold_and_a_hot_log(tmp_path):
    (tmp_path / "test.toml").write_text(changed({"cold": {"window": {"end_s": 900}}}))
    assert evaluate_pair(LOG, LOG, load_description(tmp_path / "test.toml")).result.work_kwh == pytest.approx(
        0.14 * 20 + 0.86 * 40
    )


def test_regeneration_factors_are_derived_from_named_logs(tmp_path):
    (tmp_path / "lower.csv").write_text(LOG.read_text().replace(",40,500", ",40,490"))
    (tmp_path / "higher.csv").write_text(LOG.read_text().replace(",40,500", ",40,510"))
    (tmp_path / "regenerating.csv").write_text(LOG.read_text().replace(",40,500", ",40,1500"))
    runs = {
        "runs_without": ["lower.csv", "higher.csv"],
        "runs_during": ["regenerating.csv"],
        "tests_without": 9,
        "tests_during": 1,
    }
    result = result_with(tmp_path, changed({"regeneration": {"kind": "multiplicative", **runs}}))
    assert result.regeneration_factors["upward"] == pytest.approx({"nox": 1.2, "co": 1, "thc": 1})


def test_an_earlier_log_does_not_borrow_this_tests_drift(tmp_path):
    drift = {"signals": {"nox": {"drift": {"span_gas": 1000, "pre_span": 980, "post_zero": 0, "post_span": 980}}}}
    runs = {
        "runs_without": [str(LOG), {"nox": 4.94, "co": 0.25, "thc": 0.1}],
        "runs_during": [{"nox": 0, "co": 0, "thc": 0}],
        "tests_without": 1,
        "tests_during": 1,
    }
    result = result_with(tmp_path, changed(drift | {"regeneration": {"kind": "additive", **runs}}))
    assert result.regeneration_factors["upward"]["nox"] == pytest.approx(-4.94 / 2, rel=1e-3)


def test_a_logs_reading_above_full_scale_is_counted_and_is_no_number(tmp_path):
    (tmp_path / "log.csv").write_text(
        LOG.read_text().replace("\n7,1500,509.296,0.15,0.005,10,40,500", "\n7,1500,509.296,0.15,0.005,10,40,9999")
    )
    (tmp_path / "test.toml").write_text(changed({"regulation": "gtr11", "signals": {"nox": {"full_scale": 1000}}}))
    result = evaluate(tmp_path / "log.csv", load_description(tmp_path / "test.toml")).result
    assert check_of(result, "over_range").value == 1
    assert result.verdict == "void"
    assert result.mass_g["nox"] == pytest.approx(197.655, rel=1e-4)


def test_a_users_cycle_file_is_validated_like_a_built_in_one(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "Time [s];Speed [%];Torque [%]\n" + "".join(f"{t};{t % 50},5;m\n" for t in range(1801))
    )
    engine = {"idle_rpm": 600, "full_load": [[600, 500], [1500, 900], [2500, 0]]}
    result = result_with(tmp_path, changed({"cycle": "mine.csv", "engine": engine}))
    assert result.verdict == "void"
    assert "regression.speed.slope" in {check.key for check in result.checks}


def test_a_vehicles_description_is_evaluated_by_itself_and_as_part_of_an_approval(tmp_path):
    air = {"thc_ppmc1": 0, "co_ppm": 0, "nox_ppm": 0, "co2_pct": 0}
    for name, fuel, co2_pct in (
        ("petrol", {"name": "petrol-e5", "density_kg_per_l": 0.75}, 1.0),
        ("a", {"name": "lpg"}, 0.89),
        ("b", {"name": "lpg"}, 0.91),
    ):
        bag = {"volume_l": 1e5, "distance_km": 10, "background": air, "sample": air | {"co2_pct": co2_pct}}
        table = {"regulation": "r115", "fuel": fuel, "ambient": {"humidity_g_per_kg": 8}, "bags": [bag]}
        (tmp_path / f"{name}.toml").write_text(tomlkit.dumps(table))
    assert evaluate(tmp_path / "petrol.toml").result.g_per_km["co2"] == pytest.approx(196.4)
    parent = {"petrol": ["petrol.toml"], "gas_a": ["a.toml"], "gas_b": ["b.toml"]}
    series = {"regulation": "r115", "fuel": {"name": "lpg"}, "limits": {"category": "M"}, "parents": [parent]}
    (tmp_path / "series.toml").write_text(tomlkit.dumps(series))
    result = evaluate(tmp_path / "series.toml").result
    assert result.figures["co2_ratio"] == pytest.approx(0.9)
    assert "petrol.toml, a.toml, b.toml" in check_of(result, "earlier_tests").note
    (tmp_path / "series.toml").write_text(tomlkit.dumps(series | {"parents": [parent | {"gas_b": ["petrol.toml"]}]}))
    with pytest.raises(InputError, match="not a vehicle's test on gas"):
        evaluate(tmp_path / "series.toml")


def test_a_draft_leaves_open_what_no_file_can_tell(tmp_path):
    draft = draft_description(preview(LOG)).text
    with pytest.raises(InputError, match="ignition"):
        result_with(tmp_path, draft)
    table = parse_toml(draft, "")
    assert {gas: table["signals"][gas]["basis"] for gas in ("nox", "co", "thc")} == dict.fromkeys(
        ("nox", "co", "thc"), "?"
    )
    filled = merged(table, read_toml(DATA / "r49-appendix5.toml"))
    assert result_with(tmp_path, tomlkit.dumps(filled)).mass_g["nox"] == pytest.approx(197.72, rel=1e-3)


def bench(**signals):
    return {"instruments": {"bench": {"signals": signals}}}


@pytest.mark.parametrize(
    ("cell", "test", "words"),
    [
        ({"instruments": {"fid": {"driver": "kai"}}}, {}, 'Did you mean "cai"'),
        ({"instruments": {"fid": {"baudrate": 1}, "air": {"rate_hz": -1}}}, {}, "Did you mean baud.*\n.*air. rate_hz"),
        (bench(thc={"channel": 5, "unit": "ppmC1", "basis": "wet"}), {}, "also a signal of fid"),
        (bench(nh3={"channel": 5, "unit": "ppm"}), {}, "must say how the gas is measured"),
        (bench(noxx={"channel": 5, "unit": "ppm", "basis": "dry"}), {}, "Did you mean nox"),
        (bench(nox={"span_gas": 5000}), {}, "between zero_gas and full_scale"),
        ({"instruments": {"fid": {"signals": {"thc": {"unit": "ppm"}}}}}, {}, "ppmC1 or ppmC3"),
        ({"instruments": {"fid": {"port": "COM4"}}}, {}, "both on COM4"),
        ({"limits": [{"signal": "oil", "abort_below": 1}]}, {}, 'needs "oil"'),
        ({"limits": [{"signal": "speed", "warn_above": 3, "abort_above": 2}]}, {}, "levels must rise"),
        ({}, {"procedure": {"steps": ["zero-spam"]}}, "zero-span"),
        ({}, {"procedure": {"steps": ["hot-run", "cold-run"]}}, 'a "cold-run" and then'),
        ({"limits": {"signal": "speed", "abort_above": 2}}, {}, r"Write \[\[limits\]\]"),
        ({}, {"procedure": {"steps": ["warm-up", "zero-span", "run"]}}, 'needs a "soak" before it'),
        ({}, {"procedure": {"steps": ["map", "run"]}}, "map_to_rpm"),
        ({}, {"procedure": {"steps": ["run", "weigh"]}}, r"\[particulates\]"),
        ({}, {"exhaust": {"flow": "measured"}}, "exhaust_flow.*Add it to the signals of an instrument"),
    ],
)
def test_what_would_stop_a_test_is_found_before_it_starts(tmp_path, cell, test, words):
    cell_table, description = example_tables(tmp_path, cell=cell, test=test)
    with pytest.raises(InputError, match=words):
        plan_test(cell_from(cell_table, Path("cell.toml")), description_from(description, "test.toml", tmp_path), None)

"""Logs in the shapes of real ones, from the file to each output, and through the simulators."""

import json
import tomllib

import pytest

from daq.config.description_file import DescriptionFile, load_description
from daq.config.toml_files import merged
from daq.errors import InputError
from daq.library.reading import evaluated_entry
from daq.output.comparison import results_table
from daq.output.tables import emissions_table, sessions_table
from daq.results.evaluate import evaluate
from tests.cells import check_of, emcell, run_example
from tests.emcell.test_replay import replayed

ENGINE = """\
regulation = "r49"
engine = { ignition = "positive" }
fuel = { name = "petrol-e10" }
ambient = { humidity_g_per_kg = 10.71 }
[signals]
co2 = { basis = "wet" }
"""
CAR = """\
regulation = "r115"
fuel = { name = "petrol-e10" }
[signals]
co2 = { basis = "wet" }
humidity = { column = "humidity" }
air_temperature = { column = "air temperature" }
"""
DESCRIPTIONS = {
    "r49": ENGINE,
    "constant torque": ENGINE + "torque = { constant = 0 }\n",
    "constant torque in Nm": ENGINE + 'torque = { constant = 0, unit = "Nm" }\n',
    "r115": CAR,
}
DIESEL = merged(tomllib.loads(ENGINE), {"engine": {"ignition": "compression"}, "fuel": {"name": "diesel-b7"}})
COLUMNS = {
    "vehicle speed [km/h]": 90,
    "speed [rpm]": 1500,
    "exhaust flow [kg/s]": 0.02,
    "co2 [%]": 12,
    "humidity [g/kg]": 9,
    "air temperature [degC]": 23,
}


def road_log(folder, description=ENGINE, columns=COLUMNS):
    """40 s at 90 km/h, with 145.73 g of CO2."""
    row = ",".join(map(str, columns.values()))
    (folder / "log.csv").write_text(f"time [s],{','.join(columns)}\n" + "".join(f"{s},{row}\n" for s in range(41)))
    (folder / "test.toml").write_text(description)
    return folder / "log.csv", folder / "test.toml"


def engine_log(folder, rows, period_s=1.0, first_s=0.0):
    lines = [f"{first_s + period_s * number:g},{row}\n" for number, row in enumerate(rows)]
    (folder / "log.csv").write_text("time [s],speed [rpm],torque [Nm],exhaust flow [kg/s],co2 [%]\n" + "".join(lines))
    return folder / "log.csv"


@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_a_log_without_torque_gives_its_figures_and_so_does_its_replay(tmp_path, name):
    log, test = road_log(tmp_path, DESCRIPTIONS[name])
    replay = replayed(log, tmp_path, load_description(test))
    for arguments in ([log, "--test", test], replay.files):
        found = json.loads(emcell("evaluate", *arguments, "--json").stdout)
        assert found["mass_g"] == found["g_per_km"] == pytest.approx({"co2": 145.73}, abs=0.005)
        assert found["distance_km"] == pytest.approx(1)
        assert found["verdict"] == "incomplete"
        assert not {"work_kwh", "specific_g_per_kwh", "meets_limits"} & found.keys()
    kept = {(kind.key, kind.unit): value for kind, value in evaluated_entry(replay.files[0]).results.items()}
    assert kept["co2", "g/km"] == pytest.approx(145.73, abs=0.005)


def test_only_zero_needs_no_unit(tmp_path):
    for line in ("torque = { constant = 1 }", "coolant_temperature = { constant = 0 }"):
        log, test = road_log(tmp_path, ENGINE + line)
        with pytest.raises(InputError, match="no unit for them"):
            evaluate(log, load_description(test))


def test_the_report_and_the_exports_have_it(tmp_path):
    log, test = road_log(tmp_path, CAR)
    emcell("report", log, "--test", test, "--out", tmp_path / "report.html")
    assert "not the method of UN R115" in (tmp_path / "report.html").read_text(encoding="utf-8")
    emcell("export", log, "--test", test, "--aligned", "--out", tmp_path / "aligned.csv")
    assert "CO2 mass rate [g/s]" in (tmp_path / "aligned.csv").read_text(encoding="utf-8")
    emcell("export", log, "--test", test, "--out", tmp_path / "raw.csv")
    assert evaluate(tmp_path / "raw.csv").result.g_per_km == pytest.approx({"co2": 145.728})


def test_the_tables_have_a_column_for_each_unit_that_there_is(tmp_path):
    def evaluated(columns):
        log, test = road_log(tmp_path, columns=columns)
        return evaluate(log, load_description(test))

    def shown(file):
        table = emissions_table(file.result)
        cells = table.rows[0].cells
        return {column.unit: (cells[column.key].text, cells[column.key].explain) for column in table.all_columns[1:]}

    grams = evaluated({name: value for name, value in COLUMNS.items() if "vehicle" not in name})
    both = evaluated(COLUMNS | {"torque [Nm]": 100})
    assert shown(grams) == {"g": ("145.7", "co2")}
    assert shown(both) == {"g": ("145.7", ""), "g/kWh": ("835.0", "co2"), "g/km": ("145.7", "co2-per-km")}
    assert sessions_table({tmp_path: grams}).rows[0].cells["unit"].text == "g"
    compared = results_table(grams.result, both.result, ("Before", "After"))
    assert all(row.cells["change"].number is None for row in compared.rows)


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (
            ENGINE,
            '[regeneration]\nkind = "additive"\ntests_without = 9\ntests_during = 1\nruns_without = ["log.csv"]\n'
            'runs_during = ["log.csv"]',
            "has no work",
        ),
        (CAR, '[[parents]]\npetrol = ["log.csv"]\ngas_a = ["log.csv"]\ngas_b = ["log.csv"]', "has no bags"),
    ],
)
def test_no_other_test_can_rest_on_it(tmp_path, text, table, message):
    log, test = road_log(tmp_path, text + table)
    with pytest.raises(InputError, match=message):
        evaluate(log, load_description(test))


def test_a_live_engine_test_still_needs_its_torque(tmp_path):
    with pytest.raises(InputError, match="a run needs the signals speed and torque"):
        run_example(tmp_path, "whtc-hot", seconds=20, test={"signals": {"torque": {"constant": 0}}})


class TestAReplay:
    STOPS = ["1500,100,0.03,9"] * 20 + ["0,10000000000,0,0"] * 3 + ["1500,100,0.03,9"] * 18

    @pytest.mark.parametrize("delay_s", [0, 0.5])
    def test_names_the_row_of_a_loggers_code(self, tmp_path, delay_s):
        test = DescriptionFile(table=merged(DIESEL, {"signals": {"torque": {"delay_s": delay_s}}}))
        result = replayed(engine_log(tmp_path, self.STOPS), tmp_path, test).result
        assert result.verdict == "void"
        assert "(row 22)" in check_of(result, "replay_source.verdict").note

    @pytest.mark.parametrize("first_s", [0, 1000.37])
    def test_of_a_slow_log_gives_its_very_figures(self, tmp_path, first_s):
        """37 s at 15.708 kW, and at 0.001517 x 90,000 ppm x 0.03 kg/s. Between the rows, both would be 0.9 % less."""
        test = DescriptionFile(table=merged(DIESEL, {"signals": {"torque": {"not_available": [1e10]}}}))
        result = replayed(engine_log(tmp_path, self.STOPS, first_s=first_s), tmp_path, test).result
        assert result.work_kwh == pytest.approx(0.16144, rel=2e-4)
        assert result.mass_g["co2"] == pytest.approx(151.55, rel=2e-4)

    def test_has_the_sampling_rate_of_its_log(self, tmp_path):
        log = engine_log(tmp_path, ["1500,100,0.03,9"] * 11, period_s=2)
        check = check_of(replayed(log, tmp_path, DescriptionFile(table=DIESEL)).result, "sampling_rate")
        assert (check.value, check.passed) == (0.5, False)

    def test_says_which_listed_signal_is_not_used(self, tmp_path):
        log, test = road_log(tmp_path, ENGINE + 'o2 = { basis = "dry" }', COLUMNS | {"o2 [%]": 1})
        assert "not used: o2." in replayed(log, tmp_path, load_description(test)).result.notes[-1]

    def test_names_a_saturated_gas(self, tmp_path):
        rows = [f"1500,{60 + 7 * second % 50},0.03,{min(4 + 0.5 * second, 11.34):.2f}" for second in range(61)]
        result = replayed(engine_log(tmp_path, rows), tmp_path, DescriptionFile(table=DIESEL)).result
        assert "exactly 113400 ppm" in check_of(result, "ceiling.co2").note

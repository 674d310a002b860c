"""Logs as laboratories have them: repeated names, trouble that no result depends on, and signals in a second file."""

import math

import pytest

from daq.config.description_file import load_description
from daq.errors import CellError, InputError
from daq.importers import limits, log
from daq.progress import listening_to_progress
from daq.results import log_evaluation
from daq.results.evaluate import evaluate, evaluate_pair
from emcell.cli.main import _describe
from emcell.cli.terminal import long_work

ENGINE = """\
regulation = "r49"
engine.ignition = "positive"
fuel.name = "petrol-e10"
ambient.humidity_g_per_kg = 10.71
"""
WINDOW = "window = { start_s = 5, end_s = 25 }\n"
KWH_EACH_SECOND = 1500 * 100 * math.pi / 30_000 / 3600
"""At 1500 rpm and 100 Nm."""
CO2_G_EACH_SECOND = 0.001518 * 120_000 * 0.02
"""R49, Table 5: u x ppm x kg/s."""

EXCHANGE_FILE = """\
Trip,[code],demo
Fuel,[name],petrol

Time,Vehicle speed,Vehicle speed,Speed,Torque,CO2,Exhaust mass flow rate,Exhaust temperature,Exhaust mass flow rate
trip,GPS,ECU,ECU,ECU,Analyser,EFM,EFM,ECU
[s],[km/h],[km/h],[rpm],[Nm],[ppm],[kg/s],[K],[kg/s]
""" + "".join(f"{second},50.2,50,1500,100,120000,0.02,400,0.021\n" for second in range(41))


@pytest.fixture
def result_of(tmp_path):
    def evaluated(text, description=""):
        (tmp_path / "log.csv").write_text(text)
        (tmp_path / "log.csv.toml").write_text(ENGINE + description)
        return evaluate(tmp_path / "log.csv").result

    return evaluated


def engine_log(changed_rows=(), *, header="time [s]", times=range(41)):
    rows = {index: f"{time},1500,100,90" for index, time in enumerate(times)} | dict(changed_rows)
    return f"{header},speed [rpm],torque [Nm],coolant temperature [degC]\n" + "\n".join(rows.values()) + "\n"


def noted(result, words):
    return any(words in note for note in result.notes)


# Columns with one name


@pytest.mark.parametrize("column", ['"EFM/Exhaust mass flow rate"', '"efm / exhaust mass flow rate"', "7"])
def test_a_repeated_name_is_chosen_by_its_source_or_its_number(result_of, column):
    result = result_of(EXCHANGE_FILE, f'signals.co2.basis = "wet"\nsignals.exhaust_flow.column = {column}\n')
    assert result.work_kwh == pytest.approx(40 * KWH_EACH_SECOND)
    assert result.mass_g["co2"] == pytest.approx(40 * CO2_G_EACH_SECOND)
    assert noted(result, "Vehicle speed was left out, since no result needs it")


def test_a_repeated_name_that_is_needed_is_refused_with_the_choices(result_of):
    choices = 'column = "EFM/Exhaust mass flow rate" or column = "ECU/Exhaust mass flow rate"'
    with pytest.raises(InputError, match=choices):
        result_of(EXCHANGE_FILE, 'signals.co2.basis = "wet"\nsignals.exhaust_flow.column = "Exhaust mass flow rate"\n')
    with pytest.raises(InputError, match="with column = 2 or column = 3"):
        result_of("time [s],speed [rpm],speed [rpm],torque [Nm]\n0,1,1,1\n1,1,1,1\n")


def test_a_table_without_a_header_has_its_columns_by_number(result_of):
    columns = {"time": (1, "s"), "speed": (3, "rpm"), "torque": (2, "Nm")}
    signals = "".join(f'signals.{name} = {{ column = {n}, unit = "{unit}" }}\n' for name, (n, unit) in columns.items())
    text = "".join(f"{second},100,1500\n" for second in range(41))
    assert result_of(text, signals).work_kwh == pytest.approx(40 * KWH_EACH_SECOND)
    with pytest.raises(InputError, match="there is no column 9 for speed, since the table has 3"):
        result_of(text, signals.replace("3", "9"))
    with pytest.raises(InputError, match=r"\[signals.speed\] column is .0., but"):
        result_of(text, signals.replace("3", "0"))
    with pytest.raises(InputError, match="its column by number"):
        result_of(text)


# Trouble that no result depends on


@pytest.mark.parametrize("last_row", ["40,1500,10", "4", "40,1500,100,9\0\0"])
def test_a_last_row_that_is_cut_off_is_left_out_with_a_note(result_of, last_row):
    result = result_of(engine_log({40: last_row}).rstrip("\n"))
    assert result.work_kwh == pytest.approx(39 * KWH_EACH_SECOND)
    assert "log.csv, row 42: this last row is cut off, and was left out." in result.notes


TROUBLE = {
    "a bad cell": "{},1500,err,90",
    "a short row": "{},1500",
    "a stray cell": "{},1500,1,00,90",
    "no time": "x,1500,100,90",
}


@pytest.mark.parametrize("kind", TROUBLE)
@pytest.mark.parametrize("second", [4, 26])
def test_trouble_outside_the_window_is_a_note(result_of, kind, second):
    text = engine_log({second: TROUBLE[kind].format(second)})
    result = result_of(text, WINDOW)
    assert result.work_kwh == pytest.approx(20 * KWH_EACH_SECOND)
    assert noted(result, f"Outside them: log.csv, row {second + 2}")
    with pytest.raises(InputError, match=f"row {second + 2}"):
        result_of(text)


@pytest.mark.parametrize("row", [*TROUBLE.values(), "1,1500,100,90"], ids=[*TROUBLE, "an earlier time"])
@pytest.mark.parametrize("second", [5, 15, 25])
def test_trouble_inside_the_window_is_refused(result_of, row, second):
    with pytest.raises(InputError, match=f"row {second + 2}"):
        result_of(engine_log({second: row.format(second)}), "window = { start_s = 4, end_s = 25 }\n")


def test_a_delayed_signal_needs_the_rows_after_the_window(result_of):
    with pytest.raises(InputError, match="row 30"):
        result_of(engine_log({28: "28,1500,err,90"}), WINDOW + "signals.torque.delay_s = 3\n")


def test_a_clock_that_was_set_back_after_the_window_does_no_harm(result_of):
    """The window counts from the first row, although that is not read. Only its own seconds have 100 Nm."""
    times = [*(f"12:08:{second:02}" for second in range(39)), "11:48:39", "11:48:40"]
    idling = {index: f"{time},1500,0,90" for index, time in enumerate(times) if not 5 <= index <= 25}
    result = result_of(engine_log(idling, header="time", times=times), WINDOW)
    assert result.work_kwh == pytest.approx(20 * KWH_EACH_SECOND)
    assert noted(result, 'row 41, column "time": time runs backwards')


def test_a_window_that_two_parts_of_a_log_both_hold_is_refused(result_of):
    with pytest.raises(InputError, match=r"row 43.*time runs backwards"):
        result_of(engine_log(times=[*range(41), *range(41)]), WINDOW)


def test_a_bad_column_is_left_out_only_if_no_result_rests_on_it(result_of):
    result = result_of(engine_log({9: "9,1500,100,open"}))
    assert result.work_kwh == pytest.approx(40 * KWH_EACH_SECOND)
    assert noted(
        result, "Coolant temperature was left out, since no result needs it and it cannot be read. log.csv, row 11"
    )

    header = "time [s],speed [rpm],torque [Nm],exhaust flow [kg/s],nox [ppm],humidity [g/kg]\n"
    rows = "".join(f"{second},1500,100,0.02,300,{'wet' if second == 9 else 5}\n" for second in range(41))
    with pytest.raises(InputError, match=r'row 11, column "humidity'):  # so [ambient] does not stand in unnoticed
        result_of(header + rows, 'signals.nox.basis = "wet"\n')


def test_a_table_that_begins_too_far_down_is_told_the_limit(result_of):
    with pytest.raises(InputError, match="no table of numbers up to row 1,000"):
        result_of("A remark\n" * 1000 + engine_log())


def test_only_the_top_of_a_very_wide_table_is_searched_for_its_header(result_of, monkeypatch):
    monkeypatch.setattr(limits, "HEAD_CELLS", 50)
    with pytest.raises(InputError, match="up to row 11,"):
        result_of("a,b,c,d,e\n" * 20 + engine_log())


# Two files

GAS_LOG = "time [s],exhaust flow [kg/s],co2 [%]\n" + "".join(f"{second},0.02,12\n" for second in range(41))
FROM_THE_ECU = """\
signals.co2.basis = "wet"
signals.speed.log = "ecu"
signals.torque.log = "ECU"
logs.ecu.file = "ecu.csv"
"""


def ecu_log(header, times):
    """At 2 Hz. Only from its 20th to its 100th row is the engine under load."""
    rows = (f"{time};1500;{100 if 20 <= index <= 100 else 0}\n" for index, time in enumerate(times))
    return f"{header};speed [rpm];torque [Nm]\n" + "".join(rows)


def test_signals_come_from_a_second_file_with_its_own_time(result_of, tmp_path):
    (tmp_path / "ecu.csv").write_text(ecu_log("tick", range(70_000, 130_000, 500)))
    its_time = 'logs.ecu.time_column = "tick"\nlogs.ecu.time_unit = "ms"\n'
    result = result_of(GAS_LOG, FROM_THE_ECU + its_time + "logs.ecu.offset_s = -80\n")
    assert result.work_kwh == pytest.approx(40 * KWH_EACH_SECOND)
    assert result.mass_g["co2"] == pytest.approx(40 * CO2_G_EACH_SECOND)
    assert "Speed, Torque from ecu.csv, its time -80.000 s, SHA-256" in result.methods["other log, ecu"]
    assert [path.name for path in evaluate(tmp_path / "log.csv").files] == ["log.csv", "ecu.csv"]
    with pytest.raises(InputError, match=r"\[logs.ecu\] needs offset_s"):
        result_of(GAS_LOG, FROM_THE_ECU + its_time)


@pytest.mark.parametrize(("own_date", "its_dates"), [("", ("", "")), ("2024-03-02 ", ("01-Mar-2024 ", "02-Mar-2024 "))])
def test_two_clocks_that_show_the_time_of_day_are_taken_to_agree(result_of, tmp_path, own_date, its_dates):
    """The ECU's log begins ten seconds before midnight, and the other at midnight."""
    before = [f"{its_dates[0]}23:59:{50 + half / 2:04.1f}" for half in range(20)]
    after = [f"{its_dates[1]}00:00:{half / 2:04.1f}" for half in range(100)]
    (tmp_path / "ecu.csv").write_text(ecu_log("time", before + after))
    gas_log = "time,exhaust flow [kg/s],co2 [%]\n" + "".join(f"{own_date}00:00:{s:02},0.02,12\n" for s in range(41))
    assert result_of(gas_log, FROM_THE_ECU).work_kwh == pytest.approx(40 * KWH_EACH_SECOND)
    late = result_of(gas_log, FROM_THE_ECU + "logs.ecu.offset_s = 5\n")
    assert late.work_kwh == pytest.approx(35.25 * KWH_EACH_SECOND)


@pytest.mark.parametrize(
    ("description", "says"),
    [
        ('signals.speed.log = "ecu"\n', r'\[signals.speed\] says log = "ecu". Add \[logs.ecu\]'),
        ('logs.ecu = { file = "ecu.csv", offset_s = 0 }\n', r"no signal comes from \[logs.ecu\]"),
        ('signals.speed.log = "ecu"\nlogs.ecu = { file = "gone.csv", offset_s = 0 }\n', "gone.csv: there is no such"),
        ('signals.speed.log = "ecu"\nlogs.ecu = { file = "ecu.csv", ofset_s = 0 }\n', "offset_s"),
        ('signals.time.log = "ecu"\nlogs.ecu.file = "ecu.csv"\n', "time_column"),
        ("logs = 3\n", "logs"),
        ("".join(f'logs.l{n}.file = "x"\n' for n in range(9)), "the limit is 8"),
    ],
)
def test_a_slip_about_another_log_is_named(result_of, description, says):
    with pytest.raises(InputError, match=says):
        result_of(engine_log(), description)


def test_one_other_log_cannot_serve_two_runs(result_of, tmp_path):
    (tmp_path / "ecu.csv").write_text(ecu_log("time [ms]", range(-10_000, 50_000, 500)))
    result_of(GAS_LOG, FROM_THE_ECU + "logs.ecu.offset_s = 0\n")
    (tmp_path / "hot.csv").write_text(GAS_LOG)
    with pytest.raises(InputError, match=r"ecu.csv: it would give signals to both runs"):
        evaluate_pair(tmp_path / "log.csv", tmp_path / "hot.csv", load_description(tmp_path / "log.csv.toml"))


# Long work


def test_a_log_that_is_fed_in_parts_gives_the_same_result_and_tells_its_progress(result_of, monkeypatch):
    text = engine_log({second: f"{second},1500,{'' if 10 < second < 15 else 10 * second},90" for second in range(41)})
    whole = result_of(text)
    monkeypatch.setattr(log_evaluation, "_SAMPLES_AT_ONCE", 12)
    heard = []
    with listening_to_progress(lambda *progress: heard.append(progress)):
        in_parts = result_of(text)
    assert in_parts.work_kwh == pytest.approx(whole.work_kwh, rel=1e-12)
    assert in_parts.checks == whole.checks
    assert heard[-5:] == [("Reading log.csv", 1), *(("Evaluating log.csv", part / 4) for part in (1, 2, 3, 4))]


def test_only_work_that_takes_long_shows_its_progress(result_of, monkeypatch, capsys):
    monkeypatch.setattr(log_evaluation, "_SAMPLES_AT_ONCE", 12)
    for silent_for_s, printed in ((1000, ""), (0, "Evaluating log.csv: 25 %\n")):
        monkeypatch.setattr(long_work, "_SILENT_FOR_S", silent_for_s)
        with long_work.showing_progress():
            result_of(engine_log())
        assert capsys.readouterr() == ("", printed)


def test_running_out_of_memory_is_a_message(result_of, monkeypatch):
    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr(log, "table_signals", run_out)
    with pytest.raises(CellError, match=r"log\.csv: there is not enough memory to read it"):
        result_of(engine_log())
    assert _describe(MemoryError())[0].startswith("There is not enough memory")

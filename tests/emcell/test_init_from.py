"""`emcell init --from`: a draft that gives the right result once its few questions are answered."""

import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomlkit
import typer
import xlsxwriter

from daq.config.drafts import open_questions
from daq.config.toml_files import merged
from daq.errors import InputError
from daq.results.evaluate import evaluate
from emcell.cli import shell
from tests.cells import command

ENGINE = {"engine": {"ignition": "positive"}, "fuel": {"name": "petrol-e10"}}
WORK_KWH = 1500 * 100 * np.pi / 30_000 * 40 / 3600
CO2_G = 145.73  # 12 % of 0.02 kg/s for 40 s, with u = 0.001518


def table(head, row, count=41):
    return head + "\n" + "".join(row.format(t=t) + "\n" for t in range(count))


class Drafted:
    """What the command wrote and printed."""

    def __init__(self, log, folder, printed):
        self.log = log
        self.path = folder / "test.toml"
        self.text = self.path.read_text(encoding="utf-8")
        self.table = tomllib.loads(self.text)
        self.signals = self.table["signals"]
        self.columns = {signal: keys["column"] for signal, keys in self.signals.items()}
        self.printed = printed
        self.asked = {".".join(key) for key in open_questions(self.table)} - {"engine.ignition", "fuel.name"}

    def result(self, **answers):
        beside_the_log = self.log.with_name(f"{self.log.name}.toml")
        beside_the_log.write_text(tomlkit.dumps(merged(self.table, ENGINE, answers)), encoding="utf-8")
        return evaluate(self.log).result


@pytest.fixture
def init(tmp_path, capsys):
    def run(log, *flags, name="log.csv"):
        if isinstance(log, str):
            (tmp_path / name).write_text(log, encoding="utf-8")
            log = tmp_path / name
        assert command("init", tmp_path / "new test", "--from", log, "--force", *flags) == 0
        return Drafted(log, tmp_path / "new test", capsys.readouterr().out)

    return run


def test_a_portable_analysers_log_is_drafted_whole(init):
    head = (
        "Time,revolution(rpm),Ambient humidity [g/kg],Ambient temperature [K],exh.flow.rate(L/min),"
        "Mass air flow rate (g/s),CO2 (%),Fuel rate [g/s],Pedal position [%],PN [#/s]"
    )
    log = table(head, "10:00:{t:02},1500,9.3,292,900,17,12,,,").replace("17,12", "17,NA", 2)
    draft = init(log, name="my log.csv")
    assert draft.columns == {
        "time": "Time",
        "speed": "revolution(rpm)",
        "air_flow": "Mass air flow rate (g/s)",
        "exhaust_flow": "exh.flow.rate(L/min)",
        "co2": "CO2 (%)",
        "humidity": "Ambient humidity [g/kg]",
        "air_temperature": "Ambient temperature [K]",
    }
    assert draft.signals["co2"]["not_available"] == ["NA"]
    assert draft.asked == {"signals.exhaust_flow.density_kg_per_m3", "signals.co2.basis"}
    command = draft.printed.partition("then run: ")[2]
    assert [word.strip('"') for word in shlex.split(command, posix=shell.sys.platform != "win32")] == [
        *("emcell", "evaluate", str(draft.log), "--test", str(draft.path))
    ]
    signals = {"exhaust_flow": {"density_kg_per_m3": 4 / 3}, "co2": {"basis": "wet"}}
    result = draft.result(signals=signals, window={"start_s": 10, "end_s": 30})
    assert result.mass_g["co2"] == pytest.approx(CO2_G / 2, rel=1e-3)


def test_a_command_is_quoted_for_windows(monkeypatch):
    monkeypatch.setattr(shell.sys, "platform", "win32")
    assert shell.command_line("evaluate", r"C:\my logs\a&b.csv", r"C:\a.toml") == (
        r'emcell evaluate "C:\my logs\a&b.csv" C:\a.toml'
    )


def test_columns_of_one_name_are_listed_by_their_sources(init):
    head = """\
Trip,[code],demo
Fuel,[name],petrol

Time,Vehicle speed,Vehicle speed,Speed,Torque,CO2,Exhaust mass flow rate,Exhaust temperature,Exhaust mass flow rate
trip,GPS,ECU,ECU,ECU,Analyser,EFM,EFM,ECU
[s],[km/h],[km/h],[rpm],[Nm],[ppm],[kg/s],[K],[kg/s]"""
    draft = init(table(head, "{t},50.2,50,1500,100,120000,0.02,400,0.021"))
    assert draft.asked == {"signals.exhaust_flow.column", "signals.co2.basis", "ambient.humidity_g_per_kg"}
    for text in (draft.text, draft.printed):
        assert '"EFM/Exhaust mass flow rate" or "ECU/Exhaust mass flow rate"' in text
    signals = {"exhaust_flow": {"column": "EFM/Exhaust mass flow rate"}, "co2": {"basis": "wet"}}
    result = draft.result(signals=signals, ambient={"humidity_g_per_kg": 10.71})
    assert (result.work_kwh, result.mass_g["co2"]) == pytest.approx((WORK_KWH, CO2_G), rel=1e-3)


def test_a_road_log_is_asked_for_no_torque(init):
    head = "time [s],vehicle speed [km/h],speed [rpm],exhaust flow [kg/s],co2 [%],humidity [g/kg]"
    draft = init(table(head, "{t},90,1500,0.02,12,9"))
    assert draft.asked == {"signals.co2.basis"}
    assert "no work" in draft.printed
    assert draft.result(signals={"co2": {"basis": "wet"}}).mass_g["co2"] == pytest.approx(CO2_G, rel=1e-3)


def test_a_log_of_road_speed_alone_gives_its_distance(init):
    draft = init(table("Zeit [s];Geschwindigkeit [km/h]", "{t};90"))
    assert draft.asked == set()
    assert draft.result().figures["distance_km"] == pytest.approx(1)


def test_a_cut_last_row_is_no_obstacle(init):
    draft = init(table("time [s],speed [rpm],torque [Nm],oil [degC]", "{t},1500,100,90") + "41,1500,10")
    assert draft.asked == set()
    assert draft.result().work_kwh == pytest.approx(WORK_KWH)


def test_a_clock_that_was_set_back_is_pointed_out(init):
    log = table("time,speed [rpm],torque [Nm]", "12:08:{t:02},1500,100") + "11:48:41,1500,100\n"
    draft = init(log)
    assert "row 43" in draft.printed
    assert draft.result(window={"start_s": 5, "end_s": 25}).work_kwh == pytest.approx(WORK_KWH / 2)


@pytest.mark.parametrize("has_x", [True, False])
def test_a_labview_file_needs_no_answers(init, has_x):
    head = f"""\
LabVIEW Measurement\t
Separator\tTab
Decimal_Separator\t.
X_Columns\t{"One" if has_x else "No"}
***End_of_Header***\t
\t
Channels\t2\t\t
Samples\t41\t41\t
Y_Unit_Label\trpm\tNm\t
X_Dimension\tTime\tTime\t
X0\t0.0E+0\t0.0E+0\t
Delta_X\t1.000000\t1.000000\t
***End_of_Header***\t\t\t
X_Value\tSpeed\tTorque\tComment"""
    draft = init(table(head, ("{t}.000000" if has_x else "") + "\t1500.000000\t100.000000"), name="log.lvm")
    assert draft.asked == set()
    assert draft.result().work_kwh == pytest.approx(WORK_KWH)


def test_an_mdf_file_is_asked_for_no_time_column(init, tmp_path):
    asammdf = pytest.importorskip("asammdf")
    time = np.arange(41.0)
    torque = np.where(time == 7, 1e10, 100).astype(np.float32)
    with asammdf.MDF(version="3.30") as file:
        file.append(
            [asammdf.Signal(time * 0 + 1500, time, "rpm", "Epm_nEng"), asammdf.Signal(torque, time, "Nm", "Md")]
        )
        draft = init(file.save(tmp_path / "log.mdf"))
    assert (draft.columns, draft.asked) == ({"speed": "Epm_nEng", "torque": "Md"}, set())
    assert draft.result().work_kwh == pytest.approx(WORK_KWH)


def test_a_tdms_file_is_asked_for_no_time_column(init, tmp_path):
    nptdms = pytest.importorskip("nptdms")
    channels = [
        nptdms.ChannelObject("Data", name, np.full(41, value), {"wf_increment": 1.0})
        for name, value in (("Eng_Spd[RPM]", 1500.0), ("Eng_torque[Nm]", 100.0))
    ]
    with nptdms.TdmsWriter(tmp_path / "log.tdms") as writer:
        writer.write_segment(channels)
    draft = init(tmp_path / "log.tdms")
    assert (list(draft.columns), draft.asked) == (["speed", "torque"], set())
    assert draft.result().work_kwh == pytest.approx(WORK_KWH)


def workbook(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def run_at(torque_nm):
    return [["time [s]", "speed [rpm]", "torque [Nm]"], *([t, 1500, torque_nm] for t in range(41))]


CURVE = [["speed [rpm]", "torque [Nm]"], [600, 500], [1500, 900]]


def test_several_logs_in_a_workbook_are_offered(init, tmp_path):
    log = workbook(tmp_path / "log.xlsx", {"Map": CURVE, "Cold": run_at(50), "Hot run": run_at(100)})
    with pytest.raises(InputError) as refused:
        init(log)
    commands = str(refused.value).splitlines()[1:]
    assert [line.partition("--sheet ")[2].strip("'\"") for line in commands] == ["Cold", "Hot run"]
    assert not (tmp_path / "new test").exists()
    assert init(log, "--sheet", "Hot run").result().work_kwh == pytest.approx(WORK_KWH)


def test_the_only_sheet_that_is_a_log_is_taken(init, tmp_path):
    draft = init(workbook(tmp_path / "log.xlsx", {"Map": CURVE, "Data": run_at(100)}))
    assert draft.table["log"] == {"sheet": "Data"}
    assert draft.result().work_kwh == pytest.approx(WORK_KWH)


def test_a_sheet_needs_a_workbook(tmp_path):
    log = Path(__file__).parents[1] / "data/r49-appendix5.csv"
    with pytest.raises(InputError, match="not a workbook"):
        command("init", tmp_path, "--from", log, "--sheet", "Hot")
    with pytest.raises(typer.BadParameter, match="--from"):
        command("init", tmp_path, "--sheet", "Hot")
    assert not (tmp_path / "test.toml").exists()


HUMIDITY = "ambient.humidity_g_per_kg"


@pytest.mark.parametrize(
    ("columns", "asked"),
    [
        ({}, set()),
        ({"Fuel rate [l/h]": 4, "Exhaust temp": 300, "O2 [%]": 9}, set()),
        ({"Exhaust flow [kg/h]": 72, "CO2 wet [%]": 12}, set()),
        ({"Exhaust flow [kg/h]": 72, "CO2 dry [%]": 12}, {HUMIDITY}),
        ({"Air flow [kg/h]": 72, "CO2 wet [%]": 12}, {HUMIDITY}),
        ({"Exhaust flow [kg/h]": 72, "NOx wet [ppm]": 12}, {HUMIDITY}),
        ({"Exhaust flow [kg/h]": 72, "NOx wet [ppm]": 12, "Humidity [g/kg]": 8}, set()),
        ({"Exhaust flow [kg/h]": 72, "NOx wet [ppm]": 12, "Humidity [g/kg]": ""}, {HUMIDITY}),
        ({"Exhaust flow [kg/h]": 72, "NOx wet [ppm]": 12, "RH [%]": 40, "IAT [K]": 295}, {"ambient.barometer_kpa"}),
        ({"Exhaust flow [kg/h]": 72, "NOx wet [ppm]": 12, "RH [%]": 40, "IAT [K]": 295, "Baro [kPa]": 99}, set()),
        ({"CVS flow [kg/s]": 0.5, "CO2 dilute wet [%]": 0.5, "Humidity [g/kg]": 8}, set()),
        ({"CVS pressure [kPa]": 97, "CO2 dilute wet [%]": 0.5}, {"dilution.meter", HUMIDITY}),
        ({"CO wet [ppm]": 12}, {"signals.exhaust_flow.column", "signals.exhaust_flow.unit"}),
    ],
)
def test_only_what_a_result_needs_is_asked(init, columns, asked):
    head = ",".join(["time [s]", "speed [rpm]", "torque [Nm]", *columns])
    draft = init(table(head, ",".join(["{t},1500,100", *map(str, columns.values())])))
    assert draft.asked == asked
    if asked <= {HUMIDITY}:
        answers = {"ambient": {"humidity_g_per_kg": 8}} if asked else {}
        assert draft.result(**answers).work_kwh == pytest.approx(WORK_KWH)


def test_a_torque_in_per_cent_is_asked_about(init):
    draft = init(table("time [s],Engine Speed (rpm),Actual Engine - Percent Torque (%)", "{t},1500,10"))
    assert draft.asked == {"signals.torque.column", "signals.torque.scale"}
    assert "friction" in draft.printed
    torque = {"column": "Actual Engine - Percent Torque (%)", "scale": 10}
    assert draft.result(signals={"torque": torque}).work_kwh == pytest.approx(WORK_KWH)


def test_an_impossible_unit_is_questioned_and_its_mend_works(init):
    draft = init(table("time [s],speed [rpm],torque [Nm],exhaust flow [kg/s],CO2 wet [ppm]", "{t},1500,100,0.02,12"))
    assert "co2: is the unit right?" in draft.printed
    assert "Is this right? No test gives readings as low as 12 ppm" in draft.text
    assert "scale to 10000" in draft.printed
    assert draft.result(signals={"co2": {"scale": 10000}}).mass_g["co2"] == pytest.approx(CO2_G, rel=1e-3)


@pytest.mark.parametrize(
    ("load", "late_s", "proposed_s"), [("torque [Nm]", 6, 6), ("torque [Nm]", 0, 0), ("fuel flow [g/min]", 6, 6)]
)
def test_a_delay_is_proposed_as_an_estimate(init, load, late_s, proposed_s):
    torque = np.repeat(np.random.default_rng(1).uniform(50, 900, 100), 3)
    rows = [f"{t},1500,{torque[t]:.0f},0.2,{torque[t - late_s]:.0f},7\n" for t in range(300)]
    draft = init(f"time [s],speed [rpm],{load},exhaust flow [kg/s],NOx [ppm],CO [ppm]\n" + "".join(rows))
    assert draft.signals["nox"]["delay_s"] == pytest.approx(proposed_s, abs=0.2)
    assert "Estimated from the data" in draft.text
    assert ("(an estimate)" in draft.printed) == bool(late_s)
    assert draft.signals["co"]["delay_s"] == 0
    assert "do not show the delay of CO" in draft.printed


@pytest.mark.parametrize(
    ("log", "question", "answers"),
    [
        (table("time;speed [rpm];torque [Nm]", "0:{t:02};1500;100"), "signals.time.unit", {"unit": "mm:ss"}),
        (table("time [s];speed [rpm];torque [Nm]", "{t};1.500;100"), "log.decimal", {"decimal": ","}),
    ],
    ids=["time", "decimal"],
)
def test_what_can_be_read_in_two_ways_is_asked(init, log, question, answers):
    draft = init(log)
    assert draft.asked == {question}
    answers = {"log": answers} if "decimal" in answers else {"signals": {"time": answers}}
    assert draft.result(**answers).work_kwh == pytest.approx(WORK_KWH)


def test_a_table_without_a_header_is_asked_for_its_columns(init):
    draft = init(table("", "{t},1500,100"))
    assert draft.columns == dict.fromkeys(["time", "speed", "torque"], "?")
    keys = {"time": (1, "s"), "speed": (2, "rpm"), "torque": (3, "Nm")}
    signals = {signal: {"column": column, "unit": unit} for signal, (column, unit) in keys.items()}
    assert draft.result(signals=signals).work_kwh == pytest.approx(WORK_KWH)


def test_a_files_own_text_cannot_break_the_draft(init):
    log = table('time [s],speed [rpm],torque [Nm],"a\x1b[2J ""b""\n[x]"', "{t},1500,100,1").replace(
        "3,1500,100", "3,1500,x\x07"
    )
    draft = init(log)
    assert draft.table.keys() == {"regulation", "engine", "fuel", "signals"}
    assert "text that is no number" in draft.printed
    assert not {"\x1b", "\x07"} & set(draft.printed + draft.text)


def test_a_column_of_text_is_pointed_out(init):
    draft = init(table("time [s],speed [rpm],torque [Nm],oil [C]", "{t},1500,100 Nm,90"))
    assert draft.columns["torque"] == "?"
    assert '"torque [Nm]" is passed over: it holds no numbers, but text such as "100 Nm"' in draft.printed


def test_columns_with_different_decimal_marks_are_still_recognised(init):
    draft = init(table("time [s];speed [rpm];torque [Nm]", "{t};1500,5;100.5"))
    assert draft.columns["speed"] == "speed [rpm]"
    assert "Write all numbers in one way" in draft.printed

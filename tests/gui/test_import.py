"""The Import page."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from daq.results.evaluate import evaluate
from tests.gui.forms import click, enter, marked, named, pick

DATA = Path(__file__).parents[1] / "data"
HEADER = "Time [s];Engine speed [rpm];Torque [Nm];Air flow [kg/h];Fuel flow [kg/h];NOx [ppm];THC [ppm]\n"


def test_the_import_page_asks_what_it_cannot_know_and_saves_a_description_that_evaluates(window, until, tmp_path):
    log = tmp_path / "bed.csv"
    log.write_text(HEADER + "".join(f"{t};1500;1000;700;20;300;10\n" for t in range(361)))
    page = window.importing
    window.show_page(page)
    page.open(log)
    until(lambda: page.editor.form)
    assert not page.evaluate.isEnabled()
    for question in ("ignition", "fuel", "humidity", "NOx dry or wet", "THC unit"):
        assert question in page.status.text()

    answers = {
        ("engine", "ignition"): "compression",
        ("fuel", "name"): "diesel-b7",
        ("ambient", "humidity_g_per_kg"): "10.71",
        ("signals", "nox", "basis"): "wet",
        ("signals", "thc", "basis"): "wet",
        ("signals", "thc", "unit"): "ppmC3",
    }
    for key, text in answers.items():
        page.editor.form.editors[key].set_text(text)
    until(page.evaluate.isEnabled)
    assert {editor.input.property("tone") for editor in page.editor.form.editors.values()} == {"text"}
    page.evaluate.click()
    until(lambda: window.results.evaluated)

    # R49: u x ppm x kg of exhaust, with 0.2 kg/s for 360 s. At 10.71 g/kg the humidity factor is 1.
    assert (tmp_path / "bed.csv.toml").is_file()
    result = evaluate(log).result
    assert result.work_kwh == pytest.approx(15.708, rel=0.005)
    assert result.mass_g == pytest.approx({"nox": 0.001586 * 300 * 72, "thc": 0.000482 * 30 * 72}, rel=0.005)

    page.open(shutil.copy(log, tmp_path / "next.csv"))
    until(lambda: "taken from bed.csv.toml" in page.title.text())
    assert page.status.text() == "Fill in what the log does not say: humidity."


def test_the_import_page_edits_the_description_that_evaluate_would_use(window, until, tmp_path):
    log = shutil.copy(DATA / "r49-appendix5.csv", tmp_path / "bed.csv")
    shutil.copy(DATA / "r49-appendix5.toml", tmp_path / "bed.test.toml")
    page = window.importing
    page.open(log)
    until(page.evaluate.isEnabled)
    assert "Described by bed.test.toml" in page.title.text()
    page.editor.form.editors["ambient", "humidity_g_per_kg"].set_text("10.71")
    until(page.evaluate.isEnabled)
    page.evaluate.click()
    until(lambda: window.results.evaluated)
    assert not (tmp_path / "bed.csv.toml").exists()
    assert evaluate(log).test.ambient.humidity_g_per_kg == 10.71


@pytest.fixture
def opened(window, until, tmp_path):
    """Opens a log with these columns. A single value fills its column."""

    def open_log(columns):
        page = window.importing
        window.show_page(page)
        page.open(write_log(tmp_path / "bed.csv", columns))
        until(lambda: page.editor.form)
        return page

    return open_log


def write_log(path, columns, start_s=0):
    table = np.column_stack(np.broadcast_arrays(np.arange(300) + start_s, *columns.values()))
    np.savetxt(path, table, fmt="%g", delimiter=",", header=",".join(["time [s]", *columns]), comments="")
    return path


def keys_of(page, signal):
    return page.editor.file.table()["signals"].get(signal)


def answer_the_engine(page):
    page.editor.put(("engine", "ignition"), "positive")
    page.editor.put(("fuel", "name"), "petrol-e10")


def test_a_unit_is_questioned_at_its_field_as_it_is_chosen(opened, until):
    page = opened({"speed [rpm]": 1500, "torque [Nm]": 1000, "Exhaust flow": 700, "CO2 wet [%]": 9})
    view = page.editor.form_view
    assert "would fit kg/h" in page.questions.remarks["exhaust_flow"].text()
    enter(view, "signals.exhaust_flow.unit", "kg/s")
    until(lambda: marked(view))
    assert list(marked(view)) == ["signals.exhaust_flow.unit"]
    assert "as high as 700 kg/s" in marked(view)["signals.exhaust_flow.unit"]
    assert not page.questions.remarks["exhaust_flow"].text()
    enter(view, "signals.exhaust_flow.unit", "kg/h")
    until(lambda: not marked(view))


def test_the_unit_codes_and_delay_follow_the_column_but_an_answer_stays(opened, until):
    torque = np.repeat(np.random.default_rng(1).uniform(50, 900, 100), 3)
    other = np.where(np.arange(300) == 9, -9999, np.roll(torque, 6) / 1e4)
    gases = {"NOx 1 [ppm]": np.roll(torque, 3), "NOx 2 [ppm]": 5, "AI 7 [%]": other}
    page = opened({"speed [rpm]": 1500, "torque [Nm]": torque, "exhaust flow [kg/s]": 0.2} | gases)
    view = page.editor.form_view
    assert 'Choose "NOx 1 [ppm]" or "NOx 2 [ppm]"' in page.questions.remarks["nox"].text()

    enter(view, "signals.nox.basis", "wet")
    enter(view, "signals.nox.column", "NOx 1 [ppm]")
    until(lambda: keys_of(page, "nox")["delay_s"])
    assert keys_of(page, "nox")["delay_s"] == pytest.approx(3, abs=0.2)
    assert "The delay of NOx is an estimate" in page.questions.notes.text()

    enter(view, "signals.nox.column", "AI 7 [%]")
    until(lambda: keys_of(page, "nox")["unit"] == "%")
    expected = {"unit": "%", "basis": "wet", "delay_s": pytest.approx(6, abs=0.2), "not_available": [-9999]}
    assert keys_of(page, "nox") == {"column": "AI 7 [%]", **expected}

    enter(view, "signals.nox.delay_s", "4.5")
    enter(view, "signals.nox.column", "NOx 1 [ppm]")
    until(lambda: keys_of(page, "nox")["unit"] == "ppm")
    assert keys_of(page, "nox") == {"column": "NOx 1 [ppm]", "unit": "ppm", "basis": "wet", "delay_s": 4.5}
    assert "estimate" not in page.questions.notes.text()


def test_a_signal_that_is_added_begins_with_its_proposal(opened, until):
    page = opened({"speed [rpm]": 1500, "torque [Nm]": 100, "Abgastemperatur": 300})
    assert keys_of(page, "exhaust_temperature") is None
    pick(named(page, "Add a signal"), "Exhaust temperature")
    until(lambda: "exhaust temperature unit" in page.status.text())
    assert keys_of(page, "exhaust_temperature") == {"column": "Abgastemperatur", "unit": "?"}


def test_the_sheets_are_offered_in_a_list(window, until, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "bed.xlsx") as book:
        for name, torque_nm in (("Cold", 50), ("Hot", 100)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["time [s]", "speed [rpm]", "torque [Nm]"])
            for second in range(41):
                sheet.write_row(second + 1, 0, [second, 1500, torque_nm])
    page = window.importing
    window.show_page(page)
    page.open(tmp_path / "bed.xlsx")
    until(page.sheet.isVisible)
    assert [page.sheet.itemText(index) for index in range(page.sheet.count())] == ["Cold", "Hot"]

    QTest.keyClick(page.sheet, Qt.Key.Key_Down)
    until(lambda: page.editor.form)
    answer_the_engine(page)
    QTest.keyClick(page.sheet, Qt.Key.Key_Down)
    until(page.evaluate.isEnabled)
    click(page.evaluate)
    until(lambda: window.results.evaluated)
    assert evaluate(tmp_path / "bed.xlsx").result.work_kwh == pytest.approx(0.17453, rel=1e-4)


def test_a_second_file_gives_the_signals_that_the_first_lacks(window, opened, until, tmp_path):
    page = opened({"speed [rpm]": 1500, "torque [Nm]": 100})
    answer_the_engine(page)
    gases = {"Engine speed [rpm]": 1400, "Exhaust flow [kg/s]": 0.02, "CO2 wet [%]": 12}
    page.add_log(write_log(tmp_path / "Gas bench.csv", gases, start_s=1000))
    until(lambda: "offset" in page.status.text())
    assert keys_of(page, "speed") == {"column": "speed [rpm]", "unit": "rpm"}
    assert keys_of(page, "co2")["log"] == "gas_bench"

    enter(page.editor.form_view, "logs.gas_bench.offset_s", "-1000")
    until(page.evaluate.isEnabled)
    click(page.evaluate)
    until(lambda: window.results.evaluated)
    assert evaluate(tmp_path / "bed.csv").result.mass_g["co2"] == pytest.approx(145.73 * 299 / 40, rel=1e-3)

    window.show_page(page)
    click(named(page, "Leave this file out"))
    assert list(page.editor.file.table()["signals"]) == ["time", "speed", "torque"]
    assert "logs" not in page.editor.file.table()


def test_a_saved_description_is_not_changed_by_what_the_draft_would_propose(window, until, tmp_path):
    torque = np.repeat(np.random.default_rng(1).uniform(50, 900, 100), 3)
    columns = {"speed [rpm]": 1500, "torque [Nm]": torque, "exhaust flow [kg/s]": 0.2, "CO [ppm]": 5}
    log = write_log(tmp_path / "bed.csv", columns | {"AI 7": np.roll(torque, 6)})
    text = """\
regulation = "r49"
engine = { ignition = "positive" }
fuel = { name = "petrol-e10" }
signals.co = { column = "AI 7", unit = "ppm", basis = "wet", delay_s = 0 }
"""
    (tmp_path / "bed.csv.toml").write_text(text)
    page = window.importing
    page.open(log)
    until(page.evaluate.isEnabled)
    assert page.editor.file.text == text


def test_another_encoding_drafts_the_garbled_signals_and_keeps_the_answers(window, until, tmp_path):
    log = tmp_path / "bed.csv"
    log.write_bytes(("time [s],转速 [rpm],扭矩 [Nm]\n" + "".join(f"{t},1500,100\n" for t in range(41))).encode("gbk"))
    page = window.importing
    page.open(log, {"encoding": "latin-1"})
    until(lambda: "speed column" in page.status.text())
    answer_the_engine(page)
    page.editor.form.editors["log", "encoding"].set_text("gbk")
    until(page.evaluate.isEnabled)
    assert keys_of(page, "torque") == {"column": "扭矩 [Nm]", "unit": "Nm"}

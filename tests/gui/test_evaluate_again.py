"""The form with which a result is evaluated again."""

import shutil
import tomllib
from pathlib import Path

import pytest

from calc.description.vehicle import Bag
from daq.config.toml_files import value_at
from daq.output.reports.record import later_changes
from daq.paths import amendment_path
from daq.results.evaluate import evaluate
from daq.results.recorded_values import recorded_values
from gui.result_files import ResultFiles
from gui.results.reevaluation import ReevaluationTab
from tests.gui.forms import click, enter, marked, named
from tests.gui.widgets import table_rows

DATA = Path(__file__).parents[1] / "data"


def form_for(window, until, path):
    window.show_page(window.results)
    window.results.open(ResultFiles(path))
    until(lambda: window.results.evaluated)
    return shown_tab(window)


def shown_tab(window):
    tabs = window.results.tabs
    tabs.setCurrentIndex(tabs.count() - 1)
    return tabs.currentWidget()


def keep(window, until, tab):
    before = window.results.evaluated
    until(tab.keep.isEnabled)
    click(tab.keep)
    until(lambda: window.results.evaluated and window.results.evaluated is not before)
    return window.results.evaluated


@pytest.fixture
def tab_for(qtbot):
    def tab_for(evaluated):
        tab = ReevaluationTab(evaluated, ResultFiles(evaluated.files[0]))
        qtbot.addWidget(tab)
        tab.show()
        return tab

    return tab_for


def test_a_change_is_shown_beside_the_result_and_kept_as_an_amendment_that_is_reported(window, until, session):
    recording = session.read_bytes()
    tab = form_for(window, until, session)
    assert tab.editor.form.editors["signals", "nox", "delay_s"].text == "4.2"
    assert not tab.keep.isEnabled()
    enter(tab.editor.form_view, "signals.nox.delay_s", "6")
    until(tab.keep.isEnabled)
    assert ["Signals › NOx › Delay [s]", "4.2", "6"] in table_rows(tab)
    assert next(row for row in table_rows(tab) if row[0] == "Work")[4] == "+0.000 %"
    after = float(next(row for row in table_rows(tab) if row[0] == "NOx")[3])
    assert not amendment_path(session).exists()

    evaluated = keep(window, until, tab)
    assert evaluated.result.specific_g_per_kwh["nox"] == pytest.approx(after, rel=1e-4)
    assert tomllib.loads(amendment_path(session).read_text()) == {"signals": {"nox": {"delay_s": 6}}}
    assert "short.amend.toml changed the description" in str(later_changes(evaluated, None).notice)
    assert session.read_bytes() == recording

    tab = shown_tab(window)
    assert enter(tab.editor.form_view, "signals.nox.delay_s", "4.2")
    assert keep(window, until, tab).test.signals["nox"].delay_s == 4.2
    assert not amendment_path(session).exists()


def test_a_figure_is_shown_and_taken_in_the_unit_that_its_analyser_sends(window, until, session):
    tab = form_for(window, until, session)
    view = tab.editor.form_view
    view.go_to(("signals", "thc", "full_scale"))
    assert named(view, "Full scale [ppmC3]").text() == "100"
    enter(view, "signals.thc.full_scale", "200")
    assert keep(window, until, tab).test.signals["thc"].full_scale == 600


def test_a_field_that_is_emptied_shows_the_recorded_value_that_then_holds(tab_for, until, session):
    tab = tab_for(evaluate(session))
    until(tab.isActiveWindow)
    field = enter(tab.editor.form_view, "signals.nox.delay_s", "")
    tab.editor.settle()
    assert (field.text, field.input.placeholderText()) == ("", "4.2")


def test_an_amendments_own_unit_counts_for_the_recorded_figures_too(session):
    values = recorded_values(evaluate(session).evaluation, {"signals": {"co2": {"unit": "%"}}})
    assert value_at(values, ("signals", "co2", "full_scale")) == 16


def test_a_change_that_is_refused_is_marked_cannot_be_kept_and_can_be_undone(tab_for, until, session):
    tab = tab_for(evaluate(session))
    view = tab.editor.form_view
    enter(view, "fuel.hydrogen_pct", "0.13")
    until(lambda: marked(view))
    assert marked(view) == {"fuel.hydrogen_pct": "“Hydrogen” is 0.13. Give it in per cent by mass, not as a fraction."}
    assert not tab.keep.isEnabled()
    click(tab.undo)
    assert not tab.editor.file.table()
    assert marked(view) == {}


def test_a_tunnel_test_is_offered_only_what_suits_it(tab_for, until, sound):
    tab = tab_for(sound("whsc").evaluated)
    fields = tab.editor.document.fields
    assert fields.at("dilution", "k_v")
    assert fields.at("signals", "nox_dilute", "background")
    for key in ("signals.nox", "exhaust.flow", "exhaust.cooler_water_kpa", "cutter", "procedure", "vehicle"):
        assert fields.at(*key.split(".")) is None
    enter(tab.editor.form_view, "dilution.k_v", "0.363")
    until(tab.keep.isEnabled)
    change = next(row for row in table_rows(tab) if row[0] == "CO2")[4]
    assert float(change.removesuffix(" %")) == pytest.approx(10, abs=0.01)  # the mass follows the tunnel's flow


def test_what_differs_between_a_cold_and_a_hot_run_is_shown_for_each_and_one_run_can_be_changed(tab_for, sound):
    evaluated = sound("whtc-full").evaluated
    tab = tab_for(evaluated)
    values = tab.editor.document.table
    assert values["signals"]["nox"]["delay_s"] == evaluated.test.signals["nox"].delay_s
    for name, run in evaluated.runs.items():
        shown = values[name].get("window", {}) | values["window"]
        assert shown["start_s"] == pytest.approx(run.evaluation.test.window.start_s)
    enter(tab.editor.form_view, "hot.ambient.co2_ppm", "420")
    assert tab.editor.file.table() == {"hot": {"ambient": {"co2_ppm": 420}}}


def test_one_reading_of_a_bag_is_changed_and_the_others_stay(tab_for, until, sound):
    evaluated = sound("lpg-vehicle").evaluated
    tab = tab_for(evaluated)
    enter(tab.editor.form_view, "bags.1.sample.co_ppm", "123")
    until(tab.keep.isEnabled)
    expected = [bag.model_dump() for bag in evaluated.test.bags]
    expected[0]["sample"]["co_ppm"] = 123
    assert [Bag(**bag).model_dump() for bag in tab.editor.file.table()["bags"]] == expected


def test_a_logs_change_is_kept_in_its_description(window, until, tmp_path):
    log = shutil.copy(DATA / "r49-appendix5.csv", tmp_path / "bed.csv")
    description = shutil.copy(DATA / "r49-appendix5.toml", tmp_path / "bed.csv.toml")
    comments = [line for line in description.read_text().splitlines() if line.startswith("#")]
    tab = form_for(window, until, log)
    enter(tab.editor.form_view, "ambient.humidity_g_per_kg", "10.71")
    assert keep(window, until, tab).test.ambient.humidity_g_per_kg == 10.71
    assert set(comments) <= set(description.read_text().splitlines())


def test_settings_are_taken_from_a_description_in_another_folder(tab_for, until, session, cell):
    (cell / "other.toml").write_text('[engine]\nidle_rpm = 610\nfull_load = "heavy-diesel.csv"\n')
    tab = tab_for(evaluate(session))
    tab.take_from(cell / "other.toml")
    until(tab.keep.isEnabled)
    assert ["Engine › Idle speed [rpm]", "600", "610"] in table_rows(tab)

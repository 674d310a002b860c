"""Prompts, extensions and a test's end, against the test's real process."""

import re
import sys

import pytest
from PySide6.QtCore import Qt

from daq.acquisition.launch import RunRequest
from daq.errors import InputError
from daq.session.events import AnswerEvent, ExtensionEvent, events_of
from daq.session.reader import Session
from gui.widgets.numbers import NumberFields
from tests.cells import command, write_example
from tests.gui.widgets import answer, start_from_the_sheet, table_rows
from tests.processes import started

SHORT_DRIVE = "time [s],speed [km/h]\n" + "".join(f"{t},{min(max(4 * (t - 4), 0), 30)}\n" for t in range(21))


def test_return_goes_to_the_next_empty_field_before_it_sends(qtbot):
    fields = NumberFields(per_row=3)
    qtbot.addWidget(fields)
    fields.ask_for({"tare": "Tare", "barometer": "Barometer", "gross": "Gross"}, known={"barometer": 99})
    with qtbot.assertNotEmitted(fields.entered):
        qtbot.keyClicks(fields.edits["tare"], "90\r")
    assert fields.focusWidget() is fields.edits["gross"]
    with qtbot.waitSignal(fields.entered, timeout=0):
        qtbot.keyClicks(fields.edits["gross"], "91\r")


@pytest.fixture
def served_car(tmp_path, until):
    """A vehicle's cell that `emcell simulate` serves, so that nobody but the window answers its prompts."""
    (tmp_path / "drive.csv").write_text(SHORT_DRIVE)
    changes = {"cycle": "drive.csv", "procedure": {"bag_ends_s": [20]}}
    cell, test = write_example(tmp_path, "lpg-vehicle", steps=["run", "bags"], test=changes)
    served = tmp_path / "cell.simulated.toml"
    with started("simulate", cell, "--speed", 15) as simulator:
        until(served.exists)
        yield RunRequest(cell=served, test=test), simulator


@pytest.mark.skipif(sys.platform == "win32", reason="killing the simulator there loses what it has printed")
def test_a_served_car_is_driven_and_its_prompts_are_answered(window, until, qtbot, served_car):
    request, simulator = served_car
    prompt = window.attention.prompt

    def wait_for_the_question(words):
        until(lambda: words in prompt.question.text() and prompt.isVisible() and prompt.isEnabled())

    window.start(request)
    start_from_the_sheet(window, until)
    wait_for_the_question("Start the bags")
    asked_s = window.watch.recording.latest_s
    until(lambda: window.watch.recording.latest_s > asked_s + 8)
    assert window.watch.state.taken_s == 0
    assert window.run.steps.headline.text() == "Waiting for you"
    qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Space)
    assert prompt.isEnabled()

    prompt.confirm.click()
    for words in ("Stop the engine", "sample bag 1", "dilution-air bag 1"):
        wait_for_the_question(words)
        prompt.confirm.click()
        prompt.confirm.click()

    wait_for_the_question("Weigh the gas")
    window.show_page(window.importing)
    field = prompt.fields.edits["gas_mass_kg"]
    qtbot.keyClicks(field, "0,02\r")
    assert "Gas used [kg] needs a number" in prompt.refusal.text()
    field.clear()
    qtbot.keyClicks(field, "0.02\r")
    until(lambda: not window.busy)
    answers = events_of(AnswerEvent, Session(window.watch.path).events())
    assert [each.numbers for each in answers] == [{}, {}, {}, {}, {"gas_mass_kg": 0.02}]

    assert window.page is window.importing
    assert window.windowTitle() == "emcell"
    window.bar.result_ready.click()
    until(lambda: window.results.evaluated)
    assert not window.bar.result_ready.isVisible()
    assert window.watch.path.name in window.windowTitle()
    (bag,) = window.results.evaluated.test.bags
    assert bag.sample.co2_pct > 3 * bag.background.co2_pct
    assert window.results.evaluated.result.figures["distance_km"] == pytest.approx(
        367 / 3600, rel=0.1
    )  # the table's area
    simulator.terminate()
    assert any(
        re.fullmatch(r"Gas used \[kg\]: [\d.]+\n", line)
        for line in simulator.communicate()[0].splitlines(keepends=True)
    )


def test_a_soak_is_extended_from_the_window_and_the_terminal(window, until, tmp_path):
    cell, test = write_example(tmp_path, steps=["soak", "run"])
    window.start(RunRequest(cell=cell, test=test))
    start_from_the_sheet(window, until)
    steps = window.run.steps
    until(steps.extend.isVisible)
    choices = {action.text(): action for action in steps.extend.items.actions()}
    choices["By 30 s"].trigger()
    until(lambda: steps.time_taken.text().endswith("of 10:30"))

    choices["By 1 min"].trigger()
    assert "at most 11:00" in answer(window, until, "Extend all the same")
    until(lambda: steps.time_taken.text().endswith("of 11:30"))

    assert any("The soak is extended by 0:30." in row for row in table_rows(window.run))

    with pytest.raises(InputError, match="add --force"):
        command("extend", "--minutes", 2)
    command("extend", "--minutes", 2, "--force")
    until(lambda: steps.time_taken.text().endswith("of 13:30"))
    assert [each.added_s for each in events_of(ExtensionEvent, window.watch.state.events)] == [30, 60, 120]

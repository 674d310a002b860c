"""Editing a TOML file through a form."""

from functools import partial

import pytest

from daq.config.forms.description_form import description_form, description_problems
from daq.errors import InputError
from gui.setup.edited_file import EditedFile
from gui.setup.file_editor import FileEditor
from gui.setup.tabs import description_cards
from tests.gui.forms import click, enter, marked, named, pick, retype

VALID = """\
regulation = "R49"
[procedure]
steps = ["Run"]
[engine]
ignition = "Compression"
idle_rpm = 600
full_load = "curve.csv"
[fuel]
name = "diesel-b7"
"""


def test_an_edit_keeps_the_files_comments_and_spelling(tmp_path):
    file = EditedFile(tmp_path / "test.toml", "[Engine]\nIdle_rpm = 600  # warm\n")
    file.put(("engine", "idle_rpm"), 650)
    assert file.text == "[Engine]\nIdle_rpm = 650  # warm\n"


def test_a_table_goes_with_its_last_key(tmp_path):
    file = EditedFile(tmp_path / "test.toml", 'title = "A"\n[window]\nend_s = 5\n')
    file.put(("window", "end_s"), None)
    assert file.text == 'title = "A"\n'


def test_a_file_that_another_program_has_changed_is_not_overwritten(tmp_path):
    path = tmp_path / "test.toml"
    path.write_text("[engine]\nidle_rpm = 600\n")
    file = EditedFile.open(path)
    file.put(("engine", "idle_rpm"), 650)
    path.write_text("# theirs\n")
    with pytest.raises(InputError, match="changed by another program"):
        file.save()
    assert path.read_text() == "# theirs\n"


def test_a_file_that_cannot_be_written_stays_unsaved(tmp_path):
    file = EditedFile(tmp_path / "gone" / "test.toml", "# new\n")
    with pytest.raises(InputError, match="cannot be written"):
        file.save()
    assert file.unsaved


def test_a_key_that_is_emptied_and_filled_again_keeps_its_place_and_its_comment(tmp_path):
    file = EditedFile(tmp_path / "test.toml", "a = 1  # first\nb = 2\n")
    for name, value in (("a", None), ("b", 3), ("a", 4)):
        file.put((name,), value)
    assert file.text == "a = 4  # first\nb = 3\n"


def test_a_change_that_would_spoil_the_text_is_refused(tmp_path):
    file = EditedFile(tmp_path / "test.toml", "engine = 5\n")
    with pytest.raises(InputError, match=r"engine\.idle_rpm cannot be changed"):
        file.put(("engine", "idle_rpm"), 600)
    assert file.text == "engine = 5\n"


@pytest.fixture
def editor(qapp, qtbot, tmp_path):
    editor = FileEditor(
        qapp,
        describe=partial(description_form, purpose="run"),
        check=partial(description_problems, purpose="run"),
        build_form=description_cards,
    )
    qtbot.addWidget(editor.form_view)
    editor.form_view.show()
    editor.open(EditedFile(tmp_path / "test.toml", VALID))
    return editor


def test_a_choice_may_be_written_in_any_letter_case(editor):
    assert editor.form.editors["engine", "ignition"].text == "compression"
    assert editor.form.editors["procedure", "steps", "1"].text == "Run the cycle"
    assert marked(editor.form_view) == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("600,5", "“Idle speed” needs a number, with a point for decimals."),
        ("0", "“Idle speed” should be greater than 0."),
    ],
)
def test_the_field_with_a_wrong_value_is_marked_until_it_is_mended(editor, qtbot, text, message):
    with qtbot.waitSignal(editor.settled):
        field = enter(editor.form_view, "engine.idle_rpm", text)
    assert marked(editor.form_view) == {"engine.idle_rpm": message}
    assert editor.form_view.help.text().startswith("Idle speed [rpm]: The warm engine's")
    retype(field.input, "1")
    editor.settle()
    assert marked(editor.form_view) == {}
    assert editor.form.editors["engine", "idle_rpm"] is field


def test_a_rare_key_is_folded_away_unless_it_has_a_value_and_a_fold_opens_for_a_problem(editor):
    assert ("engine", "least_torque_nm") not in editor.form.editors
    text = VALID.replace("idle_rpm", "least_torque_nm = 5\nidle_rpm") + "[validation]\nlongest_gap = 3\n"
    editor.text_view.setPlainText(text)
    editor.settle()
    assert editor.form.editors["engine", "least_torque_nm"].text == "5"
    assert list(marked(editor.form_view)) == ["validation.longest_gap"]
    click(named(editor.form_view, "Remove Validation › longest_gap"))
    assert "validation" not in editor.file.table()


def test_steps_are_added_moved_and_removed(editor):
    view = editor.form_view
    click(named(view, "Add a step"))
    enter(view, "procedure.steps.2", "Leak check")
    click(named(view, "Move Procedure › Steps › No. 2 up"))
    assert editor.file.table()["procedure"]["steps"] == ["leak", "Run"]
    assert editor.form.editors["procedure", "steps", "1"].text == "Leak check"
    for _ in range(2):
        click(named(view, "Remove Procedure › Steps › No. 1"))
    assert editor.file.table()["procedure"]["steps"] == []
    assert [problem.summary for problem in editor.problems] == ["Procedure › Steps: add at least one."]


def test_a_default_list_is_written_whole_once_it_is_changed(editor, tmp_path):
    editor.open(EditedFile(tmp_path / "test.toml", ""))
    click(named(editor.form_view, "Add a step"))
    enter(editor.form_view, "procedure.steps.2", "Monitor")
    assert editor.file.text == '[procedure]\nsteps = ["run", "monitor"]\n'


def test_nested_tables_mappings_and_mixed_lists_need_no_text(editor):
    view = editor.form_view
    view.go_to(("regeneration",))
    click(named(editor.form.folds["regeneration",].fold, "Add"))
    enter(view, "regeneration.kind", "additive")
    view.go_to(("regeneration", "runs_without"))
    for number, adder in enumerate(("Add figures", "Add a file"), 1):
        click(named(editor.form.folds["regeneration", "runs_without"].fold, adder))
        assert editor.document.fields.at("regeneration", "runs_without", str(number))
    enter(view, "regeneration.runs_without.2", "monday.emcell")
    pick(named(view, "Add to Regeneration › Runs without regeneration › No. 1"), "NOx")
    enter(view, "regeneration.runs_without.1.nox", "0.3")
    view.go_to(("limits", "values"))
    pick(named(view, "Add to Emission limits › Own limits"), "NOx")
    enter(view, "limits.values.nox", "0.40")

    table = editor.file.table()
    assert table["regeneration"] == {"kind": "additive", "runs_without": [{"nox": 0.3}, "monday.emcell"]}
    assert table["limits"] == {"values": {"nox": "0.40"}}
    click(named(view, "Remove Regeneration"))
    assert "regeneration" not in editor.file.table()

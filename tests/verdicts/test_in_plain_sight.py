"""Whatever shows a result also shows what was overruled, and what the limits still need."""

import io
from dataclasses import replace

import pytest
from rich.console import Console

from daq.config.description_file import DescriptionFile
from daq.output import wording
from daq.output.reports.report import compose
from daq.output.reports.web_page import render_html
from daq.results.evaluate import evaluate
from daq.results.file_result import FileResult
from daq.results.json_format import file_result_json
from emcell.cli.terminal.results import show_folder, show_outcome
from tests.daq.output.reports.test_report import WebPage, pdf_pages, squeezed
from tests.daq.output.test_tables import workbook_rows
from tests.verdicts.spoiling import set_to

REASON = "=1+1 <b>The FTIR</b> [red]confirms it."
UNUSED_REASON = "It was so last week."
ACCEPTED = [{"check": "frozen.nox", "reason": REASON}, {"check": "frozen.co", "reason": UNUSED_REASON}]
DEAD_NOX = {"nox": set_to(0, 600)}


def printed(show, subject):
    out = Console(file=io.StringIO(), width=200)
    show(out, subject)
    return out.file.getvalue()


DISPLAYS = {
    "terminal": lambda evaluated, _: printed(show_outcome, evaluated),
    "html": lambda evaluated, _: WebPage(render_html(compose(evaluated))).text,
    "pdf": lambda evaluated, _: "".join(pdf_pages(compose(evaluated))),
    "excel": lambda evaluated, folder: str(workbook_rows(evaluated, folder)),
}
every_display = pytest.mark.parametrize("display", DISPLAYS.values(), ids=DISPLAYS)


@pytest.fixture(scope="module")
def overruled(sound, tmp_path_factory):
    """A hot WHTC with a dead analyser. It has no samples and no steps, which would make its reports slow."""
    source = tmp_path_factory.mktemp("overruled") / "test.toml"
    source.touch()
    result = sound("whtc-hot").changed({"accepted": ACCEPTED}, **DEAD_NOX)
    return FileResult(result=replace(result, explainable={}, fit=None), origin="imported", files=[source])


@every_display
def test_each_display_has_every_reason_and_says_that_the_limits_are_not_shown_to_be_met(overruled, display, tmp_path):
    text = squeezed(display(overruled, tmp_path))
    (check,) = wording.overruled_checks(overruled.result)
    is_a_report = display in (DISPLAYS["html"], DISPLAYS["pdf"])  # which prints no key
    wanted = [
        "valid only because 1 check was overruled",
        f"Overruled: {wording.check_name(check) if is_a_report else 'frozen.nox'}",
        REASON,
        UNUSED_REASON,
        "The limits are not shown to be met",
        "Still needed: both a cold and a hot run",
        "Still needed: a deterioration factor",
        "indicative, but in doubt",
    ]
    assert [words for words in wanted if squeezed(words) not in text] == []


def test_no_page_of_a_report_says_plainly_that_the_test_is_valid(overruled):
    for page in pdf_pages(compose(overruled)):
        assert "The test is valid (overruled checks)" in page


def test_json_has_every_reason(overruled):
    document = file_result_json(overruled)
    assert document["accepted"] == ACCEPTED[:1]
    assert any(UNUSED_REASON in note for note in document["notes"])


def test_a_folders_table_has_the_reason_too(overruled):
    text = squeezed(printed(show_folder, {overruled.files[0]: overruled}))
    assert "valid(overruledchecks)" in text
    assert squeezed(REASON) in text


def test_two_entries_for_one_check_both_have_their_reasons_printed(sound):
    entries = [ACCEPTED[0], {"check": "frozen.nox", "reason": "So does the ECU."}]
    (overruling,) = wording.overrulings(sound("whtc-hot").changed({"accepted": entries}, **DEAD_NOX))
    assert overruling.endswith(f"{REASON} So does the ECU.")


def test_an_entry_for_a_session_reaches_its_result(sound):
    changes = DescriptionFile(table={"accepted": ACCEPTED[1:]})
    assert any(UNUSED_REASON in note for note in evaluate(sound("whtc-hot").path, changes).result.notes)


def test_a_test_that_our_own_check_voids_says_how_to_overrule_it(sound):
    result = sound("whtc-hot").changed(**DEAD_NOX)
    assert '[[accepted]] with check = "frozen.nox"' in wording.reasons(result)[-1]


def test_a_test_that_a_regulation_voids_offers_no_way_out(sound):
    result = sound("whtc-hot").changed({"window": {"end_s": 900}})
    assert result.verdict == "void"
    assert "[[accepted]]" not in " ".join(wording.reasons(result))


@pytest.mark.parametrize("display", ["terminal", "html"])
def test_what_the_limits_still_need_is_not_said_again_in_a_note(overruled, tmp_path, display):
    text = squeezed(DISPLAYS[display](overruled, tmp_path))
    assert text.count(squeezed("This is one run.")) == 1
    assert squeezed("Not measured, so") not in text
    assert any("Not measured, so" in note for note in file_result_json(overruled)["notes"])

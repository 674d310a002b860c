import hashlib
import io
import json
import math
from dataclasses import dataclass
from html.parser import HTMLParser

import pytest
from pypdf import PdfReader

from calc.result import ModeResult, Result
from calc.streaming.steps import Scope, Step
from daq.config.description_file import DescriptionFile, load_description
from daq.output.reports.chain import worked_tables
from daq.output.reports.document import Document, Plot, ReportTable
from daq.output.reports.pdf import render_pdf
from daq.output.reports.report import compose
from daq.output.reports.web_page import render_html
from daq.results.evaluate import evaluate, evaluate_pair
from tests.altering import as_if_killed, stored_seal
from tests.cells import SLOW_POLLING, Ran, emcell, run_example
from tests.daq.output.exports.files import HOSTILE, steady, write_session


class WebPage(HTMLParser):
    """The tags, the addresses and the text of an HTML file."""

    def __init__(self, contents):
        super().__init__()
        self.tags = set()
        self.addresses = []
        self.text = ""
        self.feed(contents.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def pdf_pages(document):
    return [page.extract_text() for page in PdfReader(io.BytesIO(render_pdf(document))).pages]


def squeezed(*texts):
    return "".join("".join(texts).split())


def parts(document, title, kind):
    (section,) = (section for section in document.sections if section.title == title)
    return [part for part in section.parts if isinstance(part, kind)]


def rows(document, title):
    return [[cell.text for cell in row] for table in parts(document, title, ReportTable) for row in table.cells]


@dataclass
class Reported:
    """A test that has been run, and its report in both formats."""

    ran: Ran
    document: Document
    web_page: WebPage
    pdf_pages: list[str]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    ran = run_example(tmp_path_factory.mktemp("simulated"), seconds=60, cell=SLOW_POLLING)
    document = compose(ran.evaluated)
    return Reported(ran, document, WebPage(render_html(document)), pdf_pages(document))


def test_both_formats_have_every_check_the_hash_and_the_disclaimer(simulated):
    wanted = [stored_seal(simulated.ran.path), "claims no certification", "Authorised by", "600-HFID"]
    wanted += [text for check in simulated.ran.result.checks for text in (check.name, check.limit, check.clause)]
    for report in (squeezed(simulated.web_page.text), squeezed(*simulated.pdf_pages)):
        assert [text for text in wanted if squeezed(text) not in report] == []


def test_every_page_of_a_simulated_test_is_marked_and_numbered(simulated):
    assert "SIMULATED: this is not a measurement." in simulated.web_page.text
    for number, text in enumerate(simulated.pdf_pages, 1):
        assert "SIMULATED: this is not a measurement." in text
        assert f"Page{number}of{len(simulated.pdf_pages)}" in squeezed(text)


def test_a_step_that_results_share_is_given_once(simulated):
    steps = [row[1].partition(" = ")[0] for row in rows(simulated.document, "Calculation")]
    assert len(steps) == len(set(steps))
    assert {"Exhaust flow", "Specific NOx", "Specific CO2"} <= {step.partition(" at ")[0] for step in steps}


def test_the_regression_and_the_traces_are_plotted(simulated):
    titles = [plot.title for plot in parts(simulated.document, "Plots", Plot)]
    assert titles == ["Regression", "Traces, 1 of 2", "Traces, 2 of 2", "Cumulative mass"]


def test_the_steps_of_one_mode_are_shown_and_the_values_of_all_whatever_the_modes_are_called():
    steps = {}
    for number, flow in enumerate([0.1, 0.2], 1):
        scope = Scope(f"point_{number}", f"Point {number}", mode=number)
        for key, title, value in [("flow", "Flow", flow), ("same", "Same in both", 7.0)]:
            step = Step(scope.key_of(key), title, "kg/s", scope, value=value, source="given")
            steps[step.key] = step
    mode = ModeResult(weight=0.5, power_kw=1.0, g_per_h={})
    result = Result(steps=steps, explainable={"first": "point_1.flow", "second": "point_2.flow"}, modes=[mode, mode])
    shown, every_mode = (part for part in worked_tables(result, {}) if isinstance(part, ReportTable))
    assert shown.title == "Point 1: Flow: 0.1 kg/s"
    assert every_mode.rows == [["Flow [kg/s]", "0.100000", "0.200000"]]


def test_a_measurement_has_its_results_and_no_mark(tmp_path):
    document = compose(evaluate(write_session(tmp_path / "s.emcell", steady())))
    work = 1500 * 600 * math.pi / 30_000 * 20 / 3600
    nox = 0.001586 * 500 * 0.957584 * 0.1 * 20  # R49 eq. 23 and 36
    assert ["NOx", f"{nox:.3f}", f"{nox / work:.3f}"] in rows(document, "Results")
    assert ["Cycle work", f"{work:.5f} kWh"] in rows(document, "Results")
    assert ["Recorded by", "emcell 0.0.1"] in rows(document, "Record")
    assert not document.warning
    assert not document.watermark


def test_n2o_is_reported_like_any_other_gas(tmp_path):
    session = write_session(tmp_path / "s.emcell", steady(n2o=("ppm", [(n / 10, 20.0, 0) for n in range(300)])))
    document = compose(evaluate(session, DescriptionFile(table={"signals": {"n2o": {"basis": "wet"}}})))
    assert "N2O" in [row[0] for row in rows(document, "Results")]
    assert "N2O" in [row[0] for row in rows(document, "Cell and instruments")]
    assert any(row[1].startswith("Specific N2O") for row in rows(document, "Calculation"))


def test_a_users_text_stays_text_and_nothing_is_run_or_fetched(tmp_path):
    text = " ".join(HOSTILE)
    own = {f"own {number}": (unit, [(6, 1, 0)]) for number, unit in enumerate(["$x^$", "<b>", "油"])}
    session = write_session(tmp_path / "s.emcell", steady(**own), text=text)
    document = compose(evaluate(session))
    page = WebPage(render_html(document))
    assert "script" not in page.tags
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert squeezed(text) in squeezed(page.text)
    assert squeezed(text) in squeezed(pdf_pages(document)[0])


def test_no_name_vanishes_from_the_pdf_and_no_note_is_too_long_for_it(tmp_path):
    session = write_session(tmp_path / "s.emcell", steady(), text="Дизель 油 ש\n" + "a line\n" * 120)
    pages = pdf_pages(compose(evaluate(session)))
    assert any(f"Дизель{oil}[U+05E9]" in squeezed(pages[0]) for oil in ("油", "[U+6CB9]"))
    assert "Unicode number" in pages[-1]


def test_a_changed_description_is_declared_beside_the_verdict(tmp_path):
    session = write_session(tmp_path / "s.emcell", steady())
    changes = tmp_path / "changes.toml"
    (tmp_path / "s.amend.toml").write_text("[ambient]\nhumidity_g_per_kg = 9.0\n")
    changes.write_text("[signals.nox]\ndelay_s = 3.0\n")
    document = compose(evaluate(session, load_description(changes)), changes)
    assert "s.amend.toml and changes.toml changed the description" in str(document.first_page)
    changed = rows(document, "Changes after the test")
    assert changed[:2] == [
        ["Intake air › Humidity", "8\xa0g/kg", "9\xa0g/kg"],
        ["Signals › NOx › Delay", "2\xa0s", "3\xa0s"],
    ]
    assert hashlib.sha256(changes.read_bytes()).hexdigest() in str(parts(document, "Record", ReportTable))


def test_a_pair_of_files_is_reported_with_both_and_is_marked_if_either_is_no_measurement(tmp_path):
    cold = write_session(tmp_path / "cold.emcell", steady(), origin="replayed")
    document = compose(evaluate_pair(cold, write_session(tmp_path / "hot.emcell", steady()), None))
    assert [row[1] for row in rows(document, "Record") if row[0] == "File"] == ["cold.emcell", "hot.emcell"]
    assert document.watermark == "REPLAYED"


def test_the_command_reports_a_void_test_with_its_reason_first(tmp_path):
    session = write_session(tmp_path / "s.emcell", steady(), completed=False)
    out = tmp_path / "r.html"
    before = session.read_bytes()
    done = emcell("report", session, "--out", out, "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout) == {"written": [str(out)], "verdict": "void"}
    text = WebPage(out.read_bytes()).text
    assert text.index("The test is void.") < text.index("The operator aborted the test.") < text.index("Cycle work")
    assert session.read_bytes() == before


@pytest.mark.parametrize("completed", [True, False])
def test_a_limit_is_reported_as_missed_only_if_the_test_is_not_void(tmp_path, completed):
    session = write_session(tmp_path / "s.emcell", steady(), completed=completed)
    document = compose(evaluate(session, DescriptionFile(table={"limits": {"values": {"nox": 0.46}}})))
    assert ("Limits NOT MET: NOx." in str(document.first_page)) == completed


def test_a_report_without_a_cycle_calls_no_test_valid(tmp_path):
    document = compose(evaluate(run_example(tmp_path, steps=["zero-span"], cell=SLOW_POLLING).path))
    assert document.footer.startswith("No cycle was run")
    assert "is valid" not in str(document)


def test_a_test_that_ended_before_its_cycle_is_void_in_the_footer_too(tmp_path):
    ran = run_example(tmp_path, steps=["zero-span"], cell=SLOW_POLLING)
    as_if_killed(ran.path, "DELETE FROM events WHERE kind = 'done'")
    assert compose(evaluate(ran.path)).footer.startswith("The test is void")

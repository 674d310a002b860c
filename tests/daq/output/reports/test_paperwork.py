"""What ISO/IEC 17025 asks of a report. Most tests leave out the plots and the budget, which cost the most."""

import io
import re
from base64 import b64encode
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from PIL import Image

from calc.checks import OWN_RULE, Check
from calc.description.model import Description
from calc.result import Result
from calc.signals import SIGNALS
from daq.acquisition.procedures.plan import plan_test
from daq.config.calibration import Calibration, CheckRecord
from daq.config.cell import cell_from
from daq.config.description_file import DescriptionFile, description_from, load_description
from daq.config.logo import LONGEST_SIDE_PX, MOST_BYTES, read_logo
from daq.config.toml_files import merged, parse_toml
from daq.errors import InputError
from daq.output.reports import findings, report, traces
from daq.output.reports.cumulative import masses_so_far
from daq.output.reports.document import Notice, Plot, ReportSection, ReportTable
from daq.output.reports.event_log import events_and_notes
from daq.output.reports.report import compose
from daq.output.reports.web_page import render_html
from daq.results.evaluate import evaluate, evaluate_pair
from emcell import examples
from emcell.cli.commands import writing
from emcell.simulation.assembly import prepared
from emcell.simulation.options import SimulationOptions
from tests.cells import example_tables
from tests.daq.output.exports.files import csv_columns, export, steady, write_session
from tests.daq.output.reports.test_report import WebPage, parts, pdf_pages, rows, squeezed
from tests.emcell.test_manual import toml_keys

CELL = {
    "laboratory": {"name": "Nordlab AB", "address": "Motorgatan 12", "place": "Hall 4", "authorised_by": "The manager"},
    "checks": {"bottles": {"nox": "D-10442"}, "bottles_expire": {"nox": "2024-02-01"}},
    "calibrations": {"torque": {"certificate": "K-4471", "date": "2023-01-31", "due": "2024-01-31"}},
}
DETAILS = {
    "engine": {"serial_number": "SN-4881"},
    "fuel": {"batch": "B-114"},
    "report": {"number": "R-17", "customer": "Trucks Ltd", "customer_contact": "Leeds", "departures": ["No muffler."]},
    "limits": {"values": {"nox": 3.1}},
}
ONLY_A_GAIN = {"defaults": False, "sources": [{"name": "Bottle", "kind": "gain", "applies_to": ["nox"], "standard": 2}]}
NOX_G = 0.001586 * 500 * 0.957584 * 0.1 * 20
"""Of the steady session, by R49 eq. 23 and 36. Its work is 0.5236 kWh, which gives 2.9006 g/kWh."""


def picture(size=(30, 10), kind="PNG"):
    contents = io.BytesIO()
    Image.new("RGB", size, "teal").save(contents, format=kind)
    return contents.getvalue()


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(report, "plots", lambda _: [])
    monkeypatch.setattr(report, "uncertainty_of", lambda _: None)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """It ran on 2024-02-01."""
    return write_session(
        tmp_path_factory.mktemp("paperwork") / "s.emcell",
        steady(),
        settings=merged(DETAILS, {"uncertainty": ONLY_A_GAIN}),
        cell=CELL,
        operator="Day shift",
        logo=b64encode(picture()).decode(),
        periodic_checks={"leak": {"date": "2024-01-20T08:00:00+01:00", "expires": "2024-02-20T08:00:00+01:00"}},
    )


@pytest.fixture(scope="module")
def document(session):
    return compose(evaluate(session))


@pytest.fixture(scope="module")
def pages(document):
    return pdf_pages(document)


def changed(session, folder, text):
    path = folder / "changes.toml"
    path.write_text(text)
    return compose(evaluate(session, load_description(path)), path)


def on_page_1(document):
    """The identity and the results."""
    tables = [part for part in document.first_page if isinstance(part, ReportTable)]
    return [[cell.text for cell in row] for table in tables for row in table.cells]


def headlines(document):
    return [part.text for part in document.first_page if isinstance(part, Notice)]


# Page 1


def test_page_1_has_all_that_is_signed_for(document, pages):
    wanted = [*CELL["laboratory"].values(), "Trucks Ltd", "Leeds", "SN-4881", "B-114", "Day shift", "2024-02-01"]
    wanted += [date.today().isoformat(), "The test is incomplete", "2.90 ± 0.12", "k = 2", "Decision rule", "Signature"]
    wanted += ["hold only for the item", "claims no accreditation"]
    html = render_html(document).partition(b"<nav>")[0]
    for page in (pages[0], WebPage(html).text):
        assert [text for text in wanted if squeezed(text) not in squeezed(page)] == []
    assert b'logo" src="data:image/png' in html


def test_the_probability_of_conformity_stands_beside_the_limit(document):
    """(3.1 - 2.9006) / (0.02 * 2.9006) is 3.44 standard deviations."""
    (nox,) = (row for row in on_page_1(document) if row[0] == "NOx")
    assert nox[1:5] == ["2.90 ± 0.12", "g/kWh", "2.90", "3.1"]
    assert nox[-1] == "over 99.9 %: pass"


def test_each_contribution_has_a_bar_as_long_as_its_share(session, monkeypatch):
    monkeypatch.setattr(report, "plots", lambda _: [])
    meter = {"name": "Meter", "kind": "gain", "applies_to": ["exhaust_flow"], "standard": 1}
    changes = DescriptionFile(table={"uncertainty": {"sources": [meter, *ONLY_A_GAIN["sources"]]}})
    document = compose(evaluate(session, changes))
    (table,) = (table for table in parts(document, "Uncertainty", ReportTable) if table.title.startswith("NOx"))
    bars = [(row[0].text, cell.bar) for row in table.cells for cell in row if cell.bar]
    assert bars == [("Bottle", pytest.approx(0.8)), ("Meter", pytest.approx(0.2))]
    assert b'class="bar" style="width: 80.0%"' in render_html(document)


def test_a_void_test_has_no_uncertainty(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "plots", lambda _: [])
    document = compose(evaluate(write_session(tmp_path / "s.emcell", steady(), completed=False)))
    assert "Uncertainty" not in [section.title for section in document.sections]
    assert "±" not in str(on_page_1(document))


def test_every_page_has_the_number_and_only_the_last_has_the_end(document, pages):
    assert re.fullmatch("R-17/[0-9A-F]{8}", document.number)
    assert all(f"Report {document.number}" in page for page in pages)
    assert [f"End of report {document.number}" in page for page in pages] == [False] * (len(pages) - 1) + [True]
    assert f"End of report {document.number}" in WebPage(render_html(document)).text


def test_what_nobody_gave_is_not_given(tmp_path, quick):
    document = compose(evaluate(write_session(tmp_path / "s.emcell", steady())))
    assert document.letterhead.name == "Laboratory: not given"
    assert not document.letterhead.logo
    assert ["Customer", "not given", "Customer's contact", "not given"] in on_page_1(document)
    assert ["Operator", "not given", "Departures", "1: see “Departures from the method”"] in on_page_1(document)
    assert ["Torque", "not given", "not given", "not given"] in rows(document, "Bottles and calibrations")


def test_the_longest_texts_leave_the_signatures_on_page_1_and_none_is_lost(session, tmp_path, quick):
    long = "Wide Words " * 18
    reason = "Why so? " * 120
    document = changed(
        session,
        tmp_path,
        f'title = "{long * 5}"\nlaboratory = {{name = "{long}", address = "{long}", place = "{long}"}}\n'
        f'engine = {{name = "{long}", serial_number = "{long}"}}\nfuel.batch = "{long}"\n[report]\n'
        f'customer = "{long}"\ncustomer_contact = "{long}"\nauthorised_by = "{long}"\namendment_reason = "{reason}"',
    )
    continued = ReportSection("Verdict, continued", parts(document, "Verdict, continued", Notice))
    first, second = pdf_pages(replace(document, sections=[continued]))
    assert first.count("Signature") == 2
    assert squeezed(reason) in squeezed(second)


# The number


def test_two_tests_with_one_description_have_two_numbers_and_one_test_keeps_its_own(session, document, tmp_path, quick):
    other = write_session(tmp_path / "s.emcell", steady(), settings=DETAILS)
    numbers = [compose(evaluate(other)).number, compose(evaluate_pair(other, session, None)).number, document.number]
    assert len(set(numbers)) == 3
    assert compose(evaluate(session)).number == document.number


def test_an_amended_report_names_its_original_and_has_a_number_of_its_own(session, document, tmp_path, quick):
    first = changed(session, tmp_path, 'report.number = "R-18"\nsignals.nox.delay_s = 3')
    assert f"This report amends and replaces any report {document.number}." in headlines(first)
    text = f'signals.nox.delay_s = 1\n[report]\namends = "{first.number}"\namendment_reason = "A wrong delay."'
    second = changed(session, tmp_path, text)
    assert f"This report amends and replaces report {first.number}." in headlines(second)
    assert "Reason: A wrong delay." in str(second.first_page)
    assert len({document.number, first.number, second.number}) == 3
    assert not any("amends" in headline for headline in headlines(document))


def test_a_log_has_its_paperwork_in_its_description_and_its_number_follows_that(session, tmp_path, quick):
    log = export(session, tmp_path / "log.csv")
    (tmp_path / "logo.jpg").write_bytes(picture(kind="JPEG"))
    text = 'laboratory.logo = "logo.jpg"\nreport = {tested_on = 2024-03-05, operator = "Late shift"}'
    own = load_description(tmp_path / "log.test.toml")
    document = compose(evaluate(log, description_from(parse_toml(text, ""), "", tmp_path).laid_over(own)))
    assert document.letterhead.logo.startswith(b"\x89PNG")
    assert {"2024-03-05", "Late shift"} <= {text for row in on_page_1(document) for text in row}
    assert document.number != compose(evaluate(log)).number


# The sections


def test_a_certificate_holds_on_its_last_day_and_not_after(document):
    assert rows(document, "Departures from the method") == [
        ["Stated by the laboratory", "No muffler."],
        ["Checks not made", "Cycle validation; drift. See “Checks”."],
        ["Certificate run out", "Torque: the calibration was valid only until 2024-01-31."],
    ]
    listed = rows(document, "Bottles and calibrations")
    assert ["NOx", "not given", "D-10442", "2024-02-01"] in listed
    assert ["Torque", "2023-01-31", "K-4471", "2024-01-31: run out"] in listed
    assert ["Leak check", "2024-01-20", "2024-02-20"] in listed


def test_emcell_adds_the_departures_that_it_knows_of_and_a_name_is_none(session, tmp_path, quick):
    text = 'fuel.batch = "B-115"\nvalidation.longest_gap_s = 5\nreport.bottles_expire.nox = 2024-01-31'
    found = rows(changed(session, tmp_path, text), "Departures from the method")
    assert ["Own setting", "Validation › Longest gap: 5\xa0s, in place of 2\xa0s."] in found
    assert ["Certificate run out", "NOx: the certificate of the gas bottle was valid only until 2024-01-31."] in found
    assert found[-1][1].startswith("Given or changed after the test: Validation › Longest gap. ")


def test_the_weather_and_the_fuel_are_summed_up(tmp_path, quick):
    rising = ("degC", [(n / 10, 20 + n / 100, 0) for n in range(300)])  # 20.5 to 22.5 °C in the run
    others = {"air_temperature": rising, "fuel_flow": ("kg/s", [(n / 10, 0.005, 0) for n in range(300)])}
    path = write_session(tmp_path / "s.emcell", steady(**others), settings={"ambient": {"barometer_kpa": 99.0}})
    assert rows(compose(evaluate(path)), "Weather and fuel") == [
        ["Intake air temperature", "°C", "21.5", "20.5", "22.5"],
        ["Barometric pressure, as stated", "kPa", "99.00", "-", "-"],
        ["Relative humidity", "%", "not given", "", ""],
        ["Intake humidity, as stated", "g/kg", "8.00", "-", "-"],
        ["Fuel burnt, from the fuel flow", "kg", "0.1000"],
    ]


def test_the_cumulative_mass_rises_to_the_result(session):
    ((_, grams),) = masses_so_far(evaluate(session).runs["run"]).items()
    assert np.interp([0, 5, 20], grams.time, grams.value) == pytest.approx([0, NOX_G / 4, NOX_G], rel=1e-5)


def test_a_short_gap_is_counted_and_only_a_long_one_is_red(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(traces, "draw_traces", lambda panels, axis: drawn.append((panels, axis)))
    monkeypatch.setattr(traces, "cumulative_mass", lambda *_: [])
    lost = {100, 120, *range(131, 150), *range(201, 221)}  # the last two leave 2.0 s and 2.1 s without a reading
    speed = ("rpm", [(n / 10, 1500.0, 0) for n in range(300) if n not in lost])
    (plot,) = traces.plots(evaluate(write_session(tmp_path / "s.emcell", steady(speed=speed))))
    ((panels, axis),) = drawn
    assert isinstance(plot, Plot)
    assert plot.caption.endswith("only counted. Speed: 3.")
    assert [gap for panel in panels for gap in panel.gaps] == [pytest.approx((15.0, 17.1), abs=0.03)]
    assert axis.title == "Cycle time [min:s]"


def test_notes_and_events_have_the_cycles_clock(document):
    """The cycle begins at second 5 of the session."""
    assert [row[0] for row in rows(document, "Events and notes")] == ["0:01.0", "0:00.0", "0:24.0", "0:24.0"]


def test_each_of_two_runs_has_its_own_clock(sound):
    (log,) = (part for part in events_and_notes(sound("whtc-full").evaluated) if isinstance(part, ReportTable))
    starts = [row[0].text for row in log.cells if row[3].text == "The cycle begins."]
    assert starts == ["cold −0:00.1", "hot −0:00.1"]


def raw_keys_and_long_numbers(document):
    """Hashes are no numbers."""
    text = WebPage(render_html(document).partition(b"</style>")[2]).text
    text = re.sub(r"[0-9a-f]{64}", "", text)
    keys = {key for key in [*toml_keys(Description), *SIGNALS, "rate_hz"] if "_" in key} - {"k_v"}  # a symbol too
    found = set(re.findall(r"\w+", text)) & keys
    return sorted(found) + re.findall(r"\[\[?(?:window|accepted|engine|signals|limits)\b|(?:\d\.?){13,}", text)


@pytest.mark.parametrize("name", ["whtc-full", "c1", "lpg-vehicle"])
def test_no_raw_key_and_no_long_number_is_in_a_report(sound, name, quick):
    assert raw_keys_and_long_numbers(compose(sound(name).evaluated)) == []


def test_nor_is_one_in_the_list_of_changes_or_in_the_budget(document, session, tmp_path, quick):
    text = '[window]\nstart_s = 0.30000000000000004\n[[accepted]]\ncheck = "frozen.nox"\nreason = "Steady."'
    assert raw_keys_and_long_numbers(changed(session, tmp_path, text)) == []
    assert raw_keys_and_long_numbers(document) == []


def test_an_aligned_csv_has_no_digit_that_means_nothing(session, tmp_path):
    columns = csv_columns(export(session, tmp_path / "aligned.csv", aligned=True))
    assert list(columns["aligned time [s]"]) == [f"{n / 10:.1f}" for n in range(50, 251)]
    assert list(columns["cycle time [s]"]) == [f"{n / 10:g}" for n in range(201)]
    assert set(columns["Power [kW]"]) == {"94.24778"}  # 30 pi


def test_a_void_tests_reasons_have_labels_in_place_of_keys():
    note = "Check [window] and delay_s in my_test.toml."
    failed = Check(key="frozen.nox", name="air_flow frozen", limit="", passed=False, clause=OWN_RULE, note=note)
    (notice,) = findings.verdict(Result(checks=[failed]))
    assert notice.lines == ["Intake air flow frozen: Check “Part that is evaluated” and “Delay” in my_test.toml."]


# Bad input


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"<svg/>", "not a whole PNG or JPEG"),
        (picture(kind="GIF"), "not a whole PNG or JPEG"),
        (picture((300, 300))[:100], "not a whole PNG or JPEG"),
        (picture((LONGEST_SIDE_PX + 1, 1)), "over 4000 pixels"),
        (picture().ljust(MOST_BYTES + 1), "larger than 2 MB"),
        (None, "no such file"),
    ],
    ids=["svg", "gif", "cut", "wide", "large", "missing"],
)
def test_a_bad_logo_is_refused_with_its_cause(tmp_path, contents, cause):
    if contents:
        (tmp_path / "logo.png").write_bytes(contents)
    with pytest.raises(InputError, match=rf"cell.toml: \[laboratory\] logo names .*logo.png, but .*{cause}"):
        read_logo(tmp_path / "logo.png", place="cell.toml")


def test_the_largest_logo_is_kept_small(tmp_path):
    (tmp_path / "logo.png").write_bytes(picture((LONGEST_SIDE_PX, 20)).ljust(MOST_BYTES))
    assert Image.open(io.BytesIO(read_logo(tmp_path / "logo.png", place=""))).size == (600, 3)


@pytest.mark.parametrize(
    ("dates", "cause"),
    [('date = "31.1.2024"', "is no date"), ("date = 2024-02-01\ndue = 2024-01-31", "runs out before it was made")],
)
def test_a_bad_date_is_refused(session, tmp_path, dates, cause):
    with pytest.raises(InputError, match=cause):
        changed(session, tmp_path, f"[calibrations.torque]\n{dates}")


@pytest.mark.parametrize(("out", "cause"), [("nowhere/r.pdf", "cannot be written"), ("mine.pdf", "did not write it")])
def test_a_bad_destination_is_refused_before_the_file_is_even_read(tmp_path, out, cause):
    (tmp_path / "mine.pdf").write_text("My own work")
    with pytest.raises(InputError, match=cause):
        writing.report(
            tmp_path / "missing.emcell",
            out=tmp_path / out,
            test=None,
            cold=None,
            hot=None,
            at=None,
            force=False,
            as_json=False,
        )


def test_a_session_records_the_laboratory_its_logo_and_the_dates_of_the_checks(tmp_path, quick):
    cell_table, test_table = example_tables(tmp_path, "whtc-hot")
    (tmp_path / "logo.png").write_bytes(picture())
    own = parse_toml('laboratory = {name = "Nordlab AB", logo = "logo.png"}\ncalibrations.nox.due = 2030-01-31', "")
    cell = cell_from(merged(cell_table, own), tmp_path / "cell.toml")
    now = datetime.now(UTC)
    dates = {"date": now, "expires": now + timedelta(hours=1)}
    Calibration(cell).add(
        CheckRecord(check="leak", simulated=True, session="", bottles={}, outcomes=[], sets={}, **dates)
    )
    plan = plan_test(cell, description_from(test_table, "test.toml", examples.FOLDER), Calibration(cell))
    with prepared(cell, plan, tmp_path / "s.emcell", SimulationOptions(speed=None)):
        pass
    (tmp_path / "logo.png").unlink()
    evaluated = evaluate(tmp_path / "s.emcell")
    assert evaluated.session.header.periodic_checks == {"leak": {key: when.isoformat() for key, when in dates.items()}}
    letterhead = compose(evaluated).letterhead
    assert letterhead.name == "Nordlab AB"
    assert Image.open(io.BytesIO(letterhead.logo)).size == (30, 10)

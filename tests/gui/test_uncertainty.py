"""The Uncertainty tab of the Results page."""

import threading

from gui.result_files import ResultFiles
from gui.results import uncertainty
from gui.widgets.tables import TableView
from tests.emcell.test_road_logs import ENGINE, road_log

SOURCES = """
[uncertainty]
defaults = false
sources = [
    { name = "<b>Bottle", kind = "gain", applies_to = ["co2"], standard = 3 },
    { name = "Flow meter", kind = "gain", applies_to = ["exhaust_flow"], standard = 4 },
]
"""


def test_it_ranks_the_sources_as_bars_and_works_in_the_background(window, until, tmp_path, monkeypatch):
    threads = []
    work_out = uncertainty.uncertainty_of
    monkeypatch.setattr(
        uncertainty, "uncertainty_of", lambda file: threads.append(threading.current_thread()) or work_out(file)
    )
    log, test = road_log(tmp_path, ENGINE)
    test.write_text(test.read_text() + SOURCES)
    window.results.open(ResultFiles(log, description=test))
    window.show_page(window.results)
    until(lambda: window.results.evaluated)
    tab = window.results.findChild(uncertainty.UncertaintyTab)
    assert not threads, "nothing is worked out for a tab that is not looked at"

    window.results.tabs.setCurrentWidget(tab)
    until(lambda: tab.budget)
    assert threads != [threading.main_thread()]
    rows = [row for table in tab.findChildren(TableView) for row in table.rows]
    assert ["CO2", "146", "± 15", "g/km"] in [[entry.text for entry in row[:4]] for row in rows]
    bars = [(row[0].text, row[2].text, round(row[3].part, 2)) for row in rows if row[3].part]
    assert bars == [("Flow meter", "64.0 %", 1), ("<b>Bottle", "36.0 %", 0.56)]

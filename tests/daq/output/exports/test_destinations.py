import json
import sys

import pytest

from daq.errors import InputError
from daq.output.reports.report import write_report
from daq.results.evaluate import evaluate
from tests.cells import emcell
from tests.daq.output.exports.files import csv_rows, export, steady, write_session


@pytest.fixture
def session(tmp_path):
    return write_session(tmp_path / "s.emcell", steady())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("other", "out"), [("x.csv", "x.csv"), ("x.xlsx", "x.xlsx"), ("x.mf4", "x.mf4"), ("x.test.toml", "x.csv")]
)
def test_a_file_that_is_no_earlier_export_is_left_alone(session, tmp_path, other, out):
    (tmp_path / other).write_text("time [s],speed [rpm]\n0,600\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{other}: it exists, and emcell did not write it"):
        export(session, tmp_path / out)
    assert contents(tmp_path) == before


def test_an_export_is_not_written_over_its_own_input(session, tmp_path):
    out = export(session, tmp_path / "x.csv")
    with pytest.raises(InputError, match="one of the inputs"):
        export(out, out, aligned=True)


def test_a_recording_under_another_name_is_not_written_over(session, tmp_path):
    (tmp_path / "x.html").write_bytes(session.read_bytes())
    with pytest.raises(InputError, match="it is a recording"):
        write_report(evaluate(session), tmp_path / "x.html")


def test_a_fault_in_making_a_report_is_not_blamed_on_its_folder(session, tmp_path, monkeypatch):
    def without_a_source_file(*_):
        raise OSError("could not get source code")

    monkeypatch.setattr("daq.output.reports.report.calculation", without_a_source_file)
    monkeypatch.setattr("daq.output.reports.report.plots", lambda _: [])
    with pytest.raises(OSError, match="could not get source code"):
        write_report(evaluate(session), tmp_path / "x.html")


def test_a_folder_is_not_written_over(session, tmp_path):
    (tmp_path / "x.csv").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        export(session, tmp_path / "x.csv")


@pytest.mark.parametrize("name", ["x.csv", "x.xlsx", "x.mf4"])
def test_an_earlier_export_is_replaced(session, tmp_path, name):
    before = export(session, tmp_path / name).read_bytes()
    assert export(session, tmp_path / name, aligned=True).read_bytes() != before


def test_a_write_that_fails_leaves_the_earlier_export_whole(session, tmp_path, monkeypatch):
    def until_the_disk_is_full(_):
        yield [0.0]
        raise OSError(28, "No space left on device")

    export(session, tmp_path / "x.csv")
    before = contents(tmp_path)
    monkeypatch.setattr("daq.output.exports.channels.ExportSamples.rows", until_the_disk_is_full)
    with pytest.raises(InputError, match=r"x\.csv: it cannot be written \(No space"):
        export(session, tmp_path / "x.csv")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "message"), [("x.txt", r"End it in \.csv or"), ("missing/x.csv", "Choose a folder that exists")]
)
def test_a_bad_destination_is_named_with_its_mend(session, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        export(session, tmp_path / name)


def test_without_the_extra_the_message_gives_the_install_command(session, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(InputError, match=r'pip install "\.\[mdf\]"'):
        export(session, tmp_path / "x.mf4")


def test_a_damaged_session_gives_one_message_and_no_file(session, tmp_path):
    session.write_bytes(session.read_bytes()[:20_000])
    done = emcell("export", session, "--out", tmp_path / "x.csv")
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert list(contents(tmp_path)) == ["s.emcell"]


def test_the_command_succeeds_for_a_void_test_and_lists_what_it_wrote(tmp_path):
    session = write_session(tmp_path / "s.emcell", steady(), completed=False)
    out = tmp_path / "x.csv"
    done = emcell("export", session, "--out", out, "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout) == {"written": [str(out), str(tmp_path / "x.test.toml")], "verdict": "void"}
    assert csv_rows(out)[0] == ["Exported by emcell"]

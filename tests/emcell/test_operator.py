"""The operator's name and comment, from the command line to every output."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from daq.errors import InputError
from daq.session.reader import Session
from tests.cells import command, write_example

OLD_SESSION = Path(__file__).parents[1] / "data" / "format-2.emcell"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    files = write_example(folder, seconds=20, steps=["run"])
    path = folder / "signed.emcell"
    signature = ["--operator", "Zoë <b>", "--comment=new\noil"]
    command("run", *files, "--quiet", "--speed=max", "--out", path, *signature)
    return path


def test_they_are_in_the_session_its_json_its_report_and_its_export(session, tmp_path, capsys):
    header = Session(session).header
    assert (header.operator, header.comment) == ("Zoë <b>", "new oil")
    command("evaluate", session, "--json")
    assert json.loads(capsys.readouterr().out).items() >= {"operator": "Zoë <b>", "comment": "new oil"}.items()
    command("evaluate", session.parent, "--json")
    assert json.loads(capsys.readouterr().out)["sessions"][0]["operator"] == "Zoë <b>"

    command("report", session, "--out", tmp_path / "report.html")
    assert "Zoë &lt;b&gt;" in (tmp_path / "report.html").read_text(encoding="utf-8")
    command("export", session, "--out", tmp_path / "raw.csv")
    assert "Comment: new oil" in (tmp_path / "raw.csv").read_text(encoding="utf-8")


def test_the_seal_covers_the_name(session, tmp_path):
    copy = shutil.copy(session, tmp_path / "copy.emcell")
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute("""UPDATE header SET value = '"Another"' WHERE key = 'operator'""")
    with pytest.raises(InputError, match="header"):
        Session(copy)


def test_an_older_session_has_neither(capsys):
    assert Session(OLD_SESSION).header.operator == ""
    command("evaluate", OLD_SESSION, "--json")
    assert not json.loads(capsys.readouterr().out).keys() & {"operator", "comment"}


def test_a_name_that_is_too_long_is_refused():
    with pytest.raises(InputError, match="--operator has 101 characters"):
        command("demo", "--quiet", "--operator", "x" * 101)

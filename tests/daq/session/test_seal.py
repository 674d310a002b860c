"""The seal: how it is made, where it is printed, and what becomes of a session that differs from it."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import numpy as np
import pytest
import tomlkit

import emcell as api
from daq.errors import InputError
from daq.output.reports.report import compose
from daq.output.reports.web_page import render_html
from daq.paths import amendment_path
from daq.results.evaluate import evaluate
from daq.session.format import SAMPLE
from tests.altering import SEALED, altered, as_format_1, as_if_killed, seal_by_the_manual, sealed_anew, stored_seal
from tests.cells import SLOW_POLLING, command, run_example, write_example
from tests.daq.output.exports.files import steady, write_session

FORMAT_1 = SEALED.with_name("format-1.emcell")
SPAN_GAS = """UPDATE events SET data = replace(data, '"span_gas": 1600', '"span_gas": 1500')"""
NO_DRIFT = """UPDATE events SET data = (SELECT data FROM events WHERE kind = 'zero-span' ORDER BY id LIMIT 1)
              WHERE kind = 'zero-span'"""
SET_BACK = "PRAGMA user_version = 1"

CHANGES = {
    "the drift check is overwritten": (["events"], [NO_DRIFT]),
    "a span gas": (["events"], [SPAN_GAS]),
    "an event is emptied": (["events"], ["UPDATE events SET data = '' WHERE kind = 'run'"]),
    "an event is deleted": (["events"], ["DELETE FROM events WHERE kind = 'check'"]),
    "an event is added": (["events"], ["INSERT INTO events VALUES (NULL, 300, 'note', '', 'All well.', '{}')"]),
    "an event's time": (["events"], ["UPDATE events SET time_s = time_s + 1e-9 WHERE id = 4"]),
    "the origin": (["header"], ["""UPDATE header SET value = '"measured"' WHERE key = 'origin'"""]),
    "a delay": (["header"], ["UPDATE header SET value = replace(value, '4.2', '4.3') WHERE key = 'settings'"]),
    "a rate of 0": (["signals"], ["UPDATE signals SET rate_hz = 0 WHERE name = 'nox'"]),
    "a unit": (["signals"], ["UPDATE signals SET unit = '%' WHERE name = 'co'"]),
    "a block is cut": (["samples"], ["UPDATE blocks SET samples = substr(samples, 1, 100) WHERE id = 25"]),
    "a block is text": (["samples"], ["UPDATE blocks SET samples = 'text' WHERE id = 25"]),
    "a block's time": (["samples"], ["UPDATE blocks SET until_s = until_s + 0.01 WHERE id = 25"]),
    "the last block is deleted": (["samples"], ["DELETE FROM blocks WHERE id = (SELECT max(id) FROM blocks)"]),
    "no blocks": (["samples"], ["DROP TABLE blocks"]),
    "two parts": (["signals", "events"], [SPAN_GAS, "UPDATE signals SET instrument = 'other'"]),
    "the seal is emptied": (["seal"], [SPAN_GAS, "DELETE FROM seal"]),
    "the seal is dropped": (["seal"], [SPAN_GAS, "DROP TABLE seal"]),
    "one hash is deleted": (["seal"], [SPAN_GAS, "DELETE FROM seal WHERE key = 'events'"]),
    "the seal's state": (["seal"], ["UPDATE seal SET value = 'unsealed' WHERE key = 'state'"]),
    "the format is set back": (["header"], [SET_BACK]),
    "the format is set back, without the seal": (["seal"], [SPAN_GAS, SET_BACK, "DROP TABLE seal"]),
}


def printed_json(capsys, *arguments, status):
    capsys.readouterr()
    assert command(*arguments, "--json") == status
    return json.loads(capsys.readouterr().out)


def with_a_reading_halved(path, block):
    """The block's checksum is put right, so only the seal can show it."""
    with closing(sqlite3.connect(path)) as db, db:
        (blob,) = db.execute("SELECT samples FROM blocks WHERE id = ?", (block,)).fetchone()
        records = np.frombuffer(blob, SAMPLE).copy()
        records["value"][-1] = records["value"][-1] / 2 + 1
        blob = records.tobytes()
        db.execute("UPDATE blocks SET samples = ?, crc32 = ? WHERE id = ?", (blob, zlib.crc32(blob), block))
    return path


def report_on(path, monkeypatch):
    monkeypatch.setattr("daq.output.reports.report.plots", lambda _: [])
    return render_html(compose(evaluate(path))).decode()


# A session that is as it was closed


def test_the_seal_follows_the_manuals_recipe(tmp_path):
    for path in (SEALED, write_session(tmp_path / "new.emcell", steady(), text="Prüfstand 油")):
        assert api.evaluate(path)["seal"] == seal_by_the_manual(path)["seal"] == stored_seal(path)


def test_a_copy_under_another_name_is_as_it_was_closed(sealed, capsys):
    altered(sealed, "VACUUM")
    outcome = printed_json(capsys, "verify", sealed, status=0)
    assert (outcome["as_closed"], outcome["differs"], outcome["seal"]) == (True, [], stored_seal(SEALED))
    assert api.open_session(sealed).seal == stored_seal(SEALED)


@pytest.mark.parametrize(
    "written", [str, str.upper, lambda seal: f"{seal[:12]}…", lambda seal: f"{seal[:9]} {seal[9:]}"]
)
def test_a_kept_seal_may_be_given_as_a_report_prints_it(sealed, written):
    assert command("verify", sealed, "--seal", written(stored_seal(sealed))) == 0


@pytest.mark.parametrize("kept", ["", "4c406ca8f74", "g" * 64, "a" * 65])
def test_what_cannot_be_a_seal_is_refused(sealed, kept):
    with pytest.raises(InputError, match="hexadecimal digits"):
        command("verify", sealed, "--seal", kept)


def test_the_seal_is_in_the_terminal_the_report_and_each_export(sealed, tmp_path, capsys, monkeypatch):
    seal = stored_seal(sealed)
    assert command("evaluate", sealed) == 0
    assert f"Seal: {seal}" in capsys.readouterr().out
    report = report_on(sealed, monkeypatch)
    assert seal in report
    assert f"Seal {seal[:12]}…" in report

    small = write_session(tmp_path / "small.emcell", steady())
    for name in ("x.csv", "x.mf4"):
        command("export", small, "--out", tmp_path / name)
        assert stored_seal(small).encode() in (tmp_path / name).read_bytes()
    command("export", small, "--out", tmp_path / "x.xlsx")
    shutil.unpack_archive(tmp_path / "x.xlsx", tmp_path / "workbook", "zip")
    assert any(stored_seal(small).encode() in part.read_bytes() for part in (tmp_path / "workbook").rglob("*.xml"))


def test_each_run_of_a_pair_has_its_own_seal(sealed):
    sealed_anew(altered(sealed, "UPDATE events SET text = 'Another test.' WHERE id = 1"))
    runs = api.evaluate(SEALED, cold=sealed)["runs"]
    assert {run["name"]: run["seal"] for run in runs} == {"cold": stored_seal(sealed), "hot": stored_seal(SEALED)}


# One that is not


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_found_and_its_part_is_named(sealed, change, capsys):
    parts, statements = CHANGES[change]
    altered(sealed, *statements)
    outcome = printed_json(capsys, "verify", sealed, status=2)
    assert (outcome["as_closed"], outcome["differs"]) == (False, parts)
    assert "seal" not in outcome
    with pytest.raises(InputError, match=rf"sealed\.emcell: it is damaged or altered\. .*{parts[0]}"):
        evaluate(sealed)


@pytest.mark.parametrize("block", [2, 25, 46], ids=["before the run", "in it", "after it"])
def test_one_changed_reading_is_found(sealed, block):
    with pytest.raises(InputError, match="differs from its seal in the samples"):
        evaluate(with_a_reading_halved(sealed, block))


def test_blocks_that_the_evaluation_passes_over_are_hashed_too(tmp_path):
    zero_and_span = ["zero-span"] * 3
    ran = run_example(tmp_path, seconds=10, steps=[*zero_and_span, "run"], cell=SLOW_POLLING)
    with pytest.raises(InputError, match="differs from its seal in the samples"):
        evaluate(with_a_reading_halved(ran.path, 2))


def _as_an_earlier_test(path):
    changes = path.with_name("changes.toml")
    changes.write_text(f'[regeneration]\nkind = "additive"\nruns_during = ["{path.name}"]')
    api.evaluate(SEALED, changes)


DOORS = {
    "evaluate": lambda path: command("evaluate", path),
    "as a cold run": lambda path: command("evaluate", "--cold", path, "--hot", SEALED),
    "as an earlier test": _as_an_earlier_test,
    "report": lambda path: command("report", path, "--out", path.with_name("x.html")),
    "export": lambda path: command("export", path, "--out", path.with_name("x.csv")),
    "replay": lambda path: command("replay", path, "--quiet", "--speed=max", "--out", path.with_name("x.emcell")),
    "recover": lambda path: command("recover", path),
    "api.evaluate": api.evaluate,
    "api.open_session": api.open_session,
}


@pytest.mark.parametrize("door", DOORS)
def test_an_altered_session_gives_nothing_through_any_door(sealed, door):
    with pytest.raises(InputError, match="differs from its seal in the samples"):
        DOORS[door](with_a_reading_halved(sealed, 25))
    assert not list(sealed.parent.glob("x.*"))


def test_in_a_folder_it_has_an_error_and_no_result(sealed, capsys):
    (entry,) = printed_json(capsys, "evaluate", altered(sealed, SPAN_GAS).parent, status=2)["sessions"]
    assert entry.keys() == {"file", "error"}


def test_a_session_that_was_sealed_anew_differs_from_the_seal_that_was_kept(sealed, capsys):
    sealed_anew(altered(sealed, SPAN_GAS))
    assert command("verify", sealed) == 0
    assert "can also seal it anew" in capsys.readouterr().out
    assert command("verify", sealed, "--seal", stored_seal(SEALED)) == 2


def test_without_its_end_and_its_seal_it_stays_void_when_exported_or_replayed(tmp_path, capsys):
    path = as_if_killed(run_example(tmp_path, seconds=40, steps=["run"]).path)
    result = api.evaluate(path)
    assert result["verdict"] == "void"
    assert [check["key"] for check in result["checks"] if check["passed"] is False and not check["advisory"]] == [
        "seal"
    ]
    assert "seal" not in result
    assert command("verify", path) == 2

    command("export", path, "--out", tmp_path / "x.csv")
    assert api.evaluate(tmp_path / "x.csv")["verdict"] == "void"
    assert command("replay", path, "--quiet", "--speed=max", "--out", tmp_path / "x.emcell") == 3


@pytest.mark.parametrize("key", ["seal", "exported_test", "replay_source.verdict"])
def test_it_cannot_be_overruled(sealed, key):
    amendment_path(sealed).write_text(f'[[accepted]]\ncheck = "{key}"\nreason = "We trust it."')
    with pytest.raises(InputError, match="none of emcell's own bounds"):
        evaluate(as_if_killed(sealed))


def test_a_change_that_is_made_during_the_test_is_not_sealed_in(tmp_path):
    def change_the_header(acquisition):
        altered(acquisition.path, """UPDATE header SET value = '"Other"' WHERE key = 'cell_name'""")

    with pytest.raises(InputError, match="differs from its seal in the header"):
        run_example(tmp_path, seconds=10, steps=["run"], before=change_the_header)


def test_a_note_after_the_seal_is_refused(tmp_path):
    ran = run_example(tmp_path, seconds=10, steps=["run"])
    with pytest.raises(InputError, match="closed and sealed"):
        ran.acquisition.request({"command": "note", "text": "Too late."})


# The journal


@pytest.fixture
def cell_and_test(tmp_path):
    (tmp_path / "cell").mkdir()
    return write_example(tmp_path / "cell", seconds=10, steps=["run"])


def record(cell_and_test, path):
    command("run", *cell_and_test, "--quiet", "--speed=max", "--out", path)
    return path


def test_each_run_prints_its_seal_and_appends_it_to_the_cells_journal(cell_and_test, tmp_path, capsys):
    journal = tmp_path / "cell" / "cell.seals.jsonl"
    journal.write_text('{"date": "cut off by a power cut')
    seals = [stored_seal(record(cell_and_test, tmp_path / name)) for name in ("a.emcell", "b.emcell")]
    printed = capsys.readouterr().out
    assert [f"Seal: {seal}" in printed for seal in seals] == [True, True]
    assert [json.loads(line)["seal"] for line in journal.read_text().splitlines()[1:]] == seals
    assert printed_json(capsys, "verify", tmp_path / "a.emcell", status=0)["journals"] == [str(journal.resolve())]


def test_the_journal_shows_a_session_that_was_sealed_anew_or_rebuilt_as_format_1(cell_and_test, tmp_path, capsys):
    path = record(cell_and_test, tmp_path / "cell" / "sessions" / "a.emcell")
    elsewhere = sealed_anew(altered(shutil.copy(path, tmp_path / "b.emcell"), "DELETE FROM events WHERE id = 1"))
    with pytest.raises(InputError, match=r"differs from the journal .*cell\.seals\.jsonl in the events"):
        evaluate(elsewhere)

    cut_off = shutil.copy(path, tmp_path / "c.emcell")
    altered(cut_off, "DELETE FROM seal", "DELETE FROM events WHERE kind = 'end'")
    assert printed_json(capsys, "verify", cut_off, status=2)["differs"] == ["events"]
    assert evaluate(cut_off).result.verdict == "void"  # a copy that was made during the test looks the same

    altered(path, SET_BACK, "DROP TABLE seal", "DELETE FROM header WHERE key IN ('session_id', 'journal')")
    with pytest.raises(InputError, match=r"differs from the journal .* in the header"):
        evaluate(path)


def test_a_journal_that_cannot_be_written_costs_only_a_warning(cell_and_test, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("EMCELL_HOME", str(tmp_path / "home"))
    (tmp_path / "cell" / "cell.seals.jsonl").mkdir()
    path = record(cell_and_test, tmp_path / "a.emcell")
    assert "cell.seals.jsonl: it cannot be written" in capsys.readouterr().err
    assert stored_seal(path) in (tmp_path / "home" / "seals" / "emcell.seals.jsonl").read_text()


# Format 1


def test_format_1_is_marked_as_unsealed(capsys, monkeypatch):
    result = api.evaluate(FORMAT_1)
    assert (result["verdict"], result["seal_state"], "seal" in result) == ("valid", "unsealed", False)
    assert any("is unsealed" in note for note in result["notes"])
    assert api.open_session(FORMAT_1).seal is None
    assert command("verify", FORMAT_1) == 2
    assert "unsealed, since it is of format 1" in capsys.readouterr().out
    report = report_on(FORMAT_1, monkeypatch)
    assert "UNSEALED" in report
    assert "329330669d934cf7fcd673e193bd42f0da6196e03e47b5b9d9c0b7d696307e0b" in report  # as emcell 0.1 printed it


def test_the_hash_in_a_report_on_format_1_covers_its_events(sealed):
    before = evaluate(as_format_1(sealed)).seal.digest
    assert evaluate(altered(sealed, SPAN_GAS)).seal.digest != before


# Amendments


def amend(session, *, run_during):
    """Nine tests without a regeneration, in which all results are 0, for each one with it."""
    zeros = dict.fromkeys(["nox", "co", "co2", "thc", "nmhc", "ch4"], 0.0)
    table = {
        "tests_without": 9,
        "tests_during": 1,
        "runs_without": [zeros, zeros | {"co": 0.1}],
        "runs_during": [run_during],
    }
    amendment_path(session).write_text(tomlkit.dumps({"regeneration": {"kind": "additive", **table}}))


@pytest.mark.parametrize("name", ["sealed.emcell", "./sealed.emcell", "sealed.amend.toml"])
def test_an_amendment_that_names_itself_is_refused(sealed, name):
    amend(sealed, run_during=name)
    with pytest.raises(InputError, match=r"sealed\.amend\.toml: it names .* would depend on itself"):
        evaluate(sealed)


def test_two_amendments_may_name_each_others_sessions(sealed, tmp_path):
    other = shutil.copy(sealed, tmp_path / "other.emcell")
    amend(sealed, run_during=other.name)
    amend(other, run_during=sealed.name)
    during = evaluate(SEALED).result.specific_g_per_kwh["nox"]
    assert api.evaluate(sealed)["regeneration_factors"]["upward"]["nox"] == pytest.approx(during / 10)

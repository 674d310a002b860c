"""The library lists at once, says what each session is, and never shows a stale verdict."""

import os
import shutil
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from daq.computer_locks import file_claim, holding
from daq.errors import CellError, InputError
from daq.library import index, listing
from daq.library.entries import Standing
from daq.library.index import index_path
from daq.library.listing import Library
from daq.library.reading import evaluated_entry
from daq.library.stamps import stamps_of_named_files
from daq.library.worker import LibraryWorker
from daq.paths import amendment_path
from daq.results.evaluate import evaluate
from tests.altering import SEALED, altered, as_if_killed
from tests.library import NOX, VOIDING, by_name, recorded, settled, work_in_this_process

NO_RUN = "DELETE FROM events WHERE kind IN ('run', 'run-end')"
FAILED_CHECK = "UPDATE events SET data = json_set(data, '$.completed', json('false')) WHERE kind = 'done'"


@pytest.fixture(autouse=True)
def _home(tmp_path, monkeypatch):
    monkeypatch.setenv("EMCELL_HOME", str(tmp_path / "home"))


@pytest.fixture
def evaluations(monkeypatch):
    return work_in_this_process(monkeypatch)


@pytest.fixture
def folder(tmp_path):
    """It holds the valid session a."""
    return recorded(tmp_path / "sessions", "a").parent


def at_first_sight(folder, library=None):
    """What a look gives before anything is evaluated."""
    library = library or Library()
    library.pause()
    library.look_at_folder(folder)
    library.resume()
    return by_name(library)


def test_an_entry_has_what_the_evaluation_gives(tmp_path):
    path = recorded(tmp_path, "a", day=7, operator="Nights", comment="New\ninjectors")
    entry = evaluated_entry(path)
    assert (entry.date, entry.title, entry.cycle) == ("2026-03-07 08:30", "Hot-start WHTC", "short")
    assert (entry.engine, entry.origin) == ("12.8 l diesel, 330 kW", "simulated")
    assert (entry.operator, entry.comment) == ("Nights", "New injectors")
    assert entry.standing is Standing.VALID
    assert entry.results[NOX] == evaluate(path).result.specific_g_per_kwh["nox"]


def test_a_vehicle_has_its_results_in_g_per_km(sound):
    example = sound("lpg-vehicle")
    entry = evaluated_entry(example.path)
    assert entry.cycle == "NEDC"
    assert entry.results["co", "CO", "g/km"] == example.result.g_per_km["co"]


def amended(text):
    return lambda path: amendment_path(path).write_text(text)


def without_a_run(path, *statements, **header):
    recorded(path.parent, path.stem, NO_RUN, *statements, runs=[], **header)


@pytest.mark.parametrize(
    ("spoil", "standing", "remark"),
    [
        (amended(VOIDING), Standing.VOID, "Cycle length"),
        (as_if_killed, Standing.VOID, "Orderly close"),
        (amended("[windo]\nend_s = 9"), Standing.NO_RESULT, "windo"),
        (lambda path: altered(path, "UPDATE events SET text = 'x' WHERE id = 1"), Standing.ALTERED, "the events"),
        (lambda path: altered(path, "UPDATE signals SET unit = 'x' WHERE id = 1"), Standing.ALTERED, "the signals"),
        (lambda path: path.write_bytes(path.read_bytes()[:100_000]), Standing.DAMAGED, "cannot be read"),
        (lambda path: path.write_text("time,speed\n" * 100), Standing.DAMAGED, "not an emcell session"),
        (lambda path: path.write_bytes(b""), Standing.DAMAGED, "not an emcell session"),
        (lambda path: altered(path, "PRAGMA user_version = 99"), Standing.UNREADABLE, "newer emcell"),
        (lambda path: without_a_run(path, steps=["Leak check"]), Standing.STEPS_DONE, ""),
        (lambda path: without_a_run(path, FAILED_CHECK, steps=["Leak check"]), Standing.STEPS_FAILED, "Completion"),
        (lambda path: without_a_run(path, FAILED_CHECK, steps=["Monitor"], monitor_steps=[0]), Standing.MONITORING, ""),
    ],
)
def test_what_is_not_a_valid_test_says_what_it_is_and_has_no_figures(folder, spoil, standing, remark):
    spoil(folder / "a.emcell")
    entry = evaluated_entry(folder / "a.emcell")
    assert entry.standing is standing
    assert remark in " ".join(entry.remarks)
    assert entry.results == {}
    assert entry.meets_limits is None


def test_an_incomplete_test_and_a_missed_limit_are_told_apart(folder):
    path = folder / "a.emcell"
    amendment_path(path).write_text('title = "Again"\n[limits]\nvalues = { nox = 0.01 }\n')
    entry = evaluated_entry(path)
    assert (entry.standing, entry.meets_limits, entry.title) == (Standing.VALID, False, "Again")

    no_check_after = "DELETE FROM events WHERE id = (SELECT max(id) FROM events WHERE kind LIKE 'zero%span')"
    renumbered = "UPDATE events SET id = (SELECT count(*) FROM events AS other WHERE other.id <= events.id)"
    entry = evaluated_entry(recorded(folder, "b", no_check_after, renumbered))
    assert entry.standing is Standing.INCOMPLETE
    assert NOX in entry.results


def test_sessions_are_listed_at_once_and_evaluated_newest_first_and_only_once(folder, evaluations):
    for name, day in (("b", 3), ("c", 2), ("a", 1)):
        os.utime(recorded(folder, name, day=day), (day, day))
    (folder / "notes.txt").write_text("")
    (folder / "folder.emcell").mkdir()
    assert {name: entry.standing for name, entry in at_first_sight(folder).items()} == dict.fromkeys(
        "abc", Standing.UNREAD
    )
    assert evaluations == []

    entries = settled(Library(), folder)
    assert evaluations == ["b", "c", "a"]
    assert at_first_sight(folder) == entries
    assert sorted(path.name for path in folder.glob("[abc.]*")) == ["a.emcell", "b.emcell", "c.emcell"]


def rewrite_keeping_size_and_date(path):
    before = path.stat()
    time.sleep(0.02)  # the system's clock for files is coarse
    altered(path, "UPDATE events SET time_s = time_s + 1 WHERE id = 2")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size


def halve_the_curve(path):
    path.with_name("curve.csv").write_text("speed [rpm],torque [Nm]\n600,500\n1400,1100\n2000,700\n2200,0\n")


@pytest.mark.parametrize(
    ("change", "standing"),
    [
        (amended(VOIDING), Standing.VOID),
        (as_if_killed, Standing.VOID),
        (halve_the_curve, Standing.VOID),
        (lambda path: path.with_name("curve.csv").unlink(), Standing.NO_RESULT),
        (lambda path: amendment_path(path).unlink(), Standing.VALID),
        pytest.param(
            rewrite_keeping_size_and_date,
            Standing.ALTERED,
            marks=pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps no such date"),
        ),
    ],
)
def test_a_change_takes_the_old_verdict_away_before_the_new_one_is_known(folder, evaluations, change, standing):
    path = folder / "a.emcell"
    points = evaluate(path).test.engine.full_load
    (folder / "curve.csv").write_text("speed [rpm],torque [Nm]\n" + "".join(f"{n},{m}\n" for n, m in points))
    amendment_path(path).write_text('[engine]\nfull_load = "curve.csv"\n')
    library = Library()
    assert settled(library, folder)["a"].standing is Standing.VALID

    change(path)
    for looker in (library, Library()):
        entry = at_first_sight(folder, looker)["a"]
        assert (entry.standing, entry.results) == (Standing.UNREAD, {})
    assert settled(library, folder)["a"].standing is standing


def test_the_files_behind_an_earlier_test_are_watched_too_even_in_a_circle(folder):
    recorded(folder, "b")
    (folder / "log.csv").write_text("")
    (folder / "log.csv.toml").write_text('cycle = "own.csv"\n[cold.engine]\nmotoring = "drag.csv"')
    (folder / "a.amend.toml").write_text('[regeneration]\nruns_during = ["b.emcell", { nox = 1 }, "\\u0000"]')
    (folder / "b.amend.toml").write_text('[[parents]]\npetrol = ["../sessions/a.emcell", "log.csv"]')
    names = {Path(file).name for file in stamps_of_named_files(folder / "a.emcell")}
    assert names >= {"b.emcell", "b.amend.toml", "log.csv", "log.csv.toml", "log.test.toml", "own.csv", "drag.csv"}


def test_another_version_evaluates_again(folder, evaluations, monkeypatch):
    settled(Library(), folder)
    monkeypatch.setattr(index, "program_version", lambda: "emcell 99")
    assert at_first_sight(folder)["a"].standing is Standing.UNREAD


def as_a_folder(path):
    path.unlink()
    path.mkdir()


@pytest.mark.parametrize(
    ("spoil", "can_be_mended"),
    [
        (Path.unlink, True),
        (lambda path: shutil.rmtree(path.parent), True),
        (lambda path: path.write_bytes(b"rubbish" * 1000), True),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), True),
        (lambda path: altered(path, "UPDATE entries SET entry = CAST(replace(entry, 'void', 'valid') AS BLOB)"), True),
        (lambda path: altered(path, "DROP TABLE entries", "CREATE TABLE entries (other)"), True),
        (as_a_folder, False),
    ],
)
def test_a_spoilt_index_costs_only_time(folder, evaluations, spoil, can_be_mended):
    (folder / "a.amend.toml").write_text(VOIDING)
    settled(Library(), folder)
    spoil(index_path())
    assert at_first_sight(folder)["a"].standing is Standing.UNREAD
    assert settled(Library(), folder)["a"].standing is Standing.VOID
    assert at_first_sight(folder)["a"].standing is (Standing.VOID if can_be_mended else Standing.UNREAD)


def test_an_index_that_is_in_use_is_left_alone_and_two_windows_share_their_work(folder, evaluations, monkeypatch):
    monkeypatch.setattr(index, "_PATIENCE_S", 0.01)
    second = Library()
    at_first_sight(folder, second)
    settled(Library(), folder)
    assert settled(second, folder)["a"].standing is Standing.VALID
    assert evaluations == ["a"]

    with closing(sqlite3.connect(index_path())) as other_window:
        other_window.execute("BEGIN EXCLUSIVE")
        assert settled(Library(), folder)["a"].standing is Standing.VALID
    assert at_first_sight(folder)["a"].standing is Standing.VALID


def test_a_running_session_says_so_and_is_void_once_its_test_is_killed(folder, evaluations):
    path = as_if_killed(folder / "a.emcell")
    library = Library()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA journal_mode=WAL")
        db.execute("SELECT * FROM header").fetchall()
        with holding(file_claim(path), if_taken=""):
            entry = settled(library, folder)["a"]
            assert (entry.standing, entry.title) == (Standing.RUNNING, "Hot-start WHTC")
            assert evaluations == []
    assert settled(library, folder)["a"].standing is Standing.VOID
    assert at_first_sight(folder)["a"].standing is Standing.VOID


def test_a_session_or_a_folder_that_is_gone_is_not_listed(folder, evaluations):
    library = Library()
    settled(library, folder)
    library.look_at_files([folder / "a.emcell", folder / "gone.emcell"])
    assert [entry.standing for entry in library.entries] == [Standing.VALID]
    shutil.rmtree(folder)
    with pytest.raises(InputError, match="the folder cannot be read"):
        library.look_at_folder(folder)
    assert library.entries == []


def test_a_worker_that_cannot_start_is_tried_again_only_when_asked(folder, monkeypatch):
    def refuse():
        raise CellError("No process.")

    monkeypatch.setattr(listing, "LibraryWorker", refuse)
    library = Library()
    while not library.problem:
        library.look_at_folder(folder)
    assert library.problem == "No process."
    work_in_this_process(monkeypatch)
    library.evaluate_again()
    assert settled(library, folder)["a"].standing is Standing.VALID


def test_the_real_worker_runs_at_a_low_priority_and_its_death_is_noticed(folder):
    path = shutil.copyfile(SEALED, folder / "Prüfung 試験.emcell")
    worker = LibraryWorker()
    assert worker.entry_of(str(path), evaluated=True) == evaluated_entry(path)
    if sys.platform != "win32":
        assert os.getpriority(os.PRIO_PROCESS, worker._process.pid) == min(os.nice(0) + 10, 19)
    worker._process.kill()
    assert worker.entry_of(str(path), evaluated=True) is None
    worker.close()

"""A recorded session: what it holds, how it is evaluated again, and what becomes of a damaged one."""

import hashlib
import shutil
import struct
import sys
import zlib
from collections import namedtuple
from pathlib import Path

import pytest

from daq.config.description_file import DescriptionFile
from daq.errors import CellError, InputError
from daq.paths import amendment_path, new_session_path
from daq.results.evaluate import evaluate, evaluate_pair
from daq.results.live import LiveTest
from daq.session.events import (
    AlarmEvent,
    CommandEvent,
    RunEvent,
    events_of,
)
from daq.session.format import VERSION
from daq.session.reader import Session
from tests.altering import altered, as_format_1, as_if_killed
from tests.cells import SLOW_POLLING, check_of, run_example

DATA = Path(__file__).parents[2] / "data"
ODD = struct.pack("<HddB", 0, 115.0, 1.0, 200)
"""A reading of quality 200."""


@pytest.fixture(scope="module")
def speeds_read():
    """Each speed that the dynamometer's driver gave while `ran` was recorded."""
    return []


@pytest.fixture(scope="module")
def ran(tmp_path_factory, speeds_read):
    def watch_the_driver(acquisition):
        driver = acquisition.pollers["dyno"].driver
        read = driver.read

        def read_and_keep():
            readings = read()
            speeds_read.append(readings["speed"].value)
            return readings

        driver.read = read_and_keep

    return run_example(tmp_path_factory.mktemp("session"), seconds=40, cell=SLOW_POLLING, before=watch_the_driver)


@pytest.fixture
def copy(ran, tmp_path):
    return Path(shutil.copy(ran.path, tmp_path / "copy.emcell"))


def test_a_closed_session_is_one_file_that_holds_every_poll(ran, speeds_read):
    assert [path.name for path in ran.path.parent.glob("*emcell*")] == ["test.emcell"]
    records = Session(ran.path).records()
    assert len(speeds_read) > 2000
    assert records["speed"]["value"].tolist() == speeds_read
    assert len(records["torque_ref"]) > 400


def test_every_format_version_has_a_session_that_still_opens_whole():
    """The figures are the simulated plant's, which the session holds beside its readings."""
    for version in range(1, VERSION + 1):
        evaluated = evaluate(DATA / f"format-{version}.emcell")
        assert evaluated.result.verdict == "valid"
        assert evaluated.origin == "simulated"
        assert evaluated.result.work_kwh == pytest.approx(evaluated.truth["work_kwh"], rel=0.003)
        assert evaluated.result.mass_g == pytest.approx(evaluated.truth["mass_g"], rel=0.03)
    assert (
        Session(DATA / "format-1.emcell").digest() == "329330669d934cf7fcd673e193bd42f0da6196e03e47b5b9d9c0b7d696307e0b"
    )


def test_the_same_seed_gives_the_same_samples(ran, tmp_path):
    again = run_example(tmp_path, name="again", seconds=40, cell=SLOW_POLLING, seed=1)
    other = run_example(tmp_path, name="other", seconds=40, cell=SLOW_POLLING, seed=2)
    assert Session(again.path).digest() == Session(ran.path).digest()
    assert Session(other.path).digest() != Session(ran.path).digest()


def test_following_a_test_ends_on_the_result_of_evaluating_it(tmp_path):
    seen = []

    def follow(acquisition):
        live = LiveTest(acquisition.path)
        commit = acquisition.recorder.commit

        def commit_and_look(*arguments, **keywords):
            due_s = commit(*arguments, **keywords)
            live.catch_up()
            seen.append((live, live.totals()))
            return due_s

        acquisition.recorder.commit = commit_and_look

    final = run_example(tmp_path, seconds=40, cell=SLOW_POLLING, before=follow).result
    so_far = [totals.result for _, totals in seen if totals and totals.result.provisional and totals.result.work_kwh]
    assert len(so_far) > 4
    work_kwh = [result.work_kwh for result in so_far]
    assert work_kwh == sorted(work_kwh)
    live, last_totals = seen[-1]
    assert live.ended
    assert last_totals.result.mass_g == pytest.approx(final.mass_g, rel=1e-10)


def test_another_description_changes_the_result_and_not_the_recording(ran, copy):
    before = hashlib.sha256(copy.read_bytes()).digest()
    result = evaluate(copy, DescriptionFile(table={"signals": {"nox": {"basis": "wet"}}})).result
    assert 1.03 < result.mass_g["nox"] / ran.result.mass_g["nox"] < 1.12
    assert result.mass_g["co"] == ran.result.mass_g["co"]
    assert hashlib.sha256(copy.read_bytes()).digest() == before
    assert list(copy.parent.iterdir()) == [copy]


def test_a_window_in_the_cycles_time_picks_part_of_a_run(ran):
    first = evaluate(ran.path, DescriptionFile(table={"window": {"end_s": 25}})).result
    second = evaluate(ran.path, DescriptionFile(table={"window": {"start_s": 25}})).result
    assert first.work_kwh + second.work_kwh == pytest.approx(ran.result.work_kwh)
    assert first.verdict == "void"
    assert check_of(first, "cycle_length").value == 25


def test_an_amendment_beside_a_session_is_used_and_named(copy):
    amendment_path(copy).write_text('[regeneration]\nkind = "additive"\nupward = { nox = 10 }')
    result = evaluate(copy).result
    assert result.specific_g_per_kwh["nox"] > 10
    assert result.notes == ["Amended by copy.amend.toml."]


def test_two_sessions_are_weighted_and_stay_marked_as_simulated(ran, tmp_path):
    stated = {"engine": {"cold_start_coolant_c": 25.0}}
    cell = SLOW_POLLING | {"simulation": {"start": "cold"}}
    cold = run_example(tmp_path, seconds=40, seed=2, cell=cell, test=stated)
    evaluated = evaluate_pair(cold.path, ran.path, None)
    assert evaluated.origin == "simulated"
    assert evaluated.result.verdict == "valid"
    weighted = {gas: 0.14 * cold.result.mass_g[gas] + 0.86 * grams for gas, grams in ran.result.mass_g.items()}
    assert evaluated.result.mass_g == pytest.approx(weighted)


def test_a_session_without_its_end_is_void_with_the_totals_so_far(ran, copy):
    half_way_s = ran.events(RunEvent)[0].zero_s + 25
    altered(copy, f"DELETE FROM blocks WHERE until_s > {half_way_s}")
    as_if_killed(copy, f"DELETE FROM events WHERE time_s > {half_way_s}")
    result = evaluate(copy).result
    assert result.verdict == "void"
    assert "breaks off" in check_of(result, "completion").note
    assert 0 < result.work_kwh < ran.result.work_kwh
    assert not any(check.key.startswith("gap.") for check in result.checks)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE blocks SET samples = zeroblob(length(samples)) WHERE id = 24", "block 24 is damaged or altered"),
        ("DELETE FROM blocks WHERE id = 24", "block 24 is damaged or altered"),
        ("PRAGMA user_version = 99", "newer emcell"),
        ("PRAGMA application_id = 0", "not an emcell session"),
        ("DROP TABLE events", "cannot be read"),
        ("DELETE FROM header", "cannot be read"),
        ("UPDATE signals SET rate_hz = 0 WHERE name = 'nox'", "the rate of its signal nox is 0.0 Hz"),
        ("UPDATE signals SET rate_hz = 'fast'", "the rate of its signal"),
        ("DELETE FROM signals WHERE id = 1", "signal 1 is missing"),
        ("UPDATE header SET value = '7' WHERE key = 'settings'", "settings in its header is missing or wrong"),
        ("""UPDATE header SET value = '"measured"' WHERE key = 'origin'""", "measured, but on a simulated cell"),
        ("UPDATE header SET value = '{}' WHERE key = 'cell'", "the cell file in its header is wrong"),
        ("UPDATE blocks SET until_s = 'late'", "cannot be read"),
        ("UPDATE blocks SET samples = substr(samples, 1, 100) WHERE id = 24", "block 24 is damaged or altered"),
        (f"UPDATE blocks SET samples = x'{ODD.hex()}', crc32 = {zlib.crc32(ODD)} WHERE id = 24", "unknown quality"),
        ("""UPDATE events SET data = '{"start_s":NaN,"zero_s":1,"end_s":2}' WHERE kind = 'run'""", r"event \d+ is"),
        ("UPDATE events SET data = '' WHERE id = 3", "event 3 is damaged or altered"),
        ("UPDATE events SET source = 'other' WHERE kind = 'run'", r"event \d+ is damaged or altered"),
        ("UPDATE events SET kind = 'unheard-of' WHERE id = 2", "event 2 is damaged or altered"),
        ("UPDATE events SET data = '{}' WHERE kind = 'run'", r"event \d+ is damaged or altered"),
    ],
)
def test_a_session_that_was_altered_is_refused(copy, statement, words):
    """Even without a seal."""
    with pytest.raises(InputError, match=words):
        evaluate(altered(as_format_1(copy), statement))


@pytest.mark.parametrize("content", [b"", b"time,speed\n" * 200, None], ids=["empty", "text", "cut in half"])
def test_a_file_that_is_no_session_is_refused(copy, content):
    copy.write_bytes(copy.read_bytes()[: copy.stat().st_size // 2] if content is None else content)
    with pytest.raises(InputError, match=r"copy\.emcell"):
        evaluate(copy)


def test_a_recording_is_never_overwritten(copy):
    before = copy.read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        run_example(copy.parent, name="copy", seconds=10)
    assert copy.read_bytes() == before


def test_too_little_space_is_caught_before_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(30e6))
    with pytest.raises(CellError, match="only 30 MB are free"):
        run_example(tmp_path, seconds=10)
    assert not list(tmp_path.glob("*.emcell"))


def test_a_full_disk_stops_the_test_in_order_and_leaves_the_session_readable(tmp_path):
    kept = []

    def shrink_the_disk(acquisition):
        kept.append(acquisition)
        acquisition.writer._db.execute("PRAGMA max_page_count = 60")

    with pytest.raises(CellError, match=r"cannot be written .*full"):
        run_example(tmp_path, seconds=300, steps=["run"], before=shrink_the_disk)
    events = kept[0].recorder.events
    alarm = events_of(AlarmEvent, events)[0]
    commands = [event for event in events_of(CommandEvent, events) if event.time_s >= alarm.time_s]
    assert [event.text for event in commands] == ["Demand to zero.", "Stop the engine.", "Release the load."]
    assert commands[0].time_s - alarm.time_s < 0.3
    result = evaluate(tmp_path / "test.emcell").result
    assert result.verdict == "void"
    assert result.work_kwh > 0


def test_tests_started_together_get_names_of_their_own(tmp_path):
    assert len({new_session_path(tmp_path, "whtc") for _ in range(3)}) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_a_link_that_leads_nowhere_is_no_such_file(tmp_path):
    link = tmp_path / "loop.emcell"
    link.symlink_to(link)
    with pytest.raises(InputError, match="no such file"):
        Session(link)

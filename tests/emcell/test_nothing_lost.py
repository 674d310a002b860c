"""Real processes on real ports, killed, signalled and reached from outside."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from daq.acquisition.remote import RunningTest, running_test
from daq.errors import CellError
from daq.results.evaluate import evaluate
from daq.session.discovery import discovery_file_of
from daq.session.events import (
    AnswerEvent,
    DoneEvent,
    PromptEvent,
    events_of,
)
from daq.session.reader import Session
from daq.session.recovery import recover
from daq.session.runs import runs_in
from tests.cells import check_of, emcell, run_example, write_example
from tests.emcell.witnessed import emcell_with_a_witness
from tests.forking import forked
from tests.processes import IN_ORDER, commands, started, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals")

GROUP_AND_OTHERS = 0o077
COMMIT_EVERY_S = 0.05  # of real time, as docs/sessions.md promises
THREADS_APART_S = 0.5
"""Of the cell's time: the poll that is under way, and the lead that an accelerated clock has over each thread."""


@contextmanager
def in_its_cycle(folder, speed=20, **options):
    path = folder / "test.emcell"
    with started(
        "run", *write_example(folder, steps=["run"]), "--quiet", "--speed", speed, "--out", path, **options
    ) as process:
        (run,) = wait_for(lambda: path.exists() and runs_in(Session(path).events()))
        wait_for(lambda: Session(path).until_s() > run.zero_s + 14)
        yield process, path


@pytest.mark.parametrize("attempt", range(20))
def test_a_kill_at_a_random_moment_loses_no_more_than_the_last_50_ms(tmp_path, attempt):
    path = tmp_path / "test.emcell"
    notes = tmp_path / "witness.txt"
    speed = ["max", 20][attempt % 2]
    files = write_example(tmp_path, steps=["run"] if attempt % 4 < 2 else None)
    with forked(emcell_with_a_witness, notes, "run", *files, "--quiet", "--speed", speed, "--out", path):
        wait_for(path.exists)
        time.sleep(random.Random(attempt).uniform(0, 1.2))
        committed = b"".join(chunk.records.tobytes() for chunk in Session(path).chunks())

    given_s = [float(line) for line in notes.read_text().split("\n")[:-1]]
    if speed == "max":
        may_be_lost_s = COMMIT_EVERY_S
    else:
        may_be_lost_s = COMMIT_EVERY_S * speed + THREADS_APART_S
    killed_s = max(given_s, default=0)
    promised = [time_s for time_s in given_s if time_s < killed_s - may_be_lost_s]
    assert len(Session(path).records().get("speed", [])) >= len(promised)
    assert b"".join(chunk.records.tobytes() for chunk in Session(path).chunks()).startswith(committed)
    result = evaluate(path).result
    assert result.verdict == "void"
    assert check_of(result, "completion").passed is False
    assert running_test(path) is None

    readings = Session(path).digest()
    recover(path)
    assert list(tmp_path.glob("test.emcell*")) == [path]
    assert Session(path).digest() == readings


def test_a_killed_test_has_its_totals_so_far(tmp_path):
    with in_its_cycle(tmp_path) as (process, path):
        process.kill()
    done = emcell("evaluate", path, "--json")
    assert done.returncode == 3
    assert json.loads(done.stdout)["mass_g"]["co2"] > 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_test_in_order_however_often_it_is_sent(tmp_path, number):
    with in_its_cycle(tmp_path) as (process, path):
        process.send_signal(number)
        wait_for(lambda: "Demand to zero." in commands(path))
        process.send_signal(number)
        assert number.name in process.communicate()[0]
    assert process.returncode == 3
    assert commands(path) == IN_ORDER
    assert [file.name for file in tmp_path.glob("*emcell*")] == ["test.emcell"]


def test_a_test_outlives_its_viewers_and_is_ended_from_outside(tmp_path):
    with in_its_cycle(tmp_path, speed=5) as (process, path):
        with started("attach", path, "--headless", stderr=subprocess.PIPE) as viewer:
            assert "SIMULATED" in viewer.stderr.readline()
            viewer.send_signal(signal.SIGSTOP)
            frozen_s = Session(path).until_s()
            wait_for(lambda: Session(path).until_s() > frozen_s + 5)
        assert (
            "in use by another emcell"
            in emcell("run", tmp_path / "cell.toml", tmp_path / "test.toml", "--quiet").stderr
        )
        with started("attach", path, "--headless", "--json", stderr=subprocess.PIPE) as viewer:
            viewer.stderr.readline()
            assert emcell("stop", path).returncode == 0
            shown, history = viewer.communicate()
        assert process.wait() == 3
        assert viewer.returncode == 3
    assert "Step 1 of 1" in history
    assert json.loads(shown)["verdict"] == "void"
    assert commands(path) == IN_ORDER
    assert not [check for check in json.loads(shown)["checks"] if check["key"].startswith("gap.")]
    assert "no running test" in emcell("stop", path).stderr


def test_only_who_can_read_its_discovery_file_can_command_a_test(tmp_path):
    with in_its_cycle(tmp_path, speed=5) as (_, path):
        test = running_test(path)
        discovery_file = discovery_file_of(path)
        assert discovery_file.path.parent.stat().st_mode & GROUP_AND_OTHERS == 0
        assert Path(discovery_file.address).parent.stat().st_mode & GROUP_AND_OTHERS == 0
        with pytest.raises(CellError):
            RunningTest(replace(discovery_file, token="a wrong token")).send("abort")
        assert "still running" in emcell("evaluate", path).stderr
        assert test.send("status")["failure"] is None
        assert not events_of(DoneEvent, Session(path).events())


def test_a_failed_write_ends_the_command_with_its_cause(tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    path = tmp_path / "test.emcell"
    files = write_example(tmp_path, steps=["run"])
    done = emcell("run", *files, "--headless", "--speed", "max", "--out", path, preexec_fn=small_disk)
    assert done.returncode == 1
    assert "cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    result = evaluate(path).result
    assert result.verdict == "void"
    assert result.work_kwh > 0


def test_a_cell_served_by_another_process_is_probed_run_and_not_shared(tmp_path):
    cell, test = write_example(tmp_path, steps=["monitor"])
    served = tmp_path / "cell.simulated.toml"
    path = tmp_path / "test.emcell"
    with started("simulate", cell):
        wait_for(served.exists)
        assert "Every instrument answers" in emcell("probe", served).stdout
        with started("run", served, test, "--quiet", "--out", path) as process:
            wait_for(lambda: path.exists() and Session(path).until_s() > 3)
            (tmp_path / "other.toml").write_text(served.read_text())
            assert "this port is in use" in emcell("probe", tmp_path / "other.toml").stderr
            emcell("stop", path)
            assert process.wait() == 0
    assert Session(path).header.origin == "simulated"


def test_prompts_are_answered_at_a_keyboard_and_a_stray_key_answers_none(tmp_path):
    cell, test = write_example(tmp_path, steps=["linearity"])
    served = tmp_path / "cell.simulated.toml"
    path = tmp_path / "test.emcell"
    keyboard, terminal = os.openpty()

    def kinds():
        return [type(event) for event in Session(path).events() if isinstance(event, PromptEvent | AnswerEvent)]

    with started("simulate", cell, "--speed", 5):
        wait_for(served.exists)
        with started(
            "run", served, test, "--headless", "--out", path, stdin=terminal, stderr=subprocess.PIPE
        ) as process:
            asked = ""
            while not asked.endswith("Press Enter"):
                character = process.stderr.read(1)
                assert character, asked
                asked += character
            os.write(keyboard, b"\n\n")
            wait_for(lambda: kinds().count(PromptEvent) == 2)
            asked_s = Session(path).until_s()
            wait_for(lambda: Session(path).until_s() > asked_s + 8)
            assert "Set the gas divider to 100 %" in asked
            assert kinds() == [PromptEvent, AnswerEvent, PromptEvent]


def test_a_change_of_the_wall_clock_changes_no_sample(tmp_path, monkeypatch):
    jumps = random.Random(1)
    monkeypatch.setattr(time, "time", lambda: 2e9 + jumps.uniform(-1e6, 1e6))
    monkeypatch.setattr(time, "time_ns", lambda: int(1e9 * time.time()))
    ran = run_example(tmp_path, seconds=20, steps=["run"], speed=20)
    assert 0 < np.diff(Session(ran.path).records()["speed"]["time"]).min() <= 0.1
    assert abs(ran.errors_pct()["co2"]) < 2

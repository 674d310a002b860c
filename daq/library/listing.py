"""Lists sessions at once, and has those evaluated that the index does not know."""

import os
import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from daq.errors import CellError, InputError
from daq.library.entries import FAULTY, WAITING, LibraryEntry, Standing, without_result
from daq.library.index import LibraryIndex
from daq.library.reading import running_entry, unread_entry
from daq.library.stamps import NO_FILE, WAL_ENDING, joined, session_stamp, stamp_of
from daq.library.worker import LibraryWorker
from daq.paths import SESSION_SUFFIX, amendment_path
from daq.session.database import wal_path

_OUTLINES_AT_ONCE = 200
"""Between two evaluations. So the newest verdicts come at once, and yet every title can soon be searched for."""
_AMENDMENT_ENDING = amendment_path(Path(f"a{SESSION_SUFFIX}")).name.removeprefix("a")
_WORKER_DIED = "The process that evaluated it died. Open the session to see why."


class Library:
    """The entries of a folder, or of some files. A thread of its own fills in those that wait, the newest first.

    One thread at a time may call the `look` methods, which wait for the disk. Any thread may read `entries`.
    """

    def __init__(self) -> None:
        self.entries: list[LibraryEntry] = []
        """It is never changed, but replaced by another list whenever an entry changes."""
        self.problem = ""
        """Why those that wait are not being evaluated."""
        self._index = LibraryIndex()
        self._lock = threading.Lock()
        self._listed: dict[str, LibraryEntry] = {}
        self._folder: Path | None = None
        self._is_paused = False
        self._is_working = False

    def look_at_folder(self, folder: Path) -> None:
        """List the sessions in a folder. Nothing is evaluated here. Raises InputError if it cannot be read."""
        try:
            folder = folder.resolve()
            stamps, with_a_log = _stamps_in(folder)
        except (OSError, ValueError, RuntimeError) as error:
            self._folder = None
            self._list({}, kept=[], with_a_log=[])
            why = getattr(error, "strerror", None) or error
            raise InputError(f"{folder}: the folder cannot be read ({why}). Connect it, or choose another.") from None
        if folder == self._folder:
            kept = self._index.of_files(self._changed(stamps))
        else:
            kept = self._index.of_folder(str(folder))
            self._index.forget(entry.file for entry in kept if entry.file not in stamps)
            self._folder = folder
        self._list(stamps, kept=kept, with_a_log=with_a_log)

    def look_at_files(self, paths: Iterable[Path]) -> None:
        """List these sessions. One that is not there is left out."""
        present = [path.parent.resolve() / path.name for path in paths if stamp_of(str(path)) != NO_FILE]
        stamps = {str(path): session_stamp(path) for path in present}
        with_a_log = [str(path) for path in present if wal_path(path).exists()]
        self._folder = None
        self._list(stamps, kept=self._index.of_files(self._changed(stamps)), with_a_log=with_a_log)

    def evaluate_again(self) -> None:
        """Forget the verdicts of the listed sessions. The next look has them evaluated."""
        with self._lock:
            self._index.forget(self._listed)
            self.problem = ""
            self._listed = {file: without_result(entry, entry.stamp) for file, entry in self._listed.items()}
            self._publish()

    def pause(self) -> None:
        """Evaluate no more after the present session."""
        self._is_paused = True

    def resume(self) -> None:
        """The work goes on with the next look."""
        self._is_paused = False

    # Listing

    def _changed(self, stamps: Mapping[str, str]) -> list[str]:
        listed = self._listed
        return [file for file, stamp in stamps.items() if file not in listed or listed[file].stamp != stamp]

    def _list(self, stamps: Mapping[str, str], *, kept: Iterable[LibraryEntry], with_a_log: Collection[str]) -> None:
        """`kept` are from the index. A session that is running has a write-ahead log beside it."""
        in_the_index = {entry.file: entry for entry in kept}
        stamp_of_named = cache(stamp_of)

        def is_current(entry: LibraryEntry) -> bool:
            if entry.stamp != stamps[entry.file] or entry.standing is Standing.RUNNING:
                return False
            return all(stamp_of_named(file) == stamp for file, stamp in entry.named_files.items())

        def entry_of(file: str) -> LibraryEntry:
            earlier = self._listed.get(file)
            for entry in (earlier, in_the_index.get(file)):
                if entry and is_current(entry):
                    return entry
            may_be_running = file in with_a_log or (earlier and earlier.standing is Standing.RUNNING)
            running = running_entry(Path(file)) if may_be_running else None
            if running:
                return running
            if earlier and earlier.standing is not Standing.UNREAD:  # its row keeps its place and its name
                return without_result(earlier, stamps[file])
            return unread_entry(file, stamps[file])

        with self._lock:  # or an entry that is made meanwhile would be lost
            listed = {file: entry_of(file) for file in stamps}
            if listed != self._listed:
                self._listed = listed
                self._publish()
            self._start_work()

    def _publish(self) -> None:
        self.entries = list(self._listed.values())

    # Evaluating

    def _start_work(self) -> None:
        if self._is_working or self._is_paused or self.problem:
            return
        if any(entry.standing in WAITING for entry in self.entries):
            self._is_working = True
            threading.Thread(target=self._work, name="library", daemon=True).start()

    def _work(self) -> None:
        worker = None
        try:
            while waiting := self._waiting():
                newest = waiting[0]
                if self._take_from_the_index(newest):
                    continue
                worker = worker or LibraryWorker()
                unread = [entry for entry in waiting[1:] if entry.standing is Standing.UNREAD][:_OUTLINES_AT_ONCE]
                if not (self._make([newest], worker, evaluated=True) and self._make(unread, worker, evaluated=False)):
                    worker.close()
                    worker = None
        except CellError as error:
            self.problem = str(error)
        finally:
            if worker:
                worker.close()
            self._is_working = False

    def _waiting(self) -> list[LibraryEntry]:
        """The newest comes first."""
        if self._is_paused:
            return []
        waiting = [entry for entry in self.entries if entry.standing in WAITING]
        return sorted(waiting, key=lambda entry: entry.started_s, reverse=True)

    def _take_from_the_index(self, waiting: LibraryEntry) -> bool:
        """Another page or another window may have evaluated it meanwhile."""
        for entry in self._index.of_files([waiting.file]):
            if entry.standing not in WAITING and _is_current(entry):
                self._take([entry])
                return True
        return False

    def _make(self, waiting: Iterable[LibraryEntry], worker: LibraryWorker, *, evaluated: bool) -> bool:
        """Have these entries made. Gives whether the worker is still alive."""
        made = []
        is_alive = True
        for old in waiting:
            entry = worker.entry_of(old.file, evaluated=evaluated)
            if entry is None:
                made.append(replace(old, standing=Standing.NO_RESULT, remarks=(_WORKER_DIED,)))
                is_alive = False
                break
            made.append(entry)
        # A fault may pass, as when a share was out of reach, so the next window looks again.
        lasting = [entry for entry in made if entry.standing not in FAULTY and entry.standing is not Standing.RUNNING]
        if not evaluated:  # an outline must not replace what another window has evaluated
            known = {entry.file: entry.stamp for entry in self._index.of_files([entry.file for entry in lasting])}
            lasting = [entry for entry in lasting if known.get(entry.file) != entry.stamp]
        self._index.keep(lasting)
        self._take(made)
        return is_alive

    def _take(self, entries: Iterable[LibraryEntry]) -> None:
        with self._lock:
            for entry in entries:
                if entry.file not in self._listed:
                    continue
                if entry.standing is Standing.RUNNING or _is_current(entry):
                    self._listed[entry.file] = entry
                else:  # it changed while it was read
                    self._listed[entry.file] = without_result(entry, session_stamp(entry.path))
            self._publish()


def _is_current(entry: LibraryEntry) -> bool:
    if entry.stamp != session_stamp(entry.path):
        return False
    return all(stamp_of(file) == stamp for file, stamp in entry.named_files.items())


def _stamps_in(folder: Path) -> tuple[dict[str, str], set[str]]:
    """Each session's stamp, and the sessions that have a write-ahead log. No file that is not there is asked for."""
    with os.scandir(folder) as found:
        items = list(found)
    present = {item.path.casefold() for item in items}  # Windows does not tell the cases apart

    def stamp_if_present(file: str) -> str:
        return stamp_of(file) if file.casefold() in present else NO_FILE

    stamps = {}
    with_a_log = set()
    for item in items:
        if item.name.startswith(".") or not item.name.lower().endswith(SESSION_SUFFIX) or not item.is_file():
            continue
        file = item.path
        wal = file + WAL_ENDING
        amendment = file[: -len(SESSION_SUFFIX)] + _AMENDMENT_ENDING
        stamps[file] = joined(stamp_of(file), stamp_if_present(wal), stamp_if_present(amendment))
        if wal.casefold() in present:
            with_a_log.add(file)
    return stamps, with_a_log

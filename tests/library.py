"""Sessions and entries for the library's tests, and a worker without a process, which is quicker."""

import json
import shutil
import time
from pathlib import Path

from daq.library import listing
from daq.library.entries import WAITING, LibraryEntry, ResultKind, Standing, from_json, to_json
from daq.library.reading import evaluated_entry, outlined_entry
from tests.altering import SEALED, altered, sealed_anew

NOX = ResultKind("nox", "NOx", "g/kWh")
VOIDING = "[window]\nend_s = 9\n"
"""An amendment that leaves most of the cycle out."""


def work_in_this_process(monkeypatch):
    """Gives a list that grows by the name of each session that is evaluated."""
    names = []

    class Worker:
        def entry_of(self, file, *, evaluated):
            if evaluated:
                names.append(Path(file).stem)
            return from_json(to_json((evaluated_entry if evaluated else outlined_entry)(Path(file))))

        def close(self):
            pass

    monkeypatch.setattr(listing, "LibraryWorker", Worker)
    return names


def recorded(folder, name, *statements, day=1, **header):
    """A valid run of a short cycle, as if it had been recorded on this day of March 2026."""
    folder.mkdir(exist_ok=True)
    path = Path(shutil.copyfile(SEALED, folder / f"{name}.emcell"))
    header = {"started": f"2026-03-{day:02}T08:30:00+01:00", "session_id": f"{day}", **header}
    rows = [f"INSERT OR REPLACE INTO header VALUES ('{key}', '{json.dumps(value)}')" for key, value in header.items()]
    return sealed_anew(altered(path, *rows, *statements))


def settled(library, folder):
    """The folder's entries by their names, once none waits."""
    deadline_s = time.monotonic() + 100
    while True:
        library.look_at_folder(folder)
        if not any(entry.standing in WAITING for entry in library.entries):
            return by_name(library)
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def by_name(library):
    return {entry.path.stem: entry for entry in library.entries}


def made_up(day, nox=None, **fields):
    """The entry of a valid WHTC on this day of March 2026."""
    usual = {
        "file": str(Path(f"/lab/{day}.emcell")),
        "stamp": "",
        "standing": Standing.VALID,
        "started_s": 1_772_350_200.0 + 86_400 * (day - 1),
        "date": f"2026-03-{day:02} 08:30",
        "title": f"Test {day}",
        "engine": "D13",
        "cycle": "WHTC",
        "runs": ("run",),
        "regulation": "r49",
        "origin": "measured",
        "results": {} if nox is None else {NOX: nox},
    }
    return LibraryEntry(**(usual | fields))

"""What the window remembers from one day to the next."""

import json
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings

from daq.paths import state_folder

Setting = TypeVar("Setting")
MOST_RECENT_SESSIONS = 30
_MOST_RECENT_FOLDERS = 10


def _file() -> QSettings:
    return QSettings(str(state_folder("window") / "window.ini"), QSettings.Format.IniFormat)


def recall(key: str, default: Setting) -> Setting:
    """A setting. One that is missing, damaged or not of the default's type gives the default."""
    try:
        value = json.loads(str(_file().value(key, "")))
    except ValueError:
        return default
    return value if isinstance(value, type(default)) else default


def remember(key: str, value: object) -> None:
    """Keep a setting. It may be anything that JSON can hold."""
    _file().setValue(key, json.dumps(value))


def recall_layout(key: str) -> QByteArray:
    """What Qt saved of the size of a window or a splitter. It is empty if nothing was saved."""
    state = _file().value(f"layout/{key}")
    return state if isinstance(state, QByteArray) else QByteArray()


def remember_layout(key: str, state: QByteArray) -> None:
    _file().setValue(f"layout/{key}", state)


def recent_sessions() -> list[Path]:
    """The sessions that were opened or recorded in the window. The latest comes first."""
    names: list[object] = recall("recent", [])
    return [Path(str(name)) for name in names]


def remember_session(path: Path) -> None:
    """Put a session first among the recent ones."""
    paths = list(dict.fromkeys([path.resolve(), *recent_sessions()]))
    remember("recent", [str(recent) for recent in paths[:MOST_RECENT_SESSIONS]])


def recent_session_folders() -> list[Path]:
    """The folders in which tests were recorded, or which were chosen on the Sessions page. The latest comes first."""
    names: list[object] = recall("session_folders", [])
    return [Path(str(name)) for name in names]


def remember_session_folder(folder: Path) -> None:
    """Make this the folder that the Sessions page opens on."""
    folders = list(dict.fromkeys([folder.resolve(), *recent_session_folders()]))
    remember("session_folders", [str(recent) for recent in folders[:_MOST_RECENT_FOLDERS]])


def remember_recording(path: Path) -> None:
    """Put a session that is being recorded first among the recent ones, and its folder too."""
    remember_session(path)
    remember_session_folder(path.parent)

"""Frames captured from devices, printed in manuals, or built from a manual's layout. `kind` says which."""

import json
from pathlib import Path
from typing import NamedTuple


class Frame(NamedTuple):
    request: bytes
    reply: bytes
    expected: dict

    @property
    def exchange(self):
        return self.request, self.reply


def _bytes(row, key):
    return bytes.fromhex(row[f"{key}_hex"]) if f"{key}_hex" in row else (row[key] or "").encode("latin-1")


FRAMES = {
    row["id"]: Frame(_bytes(row, "request"), _bytes(row, "reply"), row["expected"])
    for row in json.loads(Path(__file__).with_name("frames.json").read_text())
}


def named(*prefixes):
    return [name for name in FRAMES if name.startswith(prefixes)]

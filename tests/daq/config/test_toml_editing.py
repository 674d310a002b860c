"""Changing one key of a TOML text."""

import copy
import re

import pytest

from daq.config.toml_editing import with_new_name, with_value, without_key
from daq.config.toml_files import parse_toml, value_at
from emcell import examples

AWKWARD = '''\
# The top.
Name = "a # in a string, and a ] too"
text = """
[not.a.heading]
"""
steps = [
    "leak",  # first
    "run",
]

[instruments."My FID"]  # hot
signals . thc.unit = 'C:\\ppm'
signals.co = { unit = "ppm", drift = { zero = 1 }, valid_v = [1, 2] }

[[bags]]
volume_l = 1
[bags.sample]
co_ppm = 2

# The second bag.
[[bags]]
volume_l = 3

[instruments."My FID".gases]
zero = "SNGA"'''
CELL = """\
name = "A"

# The FID.
[instruments.fid]
port = "COM3"  # front
signals.thc = { unit = "ppmC3" }

# The bench.
[instruments.bench]
port = "COM5"
"""


def every_key(value, key=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value, 1) if isinstance(value, list) else ()
    for name, each in inner:
        yield (*key, str(name))
        yield from every_key(each, (*key, str(name)))


def place(table, key):
    holder = value_at(table, key[:-1])
    return holder, int(key[-1]) - 1 if isinstance(holder, list) else key[-1]


def without_empty(value):
    """A table that has no heading of its own goes with its last key."""
    if isinstance(value, list):
        return [without_empty(item) for item in value]
    if isinstance(value, dict):
        return {name: kept for name, inner in value.items() if (kept := without_empty(inner)) not in ({}, [])}
    return value


@pytest.mark.parametrize("text", [AWKWARD, examples.cell_text("whtc-hot")], ids=["awkward", "example"])
def test_every_key_can_be_set_renamed_and_removed_as_in_a_dictionary(text):
    table = parse_toml(text, "")
    comments = re.findall(r"# [A-Za-z][^\"\n]*$", text, re.MULTILINE)
    for key in every_key(table):
        value = value_at(table, key)
        expected = copy.deepcopy(table)
        holder, name = place(expected, key)
        if isinstance(value, dict):
            holder[name]["new"] = {"inner": 1.5}
            changed = with_value(text, (*key, "new", "inner"), 1.5)
        elif isinstance(value, list):
            holder[name].append(value[0])
            changed = with_value(text, (*key, str(len(value) + 1)), value[0])
        else:
            holder[name] = 'a "b"\r\n'
            changed = with_value(text, key, 'a "b"\r\n')
        assert parse_toml(changed, "") == expected, key
        assert all(comment in changed for comment in comments), key

        expected = copy.deepcopy(table)
        holder, name = place(expected, key)
        del holder[name]
        assert without_empty(parse_toml(without_key(text, key), "")) == without_empty(expected), key
        if isinstance(holder, dict) and key != ("instruments",):
            holder["new name"] = value
            assert parse_toml(with_new_name(text, key, "new name"), "") == expected, key


def test_a_new_key_stays_above_the_comment_of_the_next_table():
    assert '"ppmC3" }\nbaud = 4800\n\n# The bench.\n' in with_value(CELL, ("instruments", "fid", "baud"), 4800)


def test_a_new_signal_is_written_like_those_beside_it():
    changed = with_value(CELL, ("instruments", "fid", "signals", "co"), {"unit": "%"})
    assert '"ppmC3" }\nsignals.co = { unit = "%" }\n\n# The bench.\n' in changed


def test_a_removed_table_takes_its_own_comment_and_no_other():
    expected = 'name = "A"\n\n# The bench.\n[instruments.bench]\nport = "COM5"\n'
    assert without_key(CELL, ("instruments", "fid")) == expected


def test_a_new_name_changes_nothing_else():
    assert with_new_name(CELL, ("instruments", "fid"), "hot fid") == CELL.replace(".fid]", '."hot fid"]')


def test_an_empty_file_grows_below_its_comment():
    text = with_value("# A cell.\n", ("limits",), [{"signal": "speed"}])
    text = with_value(text, ("limits", "2"), {})
    text = with_value(text, ("name",), "A")
    assert text == '# A cell.\nname = "A"\n\n[[limits]]\nsignal = "speed"\n\n[[limits]]\n'

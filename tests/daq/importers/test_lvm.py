"""LabVIEW measurement files."""

import tracemalloc
from math import nan

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from daq.errors import InputError
from daq.importers.log import Column, Needs, read_log
from daq.importers.preview import preview


def head(x_columns, decimal="."):
    return (
        f"LabVIEW Measurement|\nWriter_Version|2\nSeparator|Tab\nDecimal_Separator|{decimal}\nX_Columns|{x_columns}\n"
        "Operator|Jo\\2C cell 3\n***End_of_Header***|\n"
    )


def segment(rows, names="Speed|Torque", **changes):
    """A "|" stands for a tab."""
    tags = {
        "Samples": "3|3",
        "Date": "2024/03/01|2024/03/01",
        "Time": "23:59:58.5|23:59:58.5",
        "Y_Unit_Label": "rpm|Nm",
        "X_Dimension": "Time|Time",
        "X0": "0.0E+0|0.0E+0",
        "Delta_X": "0.500000|0.500000",
    }
    lines = "".join(f"{tag}|{cells}|\n" for tag, cells in (tags | changes).items())
    return f"|\nChannels|2||\n{lines}***End_of_Header***|||\nX_Value|{names}|Comment\n{rows}"


NO_X = "|600.000000|10.500000\n|700.000000|20.000000|Dyno on, 5 %\n|800.000000|30.000000\n"
ONE_X = "0.0|600|10.5\n0.5|700|20|Dyno on\n1.0|800|30\n"
MULTI = {"Samples": "3||3", "Y_Unit_Label": "rpm||Nm", "X0": "0||0", "Delta_X": "1||1", "X_Dimension": "Time||Time"}
SPECIAL = "***Start_Special***\nPacket_Notes\n1|2|3\n***End_Special***\n"


@pytest.fixture
def read(saved):
    def read_signals(text, encoding="utf-8", **time_settings):
        path = saved(text.replace("|", "\t"), encoding)
        return read_log(path, {"time": Column(**time_settings)} if time_settings else {}).signals

    return read_signals


FILES = {
    "no X": head("No") + segment(NO_X),
    "one X": head("One") + segment(ONE_X),
    "an X for each": head("Multi")
    + segment("0|600|0|10.5\n.5|700|.5|20\n1|800|1|30\n", "Speed|X_Value|Torque", **MULTI),
    "decimal commas": (head("No") + segment(NO_X)).replace(".", ","),
    "decimal commas, not stated": (head("No") + segment(NO_X)).replace(".", ",").replace("Decimal_Separator|,\n", ""),
    "commas": (head("One") + segment(ONE_X)).replace("|", ",").replace("Tab", "Comma"),
    "Windows": (head("No") + segment(NO_X)).replace("\n", "\r\n"),
    "no last line end": head("No") + segment(NO_X.rstrip()),
    "special blocks": head("One") + SPECIAL + segment(ONE_X.replace("\n", f"\n{SPECIAL}", 1)),
    "X in ms": head("No") + segment(NO_X, X_Unit_Label="ms|ms", Delta_X="500|500"),
    "units in the names": head("No") + segment(NO_X, "Speed (rpm)|Torque (Nm)", Y_Unit_Label="|"),
}


@pytest.mark.parametrize("shape", FILES)
def test_each_shape_gives_the_same_signals(read, shape):
    signals = read(FILES[shape])
    assert signals["speed"].time.tolist() == signals["torque"].time.tolist() == [0, 0.5, 1]
    assert signals["speed"].value.tolist() == [600, 700, 800]
    assert signals["torque"].value.tolist() == [10.5, 20, 30]


@pytest.mark.parametrize("shape", ["no X", "one X"])
def test_the_description_may_name_the_x_value(read, shape):
    assert read(FILES[shape], "utf-16", column="X_Value", unit="s")["speed"].time.tolist() == [0, 0.5, 1]


def test_it_is_previewed(saved):
    path = saved(FILES["decimal commas"].replace("|", "\t"))
    seen = preview(path)
    assert [(header.text, header.unit) for header in seen.headers] == [("Speed", "rpm"), ("Torque", "Nm")]
    assert seen.row_count == 3
    assert [float(cell) for cell in seen.rows[0]] == [600, 10.5]
    assert read_log(path, {}).preamble == ["Operator: Jo, cell 3"]


NEXT_DAY = {"Date": "2024/03/02|2024/03/02", "Time": "00:00:00.5|00:00:00.5"}


@pytest.mark.parametrize(
    ("x_columns", "first", "second"),
    [
        ("No", NO_X, segment(NO_X, **NEXT_DAY)),
        ("No", NO_X, segment(NO_X, X0="2|2")),
        ("No", NO_X, segment(NO_X, X0="2|2", **NEXT_DAY)),
        ("One", ONE_X, segment(ONE_X, **NEXT_DAY)),
        ("One", ONE_X, segment("2|600|1\n2.5|700|2\n3|800|3\n", X0="2|2", **NEXT_DAY)),
        ("No", NO_X, segment("|1|600\n|2|700\n|3|800\n", "Torque|Speed", Y_Unit_Label="Nm|rpm", **NEXT_DAY)),
    ],
    ids=["by date", "by X0", "by both", "X begins anew", "X goes on", "channels swapped"],
)
def test_segments_follow_each_other(read, x_columns, first, second):
    speed = read(head(x_columns) + segment(first) + second)["speed"]
    assert speed.time.tolist() == [0, 0.5, 1, 2, 2.5, 3]
    assert speed.value.tolist() == [600, 700, 800] * 2


def test_segments_may_hold_different_channels(read):
    speeds = segment("|600\n|700\n", "Speed")
    torques = segment("|10\n|20\n", "Torque", Y_Unit_Label="Nm", Time="23:59:58.75")
    signals = read(head("No") + speeds + torques)
    assert (signals["speed"].time.tolist(), signals["speed"].value.tolist()) == ([0, 0.5], [600, 700])
    assert (signals["torque"].time.tolist(), signals["torque"].value.tolist()) == ([0.25, 0.75], [10, 20])


@pytest.mark.parametrize("changes", [{"X0": "0|0.25"}, {"Time": "10:00:00|10:00:00.25"}])
def test_a_channel_may_begin_later(read, changes):
    assert read(head("No") + segment(NO_X, **changes))["torque"].time.tolist() == [0.25, 0.75, 1.25]


@pytest.mark.parametrize("x_columns", ["No", "One"])
def test_a_slower_channel_keeps_its_own_rate_in_each_packet(read, x_columns):
    torques = ["10", "20", "", "", "30", "40", "", ""]
    rows = "".join(f"{row / 4 if x_columns == 'One' else ''}|600|{torque}\n" for row, torque in enumerate(torques))
    signals = read(head(x_columns) + segment(rows, Samples="4|2", Delta_X="0.25|0.5"))
    assert signals["speed"].time.tolist() == [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75]
    assert signals["torque"].time.tolist() == [0, 0.5, 1, 1.5]
    assert signals["torque"].value.tolist() == [10, 20, 30, 40]


def test_each_x_column_is_its_channels_own(read):
    signals = read(head("Multi") + segment("0|600|0.1|10\n1|700|2.1|20\n2|800||\n", "Speed|X_Value|Torque", **MULTI))
    assert signals["speed"].time.tolist() == [0, 1, 2]
    assert signals["torque"].time.tolist() == [0.1, 2.1]


@pytest.mark.parametrize("cell", ["NaN", "Inf", ""])
def test_a_missing_number_is_a_gap(read, cell):
    speed = read(FILES["no X"].replace("700.000000", cell))["speed"]
    assert speed.time.tolist() == [0, 0.5, 1]
    assert_array_equal(speed.value, [600, nan, 800])


@pytest.mark.parametrize("lost_characters", [9, 11, 19])
def test_a_last_row_that_was_cut_off_is_left_out(saved, lost_characters):
    log = read_log(saved(FILES["no X"][:-lost_characters].replace("|", "\t")), {})
    signals = log.signals
    assert log.notes == ["file.csv, row 21: this last row is cut off, and was left out."]
    assert signals["speed"].value.tolist() == [600, 700]
    assert signals["torque"].value.tolist() == [10.5, 20]


def test_a_bad_cell_spoils_only_its_own_channel(saved):
    path = saved(FILES["no X"].replace("20.000000", "open").replace("|", "\t"))
    log = read_log(path, {}, needs=Needs(signals=lambda _: ["speed"]))
    assert list(log.signals) == ["speed"]
    assert 'row 20, column "Torque"' in log.notes[0]


def test_single_rows_without_x_values_wait_for_their_rate(read):
    text = head("No") + segment(
        "|600|100\n|700|350\n", "Speed|Clock", Samples="1|1", Delta_X="1|1", Y_Unit_Label="rpm|ms"
    )
    with pytest.raises(InputError, match="Delta_X of 1 may be a default"):
        read(text)
    assert read(text, column="X_Value", scale=0.1)["speed"].time.tolist() == [0, 0.1]
    assert_allclose(read(text, column="Clock")["speed"].time, [0.1, 0.35])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (head("No"), "no rows of numbers"),
        (head("Some") + segment(NO_X), "X_Columns"),
        (head("No") + NO_X, "row 8: a row of names"),
        (head("No") + segment(NO_X.replace("700.0", "7oo.0")), 'row 20, column "Speed".*not a number'),
        (head("No", ",") + segment(NO_X), "row 19.*not a number"),
        ((head("One", ",") + segment(ONE_X)).replace("|", ","), "Decimal_Separator"),
        (head("One") + segment(ONE_X.replace("0.5|", "|")), "row 20"),
        (head("One") + segment(ONE_X.replace("0.5|", "O.5|")), "row 20.*not a number"),
        (head("No") + segment(NO_X) + segment(NO_X), "row 33"),
        (head("No") + segment(NO_X, Delta_X="0|0"), "positive Delta_X"),
        (head("No") + segment(NO_X, X_Dimension="Frequency|Frequency"), "against Frequency"),
        (head("No") + segment(NO_X) + segment(NO_X, Y_Unit_Label="rpm|kNm", **NEXT_DAY), 'from "Nm" to "kNm"'),
        (head("No") + segment(NO_X, Samples="3|2", Delta_X="1|1.5"), "packets differ in size"),
        (head("No") + segment(NO_X + "***Start_Special***\n" + NO_X), "row 22: this block has no end"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_doubtful_file_is_refused(read, text, says):
    with pytest.raises(InputError, match=says):
        read(text)


def test_a_long_file_is_read_in_blocks(saved):
    unused = "|0.000000" * 100
    rows = "".join(f"|{row}|1{unused}\n" for row in range(10_000))
    path = saved((head("No") + segment(rows)).replace("|", "\t"))
    tracemalloc.start()
    speed = read_log(path, {}).signals["speed"]
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_array_equal(speed.value, np.arange(10_000))
    assert_array_equal(speed.time, np.arange(10_000) / 2)
    assert peak_bytes < path.stat().st_size / 2

"""The compiled parser must give what the careful reader gives, or leave the piece to it."""

import math
import subprocess
import sys

import numpy as np
import pytest

from daq.errors import InputError
from daq.importers import compiled, delimited, table
from daq.importers.log import Column, read_log

COLUMNS = {"torque": Column(not_available=("NA", -9999)), "nox": Column()}
ODD_CELLS = ["", " ", "NA", "na", "NaN", "#N/A", "-9999", "+5", " 7 ", "1e3", "1E-2", "5.", ".5", "-0", "0012", "\xa08"]
BAD_CELLS = [
    "inf",
    "Infinity",
    "1e999",
    "0x10",
    "1_000",
    "nan(1)",
    "1.2.3",
    "--1",
    "1 2",
    "e",
    "５",
    "1.500",
    "1,500",
    "-",
]
ODD_LINES = ["", "   ", "# remark", "// remark,1,2,3,4", "{s}{s}{s}{s}", "1{s}2", '"open', "Total{s}1{s}2{s}3{s}good"]


def random_table(seed):
    """As people save them, and as they damage them. Most of its pieces are regular."""
    random = np.random.default_rng(seed)
    separator, mark = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("|", ".")][seed % 5]
    digits = int(random.integers(0, 18))
    quotes = random.random() < 0.2
    is_clock = random.random() < 0.3
    odd_share = random.choice([0, 0.002, 0.05])
    end = separator if random.random() < 0.2 else ""
    lines = [
        "Cell 3",
        separator.join(["time" if is_clock else "time [s]", "torque [Nm]", "nox [ppm]", "x", "nox quality"]),
    ]
    for index in range(300):
        cells = [f"10:{index // 60:02}:{index % 60:02}" if is_clock else str(index)]
        cells += [f"{value:.{digits}f}" for value in random.normal(0, 10 ** random.uniform(-3, 6), 3)]
        cells = [str(random.choice(ODD_CELLS)) if n and random.random() < odd_share else c for n, c in enumerate(cells)]
        cells = [cell.replace(".", mark) for cell in cells]
        cells.append(str(random.choice(["good", "", "GOOD ", "late"], p=[0.9, 0.04, 0.03, 0.03])))
        if cells[-1] == "late" or random.random() < 0.0005:
            cells[2] = str(random.choice([cell for cell in BAD_CELLS if separator not in cell]))
        lines.append(separator.join(f'"{cell}"' if quotes else cell for cell in cells) + end)
        if random.random() < 0.002:
            lines.append(str(random.choice(ODD_LINES)).format(s=separator))
    lines += random.choice(
        ["", "End of test", "300", f"Mean{separator}1{separator}2{separator}3{separator}"]
    ).splitlines()
    return str(random.choice(["\n", "\r\n"])).join(lines) + "\n" * int(random.integers(2))


def outcome(path):
    try:
        log = read_log(path, COLUMNS)
    except InputError as error:
        return str(error)
    arrays = {name: (series.time.tobytes(), series.value.tobytes()) for name, series in log.signals.items()}
    return arrays, log.rows.value.tobytes(), log.notes


@pytest.fixture
def compiled_pieces(monkeypatch):
    """Lets the compiled parser take short pieces, and lists whether it took each."""
    taken = []
    split = compiled.split_columns

    def counting(*arguments, **keys):
        columns = split(*arguments, **keys)
        taken.append(columns is not None)
        return columns

    monkeypatch.setattr(compiled, "split_columns", counting)
    monkeypatch.setattr(delimited, "_PIECE_CHARACTERS", 3000)
    monkeypatch.setattr(table, "_LEAST_COMPILED_CHARACTERS", 0)
    return taken


def test_both_paths_give_identical_arrays_and_messages_on_random_tables(saved, compiled_pieces, monkeypatch):
    outcomes = []
    for seed in range(60):
        path = saved(random_table(seed), ["utf-8", "utf-16", "utf-8-sig"][seed % 3])
        fast = outcome(path)
        with monkeypatch.context() as careful:
            careful.setattr(table.TableFile, "_regular_rows", lambda *_: None)
            assert fast == outcome(path), f"seed {seed}"
        outcomes.append(fast)
    assert sum(compiled_pieces) > 200
    assert sum(isinstance(one, str) for one in outcomes) > 20
    assert sum(not isinstance(one, str) for one in outcomes) > 20


def long_table(row_150):
    rows = [f"{second},{second}.5,2" for second in range(400)]
    rows[148] = row_150
    return "time [s],torque [Nm],nox [ppm]\n" + "\n".join(rows) + "\n"


@pytest.mark.parametrize("cell", ["inf", "Infinity", "1e999", "0x10", "1_000", "nan(1)", "1.2.3", "--1", "1 2", "e"])
def test_a_bad_cell_in_a_regular_piece_is_named(saved, compiled_pieces, cell):
    with pytest.raises(InputError, match=r'row 150, column "torque \[Nm\]".*is not a (finite )?number'):
        read_log(saved(long_table(f"148,{cell},2")), COLUMNS)
    assert all(compiled_pieces)


def test_a_point_among_decimal_commas_is_not_read_as_one(saved, compiled_pieces):
    text = long_table("148,?,2").replace(",", ";").replace(".", ",").replace("?", "1.25")
    with pytest.raises(InputError, match=r'row 150.*"1.25" is not a number with ","'):
        read_log(saved(text), COLUMNS)
    assert all(compiled_pieces)


def test_a_remark_of_several_lines_may_lie_across_two_pieces(saved, compiled_pieces):
    remark = '"' + "a long story\n" * 300 + '"'
    text = "time [s],torque [Nm],nox [ppm],remark\n" + "".join(f"{t},1,2,{remark * (t == 200)}\n" for t in range(900))
    log = read_log(saved(text), COLUMNS)
    assert log.signals["torque"].time.tolist() == list(range(900))
    assert log.rows.value[[200, 201, -1]].tolist() == [202, 503, 1201]
    assert any(compiled_pieces)


def test_a_decimal_mark_that_first_shows_far_down_is_found(saved, compiled_pieces):
    text = "time [s];torque [Nm];nox [ppm]\n" + "".join(f"{t};1.500;2\n" for t in range(1500)) + "1500;1.500;2,5\n"
    assert set(read_log(saved(text), COLUMNS).signals["torque"].value) == {1500}


def test_a_long_table_is_read_without_pandas_and_a_short_one_without_arrow(tmp_path):
    (tmp_path / "short.csv").write_text(long_table("148,1,2"))
    (tmp_path / "long.csv").write_text(
        "time [s];torque [Nm]\n" + "".join(f"{t};{t % 7 or 'NaN'}\n" for t in range(20_000))
    )
    script = (
        "import sys, pathlib; from daq.importers.log import read_log\n"
        "for name in sys.argv[1:]:\n"
        "    read_log(pathlib.Path(name), {}); print('pyarrow' in sys.modules, 'pandas' in sys.modules)"
    )
    files = [tmp_path / "short.csv", tmp_path / "long.csv"]
    printed = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True, check=True)
    assert printed.stdout.split() == ["False", "False", "True", "False"]


def test_a_spreadsheets_errors_are_gaps_in_its_csv_too(saved):
    values = read_log(saved("time [s],torque [Nm]\n0,#DIV/0!\n1,5\n2,#N/A\n3,#NV\n"), {}).signals["torque"].value
    assert [None if math.isnan(value) else value for value in values] == [None, 5, None, None]

"""The shapes in which a text table is saved."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daq.errors import InputError
from daq.importers import limits
from daq.importers.log import Column, Layout, read_log

HEADER = "time [s],speed [rpm],torque [Nm]\n"
ROWS = "0,600,-12.5\n0.5,1200.5,509.296\n2,1500,1100\n"
PLAIN = HEADER + ROWS
GERMAN = PLAIN.replace(",", ";").replace(".", ",")

FORMS = {
    "carriage returns": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "decimal commas": GERMAN,
    "quoted decimal commas": HEADER + '0,600,"-12,5"\n"0,5","1200,5","509,296"\n2,1500,1100\n',
    "thousands points": GERMAN.replace("1200", "1.200").replace("1500", "1.500").replace("1100", "1.100"),
    "thousands spaces": GERMAN.replace("1200", "1\xa0200"),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "title rows": "Cell 3\nOperator,Kim\nRate,10,Hz\n\n" + PLAIN,
    "a table in the title": "Test,Engine,Fuel\n12,D13,B7\n\n" + PLAIN,
    "unit row": "TIME,Speed,Torque\ns,1/min,N·m\n" + ROWS,
    "bracketed unit row under a title": "a,b,c\ntime,speed,torque\n[s],[rpm],[Nm]\n" + ROWS,
    "unit on a second line of the cell": '"time\n(s)","speed\n(rpm)","torque\n(Nm)"\n' + ROWS,
    "units above the names": "s,rpm,Nm\ntime,speed,torque\n" + ROWS,
    "commented header": "# " + PLAIN,
    "empty rows and columns": "".join(f",{line},,\n,,,,,\n" for line in PLAIN.splitlines()),
    "footer": PLAIN + "Mean,1100,532\nEnd of test\n3 rows\n",
    "a comment among the rows": PLAIN.replace("2,1500", "# filter changed\n2,1500"),
    "remarks left off": HEADER.replace("\n", ",remark\n") + ROWS.replace("1100", "1100,hot"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(saved, form):
    signals = read_log(saved(FORMS[form]), {}).signals
    assert signals["speed"].time.tolist() == [0, 0.5, 2]
    assert signals["speed"].value.tolist() == [600, 1200.5, 1500]
    assert signals["torque"].value.tolist() == [-12.5, 509.296, 1100]


def test_title_rows_come_back(saved):
    assert read_log(saved(FORMS["title rows"]), {}).preamble == ["Cell 3", "Operator, Kim", "Rate, 10, Hz"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (PLAIN.replace("1200.5", "err"), r'row 3, column "speed \[rpm\]": "err" is not a number.*not_available'),
        (PLAIN.replace("1200.5", "inf"), "row 3.*not a number"),
        (PLAIN.replace("1200.5", "1e999"), "row 3.*not a finite number"),
        (PLAIN.replace("1200.5", "1_200"), "row 3.*not a number"),
        (PLAIN.replace("1200.5", "55%"), "row 3.*not a number"),
        (PLAIN.replace("0,600", "x,600"), "row 2.*not a number"),
        (PLAIN.replace("2,1500", "x,1500"), "row 4.*not a number"),
        (PLAIN + "3,15\n4,1,1\n", "row 5: the row has 2 cells, and should have 3"),
        (PLAIN + "3,1500,11\0\n4,1,1\n", "row 5.*not a number"),
        (PLAIN.replace("1200.5", "1200,5"), "row 3: the row has 4 cells"),
        (HEADER.replace("\n", ",,\n") + "0,600,5,,\n1,600,5,7,\n", "row 3: the row has 5 cells"),
        (PLAIN.replace("600", '"600'), "row 2: a quotation mark"),
        (PLAIN.replace("0.5,1200.5,509.296", "err,err,err\n0.5,1,1"), "row 3.*not a number"),
        ("time [s],torque [Nm],speed [rpm],oil\n0,1,600,9\n1,600,\n2,3,600,\n", "row 3: the row has 3 cells"),
        (PLAIN + PLAIN, "row 5.*not a number"),
        (PLAIN.replace("torque [Nm]", "Speed [rpm]"), "row 1: there is more than one column for speed"),
        (GERMAN.replace("1200,5", "1200.5"), "decimal comma.*decimal point"),
        (GERMAN.replace("509,296", "509.296"), 'row 3.*"509.296" is not written like the other numbers'),
        (ROWS, "no header"),
        (HEADER, "no rows of numbers"),
        ("", "empty"),
    ],
)
def test_a_flaw_is_named_with_its_place(saved, text, says):
    with pytest.raises(InputError, match=f"file.csv.*{says}"):
        read_log(saved(text), {})


def test_an_ambiguous_mark_waits_for_the_setting(saved):
    path = saved("time [s];speed [rpm]\n0;600\n1;1.500\n")
    with pytest.raises(InputError, match=r"row 3.*\[log\] decimal"):
        read_log(path, {})
    assert read_log(path, {}, Layout(decimal=",")).signals["speed"].value[1] == 1500
    assert read_log(path, {}, Layout(decimal=".")).signals["speed"].value[1] == 1.5


def test_another_column_settles_the_mark(saved):
    path = saved("time [s];speed [rpm];lambda\n0;600;1,05\n1;1.500;1,1\n")
    assert read_log(path, {}).signals["speed"].value[1] == 1500


def test_the_described_columns_settle_the_code_page(saved):
    path = saved("time [s];ОБОРОТЫ\n0;600\n1;700\n", "koi8-r")
    assert read_log(path, {"speed": Column("ОБОРОТЫ", "rpm")}).signals["speed"].value[1] == 700


def test_a_stray_byte_in_a_remark_does_no_harm(saved):
    path = saved("time [s],air_temperature [°C],Größe\n0,25,a\n1,26,".encode() + b"\xff\n")
    assert read_log(path, {}).signals["air_temperature"].value.tolist() == [25, 26]


@pytest.mark.parametrize(("limit", "value"), [("FILE_BYTES", 9), ("ROWS", 3), ("COLUMNS", 2), ("LINE_CHARACTERS", 9)])
def test_a_file_past_a_limit_is_refused(saved, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read_log(saved(PLAIN), {})


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=5), st.sampled_from([",.", ";,", "\t,", ";."]))
def test_written_numbers_come_back_exactly(saved, values, marks):
    rows = [f"{index}.5|{value!r}" for index, value in enumerate(values)]
    text = "\n".join(["time [s]|torque [Nm]", *rows]).replace(".", marks[1]).replace("|", marks[0])
    assert read_log(saved(text), {}).signals["torque"].value.tolist() == values

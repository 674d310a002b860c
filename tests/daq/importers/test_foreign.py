"""Formats that are not read are named."""

import bz2
import gzip
import io
import lzma
import pickle
import sqlite3
import tarfile
import zipfile
from contextlib import closing

import numpy as np
import pytest

from daq.errors import InputError
from daq.importers.curves import read_cycle
from daq.importers.log import read_log

TABLE = "time [s],speed [rpm]\n0,600\n1,700\n"
ATFX = (
    '<?xml version="1.0"?>\n<atfx_file>\n<Name>speed</Name>\n<Values>\n1500 1501\n1500 1501\n</Values>\n</atfx_file>\n'
)
OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)


def zipped(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, TABLE)
    return file.getvalue()


def sqlite():
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("create table log (speed)")
        return database.serialize()


FILES = [
    ("XML.*ASAM ODS", ATFX),
    ("XML", ATFX.encode("utf-16")),
    ("XML", ATFX.encode("utf-8-sig")),
    ("XML", "<log>\n<row>1 2</row>\n</log>"),
    ("a spreadsheet in XML", '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>'),
    ("an HTML page.*save it as .xlsx", "<!DOCTYPE html>\n<html><table><tr><td>1</td></tr></table></html>"),
    ("JSON", '{"time": [0, 1],\n "speed": [600, 700]}'),
    ("JSON", "[\n[0, 600],\n[1, 700]\n]\n"),
    ("a PDF", b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n"),
    ("a zip archive.*Unpack", zipped("log.csv")),
    ("a zip archive", zipped("workbook.xlsx")),
    ("a zip archive", zipped()),
    ("a Word document", zipped("[Content_Types].xml", "word/document.xml")),
    ("a Word document", OLE + "WordDocument".encode("utf-16-le")),
    ("an Office file with a password", OLE + "EncryptedPackage".encode("utf-16-le")),
    ("a binary workbook", zipped("xl/workbook.bin")),
    ("a gzip archive", gzip.compress(TABLE.encode(), mtime=0)),
    ("a bzip2 archive", bz2.compress(TABLE.encode())),
    ("an xz archive", lzma.compress(TABLE.encode(), preset=0)),
    ("a tar archive", tarfile.TarInfo("log.csv").tobuf()),
    ("a 7z archive", b"7z\xbc\xaf\x27\x1c\x00\x04"),
    ("an HDF5 file", b"\x89HDF\r\n\x1a\n\x00"),
    ("a MATLAB file", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n"),
    ("a Parquet file", b"PAR1\x15\x04\x15"),
    ("a Python pickle", pickle.dumps({"speed": [600]}, protocol=4)),
    ("an SQLite database", sqlite()),
    ("a PNG image", b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"),
    ("a JPEG image", b"\xff\xd8\xff\xe0\x00\x10JFIF"),
]
CAN_LOGS = [
    ("BUSMASTER", "***BUSMASTER Ver 3.2.2***\n"),
    ("CSV", "timestamp,arbitration_id,extended,remote,error,dlc,data\n0.1,0xcf00400,1,0,0,2,8H0=\n"),
]


@pytest.mark.parametrize(("name", "content"), FILES, ids=[name for name, _ in FILES])
def test_a_format_that_is_not_read_is_named(saved, name, content):
    with pytest.raises(InputError, match=f"file.csv: this is {name}"):
        read_log(saved(content), {})


def test_it_is_named_in_place_of_a_cycle_too(saved):
    with pytest.raises(InputError, match="this is XML"):
        read_cycle(saved(ATFX))


@pytest.mark.parametrize(
    "title",
    [
        '{"cell": 3}',
        '<?xml version="1.0"?><cell>3</cell>',
        "[Header]",
        "PAR1,PAR2",
        "BMW 320d",
        "LOGGER 3",
        "date 1 May",
    ],
)
def test_a_table_whose_title_looks_like_a_signature_is_read(saved, title):
    assert read_log(saved(f"{title}\n{TABLE}"), {}).signals["speed"].value.tolist() == [600, 700]


@pytest.mark.parametrize(("name", "content"), CAN_LOGS, ids=[name for name, _ in CAN_LOGS])
def test_raw_can_frames_in_another_form_are_named(saved, name, content):
    with pytest.raises(InputError, match=rf"raw CAN frames \({name}\), in a form that.*ASC"):
        read_log(saved(content), {})


def test_an_mdf_file_of_raw_frames_is_read_as_frames_unless_it_has_signals_too(tmp_path):
    asammdf = pytest.importorskip("asammdf")
    time = np.array([0.0, 0.1])
    frames = np.zeros(2, dtype=[("CAN_DataFrame.ID", "<u4"), ("CAN_DataFrame.DataBytes", "u1", (8,))])
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(frames, time, name="CAN_DataFrame")])
        raw = file.save(tmp_path / "raw.mf4")
        file.append([asammdf.Signal(np.array([600, 700]), time, "rpm", "speed")])
        both = file.save(tmp_path / "both.mf4")
    with pytest.raises(InputError, match=r"raw CAN frames \(MDF\) has none of the J1939 parameters"):
        read_log(raw, {})
    assert read_log(both, {}).signals["speed"].value.tolist() == [600, 700]

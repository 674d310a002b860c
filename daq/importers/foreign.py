"""Formats that emcell knows but does not read. Each is named, with the way to a file that it does read."""

import os
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError
from daq.text_files import opening_text, reading

_EXPORT = "Export the data as CSV from the program that wrote it."
_EXPORT_ODS = "If it is an ASAM ODS file (.atfx), export its measurement as CSV or MDF. Otherwise save the data as CSV."
_SAVE = "Open it in a spreadsheet program, and save it as .xlsx or CSV."
_UNPACK = "Unpack it, and name the file that is inside."
_ASK = "Get the data as CSV or as a workbook from the system that recorded them."
_TAIL_BYTES = 256


@dataclass(frozen=True)
class _Format:
    """A kind of file that emcell does not read, and how it is recognised."""

    name: str
    mend: str
    signature: str
    """A pattern for the start of the file. In a binary file, each byte is one character."""
    last_characters: bytes = b""
    """The file must end in one of these. A table whose title is a line of XML or JSON does not."""
    zip_member: str = ""
    """A pattern for the name of a file that the zip archive must hold."""


_ZIP = r"PK(\x03\x04|\x05\x06)"
_OLE = r"\xd0\xcf\x11\xe0(?!.*(W\0o\0r\0k\0b|B)\0o\0o\0k\0)"
"""Microsoft's compound file, without the stream that an .xls workbook has."""
_ZIPPED_WORKBOOK = r"(?i)(.*[/\\])?workbook[^/\\]*\.xml|xl[/\\].*\.xml|content\.xml|_rels/\.rels"
_FORMATS = (
    _Format("a Word document", _ASK, _ZIP, zip_member=r"word/document\d*\.xml"),
    _Format("a PowerPoint presentation", _ASK, _ZIP, zip_member=r"ppt/presentation\.xml"),
    _Format("an OpenDocument text", _ASK, _ZIP + r".{26}mimetypeapplication/vnd\.oasis\.opendocument\.text"),
    _Format("a binary workbook (.xlsb)", _SAVE, _ZIP, zip_member=r"xl/workbook\.bin"),
    _Format("an Apple Numbers or Pages file", "Export it as .xlsx or CSV.", _ZIP, zip_member=r"Index/.*\.iwa"),
    _Format("a NumPy file", _EXPORT, _ZIP, zip_member=r"[^/]*\.npy"),
    _Format("a Word document", _ASK, _OLE + r".*W\0o\0r\0d\0D\0o\0c\0u\0m\0e\0n\0t\0"),
    _Format("an Office file with a password", "Save a copy without it.", _OLE + r".*E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0"),
    _Format("a workbook of Excel 4 or older", _SAVE, r"\x09[\0\x02\x04][\x04\x06]\0"),
    _Format("a gzip archive", _UNPACK, r"\x1f\x8b\x08"),
    _Format("a bzip2 archive", _UNPACK, r"BZh\d1AY&SY"),
    _Format("an xz archive", _UNPACK, r"\xfd7zXZ\0"),
    _Format("a Zstandard archive", _UNPACK, r"\x28\xb5\x2f\xfd"),
    _Format("a 7z archive", _UNPACK, r"7z\xbc\xaf\x27\x1c"),
    _Format("a RAR archive", _UNPACK, r"Rar!\x1a\x07"),
    _Format("a tar archive", _UNPACK, r".{257}ustar(\0|  \0)"),
    _Format("a MATLAB file (.mat)", "Write the data as CSV, as with writetable.", r"MATLAB \d\.\d MAT-file"),
    _Format("an HDF5 file", _EXPORT, r"(.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"),
    _Format("a netCDF file", _EXPORT, r"CDF[\x01\x02\x05]"),
    _Format("a Parquet file", _EXPORT, r"PAR1[\0-\x08\x15]"),
    _Format("an Arrow or Feather file", _EXPORT, r"ARROW1\0\0"),
    _Format("a NumPy file", _EXPORT, r"\x93NUMPY"),
    _Format("a Python pickle", _EXPORT, r"\x80[\x04\x05]\x95"),
    _Format("an SQLite database", "Export its table as CSV. For a session, use emcell export.", r"SQLite format 3\0"),
    _Format("an Access database", _EXPORT, r"\0\x01\0\0Standard (Jet|ACE) DB"),
    _Format("the index of a TDMS file", "Name the .tdms file beside it.", r"TDSh.\0\0\0"),
    _Format("the header of a DIAdem data set", "Save it from DIAdem as TDMS or CSV.", r"DIAEXTENDED"),
    _Format("a CAN database (.dbc)", "It holds no readings: name the log.", r'\s*VERSION "[^\n]*\s+NS_ ?:'),
    _Format("a PDF document", _ASK, r"%PDF-\d"),
    _Format("an RTF document", _ASK, r"\{\\rtf"),
    _Format("a PNG image", _ASK, r"\x89PNG\r\n"),
    _Format("a JPEG image", _ASK, r"\xff\xd8\xff"),
    _Format("a GIF image", _ASK, r"GIF8[79]a"),
    _Format("a TIFF image", _ASK, r"II\*\0|MM\0\*"),
    _Format("a BMP image", _ASK, r"BM.{4}\0{4}.{2}\0\0"),
    _Format("a WebP image", _ASK, r"RIFF.{4}WEBP"),
    _Format("a Windows shortcut", "Name the file that it points to.", r"L\0\0\0\x01\x14\x02\0"),
    _Format("a Git LFS pointer", 'Fetch the file itself with "git lfs pull".', r"version https://git-lfs"),
    _Format("a spreadsheet in XML", _SAVE, r"\s*<\?xml.{0,2000}(office:spreadsheet|<office:document )", b">"),
    _Format("an HTML page", _SAVE, r"(?i)\s*(<[?!][^>]*>\s*)*<(html|head|body|table|meta)[\s>]", b">"),
    _Format("XML", _EXPORT_ODS, r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+(\s[^<>]*)?>\s*<)", b">"),
    _Format("JSON", _EXPORT, r'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[{\[])', b"]}"),
)
"""The first row that fits counts."""
_ZIP_ARCHIVE = _Format("a zip archive", _UNPACK, _ZIP)

_CAN_LOGS = {
    "Vector BLF": r"LOGG.\0\0\0",
    "Vector ASC": r"(?i)\s*(date [^\n]*\s+)?base (hex|dec)\s+timestamps ",
    "PEAK TRC": r"\s*;(\$FILEVERSION=|.{0,2000}\n;\s*(Generated by PCAN|Message Number))",
    "candump": r"\s*(\([-\d.: ]+\)\s+)?\w+\s+[0-9A-F]{3}([0-9A-F]{5})?(#[#0-9A-FR\s]|\s+\[\d+\]\s)",
    "BUSMASTER": r"\*\*\*BUSMASTER",
    "CSV": r"(?i)[^\n]*[,;\t](arbitration_|can[ _]?)?id[,;\t]([^\n]*[,;\t])?(dlc|len)[,;\t][^\n]*\b(data|d[01]\b)",
}
_MDF_BUS_EVENT = re.compile(r"(CAN|LIN)_[A-Z]\w*(Frame|Error)\b")


def refuse_foreign_format(path: Path, start: bytes) -> None:
    """Raises an error that names the format, if the file's first bytes show one that is not read."""
    if can_format := raw_can_format(start):
        raise undecoded_frames_error(path, can_format)
    if found := _foreign_format(path, start):
        raise InputError(f"{path}: this is {found.name}, which emcell does not read. {found.mend}")


def raw_can_format(start: bytes = b"", mdf_groups: Sequence[Sequence[str]] = ()) -> str | None:
    """The format of a log that holds nothing but raw CAN frames, or None for any other file.

    An MDF file shows it by the channels' names in each of its groups, and every other file by its first bytes.
    """
    has_frames = any(name.startswith("CAN_DataFrame") for names in mdf_groups for name in names)
    if has_frames and all(any(map(_MDF_BUS_EVENT.match, names)) for names in mdf_groups):
        return "MDF"
    text = opening_text(start)[:4000]
    return next((name for name, signature in _CAN_LOGS.items() if re.match(signature, text, re.DOTALL)), None)


def undecoded_frames_error(path: Path, can_format: str) -> InputError:
    return InputError(
        f"{path}: this is a log of raw CAN frames ({can_format}), in a form that emcell does not read. "
        "Save the frames as MF4, ASC or BLF, in the logger's software or with python-can's can.logconvert."
    )


def _foreign_format(path: Path, start: bytes) -> _Format | None:
    text = opening_text(start)
    members = _zip_members(path) if re.match(_ZIP, text) else None
    for candidate in _FORMATS:
        if not re.match(candidate.signature, text, re.DOTALL):
            continue
        if candidate.zip_member and not _has_member(members or [], candidate.zip_member):
            continue
        if not candidate.last_characters or _last_character(path) in candidate.last_characters:
            return candidate
    if members is not None and not _has_member(members, _ZIPPED_WORKBOOK):
        return _ZIP_ARCHIVE
    return None


def _has_member(members: Sequence[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, member) for member in members)


def _zip_members(path: Path) -> list[str] | None:
    """None for a damaged archive, which is most likely a workbook that was cut off."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return None


def _last_character(path: Path) -> int:
    """The last byte that is not blank."""
    with reading(path), path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
        tail = file.read().rstrip(b" \t\r\n\x00\x1a")
    return tail[-1] if tail else 0

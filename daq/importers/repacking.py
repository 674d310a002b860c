"""The parts of a zipped workbook, and a tidy copy of them for the parser.

The parser is stricter than spreadsheet programs are. It refuses a zip whose headers disagree with its directory, parts
that are not in UTF-8 or not at their usual names, and attributes that it has no need of.
"""

import codecs
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

ODS_CONTENT = "content.xml"
_WORKBOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_STRINGS = "xl/sharedStrings.xml"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_BLOCK_BYTES = 1 << 20
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_NOT_FOR_THE_PARSER = re.compile(
    rb"""
    <\?xml\s[^>]*>                      # the copy is in UTF-8, whatever this says
    | </?(?:\w+:)?dimension\b[^>]*>     # the sheet's extent, which the cells give anyway
    | \st=["']n["'](?=[^<>]*>)          # without this, a number that does not parse is text
    """,
    re.VERBOSE,
)
_ABSOLUTE_REFERENCE = re.compile(rb"""(\sr=["'])\$?([A-Za-z]+)\$(?=\d)""")


class SheetPart(NamedTuple):
    """A sheet, and the member of the package that holds it."""

    name: str
    member: str
    is_visible: bool


class _PartLink(NamedTuple):
    """What one part of the package says of another."""

    kind: str
    """The last word of its type, such as "worksheet"."""
    member: str | None
    """None where the package lacks the part."""


@dataclass(frozen=True)
class WorkbookParts:
    """Which member of an .xlsx package holds what."""

    sheets: list[SheetPart]
    styles: str | None
    strings: str | None
    counts_from_1904: bool

    @property
    def has_usual_names(self) -> bool:
        """Otherwise the parser would do without the part, and so read dates as plain numbers."""
        return self.styles in (None, _STYLES) and self.strings in (None, _STRINGS)


def find_parts(package: zipfile.ZipFile) -> WorkbookParts:
    """Follows the package's links to its parts. A sheet whose part is missing is left out."""
    members = {_plain_name(name): name for name in package.namelist()}
    documents = [link.member for link in _links(package, members, "").values() if link.kind == "officeDocument"]
    workbook = next(filter(None, documents), None) or members.get(_WORKBOOK)
    if workbook is None:
        raise ValueError("it lacks its list of sheets")
    links = _links(package, members, workbook)
    root = _parsed(package, workbook)

    sheets = []
    for sheet in root.iterfind(".//{*}sheet"):
        link_id = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        link = links.get(link_id)
        if link and link.member and link.kind == "worksheet":
            is_visible = sheet.get("state") not in ("hidden", "veryHidden")
            sheets.append(SheetPart(name=sheet.get("name", ""), member=link.member, is_visible=is_visible))
    member_by_kind = {link.kind: link.member for link in links.values()}
    return WorkbookParts(
        sheets=sheets,
        styles=member_by_kind.get("styles") or members.get(_STYLES),
        strings=member_by_kind.get("sharedStrings") or members.get(_STRINGS.casefold()),
        counts_from_1904=any(tag.get("date1904") in ("1", "true") for tag in root.iterfind("{*}workbookPr")),
    )


def _plain_name(name: str) -> str:
    """A member's name in the form in which names are compared."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").casefold()


def _links(package: zipfile.ZipFile, members: dict[str, str], source: str) -> dict[str, _PartLink]:
    """The links of a part, or with "" those of the package, by their ids."""
    folder, name = posixpath.split(_plain_name(source)) if source else ("", "")
    list_of_links = members.get(posixpath.join(folder, "_rels", f"{name}.rels"))
    if list_of_links is None:
        return {}
    links = {}
    for tag in _parsed(package, list_of_links):
        target = tag.get("Target", "")
        member = members.get(_plain_name(posixpath.join(folder, target))) or members.get(_plain_name(target))
        links[tag.get("Id", "")] = _PartLink(kind=posixpath.basename(tag.get("Type", "")), member=member)
    return links


def _parsed(package: zipfile.ZipFile, member: str) -> ElementTree.Element:
    return ElementTree.fromstring(b"".join(_tidy_blocks(package, member)))


def repack(package: zipfile.ZipFile, file: IO[bytes]) -> None:
    """Writes the parts that hold the cells into a new package. Each is checked against its checksum on the way."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        if ODS_CONTENT in package.namelist():
            copy.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            copy.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            sources: dict[str, str | None] = {ODS_CONTENT: ODS_CONTENT}
        else:
            parts = find_parts(package)
            # Two sheets may name one part. It is copied once, so that the copy is no larger than the package.
            names = {sheet.member: f"xl/worksheets/sheet{number}.xml" for number, sheet in enumerate(parts.sheets, 1)}
            _write_list_of_sheets(copy, parts, names)
            sources = {_STYLES: parts.styles, _STRINGS: parts.strings}
            sources |= {name: member for member, name in names.items()}
        for name, member in sources.items():
            if member:
                with copy.open(name, "w", force_zip64=True) as part:
                    part.writelines(_tidy_blocks(package, member))


def _write_list_of_sheets(copy: zipfile.ZipFile, parts: WorkbookParts, names: dict[str, str]) -> None:
    """`names` has the name in the copy of each sheet's member."""
    workbook = ElementTree.Element("workbook", {"xmlns:r": _RELATIONSHIPS})
    ElementTree.SubElement(workbook, "workbookPr", date1904=str(int(parts.counts_from_1904)))
    sheets = ElementTree.SubElement(workbook, "sheets")
    targets = []
    for number, sheet in enumerate(parts.sheets, 1):
        state = "visible" if sheet.is_visible else "hidden"
        ElementTree.SubElement(sheets, "sheet", {"name": sheet.name, "state": state, "r:id": f"rId{number}"})
        targets.append(names[sheet.member].removeprefix("xl/"))
    copy.writestr(_WORKBOOK, ElementTree.tostring(workbook))
    copy.writestr("xl/_rels/workbook.xml.rels", _list_of_links("worksheet", targets))
    copy.writestr("_rels/.rels", _list_of_links("officeDocument", [_WORKBOOK]))


def _list_of_links(kind: str, targets: list[str]) -> str:
    tags = [
        f'<Relationship Id="rId{number}" Type="{_RELATIONSHIPS}/{kind}" Target="{target}"/>'
        for number, target in enumerate(targets, 1)
    ]
    return f"<Relationships>{''.join(tags)}</Relationships>"


def _tidy_blocks(package: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A part in UTF-8, without what the parser stumbles over."""
    with package.open(member) as part:
        block = part.read(_BLOCK_BYTES)
        decoder = codecs.getincrementaldecoder(_encoding(block))(errors="replace")
        unfinished_tag = b""
        while block:
            whole_tags, end, unfinished_tag = (unfinished_tag + decoder.decode(block).encode()).rpartition(b">")
            if len(unfinished_tag) > _BLOCK_BYTES:
                raise ValueError(f"{member} is not XML")
            yield _ABSOLUTE_REFERENCE.sub(rb"\1\2", _NOT_FOR_THE_PARSER.sub(b"", whole_tags + end))
            block = part.read(_BLOCK_BYTES)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    declared = _DECLARED_ENCODING.match(start)
    # A declaration that reads as ASCII is not in UTF-16, though .NET programs often say so.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8-sig"

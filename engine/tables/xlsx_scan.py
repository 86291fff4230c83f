"""What calamine does not tell about an xlsx sheet: its extent, its error cells and its unsaved formulas."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import IO
from xml.etree import ElementTree

from engine.tables.containers import read_member

_NS = rb"(?:\w+:)?"
_FORMULA = rb"<" + _NS + rb"f\b[^>]*(?:/>|>[^<]*</" + _NS + rb"f>)\s*"
_FILLED_CELL = re.compile(rb"<" + _NS + rb"c [^>]*?\br=[\"']([A-Z]{1,4})(\d{1,9})[^>]*(?<!/)>(?!</)")
_ERROR_CELL = re.compile(
    rb"<" + _NS + rb"c ([^>]*\bt=[\"']e[\"'][^>]*)>\s*(?:" + _FORMULA + rb")?<" + _NS + rb"v>([^<]+)"
)
_BARE_FORMULA = re.compile(
    rb"<" + _NS + rb"c\b([^>]*)>\s*" + _FORMULA + rb"(<" + _NS + rb"v\s*(?:/>|></" + _NS + rb"v>))?\s*</"
)
_REFERENCE = re.compile(rb"\br=[\"']([A-Z]{1,4})(\d{1,9})")


@dataclass
class SheetScan:
    last_row: int = 0
    last_column: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by 1-based row and column
    unsaved_formula: str | None = None  # the first one's cell, such as "B4"


def scan_sheets(data: bytes) -> dict[str, SheetScan]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.filename.lower(): member for member in archive.infolist()}
        links = ElementTree.fromstring(read_member(archive, members["xl/_rels/workbook.xml.rels"]))
        targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
        workbook = ElementTree.fromstring(read_member(archive, members["xl/workbook.xml"]))
        scans = {}
        for sheet in workbook.iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
            path = "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            with archive.open(members[path]) as stream:
                scans[sheet.get("name", "")] = _scan(stream)
        return scans


def _scan(stream: IO[bytes]) -> SheetScan:
    scan = SheetScan()
    for xml in _whole_rows(stream):
        if cells := _FILLED_CELL.findall(xml):
            letters, rows = map(set, zip(*cells, strict=True))
            scan.last_row = max(scan.last_row, *map(int, rows))
            scan.last_column = max(scan.last_column, *map(_column_number, letters))
        if b"#" in xml:
            for attributes, error in _ERROR_CELL.findall(xml):
                if cell := _REFERENCE.search(attributes):
                    scan.errors[int(cell[2]), _column_number(cell[1])] = error.decode(errors="replace")
        if scan.unsaved_formula is None and (b"<f" in xml or b":f" in xml):
            scan.unsaved_formula = _first_unsaved_formula(xml)
    return scan


def _first_unsaved_formula(xml: bytes) -> str | None:
    for attributes, empty_value in _BARE_FORMULA.findall(xml):
        if not (empty_value and re.search(rb"\bt=[\"']str", attributes)):  # a saved result of ""
            cell = _REFERENCE.search(attributes)
            return (cell[1] + cell[2]).decode() if cell else "?"
    return None


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    """The sheet's XML in pieces of bounded size that end between rows."""
    rest = b""
    while block := stream.read(2**23):
        rows, end, rest = (rest + block).rpartition(b"row>")
        yield rows + end
    yield rest


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters, 0)

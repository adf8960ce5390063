"""A workbook's sheets as grids of cells."""

import html
import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from aps._formats.tables.sheet import MAX_CELLS, Broken, Sheet
from aps._model.errors import InputError
from aps._model.limits import MAX_FILE_BYTES

_CELL = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,8})"[^>]*?'
_FILLED = re.compile(_CELL + rb"(?<!/)>(?!</)")
_ERROR = re.compile(
    _CELL + rb"(?<!/)>(?:<(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>(#[A-Z][^<]{0,20}[!?A0])</"
)
_UNCALCULATED = re.compile(
    _CELL + rb"(?<!/)><(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"
)

Cells = dict[tuple[int, int], Broken]


def sheets_from(data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        is_old = data.startswith(b"\xd0\xcf")
        cause = (
            "it is password-protected or in the old .xls form" if is_old else "it is not a workbook"
        )
        raise InputError(f"{cause}; save it from a spreadsheet program as a plain .xlsx")
    try:
        broken = _inspect(zipfile.ZipFile(io.BytesIO(data)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _sheet(book.get_sheet_by_name(name), broken[name])
            for name in book.sheet_names
            if name in broken
        ]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError("the workbook is corrupt or cut short") from None
    except BaseException as error:  # the reader is Rust, whose panics are not Exceptions
        raise InputError(f"the workbook is corrupt, or not .xlsx: {error}") from None


def _inspect(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """Refuse what would fill the memory, and find the cells that the reader would show as empty."""
    if (
        sum(
            part.file_size
            for part in archive.infolist()
            if part.filename.endswith((".xml", ".rels"))
        )
        > MAX_FILE_BYTES
    ):
        raise InputError(
            f"too large: the limit for a workbook is {MAX_FILE_BYTES >> 20} MB unpacked"
        )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    found = {}
    cells = 0
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets.get(
            next((value for key, value in sheet.items() if key.endswith("}id")), None)
        )
        if target is None:
            continue
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        name, last_row, columns = sheet.get("name", ""), 0, {b"A"}
        for match in _FILLED.finditer(xml):
            columns.add(match[1])
            last_row = max(last_row, int(match[2]))
        last_column = max(columns, key=_column_number)
        if (cells := cells + last_row * (_column_number(last_column) + 1)) > MAX_CELLS:
            reach = f"column {last_column.decode()} and row {last_row:,}"
            raise InputError(
                f"too large: sheet {name!r} reaches {reach}; the limit is {MAX_CELLS:,} cells"
            )
        found[name] = _broken_cells(xml)
    return found


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _broken_cells(xml: bytes) -> Cells:
    broken = {}
    for match in _ERROR.finditer(xml) if b't="e"' in xml else ():
        if b't="e"' in match[0]:
            reason = f"holds the error {html.unescape(match[3].decode())}"
            broken[int(match[2]) - 1, _column_number(match[1])] = Broken(reason)
    for match in _UNCALCULATED.finditer(xml) if b"f>" in xml else ():
        if b't="str"' not in match[0]:
            reason = "holds a formula that was never calculated; open and save the workbook"
            broken[int(match[2]) - 1, _column_number(match[1])] = Broken(reason)
    return broken


def _sheet(source: Any, broken: Cells) -> Sheet:
    rows = source.to_python(skip_empty_area=False)
    for (row, column), cell in broken.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    for (top, left), (bottom, _) in source.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            for cells in rows[top + 1 : bottom + 1]:  # a cell merged down the rows holds for each
                if left < len(cells) and any(cell != "" for cell in cells):
                    cells[left] = rows[top][left]
    return Sheet(source.name, f"sheet {source.name!r}", rows)

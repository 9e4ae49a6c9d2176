"""From a spreadsheet to rows of cells."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import TYPE_CHECKING
from xml.etree.ElementTree import ParseError

from risktheory._data.reading.error_cells import Errors, column_number, find_errors

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
MOST_UNPACKED = 10**9
MOST_CELLS = 50_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ParseError)
_OPENING = 4000  # bytes of a sheet searched for its stated size; a chosen margin
_CHUNK = 2**24  # bytes read at a time, so that a large sheet is never all in memory


class Stored(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def sheets(
    data: bytes, source: str, chosen: str | None
) -> dict[str, Callable[[], Iterator[list[str]]]]:
    """For the `chosen` sheet, or else each visible one, a function that yields its rows."""
    try:  # a hosted notebook may lack the library, and must still read text files
        from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum
    except ModuleNotFoundError:
        raise ValueError(
            f"{source} is a workbook, and the library that reads workbooks is not installed. "
            "Run `%pip install python-calamine` in a cell, or save the file as CSV."
        ) from None
    try:
        if data.startswith(SIGNATURES[0]):
            _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if chosen is not None:
            wanted = str(chosen).strip().casefold()
            names = [name for name in book.sheet_names if name.strip().casefold() == wanted]
            if not names:
                raise ValueError(f"{source} has no sheet {chosen!r}, only {book.sheet_names}.")
        return {
            name: partial(_records, book.get_sheet_by_name(name), find_errors(data, name))
            for name in names
        }
    except (CalamineError, *_DAMAGE) as error:
        raise ValueError(
            f"{source} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password. Open it in a spreadsheet program and save it again as xlsx or CSV."
        ) from None


def _check_size(data: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can take all the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED:
            raise ValueError(
                f"{source} unpacks to more than the limit of {MOST_UNPACKED / 1e6:,.0f} MB. "
                "Save the columns you need as CSV."
            )
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            with archive.open(name) as part:
                start = part.read(_OPENING)
                stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
                if stated and _area(stated[1], int(stated[2])) <= MOST_CELLS:
                    continue
                column, row = b"A", 0  # the stated corner counts cells that are merely formatted
                while more := part.read(_CHUNK) or start:
                    chunk, start = start + more, b""
                    if filled := re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', chunk):
                        columns = {letters for letters, _ in filled} | {column}
                        column = max(columns, key=lambda letters: _area(letters, 1))
                        row = max(row, int(filled[-1][1]))
            if _area(column, row) > MOST_CELLS:
                raise ValueError(
                    f"A sheet of {source} reaches column {column.decode()} and row {row:,}, past "
                    f"the limit of {MOST_CELLS:,} cells. Copy the table alone to a new workbook."
                )


def _area(column: bytes, row: int) -> int:
    """The cells from A1 to this one."""
    return row * column_number(column.decode())


def _records(sheet: "CalamineSheet", errors: Errors) -> Iterator[list[str]]:
    last_error = max(errors, default=-1)
    for row, found in enumerate(chain(_values(sheet), repeat(None))):
        if found is None and row > last_error:
            return
        cells = found or []
        for column, text in errors.get(row, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        yield cells


def _values(sheet: "CalamineSheet") -> Iterator[list[str]]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]  # the library keeps empty rows on top, but not empty columns
    for values in sheet.iter_rows():
        yield margin + [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds")
    return str(value)

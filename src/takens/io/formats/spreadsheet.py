"""Excel and OpenDocument workbooks. A sheet is read like the text that it would export."""

import csv
import datetime
import io
from typing import Any

from takens.intake.table import Table
from takens.io.formats.contents import Request, Source, choose, opened
from takens.io.text import read_text
from takens.model.errors import InputError
from takens.model.extras import import_extra


def read(source: Source, request: Request) -> Table:
    calamine = import_extra("python_calamine", "formats", "Reading a spreadsheet")
    with opened(source) as stream:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    sizes = {name: f"{each.height} × {each.width}" for name, each in sheets.items() if each.height}
    name, *others = choose(sizes, request.array, "sheet")
    if others:
        raise InputError("--array takes one sheet.")
    sheet = sheets[name]
    text = io.StringIO()
    text.write("\n" * sheet.start[0])  # so that messages give the sheet's own row numbers
    rows = ([_as_text(cell) for cell in row] for row in sheet.to_python())
    # A delimiter ends each row, so that an empty cell in a single column stays a gap.
    csv.writer(text, delimiter=";", lineterminator="\n").writerows([*row, ""] for row in rows)
    return read_text(text.getvalue().encode(), ";", ".")


def _as_text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return " ".join(str(cell).split())

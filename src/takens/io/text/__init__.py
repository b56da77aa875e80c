"""Tables in text, as loggers, spreadsheets and people write them."""

from takens.io.text.decoding import as_utf8
from takens.io.text.layout import find_layout
from takens.io.text.parsing import parse
from takens.io.text.quotes import on_single_lines
from takens.model.errors import check_choice
from takens.model.intake.table import Table


def read_text(
    content: bytes, delimiter: str | None, decimal: str | None, encoding: str | None
) -> Table:
    """The table in a file's bytes. Options that are None are found out."""
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    content, notes = as_utf8(content, encoding)
    content, more_notes = on_single_lines(content)
    table = parse(content, find_layout(content, delimiter, decimal))
    table.notes[:0] = notes + more_notes
    return table

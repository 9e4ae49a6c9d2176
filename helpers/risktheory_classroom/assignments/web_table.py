"""A table in a web page or in Excel's XML, which registries offer under the name .xls."""

import re
from html.parser import HTMLParser
from pathlib import Path

from risktheory._data.reading.decoding import decode
from risktheory._data.reading.table import Table

MOST_BYTES = 20_000_000  # several times the page of the largest class
_WIDEST = 1000  # columns; a page cannot ask for a row that fills the memory
_OPENING = 2000  # bytes that show whether a file is markup
_MARKUP = re.compile(rb"(?i)\W*<(!doctype|!--|\?xml|html|head|meta|style|body|div|table|h\d|p)\b")


class _Rows(HTMLParser):
    """Collects the rows of every table. Browsers forgive a missing end tag, and so does this."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self._cell: int | None = None  # the place in the last row to which text goes
        self._in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        sizes = {name: min(int(x), _WIDEST) for name, x in attrs if x and x.isdecimal()}
        self._in_code = tag in ("script", "style")
        if tag in ("tr", "row"):
            self.rows.append([])
            self._cell = None
        elif tag in ("td", "th", "cell") and len(row := self.rows[-1]) < _WIDEST:
            row += [""] * (sizes.get("ss:index", 0) - 1 - len(row))
            self._cell = len(row)
            row += [""] * max(sizes.get("colspan", 1), sizes.get("ss:mergeacross", 0) + 1)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._in_code = False
        if tag in ("td", "th", "cell", "tr", "row", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None and not self._in_code:
            self.rows[-1][self._cell] += data


def read_web_table(path: Path, encoding: str | None, expected: list[str]) -> Table | None:
    """None for a file of any other kind."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        if not _MARKUP.match(stream.read(_OPENING).replace(b"\0", b"")):  # UTF-16 has zeros
            return None
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"{path.name} is a web page of over {MOST_BYTES // 10**6} MB. Use CSV.")
    parser = _Rows()
    parser.feed(decode(path.read_bytes(), path.name, encoding, expected)[0])
    parser.close()
    rows = [[" ".join(cell.split()) for cell in row] for row in parser.rows if row]
    if not rows:
        raise ValueError(
            f"{path.name} is a web page with no table in it. Export the list again, as CSV or xlsx."
        )
    return Table(path.name, None, lambda: iter(rows))

"""A register list to the entries of a profile's `points`."""

from collections import Counter
from pathlib import Path

from gateway.files.errors import FileError, Mistakes, Place
from gateway.files.text import MEGABYTE, decode, read_bytes
from gateway.files.tree import Map
from gateway.profile.lists.addresses import settle_address
from gateway.profile.lists.cells import FRACTIONS, legal_name, read_cell
from gateway.profile.lists.delimited import read_delimited
from gateway.profile.lists.header import Column, Line, find_header, read_header
from gateway.profile.lists.numbers import decimal_mark

MAX_BYTES = 8 * MEGABYTE
MAX_ROWS = 25_000

_NOTHING = ("", "-", "\u2013", "\u2014")


class Row(Map):
    """A point from a list. Unlike one in YAML, it may name a group that is declared nowhere."""


def read_register_list(path: Path, address_offset: int, mistakes: Mistakes) -> list[Row]:
    lines, separator = _read_lines(path)
    start = find_header(lines) or 0
    header, body = lines[start], lines[start + 1 :]
    if len(body) >= MAX_ROWS:
        raise FileError.at(Place(path), f"reaches the limit of {MAX_ROWS:,} rows")
    known = len(mistakes)
    columns = read_header(path, header, body, mistakes)
    if len(mistakes) > known:
        return []
    reader = _RowReader(path, columns, body, separator, address_offset, mistakes)
    rows = []
    for number, cells in body:
        if separator and any(cells[len(header[1]) :]):
            mistakes.add(
                Place(path, number), f"more cells than the header; quote a cell that holds {separator!r}"
            )
        elif cells != header[1] and (row := reader.read(number, cells)):
            rows.append(row)
    _check_across_rows(rows, mistakes)
    _name(rows)
    return rows


def _read_lines(path: Path) -> tuple[list[Line], str]:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from gateway.profile.lists.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(path, data), ""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError.at(Place(path), "is an old or encrypted Excel file; save it as xlsx or CSV")
    return read_delimited(path, decode(data, path), MAX_ROWS)


class _RowReader:
    def __init__(
        self,
        path: Path,
        columns: dict[str, Column],
        body: list[Line],
        separator: str,
        offset: int,
        mistakes: Mistakes,
    ) -> None:
        self._path = path
        self._columns = [(key, column.index, column.base, column.label) for key, column in columns.items()]
        self._address = "modicon" if "modicon" in columns else "address"
        self._base = columns[self._address].base
        self._offset = offset
        self._mistakes = mistakes
        fractions = [columns[key].index for key in FRACTIONS if key in columns]
        self._mark = decimal_mark(
            (cells[i] for _, cells in body for i in fractions if i < len(cells)), separator
        )

    def read(self, number: int, cells: list[str]) -> Row | None:
        """None for a heading or a remark, and for a row with a mistake."""
        given = [
            column for column in self._columns if column[1] < len(cells) and cells[column[1]] not in _NOTHING
        ]
        if _is_remark(cells):
            return None
        row, spelt, known = Row(Place(self._path, number)), "", len(self._mistakes)
        for key, index, base, label in given:
            place = Place(self._path, number, label)
            try:
                row.put(key, read_cell(key, cells[index], base, self._mark), place)
            except ValueError as error:
                self._mistakes.add(place, str(error))
            if key == self._address:
                spelt = cells[index]
        for key, text in settle_address(row, spelt, self._base, self._offset):
            self._mistakes.add(row.places[key], text)
        return row if len(self._mistakes) == known else None


def _is_remark(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in _NOTHING]
    if len(filled) == 1:
        return not filled[0].isdigit()
    return not filled or cells[0].startswith(("# ", "//"))


def _check_across_rows(rows: list[Row], mistakes: Mistakes) -> None:
    if any(row.get("table", "holding") != "holding" for row in rows):
        for row in rows:
            if "table" not in row:
                mistakes.add(row.place, "names no table, while other rows do; fill in `table` in every row")
    both = [row for row in rows if "offset" in row and "address" in row]
    if (
        len({row["address"] for row in both}) > 1
        and len({row["address"] - row["offset"] for row in both}) == 1
    ):
        text = "rises with the address, but `offset` is added to the value; rename this column or `address`"
        mistakes.add(both[0].places["offset"], text)


def _name(rows: list[Row]) -> None:
    """Legal names stay. Others are made legal, and get their address where they would collide."""
    titles = [row.get("name") or row.get("description", "") for row in rows]
    names = [legal_name(title) for title in titles]
    uses = Counter(names)
    taken = set(names)
    for row, title, name in zip(rows, titles, names, strict=True):
        if not title or (name == title and "name" in row):
            continue
        if not name or uses[name] > 1:
            stem = name = f"{name or 'point'}_{row.get('address', 0)}"
            while name in taken:
                uses[stem] += 1
                name = f"{stem}_{uses[stem] + 1}"
            taken.add(name)
        if "description" not in row and name != title.lower():
            row.put("description", " ".join(title.split()), row.place)
        row.put("name", name, row.places.get("name", row.place))

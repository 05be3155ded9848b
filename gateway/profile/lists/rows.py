"""One row of a list to one entry of `points`."""

import re
from pathlib import Path

from gateway.files.errors import Mistakes, Place
from gateway.files.tree import Map
from gateway.profile.lists.addresses import settle_address
from gateway.profile.lists.cells import FRACTIONS, read_cell
from gateway.profile.lists.header import Column, Line
from gateway.profile.lists.numbers import decimal_mark

_NOTHING = ("", "-", "\u2013", "\u2014")
_UNSPLIT = re.compile(r"(^|[,;\t|])\s*(\d+|0x[0-9a-fA-F]+)\s*([,;\t|]|$)")  # holds a cell like an address


class Row(Map):
    """A point from a list. Unlike one in YAML, it may name a group that is declared nowhere."""


class RowReader:
    def __init__(
        self, path: Path, columns: dict[str, Column], body: list[Line], separator: str, address_offset: int
    ) -> None:
        self._path = path
        self._columns = [(key, column.index, column.base, column.label) for key, column in columns.items()]
        self._address = columns.get("modicon") or columns["address"]
        self._offset = address_offset
        indexes = [columns[key].index for key in FRACTIONS if key in columns]
        self._mark = decimal_mark(
            (cells[i] for _, cells in body for i in indexes if i < len(cells)), separator
        )

    def read(self, number: int, cells: list[str], mistakes: Mistakes) -> Row | None:
        """None for a heading or a remark, and for a row with a mistake."""
        row = Row(Place(self._path, number))
        address = cells[self._address.index] if self._address.index < len(cells) else ""
        if self._is_no_point(cells, address, row.place, mistakes):
            return None
        known = len(mistakes)
        for key, index, base, label in self._columns:
            if index < len(cells) and cells[index] not in _NOTHING:
                place = Place(self._path, number, label)
                try:
                    row.put(key, read_cell(key, cells[index], base, self._mark), place)
                except ValueError as error:
                    mistakes.add(place, str(error))
        if address in _NOTHING:
            mistakes.add(
                Place(self._path, number, self._address.label), "expected an address; or delete the row"
            )
        if len(mistakes) == known:
            for key, text in settle_address(row, address, self._address.base, self._offset):
                mistakes.add(row.places[key], text)
        return row if len(mistakes) == known else None

    @staticmethod
    def _is_no_point(cells: list[str], address: str, place: Place, mistakes: Mistakes) -> bool:
        if cells[0].startswith(("#", "//")) and not re.match(r"#(\d|[A-Z/0]+[!?]|N/A)", cells[0]):
            if address[:1].isdigit():
                mistakes.add(place, "could be a point or a remark; delete the row, or the mark at its start")
            return True
        filled = [cell for cell in cells if cell not in _NOTHING]
        if len(filled) == 1 and _UNSPLIT.search(filled[0]):
            mistakes.add(place, "expected a name and an address in cells of their own; check the separators")
        return len(filled) < 2

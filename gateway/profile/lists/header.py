"""Finds a list's header among its title rows, and what each column holds."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from gateway.files.errors import Mistakes, Place, closest
from gateway.profile.lists.words import COLUMNS, TYPES, UNCLEAR_COLUMNS, squeeze

Line: TypeAlias = tuple[int, list[str]]  # a row's number, and its cells without spaces around them

MAX_TITLE_ROWS = 50
NO_HEADER = f"expected a header with the columns `name` and `address` within the first {MAX_TITLE_ROWS} rows"


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    title: str
    base: int | None = None  # where the title says `hex` or `dec`

    @property
    def label(self) -> str:
        first, second = divmod(self.index, 26)
        letters = (chr(64 + first) if first else "") + chr(65 + second)
        return f"column {letters} ({self.title[:40]})" if self.title else f"column {letters}"


def find_header(lines: list[Line]) -> int | None:
    for position, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
        keys = {_meaning(cell)[0] for cell in cells}
        if keys & {"name", "description"} and keys & {"address", "modicon"}:
            return position
    return None


def read_header(path: Path, header: Line, body: list[Line], mistakes: Mistakes) -> dict[str, Column]:
    number, titles = header
    candidates: dict[str | None, list[Column]] = {}
    for index, title in enumerate(titles):
        key, base = _meaning(title)
        candidates.setdefault(key, []).append(Column(index, title, base))
    extra = candidates.pop(None, [])
    columns = {}
    for key, found in candidates.items():
        assert key
        best = [column for column in found if squeeze(column.title) == key] or found
        if sorted(column.base or 0 for column in best) in ([10, 16], [0, 16]):  # one number, spelt twice
            best = [column for column in best if column.base == 16]
        if len(best) > 1:
            text = f"this and {best[0].label} could both be `{key}`; rename or remove one"
            mistakes.add(Place(path, number, best[1].label), text)
        columns[key] = best[0]
    for column in extra:
        if doubt := _doubt(column, columns, body):
            mistakes.add(Place(path, number, column.label), doubt)
    return columns


def _meaning(title: str) -> tuple[str | None, int | None]:
    word = squeeze(title[:100])
    if word not in COLUMNS and (match := re.fullmatch(r"(.+?)(hex|hexadecimal|dec|decimal|dez)", word)):
        return COLUMNS.get(match[1]), 16 if match[2].startswith("hex") else 10
    return COLUMNS.get(word), None


def _doubt(column: Column, known: dict[str, Column], body: list[Line]) -> str | None:
    """Why an extra column cannot simply be ignored."""
    word = squeeze(column.title)
    cells = [row[column.index] for _, row in body[:50] if column.index < len(row) and row[column.index]]
    if not cells:
        return None
    if word in UNCLEAR_COLUMNS and UNCLEAR_COLUMNS[word][0] not in known:
        return UNCLEAR_COLUMNS[word][1]
    absent = {spelling: key for spelling, key in COLUMNS.items() if key not in known and len(spelling) > 3}
    meant = absent.get(closest(word, absent, cutoff=0.8) or "")
    for key in ("scale", "order", "mask"):  # as in "Scale (x)" and "Register order"
        meant = meant or (key if key in word and key not in known else None)
    if "type" not in known and 2 * sum(squeeze(cell) in TYPES for cell in cells) > len(cells):
        meant = "type"
    if meant:
        return f"did you mean `{meant}`? Rename it so, or to `note` to have it ignored"
    return None

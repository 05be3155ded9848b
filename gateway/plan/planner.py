"""The fewest requests that read some points and keep a profile's limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gateway.profile.model import Point, Profile
from gateway.profile.sizes import FIXED_REQUEST_SIZES
from gateway.vocabulary import Table

_Extent = tuple[int, int]  # the first address, and the one after the last


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """What one request reads."""

    table: Table
    address: int
    count: int
    points: tuple[Point, ...]


def plan(profile: Profile, points: Iterable[Point], serial: bool, avoid: Iterable[Point] = ()) -> list[Block]:
    """A request may pass over other polled points, but never over one to `avoid`."""
    by_table: dict[Table, list[Point]] = defaultdict(list)
    for point in points:
        by_table[point.table].append(point)
    polled = [point for point in profile.points.values() if profile.groups[point.group].interval != "never"]
    avoid = list(avoid)

    blocks: list[Block] = []
    for table, wanted in by_table.items():
        runs = _runs(
            _by_extent(profile, wanted),
            limit=_limit(profile, table, serial),
            max_gap=profile.max_gap,
            listed=_addresses(profile, table, polled + wanted),
            barred=_addresses(profile, table, avoid) - _addresses(profile, table, wanted),
        )
        blocks += (_block(run) for run in runs)
    return blocks


def halve(profile: Profile, block: Block) -> list[Block]:
    """Two blocks in place of a refused one, or none where it holds a single value."""
    parts = list(_by_extent(profile, block.points).items())
    middle = len(parts) // 2
    return [_block(dict(parts[:middle])), _block(dict(parts[middle:]))] if middle else []


def _runs(
    parts: dict[_Extent, list[Point]], limit: int, max_gap: int, listed: set[int], barred: set[int]
) -> Iterator[dict[_Extent, list[Point]]]:
    """Going as far as possible from the lowest unread address is optimal."""
    while parts:
        start, first_end = next(iter(parts))
        reach, gap = first_end, 0
        while reach < start + limit and reach not in barred:
            gap += reach not in listed
            if gap > max_gap:
                break
            reach += 1
        yield {extent: points for extent, points in parts.items() if extent[1] <= reach}
        parts = {extent: points for extent, points in parts.items() if extent[1] > reach}


def _block(parts: dict[_Extent, list[Point]]) -> Block:
    start, end = min(start for start, _ in parts), max(end for _, end in parts)
    points = tuple(point for points in parts.values() for point in points)
    return Block(points[0].table, start, end - start, points)


def _by_extent(profile: Profile, points: Iterable[Point]) -> dict[_Extent, list[Point]]:
    parts: dict[_Extent, list[Point]] = defaultdict(list)
    for point in points:
        parts[_extent(profile, point)].append(point)
    return dict(sorted(parts.items()))


def _extent(profile: Profile, point: Point) -> _Extent:
    start, end = point.address, point.address + point.count
    for span in profile.whole:
        if span.table == point.table and span.address < end and start < span.address + span.count:
            start, end = min(start, span.address), max(end, span.address + span.count)
    return start, end


def _addresses(profile: Profile, table: Table, points: Iterable[Point]) -> set[int]:
    return {
        address for point in points if point.table == table for address in range(*_extent(profile, point))
    }


def _limit(profile: Profile, table: Table, serial: bool) -> int:
    if table in FIXED_REQUEST_SIZES:
        return FIXED_REQUEST_SIZES[table]
    if serial and profile.max_registers_serial:
        return min(profile.max_registers, profile.max_registers_serial)
    return profile.max_registers

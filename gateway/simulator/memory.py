"""A device's registers and coils, reached by address or by point."""

from collections import defaultdict
from datetime import tzinfo

from gateway.codec.decode import BlockDecoder
from gateway.codec.encode import encode_point
from gateway.profile.model import Order, Point, Profile
from gateway.profile.sizes import BIT_TABLES
from gateway.vocabulary import Table, Value

_ADDRESSES = 0x10000


def width(table: Table) -> int:
    """Bytes of data per address."""
    return 1 if table in BIT_TABLES else 2


class Memory:
    def __init__(self, profile: Profile, zone: tzinfo | None) -> None:
        self.zone = zone
        self.float_order: Order | None = None
        self._profile = profile
        self._tables: dict[Table, bytearray] = defaultdict(lambda: bytearray(2 * _ADDRESSES))
        self._objects: dict[int, bytes] = {}  # of `identification`, each as long as it likes

    def read(self, table: Table, address: int, count: int) -> bytes:
        if table == "identification":
            return self._objects.get(address, b"")
        return bytes(self._tables[table][address * width(table) : (address + count) * width(table)])

    def write(self, table: Table, address: int, data: bytes) -> None:
        if table == "identification":
            self._objects[address] = data
        else:
            start = address * width(table)
            self._tables[table][start : start + len(data)] = data
        self._follow_float_order(table, address)

    def get(self, point: Point) -> Value:
        return self.decode(point, self.read(point.table, point.address, point.count))

    def put(self, point: Point, value: Value) -> None:
        """Leaves the other bits of a shared register as they are."""
        data = encode_point(point, value, self.zone, self.float_order)
        if point.mask is not None and width(point.table) == 2:
            own = self._own_bits(point)
            before = self.read(point.table, point.address, point.count)
            data = bytes(old & ~bits | new for old, bits, new in zip(before, own, data, strict=True))
        self.write(point.table, point.address, data)

    def decode(self, point: Point, data: bytes) -> Value:
        return BlockDecoder([point], point.address, self.zone, self.float_order).decode(data)[point.name]

    @staticmethod
    def _own_bits(point: Point) -> bytes:
        """The point's mask, as it lies in its registers."""
        unsigned = f"u{16 * point.count}"
        plain = {"name": point.name, "address": 0, "count": point.count, "order": point.order}
        return encode_point(Point.model_validate({**plain, "type": unsigned}), point.mask)

    def _follow_float_order(self, table: Table, address: int) -> None:
        setting = self._profile.float_order
        if setting is None:
            return
        point = self._profile.points[setting.point]
        if (table, address) != (point.table, point.address):
            return
        chosen = self.get(point)
        order = next((order for value, order in setting.orders.items() if value == chosen), self.float_order)
        floats = [(p, self.get(p)) for p in self._profile.points.values() if p.type in ("f32", "f64")]
        self.float_order = order
        for each, value in floats:
            if value is not None:
                self.put(each, value)

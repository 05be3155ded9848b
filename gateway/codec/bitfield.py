"""An integer that lies in some of the bits of a larger one."""

from dataclasses import dataclass

from gateway.profile.model import Format

SIGNED = ("i16", "i32", "i64")


@dataclass(frozen=True, slots=True)
class BitField:
    shift: int
    ones: int  # the mask, shifted down
    signed: bool

    @classmethod
    def of(cls, form: Format, mask: int | None = None) -> "BitField":
        """The bits of `mask`, or all that the registers have."""
        mask = mask or (1 << 16 * form.count) - 1
        shift = (mask & -mask).bit_length() - 1
        return cls(shift, mask >> shift, form.type in SIGNED)

    @property
    def lowest(self) -> int:
        return -(1 << self.ones.bit_length() - 1) if self.signed else 0

    @property
    def highest(self) -> int:
        return self.ones >> 1 if self.signed else self.ones

    def extract(self, whole: int) -> int:
        raw = whole >> self.shift & self.ones
        return raw - (1 << self.ones.bit_length()) if self.signed and raw > self.ones >> 1 else raw

    def place(self, raw: int) -> int:
        return (raw & self.ones) << self.shift

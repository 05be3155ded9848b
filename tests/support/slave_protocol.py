"""The scripted slave's own Modbus, written from the specification."""

import struct
from dataclasses import dataclass, field


def crc(data):
    register = 0xFFFF
    for byte in data:
        register ^= byte
        for _ in range(8):
            register = register >> 1 ^ 0xA001 if register & 1 else register >> 1
    return register.to_bytes(2, "little")


def frame_for(kind, unit, pdu, transaction=0, corrupt=False):
    sound = bytes([unit]) + pdu
    body = sound[:-1] + bytes([sound[-1] ^ 1]) if corrupt else sound
    if kind == "tcp":
        return struct.pack(">HHH", transaction, 0, len(body)) + body
    if kind == "ascii":
        return b":" + (body + bytes([-sum(sound) & 0xFF])).hex().upper().encode() + b"\r\n"
    return body + crc(sound)


def split_request(kind, received):
    """((unit, pdu, transaction), its frame, the rest). The first two are None until a request is whole."""
    if kind == "tcp":
        end = 6 + int.from_bytes(received[4:6], "big")
        if len(received) >= max(end, 8):
            transaction = int.from_bytes(received[:2], "big")
            return (received[6], received[7:end], transaction), received[:end], received[end:]
    elif kind == "ascii":
        line, ending, rest = received.partition(b"\r\n")
        if ending:
            body = bytes.fromhex(line[1:].decode())
            assert line[:1] == b":" and sum(body) & 0xFF == 0, f"bad request {line}"
            return (body[0], body[1:-1], 0), line + ending, rest
    elif len(received) >= 7:
        end = {15: 9 + received[6], 16: 9 + received[6], 43: 7}.get(received[1], 8)
        if len(received) >= end:
            assert crc(received[: end - 2]) == received[end - 2 : end], f"bad request {received.hex(' ')}"
            return (received[0], received[1 : end - 2], 0), received[:end], received[end:]
    return None, None, received


@dataclass
class Unit:
    """Maps from wire address to value."""

    holding: dict = field(default_factory=dict)
    input: dict = field(default_factory=dict)
    coils: dict = field(default_factory=dict)
    discrete: dict = field(default_factory=dict)
    diagnostics: dict = field(default_factory=dict)  # by sub-function
    identification: dict = field(default_factory=dict)  # object id to bytes

    def serve(self, pdu):
        """Carry out a request, and return the PDU of its reply."""
        function = pdu[0]
        try:
            if function in (1, 2, 3, 4):
                return self._read(*struct.unpack(">BHH", pdu))
            if function in (5, 6, 15, 16):
                return self._write(pdu)
        except KeyError:
            return bytes([function | 0x80, 2])
        if function == 8 and (sub_function := int.from_bytes(pdu[1:3], "big")) in self.diagnostics:
            return pdu[:3] + self.diagnostics[sub_function].to_bytes(2, "big")
        if function == 43 and self.identification:
            return self._identify(pdu)
        return bytes([function | 0x80, 1])

    def _read(self, function, address, count):
        table = (self.coils, self.discrete, self.holding, self.input)[function - 1]
        values = [table[address + offset] for offset in range(count)]
        if function <= 2:
            bits = sum(bool(value) << offset for offset, value in enumerate(values))
            data = bits.to_bytes((count + 7) // 8, "little")
        else:
            data = struct.pack(f">{count}H", *values)
        return bytes([function, len(data)]) + data

    def _write(self, pdu):
        function, address, word = struct.unpack_from(">BHH", pdu)
        if function == 5:
            if word not in (0, 0xFF00):
                return bytes([0x85, 3])
            values = [word == 0xFF00]
        elif function == 6:
            values = [word]
        elif function == 15:
            values = [bool(pdu[6 + offset // 8] >> offset % 8 & 1) for offset in range(word)]
        else:
            values = struct.unpack(f">{word}H", pdu[6:])
        table = self.coils if function in (5, 15) else self.holding
        changes = dict(enumerate(values, address))
        if not changes.keys() <= table.keys():
            raise KeyError(address)
        table.update(changes)
        return pdu[:5]

    def _identify(self, pdu):
        """Conformity level 1: stream access only, from the first object if the one asked for is unknown."""
        if pdu[2] == 4:
            return bytes([0xAB, 3])
        first = pdu[3] if pdu[3] in self.identification else 0
        objects = [(key, text) for key, text in sorted(self.identification.items()) if key >= first]
        listed = b"".join(bytes([key, len(text)]) + text for key, text in objects)
        return pdu[:3] + bytes([1, 0, 0, len(objects)]) + listed

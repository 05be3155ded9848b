import struct

import pytest

from benchmarks.values import Measurement, fresh_arrivals, reply


def served(device, serial):
    return list(struct.unpack(">12f", reply(device, serial, 12)))


def test_every_reading_changes_from_one_reply_to_the_next():
    assert [place for place in range(12) if served(3, 1)[place] == served(3, 2)[place]] == [1]  # the device


def test_a_repeat_is_neither_delivered_nor_wrong():
    received = [Measurement(time, 3, served(3, serial)) for time, serial in enumerate([1, 1, 2])]
    assert fresh_arrivals(received, 12) == ({3: [0, 2]}, 0)


@pytest.mark.parametrize(
    "values",
    [served(4, 1), served(3, 1)[:-1], [*served(3, 1)[:-1], None], served(3, 2)[:6] + served(3, 1)[6:]],
)
def test_wrong_messages_are_counted_and_not_delivered(values):
    assert fresh_arrivals([Measurement(0, 3, values)], 12) == ({}, 1)

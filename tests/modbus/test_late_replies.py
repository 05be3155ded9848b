import asyncio
import threading

import pytest

from gateway.modbus.errors import LinkDown, ModbusError, NoReply, Refused
from gateway.modbus.requests import read, write
from tests.support.links import A_DATA, B_DATA, KINDS, LINES, SHORT, A, B, rig, until
from tests.support.slave import Exchange, Unit
from tests.support.slave_protocol import frame_for

every_kind = pytest.mark.parametrize("kind", KINDS)
every_line = pytest.mark.parametrize("kind", LINES)


async def start_stalled(r, request, script=lambda x: x):
    """Let a request time out. Its reply comes when the event that is returned is set."""
    r.slave.units[2] = Unit(holding={0: 0})  # vouches for the connection, which is thus kept
    await r.link.transact(read(2, "holding", 0, 1))
    release = threading.Event()
    r.slave.once(lambda x: script(x).delay(release), when=lambda x: x.pdu == request.pdu)
    assert await r.fails(request) == "timeout"
    return release


async def overtaken(r, request, release):
    """Transact, with the late reply arriving only after the next frame has gone out."""
    seen = len(r.trace)
    task = asyncio.create_task(r.link.transact(request))
    await until(lambda: len(r.trace) > seen)
    release.set()
    return await task


@every_kind
@pytest.mark.parametrize("further_timeouts", [0, 1, 2, 5])
async def test_a_late_reply_of_equal_length(kind, further_timeouts):
    with rig(kind) as r:
        release = await start_stalled(r, A)
        for turn in range(further_timeouts):
            await r.fails([B, A][turn % 2])
        assert await overtaken(r, B, release) == B_DATA
        assert await r.link.transact(A) == A_DATA
        assert "late" in r.faults


@every_kind
async def test_a_late_reply_to_the_same_read_is_not_taken_as_current(kind):
    with rig(kind) as r:
        release = await start_stalled(r, A)
        await until(lambda: r.slave.requests[-1].unit == 1 and r.slave.requests[-1].carried_out)
        r.slave.units[1].holding[0] = 7
        assert await overtaken(r, A, release) == bytes([0, 7, 0, 101])


@every_kind
async def test_a_late_exception(kind):
    with rig(kind) as r:
        release = await start_stalled(r, A, lambda x: x.refuse(2))
        assert await overtaken(r, B, release) == B_DATA


@every_kind
async def test_a_late_confirmation_does_not_confirm_the_next_write(kind):
    with rig(kind) as r:
        close = write(1, 5, 0, b"\1")
        release = await start_stalled(r, close)
        r.slave.once(lambda x: x.refuse(4), when=lambda x: x.is_write)
        with pytest.raises(Refused):
            await overtaken(r, close, release)
        assert len(r.slave.writes) == 2


@every_kind
async def test_a_late_reply_of_another_unit(kind):
    with rig(kind) as r:
        release = await start_stalled(r, read(1, "holding", 0, 1))
        assert await overtaken(r, read(2, "holding", 0, 1), release) == b"\0\0"


@every_line
async def test_a_late_reply_on_an_idle_line_needs_no_further_read(kind):
    with rig(kind) as r:
        release = await start_stalled(r, A)
        release.set()
        await until(lambda: len(r.slave.frames) == 4)
        await r.link.transact(read(2, "holding", 0, 1))
        assert await r.link.transact(B) == B_DATA
        assert len(r.slave.requests) == 4


@every_line
async def test_no_write_goes_to_a_unit_that_is_out_of_step(kind):
    with rig(kind) as r:
        r.slave.hook = Exchange.ignore
        await r.fails(A)
        with pytest.raises(LinkDown, match="not sent"):
            await r.link.transact(write(1, 16, 0, b"ab"), SHORT)
        assert [frame for way, frame in r.trace if way == "tx"][2:] == []
        assert r.slave.writes == []


@every_kind
async def test_a_dead_unit_costs_one_request_each_time_and_comes_back(kind):
    with rig(kind) as r:
        r.slave.units[2], dead = Unit(holding={0: 0}), r.slave.units.pop(1)
        for _ in range(6):
            assert await r.fails(A, 0.01) == "timeout"
            await r.link.transact(read(2, "holding", 0, 1))
        assert len(r.slave.requests) == 12
        r.slave.units[1] = dead
        assert await r.link.transact(A) == A_DATA


async def test_a_unit_that_refuses_partial_reads():
    with rig("rtu") as r:
        r.slave.hook = lambda x: x.pdu in (A.pdu, B.pdu) or x.refuse(2)
        r.slave.once(Exchange.drop)
        await r.fails(A)
        assert await r.link.transact(B) == B_DATA


async def test_a_refusal_gets_through_after_a_timeout():
    with rig("rtu") as r:
        r.slave.hook = lambda x: x.refuse(2)
        r.slave.once(Exchange.drop)
        await r.fails(A)
        with pytest.raises(Refused):
            await r.link.transact(A)


async def test_a_unit_that_ignores_every_other_read_comes_back():
    with rig("rtu") as r:
        r.slave.hook = lambda x: x.pdu in (A.pdu, B.pdu) or x.ignore()
        r.slave.once(Exchange.drop)
        await r.fails(A)
        for _ in range(40):
            try:
                assert await r.link.transact(B, 0.1) == B_DATA
                return
            except ModbusError as error:
                assert isinstance(error, NoReply)
        pytest.fail("it never came back")


@pytest.mark.parametrize("kind", LINES)
async def test_a_reply_owed_to_an_earlier_process_shifts_no_later_one(kind, monkeypatch):
    monkeypatch.setattr("gateway.modbus.line_master.HOLD_AFTER_FIRST", 0.5)
    with rig(kind) as r:
        owed = frame_for(kind, 1, b"\3\4old!")
        r.slave.once(lambda x: x.noise(owed).fragment(len(owed), gap=0.02))
        await r.link.transact(A)  # the gateway throws the data of its first request away
        assert await r.link.transact(B) == B_DATA

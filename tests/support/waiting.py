"""Waiting for a condition instead of for a time.

    value = wait_until(lambda: relay.writes, "a write")
    await async_wait_until(lambda: output.connected)

Both return the condition's first true value. The timeout is generous, since only a failing test meets it.
"""

import asyncio
import inspect
import time

TIMEOUT = 20
_STEP = 0.01


def wait_until(condition, what=None, timeout=TIMEOUT):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        _check(deadline, what or condition, timeout)
        time.sleep(_STEP)
    return value


async def async_wait_until(condition, what=None, timeout=TIMEOUT):
    """The condition may be a plain function or a coroutine function."""
    deadline = time.monotonic() + timeout
    while True:
        value = condition()
        if inspect.isawaitable(value):
            value = await value
        if value:
            return value
        _check(deadline, what or condition, timeout)
        await asyncio.sleep(_STEP)


def _check(deadline, what, timeout):
    if time.monotonic() > deadline:
        raise AssertionError(f"waited {timeout} s in vain for {what}")

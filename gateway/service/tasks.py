import asyncio
from collections.abc import Iterable


async def cancel_all(tasks: Iterable[asyncio.Task[None]]) -> None:
    """Returns when they have ended."""
    if tasks := list(tasks):
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

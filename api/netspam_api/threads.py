"""Keeping writes that wait for their turn from using up the threads that reads need."""

import asyncio
from contextlib import suppress

from anyio import to_thread

from netspam.store.database import Database


def keep_for_reads(database: Database) -> None:
    """Grow the running loop's thread pool by one thread for each queued write."""
    loop, limiter = asyncio.get_running_loop(), to_thread.current_default_thread_limiter()
    usual = limiter.total_tokens

    def resize(queued: int) -> None:
        limiter.total_tokens = usual + queued

    def from_any_thread(queued: int) -> None:
        with suppress(RuntimeError):  # the loop has closed, and the write must still end
            loop.call_soon_threadsafe(resize, queued)

    database.on_queue_change = from_any_thread

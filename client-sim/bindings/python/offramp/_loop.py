"""Waits for a coroutine from ordinary code.

The loop has a thread of its own, so this works where another is running, as in a notebook, and Ctrl-C
interrupts the wait.
"""

import asyncio
import concurrent.futures
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from ._error import closed, translated

T = TypeVar("T")


class BackgroundLoop:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._is_closed = False
        self._lock = threading.RLock()
        threading.Thread(target=self._serve, name="offramp", daemon=True).start()

    def _serve(self) -> None:
        # The runner cancels whatever is left when it ends.
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._stopping.wait())

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        with self._lock:
            if self._is_closed:
                work.close()
                raise closed()
            future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            with translated():
                return future.result()
        except concurrent.futures.CancelledError:
            raise closed() from None
        finally:
            future.cancel()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._loop.call_soon_threadsafe(self._stopping.set)

"""Waits for a coroutine from ordinary code.

The loop has a thread of its own, so this works where another is running, as in a notebook, and Ctrl-C
interrupts the wait.
"""

import asyncio
import concurrent.futures
import os
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from ._error import Error, closed, translated
from ._values import Code

T = TypeVar("T")


class BackgroundLoop:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._is_closed = False
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._thread = threading.Thread(target=self._serve, name="offramp", daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        # The runner cancels whatever is left when it ends.
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._stopping.wait())

    def start(self, work: Coroutine[Any, Any, T]) -> concurrent.futures.Future[T]:
        if os.getpid() != self._process:
            work.close()
            raise Error(Code.FAILED_PRECONDITION, "a client does not survive a fork; make one in each process")
        with self._lock:
            if self._is_closed:
                work.close()
                raise closed()
            return asyncio.run_coroutine_threadsafe(work, self._loop)

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        future = self.start(work)
        try:
            with translated():
                return future.result()
        except concurrent.futures.CancelledError:
            raise closed() from None
        finally:
            future.cancel()

    def close(self) -> None:
        if os.getpid() != self._process:
            return
        with self._lock:
            self._is_closed = True
            self._loop.call_soon_threadsafe(self._stopping.set)
        # A thread that is inside Rust while the interpreter exits would abort the process.
        if threading.current_thread() is not self._thread:
            self._thread.join()

"""Answers a client's requests for tokens with the app's function."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from ._facade import offramp_facade as native


@contextmanager
def _reported(request: native.TokenRequest) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        request.fail(repr(error))


async def serve_blocking(requests: native.TokenRequests, fetch: Callable[[], str]) -> None:
    """Each call has a thread of its own, so that one which hangs holds up neither the next nor the exit."""

    def answer(request: native.TokenRequest) -> None:
        with _reported(request):
            request.grant(fetch())

    while request := await requests.next():
        threading.Thread(target=answer, args=[request], name="offramp-token", daemon=True).start()


async def serve_async(requests: native.TokenRequests, fetch: Callable[[], Awaitable[str]]) -> None:
    async def answer(request: native.TokenRequest) -> None:
        with _reported(request):
            request.grant(await fetch())

    async with asyncio.TaskGroup() as answering:
        while request := await requests.next():
            answering.create_task(answer(request))

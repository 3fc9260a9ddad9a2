"""How every call fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from ._facade import offramp_facade as native


class Error(Exception):
    """A call failed. `code` says in what way, and `message` why."""

    def __init__(self, code: native.Code, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.code.name})"


def closed() -> Error:
    return Error(native.Code.CANCELLED, "the client has been closed")


@contextmanager
def translated() -> Iterator[None]:
    """Raises the generated error as an `Error`."""
    try:
        yield
    except native.OfframpError.Failed as failure:  # type: ignore[attr-defined]
        raise Error(failure.code, failure.reason) from None

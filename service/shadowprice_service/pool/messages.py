"""What a serving process and its worker say to each other, over the worker's standard input and output.

The worker gets the settings and says `READY`. Then, for each job, it gets a `JobRequest` and the body, says `TAKEN`,
and sends a `Result` and the reply's body. Bodies travel in pieces beside the pickles, since copying a whole one
would hold up the serving process.
"""

import pickle
import sys
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

READY, TAKEN = "ready", "taken"
PIECE_BYTES = 2**17


class JobRequest(NamedTuple):
    path: str
    content_type: str
    accept: str
    query: str
    size: int
    gzipped: bool
    most_seconds: float = float("inf")
    """Work estimated at more than this is handed back undone."""
    most_bytes: int = sys.maxsize
    """So is a body that unpacks to more than this."""


class Result(NamedTuple):
    status: int
    media_type: str
    size: int


class LongReply(NamedTuple):
    """A worker's reply, as the serving process holds it."""

    status: int
    media_type: str
    pieces: list[bytes]


class ClientLeft(Exception):
    """The connection closed before there was an answer."""


class TooHeavy(Exception):
    """In place of a `Result`: the job belongs in the heavy lane."""


class WorkerFault(Exception):
    """In place of a `Result`: the job met a bug. The argument is the trace to log."""


def send(pipe: IO[bytes], message: object, body: Iterable[bytes] = ()) -> None:
    pickle.dump(message, pipe)
    pipe.writelines(body)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    try:
        return pickle.load(pipe)
    except pickle.UnpicklingError as error:
        raise EOFError("The other process ended in the middle of a message.") from error


def receive_bytes(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError("The other process ended in the middle of a body.")
    return data

"""Cuts the large lists and objects of a JSON text into pieces, without parsing them.

One pass marks each comma that stands outside a string with its depth of nesting. The members of a list or object at
depth d are then what lies between the marks d, so counting or finding them is a search through bytes.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from shadowprice import TooLarge
from shadowprice_service.api.parsing import malformed, read_json

PIECE_BYTES = 2**17

_SCAN_BYTES = 2**17
_MOST_KEY_BYTES = 2**17
# Depths are counted modulo 256, so 255 is a step down. JSON that nests deeper is refused when it is parsed.
_DEPTH_STEP = bytes(1 if code in b"[{" else 255 if code in b"]}" else 0 for code in range(256))
_CLOSER = {b"[": b"]", b"{": b"}"}
_OPENING = re.compile(rb"\s*+([\[{])")
_KEY = re.compile(rb'\s*+("(?:[^"\\]++|\\.)*+")\s*+:')
_SPACE = re.compile(rb"\s*+")


class Large(NamedTuple):
    """A list or object of more than `PIECE_BYTES`. Its brackets stand at `start` and `end`."""

    start: int
    end: int
    depth: int
    is_list: bool


class Piece(NamedTuple):
    """Consecutive members of a `Large`: either small ones, or one that is large itself."""

    start: int
    end: int
    members: int
    large: Large | None
    key: str = ""
    """The key of a large member of an object."""


class JsonText:
    def __init__(self, body: bytes) -> None:
        self._body = body
        self._commas = _mark_commas(body)

    def top(self) -> Large | None:
        return self._large(0, len(self._body), depth=1)

    def count(self, large: Large) -> int:
        """How many members it has, if it has any."""
        return self._commas.count(large.depth, large.start, large.end) + 1

    def count_values(self, piece: Piece) -> int:
        """About how many numbers and strings a piece holds, at any depth."""
        return piece.end - piece.start - self._commas.count(0, piece.start, piece.end) + 1

    def pieces(self, large: Large) -> Iterator[Piece]:
        start = large.start + 1
        while start <= large.end:
            reach = start + PIECE_BYTES
            end = large.end if reach >= large.end else self._commas.rfind(large.depth, start, reach)
            if end >= 0:
                yield Piece(start, end, self._commas.count(large.depth, start, end) + 1, None)
            else:
                end = self._commas.find(large.depth, reach, large.end)
                end = large.end if end < 0 else end
                yield self._long_member(start, end, large)
            start = end + 1

    def parse(self, piece: Piece, holder: Large) -> Any:
        """The piece's members, as a list or object of their own."""
        form = b"[%b]" if holder.is_list else b"{%b}"
        return read_json(form % self._body[piece.start : piece.end], first_byte=piece.start)

    def _long_member(self, start: int, end: int, holder: Large) -> Piece:
        if holder.is_list:
            return Piece(start, end, 1, self._large(start, end, holder.depth + 1))
        if not (key := _KEY.match(self._body, start, end)):
            return Piece(start, end, 1, None)
        if (size := key.end(1) - key.start(1)) > _MOST_KEY_BYTES:  # A refusal by name would repeat it all.
            raise TooLarge(f"The key at byte {key.start(1):,} has {size:,} bytes, far more than any name. Check it.")
        name = read_json(key[1], first_byte=start)
        return Piece(start, end, 1, self._large(key.end(), end, holder.depth + 1), name)

    def _large(self, start: int, end: int, depth: int) -> Large | None:
        """The value between two positions, unless it is a string or a number, or only padding makes it long."""
        if not (opening := _OPENING.match(self._body, start, end)):
            return None
        closing = self._body.rfind(_CLOSER[opening[1]], start, end)
        if closing < 0 or not _SPACE.fullmatch(self._body, closing + 1, end):
            raise malformed(f"the bracket at byte {opening.start(1):,} is not closed where its value ends")
        if closing - opening.start(1) <= PIECE_BYTES:
            return None
        return Large(opening.start(1), closing, depth, opening[1] == b"[")


def _mark_commas(body: bytes) -> bytearray:
    """The depth of each comma that separates members, and 0 for every other byte."""
    if b"\\" in body:
        body = body.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    marks = bytearray(len(body))
    output = np.frombuffer(marks, np.uint8)
    depth, in_string = np.uint8(0), np.False_
    for start in range(0, len(body), _SCAN_BYTES):
        window = body[start : start + _SCAN_BYTES]
        codes, steps = np.frombuffer(window, np.uint8), np.frombuffer(window.translate(_DEPTH_STEP), np.uint8)
        outside = np.logical_xor.accumulate(codes == ord('"')) == in_string
        depths = np.cumsum(steps * outside, dtype=np.uint8) + depth
        output[start : start + _SCAN_BYTES] = depths * (outside & (codes == ord(",")))
        depth, in_string = depths[-1], ~outside[-1]
    if depth or in_string:
        raise malformed("it is cut short, or a bracket or quotation mark has no partner")
    return marks

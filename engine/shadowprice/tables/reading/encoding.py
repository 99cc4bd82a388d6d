"""From text in any usual encoding to UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.core.messages import Message
from shadowprice.tables.faults import UnreadableFile, quoted, the_option

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 874, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "mac_roman"]
# What other code pages look like when read as Windows-1252: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[\ufffdƒ†‡ˆ‰]|[^\W\d][‚„£¥³¹¿¡Ÿ¯¦§¨¬¶¸][^\W\d]|[a-z][Ž‚]|[£¥¯][^\W\d]")
_CYRILLIC_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xc0-\xff][\xb3\xb8\xba\xbf\xe0-\xff]*(?![A-Za-z\x80-\xff])")
_WESTERN_OF_STRAY = dict(enumerate(bytes(range(128, 256)).decode("cp1252", errors="replace"), start=0xDC80))
_NOT_TEXT = "The file is not CSV, TSV, xlsx, xls, ods, Parquet or JSON records. Save it as one of those."
_HAS_NUL = f"{_NOT_TEXT} If it is text, remove its NUL characters."
_PIECE_BYTES = 2**23
_SAMPLE_SPANS = 500
_PADDING = b"\x1a\0"  # Old systems pad the end of a file.
_MIXED = "UTF-8 with stray bytes"


def utf8_pieces(stream: IO[bytes], charset: str, encoding: str | None, notices: list[Notice]) -> Iterator[bytes]:
    """The text in UTF-8, a few megabytes at a time, with every line ending in a bare line feed."""
    chosen = _chosen_encoding(stream, charset, encoding, notices)
    held = b""
    for index, piece in enumerate(_pieces(stream) if chosen is None else _recoded(stream, chosen)):
        piece = held + piece if index else piece.removeprefix(codecs.BOM_UTF8)
        # What follows decides whether these end a line, or the file.
        text = piece.rstrip(b"\r" + _PADDING)
        held = piece[len(text) :]
        if b"\0" in text:
            raise UnreadableFile(_HAS_NUL)
        if len(held) > _PIECE_BYTES or (not index and text.startswith(b"%PDF")):
            raise UnreadableFile(_NOT_TEXT)
        if b"\r" in text:
            lines_ended = text.replace(b"\r\n", b"\n")
            text = re.sub(rb"\r+\n?", b"\n", text) if b"\r" in lines_ended else lines_ended
        yield text


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    while piece := stream.read(_PIECE_BYTES):
        yield piece


def _chosen_encoding(stream: IO[bytes], charset: str, encoding: str | None, notices: list[Notice]) -> str | None:
    """The encoding to recode from, or None for valid UTF-8."""
    start = stream.read(2000)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if chosen := marked or encoding or _wide_encoding(start):
        return chosen
    strays, continuations = _utf8_evidence(stream)
    if not strays:
        return None
    # Clients declare UTF-8 by habit, so a declaration counts only where the bytes rule that out.
    if charset and "utf" not in charset.lower() and "ascii" not in charset.lower():
        return "cp1252" if charset.lower() == "iso-8859-1" else charset
    if 2 * strays <= continuations:  # As when a row was added in another program.
        notices.append(Notice("encoding_guessed", "The file mixes UTF-8 with bytes that were read as cp1252."))
        return _MIXED
    guess = _code_page(_sample(stream))
    cause = f"The file is not UTF-8, so it was read as {guess}."
    notices.append(
        Notice("encoding_guessed", Message(f"{cause} If names look wrong, set ", the_option("encoding"), "."))
    )
    return guess


def _utf8_evidence(stream: IO[bytes]) -> tuple[int, int]:
    """How many bytes are not UTF-8, and how many continue a valid character."""
    decoder = codecs.getincrementaldecoder("utf-8")(errors="ignore")
    size = valid_bytes = characters = 0
    for piece in _pieces(stream):
        if not piece.isascii():
            text = decoder.decode(piece)
            size, valid_bytes, characters = size + len(piece), valid_bytes + len(text.encode()), characters + len(text)
    return size - valid_bytes, valid_bytes - characters


def _sample(stream: IO[bytes]) -> bytes:
    """Some of the text around bytes that are not ASCII."""
    spans: list[bytes] = []
    for piece in _pieces(stream):
        if b"\0" in piece.rstrip(_PADDING):
            raise UnreadableFile(_HAS_NUL)
        if not piece.isascii():
            found = islice(re.finditer(rb"[\x80-\xff][^\n]{0,200}", piece), _SAMPLE_SPANS - len(spans))
            spans += [piece[max(match.start() - 20, 0) : match.end()] for match in found]
    return b"\n".join(spans)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no mark shows itself by the zero byte beside each digit and separator."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) <= len(data[:2000]) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(sample: bytes) -> str:
    # Detectors are unreliable on a few accents among digits, so the commonest page gets the benefit of the doubt.
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    if len(b"".join(_CYRILLIC_WORD.findall(sample))) > 0.8 * len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _recoded(stream: IO[bytes], encoding: str) -> Iterator[bytes]:
    decoder, line = _decoder(encoding), 1
    for piece in chain(_pieces(stream), [b""]):
        try:
            text = decoder.decode(piece, final=not piece)
            recoded = (text.translate(_WESTERN_OF_STRAY) if encoding == _MIXED else text).encode()
        except UnicodeError as error:
            line += piece.count(b"\n", 0, getattr(error, "start", 0))
            cause = f"Line {line:,} is not valid {encoding}."
            raise UnreadableFile(Message(f"{cause} Set ", the_option("encoding"), ", or save it as UTF-8.")) from None
        line += recoded.count(b"\n")
        yield recoded


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    if encoding == _MIXED:
        return codecs.getincrementaldecoder("utf-8")(errors="surrogateescape")
    try:
        "a".encode(encoding)  # This refuses codecs such as zlib, which do not give text.
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise InvalidInput(f"{quoted(encoding)} is unknown. Use a name such as utf-8 or cp1252.", "encoding") from None

"""From text in any usual encoding to UTF-8."""

import codecs
import re
from itertools import islice

from shadowprice.core.errors import InvalidInput, Notice
from shadowprice.tables.faults import UnreadableFile, quoted
from shadowprice.tables.source import TextFile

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
_NOT_TEXT = "The file is not CSV, TSV or xlsx. Save it as one of those."


def to_utf8(source: TextFile, encoding: str | None, notices: list[Notice]) -> bytes:
    """The text in UTF-8, with every line ending in a bare line feed."""
    data = source.data
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if chosen := marked or encoding or _wide_encoding(data):
        data = _recode(data, chosen)
    elif not _is_utf8(data):
        # Clients declare UTF-8 by habit, so a declaration counts only where the bytes rule that out.
        if source.charset and "utf" not in source.charset.lower() and "ascii" not in source.charset.lower():
            data = _recode(data, "cp1252" if source.charset.lower() == "iso-8859-1" else source.charset)
        elif (mended := _mended_utf8(data)) is not None:
            data = mended
            notices.append(Notice("encoding_guessed", "The file mixes UTF-8 with bytes that were read as cp1252."))
        else:
            data = _recode(data, guess := _code_page(data))
            detail = f"The file is not UTF-8, so it was read as {guess}. If names look wrong, set the option encoding."
            notices.append(Notice("encoding_guessed", detail))
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")  # Old systems pad the end of a file.
    if b"\0" in data or data.startswith(b"%PDF"):
        raise UnreadableFile(_NOT_TEXT)
    return re.sub(rb"\r+\n?", b"\n", data) if b"\r" in (data := data.replace(b"\r\n", b"\n")) else data


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _mended_utf8(data: bytes) -> bytes | None:
    """UTF-8 with a few stray bytes, as when a row was added in another program. None if the file is not that."""
    text = data.decode(errors="surrogateescape")
    strays = len(text) - len(data.decode(errors="ignore"))
    if 2 * strays > len(data) - len(text):
        return None
    western = bytes(range(128, 256)).decode("cp1252", errors="replace")
    return text.translate(dict(enumerate(western, start=0xDC80))).encode()


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no mark shows itself by the zero byte beside each digit and separator."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) <= len(data[:2000]) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str:
    if b"\0" in data.rstrip(b"\0"):
        raise UnreadableFile(_NOT_TEXT)
    spans = (match.span() for match in islice(re.finditer(rb"[\x80-\xff][^\n]{0,200}", data), 500))
    sample = b"\n".join(data[max(start - 20, 0) : end] for start, end in spans)
    # Detectors are unreliable on a few accents among digits, so the commonest page gets the benefit of the doubt.
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    if len(b"".join(_CYRILLIC_WORD.findall(sample))) > 0.8 * len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        detail = f"Line {line:,} is not valid {encoding}. Set the option encoding, or save the file as UTF-8."
        raise UnreadableFile(detail) from None
    except (LookupError, ValueError):
        raise InvalidInput(f"{quoted(encoding)} is unknown. Use a name such as utf-8 or cp1252.", "encoding") from None

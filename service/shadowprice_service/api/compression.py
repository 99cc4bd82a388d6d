"""Bodies sent with `Content-Encoding: gzip`."""

import gzip
import io
import zlib

from shadowprice_service.api.problems import Refusal

_GZIP = {"gzip", "x-gzip"}
_COMPRESSIONS = {*_GZIP, "br", "compress", "deflate", "zstd"}
_PIECE_BYTES = 2**20


def is_gzip(content_encoding: str) -> bool:
    """Whether the header says gzip. What names no compression is ignored, since some clients put `utf-8` there."""
    named = [name.strip() for name in content_encoding.lower().split(",") if name.strip() in _COMPRESSIONS]
    if len(named) > 1 or not _GZIP.issuperset(named):
        detail = f"Content-Encoding '{', '.join(named[:3])}' is not supported. Use gzip once, or no compression."
        raise Refusal("malformed_body", detail)
    return bool(named)


def unpack(body: bytes, most_bytes: int) -> bytes | None:
    """The unpacked body, or None as soon as it proves longer than `most_bytes`."""
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as packed:
            while piece := packed.read(_PIECE_BYTES):
                unpacked.write(piece)
                if unpacked.tell() > most_bytes:
                    return None
    except (OSError, EOFError, zlib.error):
        detail = "The body is not gzip, or is cut short. Send it again, or leave out the header Content-Encoding."
        raise Refusal("malformed_body", detail) from None
    return unpacked.getvalue()

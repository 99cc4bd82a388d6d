"""The zip archive of XML parts that an xlsx or ods file is."""

import zipfile
from typing import IO
from xml.parsers import expat

from shadowprice.tables.reading.cells import Budget

_PIECE_BYTES = 2**16
# No real part comes near these. Past them, the parser's own tables would take much memory.
_DEEPEST = 100
_LONGEST_TAG = 2**20
_MOST_NAMES = 5000
_MOST_PARTS = 10_000


class Handler:
    """Hears the elements of a part, by their names without a prefix. It sets `done` to stop early.

    Attributes:
        text: Where the parser adds character data. It is None wherever that is not wanted.
    """

    done = False
    text: list[str] | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, name: str) -> None:
        """An element closes."""


class Archive:
    def __init__(self, stream: IO[bytes], budget: Budget) -> None:
        self._zip, self._budget = zipfile.ZipFile(stream), budget
        members = self._zip.infolist()
        usual = all(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members)
        if len(members) > _MOST_PARTS or not usual:
            raise ValueError("not a workbook's archive")
        self._members = {member.filename.replace("\\", "/").lstrip("/").lower(): member for member in members}

    def __contains__(self, path: str) -> bool:
        return path.lower() in self._members

    def parse(self, path: str, handler: Handler, *, whole: bool = True) -> None:
        """Pass a part's elements to a handler. A part that will be read whole is refused by its declared size."""
        member = self._members[path.lower()]
        # Python's reader stops at the declared size, so a false one gains nothing.
        self._budget.spend(member.file_size if whole else 0)
        parser, size = _parser(handler), 0
        with self._zip.open(member) as part:
            while not handler.done and (piece := part.read(_PIECE_BYTES)):
                self._budget.spend(0 if whole else len(piece))
                parser.Parse(piece)
                size += len(piece)
                if size - parser.CurrentByteIndex > _LONGEST_TAG or len(parser.intern) > _MOST_NAMES:
                    raise ValueError("not a workbook's XML")
        if not handler.done:
            parser.Parse(b"", True)


def _parser(handler: Handler) -> "expat.XMLParserType":
    depth, opened, closed = 0, handler.start, handler.end

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise ValueError("not a workbook's XML")
        opened(name.partition(":")[2] if ":" in name else name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        closed(name.partition(":")[2] if ":" in name else name)

    def characters(data: str) -> None:
        if handler.text is not None:
            handler.text.append(data)

    def refuse_entities(*_: object) -> None:
        raise ValueError("a document type can define text that expands without limit")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    parser.StartDoctypeDeclHandler = refuse_entities
    return parser

"""Reading a small file whole, as text, from any of the packings that a source may have."""

from typing import NamedTuple

from dnacodec.errors import FormatError
from dnacodec.runtime.output import PathLike
from dnacodec.seqio.listing import SourceFile
from dnacodec.seqio.reader import Items, Reader, _File
from dnacodec.seqio.stream import GAP, Stream
from dnacodec.seqio.text import decoded, lines
from dnacodec.sequences import joined


class Text(NamedTuple):
    """A file's text, or that of one member or worksheet in it."""

    name: str  # for messages
    lines: list[str]


class _TextReader(Reader):
    """A reader that keeps each text that it comes to, and parses none."""

    def __init__(self, warnings: list[str], largest: int) -> None:
        super().__init__(warnings, lambda _: None)
        self.texts: list[Text] = []
        self._largest, self._size = largest, 0

    def _fragments(self, source: Stream, start: bytes, file: _File) -> Items:
        name, runs = file.log.name, []
        for run in lines(source, name):
            if run == GAP:
                raise FormatError(f"{name} is cut off or damaged")
            runs.append(run)
            self._size += len(run)
            if self._size > self._largest:
                raise FormatError(f"{name} is beyond the limit of {self._largest:,} bytes")
        self.texts.append(Text(name, decoded(b"".join(runs)).split("\n")[:-1]))
        yield joined([])  # so that the file counts as read


def read_texts(path: PathLike, largest: int) -> list[Text]:
    """Return the texts in a file, which may be compressed or be a workbook.

    Raise FormatError if it is damaged, or if they have more than `largest` bytes together.
    """
    warnings: list[str] = []
    reader = _TextReader(warnings, largest)
    list(reader.read(SourceFile((path,), is_named=True)))
    if warnings:
        raise FormatError(warnings[0].removesuffix("; its whole records are used"))
    return reader.texts

"""The record: what a tube holds, in a small JSON file with no data. See formats/record.md."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from dnacodec.constraints.wording import Rules
from dnacodec.design.documents import NONE, Document, Kind
from dnacodec.design.plans import rules_in
from dnacodec.errors import UsageError, require_range
from dnacodec.format import header as headers
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.runtime.output import PathLike

# It has room for the most entries that an archive may have, with paths of the usual length.
RECORD = Kind("record", "dnacodec pack --record", version=1, largest=1 << 30)
_SHA256_SIZE = 32
_ESCAPES = "surrogateescape"


class ListedFile(NamedTuple):
    """A regular file in an archive."""

    path: str  # a byte that is not UTF-8 stands as U+DC80 to U+DCFF
    size: int
    sha256: str  # in hexadecimal

    @classmethod
    def of(cls, path: bytes, size: int, digest: bytes) -> "ListedFile":
        """Return the listing of a file, from the fields that its archive stores."""
        return cls(path.decode(errors=_ESCAPES), size, digest.hex())


@dataclass(frozen=True)
class DataSet:
    """One archive in a tube: all that it takes to find its strands, and to write them again."""

    name: str
    header: Header
    primers: str | None  # as FWD,REV
    rules: Rules
    files: tuple[ListedFile, ...]


@dataclass(frozen=True)
class Record:
    """The archives in a tube."""

    sets: tuple[DataSet, ...]

    def paths_in(self, header: Header) -> list[bytes]:
        """Return the paths of the files in one archive."""
        own = (each for each in self.sets if each.header == header)
        return [file.path.encode(errors=_ESCAPES) for each in own for file in each.files]

    def to_bytes(self) -> bytes:
        """Return the record as JSON."""
        return RECORD.to_bytes({"sets": list(map(_as_json, self.sets))})


def load(path: PathLike) -> Record:
    """Return the record in a file, or raise FormatError."""
    document = Document(RECORD, path)
    (sets,) = document.take(document.content, RECORD.key, {"sets": (list,)}, is_all=False)
    with document.blaming("sets"):
        require_range("the number of sets", len(sets), 1, 1 << 20)
    return Record(tuple(_data_set(document, each) for each in sets))


def _as_json(data_set: DataSet) -> dict[str, object]:
    return {
        "name": data_set.name,
        "id": data_set.header.name,
        "header": data_set.header.to_bytes().hex(),
        "primers": data_set.primers,
        "rules": asdict(data_set.rules),
        "files": [file._asdict() for file in data_set.files],
    }


def _data_set(document: Document, part: Any) -> DataSet:
    types = dict.fromkeys(["name", "id", "header"], (str,))
    others = {"primers": (str, NONE), "rules": (dict,), "files": (list,)}
    name, archive, message, primers, rules, files = document.take(
        part, "sets", types | others, is_all=False
    )
    with document.blaming("header", "id"):
        header = headers.parse(bytes.fromhex(message))
        if archive != header.name or not header.size:
            raise UsageError(f"the id is not that of a whole archive's header, {header.name}")
    with document.blaming("primers"):
        ends = flanks.parse(primers)
        if tuple(map(len, ends)) != (header.scheme.lead, header.scheme.trail):
            raise UsageError("their lengths are not those in the header")
    listed = tuple(_file(document, file) for file in files)
    return DataSet(name, header, ends.text, rules_in(document, rules), listed)


def _file(document: Document, part: Any) -> ListedFile:
    types = {"path": (str,), "size": (int,), "sha256": (str,)}
    file = ListedFile(*document.take(part, "files", types, is_all=False))
    with document.blaming("path"):
        file.path.encode(errors=_ESCAPES)
    with document.blaming("sha256", "size"):
        require_range("size", file.size, 0, 1 << 64)
        if len(bytes.fromhex(file.sha256)) != _SHA256_SIZE:
            raise UsageError(f"it must have {2 * _SHA256_SIZE} hexadecimal digits")
    return file

"""The record: what a tube holds, in a small JSON file with no data. See formats/record.md."""

import os
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dnacodec.constraints.screen import PRIMER_END
from dnacodec.constraints.wording import Rules
from dnacodec.design.documents import NONE, NUMBER, Document, Kind, start_of
from dnacodec.design.plans import rules_in
from dnacodec.design.primer_rules import Pair
from dnacodec.design.profiles import describe
from dnacodec.errors import UsageError, printable, require_range
from dnacodec.files.entries import ListedFile
from dnacodec.files.selection import selection
from dnacodec.format import header as headers
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.molecules import Molecules
from dnacodec.reports import FileReport, SetReport
from dnacodec.runtime.output import PathLike
from dnacodec.seqio.vendors import VENDORS, Vendor

# It has room for the most entries that an archive may have, with paths of the usual length.
RECORD = Kind("record", "dnacodec pack --record", version=1, largest=1 << 30)
_SHA256_SIZE = 32
_ESCAPES = "surrogateescape"  # a byte of a path that is not UTF-8 stands as U+DC80 to U+DCFF
_LISTS = "sets", "pairs", "catalogues"


class Made(NamedTuple):
    """What the user's own record says of a set's order. No catalogue has it."""

    date: str  # as 2030-01-31
    version: str  # of dnacodec
    note: str | None
    depth: float | None  # the least mean depth of reads, if that is known
    scenario: str | None  # whose sequencer makes those reads


@dataclass(frozen=True)
class DataSet:
    """One archive in a tube: all that it takes to find its strands, and to write them again."""

    name: str
    header: Header
    primers: str | None  # as FWD,REV
    rules: Rules
    files: tuple[ListedFile, ...]
    prefix: str = ""  # of the names on the sheet that ordered it. A first order has none.
    join: int | None = None  # the most nt in a molecule, if its strands are joined
    vendor: Vendor | None = None  # whose columns its sheet has
    made: Made | None = None

    @property
    def rows(self) -> int:
        """The strands or molecules that were ordered."""
        return joined.number if (joined := self.molecules) else self.header.strands

    @property
    def molecules(self) -> Molecules | None:
        """Its molecules, if its strands are joined."""
        if self.join is None:
            return None
        return molecules.of_archive(self.header, flanks.parse(self.primers), self.join)

    def matches(self, patterns: list[bytes]) -> bool:
        """Return whether these patterns of `--only` choose the set, or any file in it."""
        return any(map(selection(patterns), [self.name.encode(), *(f.path for f in self.files)]))

    def report(self) -> SetReport:
        """Return the set's report."""
        files = tuple(FileReport(**_file_as_json(file)) for file in self.files)
        archive = describe(self.header, self.primers, self.molecules)
        return SetReport(name=self.name, archive=archive, files=files)


@dataclass(frozen=True)
class Record:
    """The archives in a tube."""

    sets: tuple[DataSet, ...]
    # Of a library: every pair that its strands were screened for, the catalogue's first.
    pairs: tuple[Pair, ...] = ()
    catalogues: tuple[DataSet, ...] = ()  # the oldest first

    @property
    def salts(self) -> set[int]:
        """The salts of all the archives."""
        return {each.header.scheme.salt for each in (*self.sets, *self.catalogues)}

    def with_catalogue(self, catalogue: DataSet) -> "Record":
        """Return the record with one more catalogue."""
        return replace(self, catalogues=(*self.catalogues, catalogue))

    def set_of(self, header: Header) -> DataSet | None:
        """Return the set with this header, if there is one."""
        return next((each for each in self.sets if each.header == header), None)

    def as_catalogue(self) -> bytes:
        """Return what a catalogue holds. It has no date, so an order gives the same strands."""
        sets, catalogues = (
            tuple(replace(each, made=None) for each in kind)
            for kind in (self.sets, self.catalogues)
        )
        return Record(sets, self.pairs, catalogues).to_bytes()

    def to_bytes(self) -> bytes:
        """Return the record as JSON."""
        content: dict[str, object] = {"sets": list(map(_as_json, self.sets))}
        if self.pairs:
            content["pairs"] = [pair._asdict() for pair in self.pairs]
            content["catalogues"] = list(map(_as_json, self.catalogues))
        return RECORD.to_bytes(content)


def is_record(path: PathLike) -> bool:
    """Return whether a path is a regular file that is meant as JSON, and so holds no reads.

    It begins as JSON does, or has the start of a record below a note that was typed above it.
    """
    if not os.path.isfile(path):
        return False
    start, keys = start_of(path), "|".join([RECORD.key, *_LISTS])
    text = start.partition("\0")[0]  # a tar or zip file may hold a record beside its reads
    return text.lstrip().startswith("{") or bool(re.search(rf'{{\s*"({keys})"\s*:', text))


def load(path: PathLike, name: str | None = None) -> Record:
    """Return the record in a file, or raise FormatError. `name` is for messages."""
    document, types = Document(RECORD, path, name), dict.fromkeys(_LISTS, (list,))
    content: dict[str, Any] = {"pairs": [], "catalogues": []} | document.content
    sets, pairs, catalogues = document.take(content, RECORD.key, types, is_all=False)
    with document.blaming("sets"):
        require_range("the number of sets", len(sets), 1, 1 << 20)
    return Record(
        sets=tuple(_data_set(document, each) for each in sets),
        pairs=tuple(_pair(document, each) for each in pairs),
        catalogues=tuple(_data_set(document, each) for each in catalogues),
    )


def _as_json(data_set: DataSet) -> dict[str, object]:
    return {
        "name": data_set.name,
        "id": data_set.header.name,
        "header": data_set.header.to_bytes().hex(),
        "primers": data_set.primers,
        # Among the rules, so that release 1.2 refuses what it would order again as single strands.
        "rules": data_set.rules.as_json() | ({"join": data_set.join} if data_set.join else {}),
        "files": list(map(_file_as_json, data_set.files)),
        **({"prefix": data_set.prefix} if data_set.prefix else {}),
        **({"vendor": data_set.vendor.name} if data_set.vendor else {}),
        **({"made": data_set.made._asdict()} if data_set.made else {}),
    }


def _file_as_json(file: ListedFile) -> dict[str, Any]:
    return {
        "path": file.path.decode(errors=_ESCAPES),
        "size": file.size,
        "sha256": file.sha256.hex(),
    }


def _pair(document: Document, part: Any) -> Pair:
    types = dict.fromkeys(Pair._fields, (str,))
    name, forward, reverse = document.take(part, "pairs", types, is_all=False)
    with document.blaming("pairs"):
        if not re.fullmatch(
            f"[ACGT]{{{PRIMER_END},}},[ACGT]{{{PRIMER_END},}}", f"{forward},{reverse}"
        ):
            raise UsageError(f"a primer must have {PRIMER_END} or more of A, C, G and T")
    return Pair(printable(name), forward, reverse)


def _data_set(document: Document, part: Any) -> DataSet:
    types = dict.fromkeys(["name", "id", "header"], (str,))
    others = {"primers": (str, NONE), "rules": (dict,), "files": (list,)}
    name, archive, message, primers, rules, files = document.take(
        part, "sets", types | others, is_all=False
    )
    with document.blaming("name"):
        name.encode()
    with document.blaming("header", "id"):
        header = headers.parse(bytes.fromhex(message))
        if archive != header.name or not header.size:
            raise UsageError(f"the id is not that of a whole archive's header, {header.name}")
    document.require("join", join := rules.pop("join", None), (int, NONE))
    with document.blaming("primers"):
        ends = flanks.parse(primers)
        if (header.scheme.lead, header.scheme.trail) != ((0, 0) if join else tuple(map(len, ends))):
            raise UsageError("their lengths are not those in the header")
    with document.blaming("join"):
        if join is not None:
            molecules.strands_in_each(header.scheme, ends, join)
    document.require("prefix", prefix := part.get("prefix", ""), (str,))
    with document.blaming("prefix"):
        if not re.fullmatch(r"([a-z][a-z0-9-]{0,31})?", prefix):
            raise UsageError("it must be a letter and up to 31 more letters, digits and hyphens")
    listed = tuple(_file(document, file) for file in files)
    document.require("vendor", vendor := part.get("vendor", ""), (str,))
    return DataSet(
        name=name,
        header=header,
        primers=ends.text,
        rules=rules_in(document, rules),
        files=listed,
        prefix=prefix,
        join=join,
        vendor=VENDORS.get(vendor),
        made=_made(document, part["made"]) if "made" in part else None,
    )


def _made(document: Document, part: Any) -> Made:
    kinds = (str,), (str,), (str, NONE), (*NUMBER, NONE), (str, NONE)
    types = dict(zip(Made._fields, kinds, strict=True))
    made = Made(*document.take(part, "made", types, is_all=False))
    with document.blaming("depth"):
        require_range("depth", made.depth or 0, 0, 1 << 16)
    return made


def _file(document: Document, part: Any) -> ListedFile:
    types = {"path": (str,), "size": (int,), "sha256": (str,)}
    path, size, sha256 = document.take(part, "files", types, is_all=False)
    with document.blaming("path"):
        path = path.encode(errors=_ESCAPES)
    with document.blaming("sha256", "size"):
        require_range("size", size, 0, 1 << 64)
        if len(digest := bytes.fromhex(sha256)) != _SHA256_SIZE:
            raise UsageError(f"it must have {2 * _SHA256_SIZE} hexadecimal digits")
    return ListedFile(path, size, digest)

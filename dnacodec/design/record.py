"""The record: what a tube holds, with none of its data. See formats/record.md."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dnacodec.constraints.wording import Rules
from dnacodec.constraints.writing import Writing
from dnacodec.design.primer_rules import Pair
from dnacodec.design.profiles import describe
from dnacodec.files.entries import ListedFile
from dnacodec.files.locks import Lock
from dnacodec.files.selection import selection
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.molecules import Molecules
from dnacodec.reports import FileReport, SetReport
from dnacodec.seqio.vendors import Vendor

CATALOGUE_NAME = "catalogue.json"  # of the one file in a catalogue
ESCAPES = "surrogateescape"  # a byte of a path that is not UTF-8 stands as U+DC80 to U+DCFF
# The paths that a catalogue lists, in all, and their bytes. A file takes about six of its oligos.
_MOST_LISTED, _MOST_LISTED_BYTES = 24, 1500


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
    lock: Lock | None = None
    version: int = 1  # of the set. A later one holds only what changed.
    follows: str | None = None  # the ID of the version before it
    gone: tuple[bytes, ...] = ()  # the paths that it deletes
    # Of a library's set: each entry's kind, and its mode or target. Release 1.2 kept none.
    attributes: Mapping[bytes, str] | None = field(default=None, compare=False)
    has_more_files: bool = False  # they are left out here, and so is the name if it is encrypted

    @property
    def order(self) -> int:
        """The number of the library's order that it was in, from 1."""
        return int(found[1]) if (found := re.match(r"o(\d+)-", self.prefix)) else 1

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

    def writing(self, banned: tuple[str, ...]) -> Writing:
        """Return how it was written, in a library that bans these ends of primers."""
        primers = flanks.parse(self.primers)
        return Writing(self.header.scheme, primers, self.rules, banned, self.join)

    def matches(self, patterns: list[bytes]) -> bool:
        """Return whether these patterns of `--only` choose the set, or any file in it."""
        return any(map(selection(patterns), [self.name.encode(), *(f.path for f in self.files)]))

    def report(self) -> SetReport:
        """Return the set's report."""
        files = (
            FileReport(
                path=file.path.decode(errors=ESCAPES), size=file.size, sha256=file.sha256.hex()
            )
            for file in self.files
        )
        return SetReport(
            name=self.name,
            archive=describe(self.header, self.primers, self.molecules),
            files=tuple(files),
            version=self.version,
            order=self.order,
            gone=tuple(path.decode(errors=ESCAPES) for path in self.gone),
            has_more_files=self.has_more_files,
        )


@dataclass(frozen=True)
class Record:
    """The archives in a tube."""

    sets: tuple[DataSet, ...]
    # Of a library: every pair that its strands were screened for, the catalogue's first.
    pairs: tuple[Pair, ...] = ()
    catalogues: tuple[DataSet, ...] = ()  # the oldest first
    supplements: tuple[DataSet, ...] = ()  # likewise

    @property
    def archives(self) -> tuple[DataSet, ...]:
        """All of them."""
        return *self.sets, *self.catalogues, *self.supplements

    @property
    def salts(self) -> set[int]:
        """The salts of all the archives."""
        return {each.header.scheme.salt for each in self.archives}

    def with_catalogue(self, catalogue: DataSet) -> "Record":
        """Return the record with one more catalogue."""
        return replace(self, catalogues=(*self.catalogues, catalogue))

    def set_of(self, header: Header) -> DataSet | None:
        """Return the set with this header, if there is one."""
        return next((each for each in self.sets if each.header == header), None)

    def alias_of(self, primers: str | None) -> str:
        """Return the name under which anybody may know the encrypted set with these primers."""
        return "-".join(
            ["encrypted", *[pair.name for pair in self.pairs if pair.text == primers][:1]]
        )

    def public(self) -> "Record":
        """Return the record without what an encrypted set hides."""
        sets = (
            _without_files(replace(each, name=self.alias_of(each.primers), lock=None))
            if each.header.scheme.encrypted
            else each
            for each in self.sets
        )
        return replace(self, sets=tuple(sets))

    def as_catalogue(self) -> "Record":
        """Return what a catalogue holds, which grows with the sets and not with their files.

        It has no date, so the same order gives the same strands.
        """
        sets = self.public().sets
        listed = set(_small_ones(sets))
        return Record(
            tuple(
                replace(
                    each if number in listed else _without_files(each), made=None, attributes=None
                )
                for number, each in enumerate(sets)
            ),
            self.pairs,
            tuple(replace(each, made=None, files=()) for each in self.catalogues),
        )


def _without_files(data_set: DataSet) -> DataSet:
    return replace(data_set, files=(), gone=(), attributes=None, has_more_files=True)


def _small_ones(sets: tuple[DataSet, ...]) -> Iterator[int]:
    """Yield the numbers of the sets whose files a catalogue has room for."""
    paths = [[*(file.path for file in each.files), *each.gone] for each in sets]
    count = size = 0
    for number in sorted(range(len(sets)), key=lambda number: len(paths[number])):
        count, size = count + len(paths[number]), size + sum(map(len, paths[number]))
        if count > _MOST_LISTED or size > _MOST_LISTED_BYTES:
            return
        yield number

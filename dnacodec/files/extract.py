"""Turning restored blocks back into files, each checked against its SHA-256."""

import hashlib

from dnacodec.errors import FormatError, printable
from dnacodec.files import frames, records
from dnacodec.files.entries import Entry, ListedFile, Names, Version, require_few
from dnacodec.files.selection import Selection
from dnacodec.files.targets import Target
from dnacodec.format.files import (
    DATA,
    DIGEST,
    ENTRY,
    FILE,
    GONE,
    LISTED,
    MAX_PATH,
    MAX_SCRAPS,
    SCRAP_SIZE,
    SCRAPS_PER_ENTRY,
    VERSION,
)


class Extractor:
    """A reader of restored blocks that writes the chosen entries to a target.

    Blocks must come in order, but those that are lost or skipped may be left out. The versions of
    a set come one after another, the newest first.
    """

    def __init__(self, target: Target, chosen: Selection) -> None:
        self.restored: dict[bytes, int] = {}  # path → kind
        self.listed: list[ListedFile] = []  # the regular files among them
        self.size = 0  # bytes in the restored files
        self.gone: set[bytes] = set()  # the paths that some version has deleted
        self._target, self._chosen = target, chosen
        self._gone_bytes = 0
        self._current = Names()  # the entries that no newer version replaces
        self._replaced: set[bytes] = set()  # the paths that newer versions have, or have deleted
        self._has_skeleton = False  # a newer version has all the folders and symlinks
        self._file: Entry | None = None  # the file whose data is coming
        self._wanted = False  # whether the current entry goes to the target
        self._written = 0
        self._digest = hashlib.sha256()
        self._begin_archive()

    def _begin_archive(self) -> None:
        self.version: Version | None = None  # if the archive is a later version of a set
        self.index: dict[bytes, records.Span] = {}
        self.index_start: int | None = None  # known once the archive's end has been read
        self._seen: list[bytes] = []
        self._listed_bytes = 0  # of the index's paths
        self._scraps = 0  # tiny data records in this block, beyond those that its entries allow
        self._next_block = 0
        self._total: int | None = None  # entries in the archive
        self._adrift = False  # data may belong to a file whose entry was missed

    def begin_older(self) -> None:
        """Go on to the version before this one, of which only what still stands is written."""
        self._interrupt()
        self._replaced |= {*self._seen, *self.gone}
        self._has_skeleton |= bool(self.version and self.version.is_skeleton)
        self._begin_archive()

    @property
    def name(self) -> str | None:
        """The name of the archive's set: that of its first entry, if that has been seen."""
        return self._seen[0].split(b"/")[0].decode(errors="replace") if self._seen else None

    @property
    def knows_every_name(self) -> bool:
        """Whether every path in the archive has been seen, in the entries or in the index."""
        return self._total in (len(self._seen), len(self.index))

    @property
    def lost(self) -> list[bytes]:
        """The paths of the chosen entries that are known to exist and were not restored."""
        known = dict.fromkeys([*self.index, *self._seen])
        return [path for path in known if path not in self.restored and self._chosen(path)]

    def feed(self, index: int, payload: bytes) -> None:
        """Extract the records in the payload of block `index`.

        If the previous block was left out, a file that was still open is discarded.
        """
        if index != self._next_block:
            self._interrupt()
        self._next_block, self._scraps = index + 1, 0
        self._target.expect(sum(frame.size for frame in frames.split(payload)))
        for kind, *fields in records.read(payload):
            after_the_end = self._total is not None
            interrupts_a_file = self._file is not None and kind not in (DATA, DIGEST)
            if after_the_end or interrupts_a_file:
                raise FormatError("the archive's records are out of order")
            if kind == ENTRY:
                self._begin(Entry(*fields))
            elif kind == DATA:
                self._write(*fields)
            elif kind == DIGEST:
                self._end_file(*fields)
            elif kind == LISTED:
                self._list(*fields)
            elif kind == VERSION:
                self._take_version(Version(*fields), index)
            elif kind == GONE:
                self._take_gone(*fields)
            else:
                self._total, self.index_start = fields

    def finish(self) -> None:
        """Discard any unfinished file and finish the target, once no more blocks will come."""
        self._interrupt()
        self._target.finish()
        for path in self._target.refused:  # a symlink is refused only now
            self.restored.pop(path, None)

    def _interrupt(self) -> None:
        """Give up the file that is open, if any."""
        if self._file and self._wanted:
            self._target.discard()
        self._file, self._adrift = None, True

    def _begin(self, entry: Entry) -> None:
        is_replaced = entry.path in self._replaced or (self._has_skeleton and entry.kind != FILE)
        if not is_replaced:
            self._current.admit(entry)
        self._seen.append(entry.path)
        require_few(len(self._seen), 0)
        self._scraps -= SCRAPS_PER_ENTRY
        self._adrift = False
        self._wanted = not is_replaced and self._chosen(entry.path)
        if self._wanted:
            self._target.add(entry)
            self._wanted = entry.path not in self._target.refused
        if entry.kind == FILE:
            self._file, self._written, self._digest = entry, 0, hashlib.sha256()
        elif self._wanted:
            self.restored[entry.path] = entry.kind

    def _write(self, data: bytes) -> None:
        if len(data) < SCRAP_SIZE:
            self._scraps += 1
        if self._scraps > MAX_SCRAPS:
            raise FormatError(
                f"a block has over {MAX_SCRAPS:,} data records of under {SCRAP_SIZE} bytes"
            )
        if self._file is None and not self._adrift:
            raise FormatError("the archive holds data that belongs to no file")
        if self._file and self._wanted:
            self._digest.update(data)
            self._written += len(data)
            self._target.write(data)

    def _end_file(self, size: int, digest: bytes) -> None:
        if self._file is None and not self._adrift:
            raise FormatError("the archive holds a checksum that belongs to no file")
        if self._file and self._wanted:
            if (size, digest) != (self._written, self._digest.digest()):
                raise FormatError(f"{printable(self._file.path)} fails its SHA-256 checksum")
            self._target.keep()
            self.restored[self._file.path] = FILE
            self.listed.append(ListedFile(self._file.path, size, digest))
            self.size += size
        self._file, self._adrift = None, False

    def _take_version(self, version: Version, block: int) -> None:
        are_salts = all(0 <= salt < 1 << 32 for salt in (version.first, version.follows))
        is_first = not (block or self.version or self._seen)
        if not (is_first and are_salts and 2 <= version.number <= version.order):
            raise FormatError("the archive's record of its version is malformed")
        self.version = version

    def _take_gone(self, path: bytes) -> None:
        if self._seen or not (self.version or self._adrift):
            raise FormatError("the archive's records are out of order")
        self.gone.add(path)
        self._gone_bytes += len(path) + 1
        require_few(len(self.gone), self._gone_bytes)

    def _list(self, path: bytes, first: int, last: int) -> None:
        if path in self.index or len(path) > MAX_PATH or not 0 <= first <= last:
            raise FormatError("the archive's index is malformed")
        self.index[path] = records.Span(first, last)
        self._listed_bytes += len(path)
        require_few(len(self.index), self._listed_bytes)

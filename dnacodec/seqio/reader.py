"""Reading one file of any kind: its content shows what it is, and what is inside it."""

import os
import stat
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from io import BufferedIOBase
from itertools import chain
from typing import IO, NamedTuple, cast

from dnacodec.errors import FormatError, file_errors, printable
from dnacodec.runtime.output import STDIO, PathLike, standard_stream
from dnacodec.seqio import bam, compression, container, foreign, side_files, tar_files, text_records
from dnacodec.seqio.foreign import ForeignError
from dnacodec.seqio.listing import SourceFile
from dnacodec.seqio.live import Idle, pausable, pipe_blocks
from dnacodec.seqio.log import Budget, Form, Log, NotSequencesError
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.stream import BLOCK, GAP, Members, Stream
from dnacodec.sequences import Pool

Item = Pool | Manifest
Arrival = Item | Idle
Items = Generator[Item, None, None]

_MAX_DEPTH = 8  # layers: a zip of a .tar.gz of .fastq.gz has four
_ZEROED = bytes(512)  # a container may have lost any number of its first pages
_ZIP_MAGICS = (b"PK\3\4", b"PK\5\6")  # the second starts an empty zip file


def name_of(path: PathLike, more: int = 0) -> str:
    """Return a source's name as messages show it, with the number of `more` sources beside it."""
    name = "standard input" if path == STDIO else printable(path)
    return f"{name} and {more} more" if more else name


class _OnDisk:
    """A source file, and how far it has been read."""

    def __init__(self, file: IO[bytes], log: Log, on_read: Callable[[int], None]) -> None:
        self.file = file
        self._log = log
        self._on_read = on_read
        self._done = 0

    def blocks(self) -> Iterator[bytes]:
        """Yield the file's bytes in blocks, and count them as read."""
        while block := self.file.read(BLOCK):
            self.reach(self._done + len(block))
            yield block

    def reach(self, position: int) -> None:
        """Count the file as read up to `position`. Bytes that are read twice count once."""
        if position > self._done:
            self._log.budget.earn_stored(position - self._done)
            self._on_read(position - self._done)
            self._done = position


class _File(NamedTuple):
    """A source, or a file inside one."""

    log: Log
    is_named: bool  # by the user, and not found in a folder, a zip or a tar file
    depth: int  # layers around it
    on_disk: _OnDisk | None  # set only for a regular file with no layer around it, which can seek


class Reader:
    """One pass over some source files. `on_read` is told each number of bytes newly read."""

    def __init__(self, warnings: list[str], on_read: Callable[[int], None]) -> None:
        self._warnings = warnings
        self._on_read = on_read
        self.skipped = side_files.Skipped(warnings)
        self.current = ""  # the name of the file, or member, that gave the latest item
        self.is_skipping = False  # the rest of that file is not wanted
        self.is_sheet = False  # that file is
        self.groups: str | None = None  # the title of any sheet's column of pools or sets
        self.has_reads = False
        self.on_text: Callable[[bytes], None] = lambda _: None  # is shown what is parsed as text
        self.has_several_members = False  # whether some zip or tar file has, or may have, several

    def read(self, source: SourceFile) -> Generator[Arrival, None, None]:
        """Yield one source's batches of fragments and its manifests, however it is packed.

        A file that does not hold sequences is an error if the user named it. If it was
        found in a folder, it is skipped and counted.
        """
        path = source.paths[0]
        name = name_of(path)
        log = Log(name, self._warnings, Budget(name))
        if len(source.parts) > 1:
            yield from self._file(self._parts(source, log), _File(log, source.is_named, 0, None))
            return
        with file_errors("read", name), ExitStack() as stack:
            file = stack.enter_context(open(path, "rb")) if path != STDIO else None
            if file and stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
                on_disk = _OnDisk(file, log, self._on_read)
                yield from self._file(on_disk.blocks(), _File(log, source.is_named, 0, on_disk))
                on_disk.reach(status.st_size)  # a skipped file is done too
                return
            pipe = cast(BufferedIOBase, file or standard_stream(sys.stdin))
            yield from pausable(
                lambda pause: self.read_blocks(
                    pipe_blocks(pipe, pause), name, source.is_named, self._warnings
                )
            )

    def read_blocks(
        self, blocks: Iterable[bytes], name: str, is_named: bool, warnings: list[str]
    ) -> Items:
        """Do the same for a source that is given as its bytes, and keep its warnings apart."""
        log = Log(name, warnings, Budget(name))

        def counted() -> Iterator[bytes]:
            for block in blocks:
                log.budget.earn_stored(len(block))
                self._on_read(len(block))
                yield block

        return self._file(counted(), _File(log, is_named, 0, None))

    def _parts(self, source: SourceFile, log: Log) -> Iterator[bytes]:
        """Yield the bytes of a file that was split, with a GAP for each part that is missing."""
        for path in source.parts:
            if path is None:
                log.missing_parts.add(f"byte {log.budget.stored:,}")
                yield GAP
                continue
            with file_errors("read", path), open(path, "rb") as file:
                yield from _OnDisk(file, log, self._on_read).blocks()

    def _file(self, blocks: Iterable[bytes], file: _File) -> Items:
        """Yield a file's items. A file with none is refused, warned of or counted as skipped."""
        log = file.log
        if not file.is_named and self.skipped.skips_twin(log.name):
            return
        is_used = False
        error = None
        try:
            with closing(self._content(Stream(blocks), file)) as items:
                for item in items:
                    if not is_used:
                        # A live file's twin may have given its first reads in the meantime.
                        if not file.is_named and self.skipped.skips_twin(log.name):
                            return
                        self.skipped.note_read(log.name)
                    is_used = True
                    yield item
                    if self.is_skipping and self.current == log.name:
                        self.is_skipping = False
                        break
        except NotSequencesError as caught:
            format = None if isinstance(caught, ForeignError) else foreign.by_name(log.name)
            error = ForeignError(log.name, format) if format else caught
            if file.is_named:
                raise error from caught.__cause__
        if is_used:
            if error:
                log.warnings.append(f"{error}; the rest of it was skipped")
        elif file.is_named:
            log.warnings.append(f"{log.name} {side_files.NO_SEQUENCES}")
        elif error or log.form != Form.MEMBERS:  # members are counted one by one
            self.skipped.add(log, error)

    def _content(self, source: Stream, file: _File) -> Items:
        log = file.log
        if file.depth > _MAX_DEPTH:
            raise FormatError(f"{log.name} is packed beyond the limit of {_MAX_DEPTH} layers")
        if source.peek(len(_ZEROED)) == _ZEROED:  # so many bytes also tell any format
            source.skip_zeros()
            source.unread(b"\0")
        start = source.glance(BLOCK)
        # This comes first, since a tar file starts with a name, which may be anything.
        if tar_files.recognises(start):
            is_single = file.on_disk is not None and tar_files.is_single(file.on_disk.file)
            self.has_several_members |= not is_single
            yield from self._members(tar_files.members(source, log), file)
        elif compression.recognises(start):
            inside = file._replace(depth=file.depth + 1, on_disk=None)
            yield from self._content(Stream(compression.decompressed(source, log)), inside)
            bam.check_end(start, source.tail, log)
        elif start.startswith(_ZIP_MAGICS):
            yield from self._zip(source, file)
        elif format := foreign.by_content(start):
            raise ForeignError(log.name, format)
        elif file.is_named or not side_files.is_sample_sheet(start):
            yield from self._fragments(source, start, file)

    def _fragments(self, source: Stream, start: bytes, file: _File) -> Items:
        log = file.log
        items: Iterator[Item]
        if start.startswith(bam.MAGIC):
            items = bam.read(source, log)
        elif container.recognises(start):
            items = _container(source, log)
        else:
            items = text_records.read(source, log, self.on_text)
            first = next(items, None)
            if first is None or (not file.is_named and side_files.holds_indexes(first, log)):
                return
            items = chain([first], items)
        for item in items:
            self.current, self.is_sheet = log.name, log.form == Form.SHEET
            self.groups = self.groups or log.groups
            self.has_reads |= log.form in (Form.READS, Form.BAM)
            if isinstance(item, Pool):
                log.budget.earn_bases(len(item.symbols))
            yield item

    def _zip(self, source: Stream, file: _File) -> Items:
        from dnacodec.seqio import workbooks, zip_files  # zipfile loads every decompressor

        log, on_disk = file.log, file.on_disk

        def on_block() -> None:
            if on_disk:
                on_disk.reach(on_disk.file.tell())

        with ExitStack() as stack:
            if on_disk:
                whole = on_disk.file
            else:
                whole = stack.enter_context(zip_files.spooled(source, log.name))
            archive = stack.enter_context(zip_files.opened(whole, log.name))
            names = [info.filename for info in zip_files.files_in(archive)]
            for part, format in foreign.ZIPPED.items():
                if part in names:
                    raise ForeignError(log.name, format)
            if workbooks.PART in names:
                if on_disk:
                    on_disk.reach(whole.seek(0, os.SEEK_END))
                members = workbooks.worksheets(whole, archive, log)
            else:
                self.has_several_members |= sum(not _is_hidden(name) for name in names) > 1
                members = zip_files.members(archive, log, on_block)
            yield from self._members(members, file)

    def _members(self, members: Members, file: _File) -> Items:
        file.log.form = Form.MEMBERS
        with closing(members):
            for member in members:
                if not _is_hidden(member.path):
                    name = f"{file.log.name}/{printable(member.path)}"
                    log = Log(name, file.log.warnings, file.log.budget)
                    yield from self._file(member.blocks, _File(log, False, file.depth + 1, None))


def _is_hidden(path: str) -> bool:
    """Return whether a member is hidden, as are .DS_Store and the ._ files that macOS adds."""
    return path.rpartition("/")[2].startswith(".")


def _container(source: Stream, log: Log) -> Iterator[Item]:
    blocks = filter(None, source)  # a container finds its gaps by itself
    try:
        yield from container.read(blocks, log)
    except FormatError as error:
        raise FormatError(f"{log.name}: {error}") from error

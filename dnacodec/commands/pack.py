"""files → zstd → blocks → Reed-Solomon → whiten → nested VT → alphabet → strands"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from dnacodec.choosing import Options
from dnacodec.cluster import open_anywhere
from dnacodec.codes.alphabets import CONSTRAINED
from dnacodec.errors import UsageError
from dnacodec.files import frames, records
from dnacodec.files.frames import Payload
from dnacodec.files.walk import Input, list_inputs
from dnacodec.format import blocks, messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.output import PathLike, as_list
from dnacodec.pool import Pool, joined, pool_of_strands
from dnacodec.pools import writers
from dnacodec.profiles import DEFAULT, describe
from dnacodec.reassembly.mixed.locate import has_address_bits
from dnacodec.reports import PackReport
from dnacodec.restore.read_back import require_restorable
from dnacodec.workers import Progress, Tally, no_progress

PIPE_SIZE = 64 << 20  # bytes, after compression, that a stream of several blocks is taken to have
_ENTRY_SIZE = 100  # bytes that an entry takes beside its content and its path, at most


def pack(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    profile: str = DEFAULT,
    alphabet: str | None = None,
    redundancy: float | None = None,
    strand_length: int | None = None,
    primers: str | Sequence[str] | None = None,
    d_sec: int | None = None,
    m: int | None = None,
    layers: int | None = None,
    parity: str | None = None,
    format_version: int = 2,
    archive: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> PackReport:
    """Pack files, folders or "-" into strands. An option that is None is the profile's.

    `archive` is the ID, which by default follows from the names and the first block.
    """
    ends, salt = flanks.parse(primers), _parse_id(archive)
    given = {"d_sec": d_sec, "m": m, "layers": layers, "parity": parity}
    code = {name: value for name, value in given.items() if value is not None}
    lengths = len(ends.lead), len(ends.trail)
    options = Options(profile, format_version, lengths, alphabet, redundancy, strand_length, code)
    scheme = options.scheme_for(BLOCK_SIZE)  # so that bad options are refused before any work
    # An archive that cannot be mixed is fine only for those who asked for such a code.
    must_mix = writers.format_of(output) == writers.LINES or (scheme.addressed and not code)
    listing, warnings = list_inputs(as_list(inputs), output)
    read = Tally(progress, "Packing", _total_size(listing))

    def read_back(path: str) -> None:
        require_restorable(path, header)

    with (
        open_anywhere(jobs, scheduler) as workers,
        writers.open_pool(output, scheme.binary, force, read_back) as writer,
    ):
        payloads = frames.payloads(records.write(listing, read.add))
        first = next(payloads)
        expected = _expected_size(listing, first)
        scheme = options.scheme_for(expected)
        scheme = replace(scheme, salt=_salt(scheme, listing, first[0]) if salt is None else salt)
        writer.mark(Header(scheme, 0), last=False)
        numbered = enumerate(chain([first], payloads))
        for pool, header, last in workers.map(partial(_strands, scheme, ends), numbered):
            if must_mix and not has_address_bits(scheme, len(header.numbers)):
                raise _cannot_mix(scheme)
            writer.write(pool)
            writer.mark(header, last)

    described = describe(header)
    if (
        read.total is None
        and header.size > expected
        and options.scheme_for(header.size).parity != scheme.parity
    ):
        warnings.append(
            f"the code was fitted to a stream of up to {expected >> 20} MiB, so this one may "
            "survive less than its profile claims: pack it from a file, whose size is known"
        )
    if described.needs_labels and (code or scheme.addressed):
        warnings.append("this code cannot be restored from a mixed pool: keep the strand=N labels")
    if scheme.alphabet == CONSTRAINED and flanks.may_break_constraints(ends, scheme.length):
        warnings.append("with these primers a strand may have a run of 4, or GC outside 40–60%")
    return PackReport(
        archive=described,
        files=sum(item.entry.kind == FILE for item in listing),
        input_bytes=read.done,
        density=8 * read.done / header.symbols,
        warnings=tuple(warnings),
    )


def _strands(
    scheme: Scheme, primers: Primers, block: tuple[int, tuple[bytes, bool]]
) -> tuple[Pool, Header, bool]:
    """One block's strands, and the header of the archive up to it."""
    index, (payload, last) = block
    header = Header(scheme, index * BLOCK_SIZE + blocks.CHECKSUM_SIZE + len(payload))
    rows = {header.block(index).first: blocks.encode(scheme, index, payload)}
    if index == 0 and scheme.first_strand:
        rows[0] = (header if last else header.opening).to_strands()
    if last and header.numbers.stop in header.header_sets:
        rows[header.numbers.stop] = header.to_strands()
    pools = [pool_of_strands(primers.attach(rows[n]), n, scheme.binary) for n in rows]
    pool = _interleaved(*pools) if len(pools) > 1 else pools[0]
    return pool, header, last


def _interleaved(*pools: Pool) -> Pool:
    """Spread each pool evenly, so that no one page, plate or cut-off tail holds all of one."""
    places = np.concatenate([np.arange(pool.fragments) / pool.fragments for pool in pools])
    return joined(pools).take(np.argsort(places, kind="stable"))


def _parse_id(archive: str | None) -> int | None:
    if archive is not None and not re.fullmatch("[0-9a-fA-F]{8}", archive):
        raise UsageError(f"an archive's ID is 8 hexadecimal digits, such as 00c0ffee: {archive!r}")
    return None if archive is None else int(archive, 16)


def _salt(scheme: Scheme, listing: list[Input], first_payload: bytes) -> int:
    """The same for the same input, and all but surely different for another."""
    digest = hashlib.sha256(Header(scheme, 0).to_bytes() + first_payload)
    for item in listing:
        digest.update(messagepack.dump(item.entry))
    return int.from_bytes(digest.digest()[:4], "big")


def _expected_size(listing: list[Input], first: Payload) -> int:
    """What the blocks will hold at most. It is exact for one block."""
    if first.is_last:
        return blocks.CHECKSUM_SIZE + len(first.content)
    if (total := _total_size(listing)) is None:
        return PIPE_SIZE
    return total + sum(_ENTRY_SIZE + 2 * len(item.entry.path) for item in listing)


def _total_size(listing: list[Input]) -> int | None:
    files = [item.seen for item in listing if item.entry.kind == FILE]
    return sum(seen.st_size for seen in files if seen) if all(files) else None


def _cannot_mix(scheme: Scheme) -> UsageError:
    if not scheme.addressed:
        return UsageError("this code needs its labels, and a .txt has none: write .fasta or .dnac")
    return UsageError(
        f"strands of {scheme.length} symbols are too short to say where they belong "
        "in an archive of this size: use longer strands"
    )

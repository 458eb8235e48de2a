"""files → zstd → blocks → Reed-Solomon → whiten → nested VT → alphabet → strands"""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from itertools import chain
from typing import IO

import numpy as np

from dnacodec.codes.alphabets import CONSTRAINED
from dnacodec.commands.read_back import require_restorable
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Range, Sites
from dnacodec.constraints.writing import Writing
from dnacodec.design import plans
from dnacodec.design.choosing import Options
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT, describe
from dnacodec.design.record import DataSet, ListedFile, Record
from dnacodec.errors import UsageError
from dnacodec.files import frames, records
from dnacodec.files.frames import Payload
from dnacodec.files.walk import Input, list_inputs
from dnacodec.format import blocks, messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.inner.mixed.mapping import has_address_bits
from dnacodec.reports import PackReport
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.output import STDIO, PathLike, as_list, open_output
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.orders import LONGEST_OLIGO
from dnacodec.sequences import Pool, joined, pool_of_strands

PIPE_SIZE = 64 << 20  # bytes, after compression, that a stream of several blocks is taken to have
_ENTRY_SIZE = 100  # bytes that an entry takes beside its content and its path, at most
# A plan holds within this factor of its size, give or take so many bytes.
_PLANNED, _SMALL = 1.5, 1000
_FOR_NANOPORE = "minion", "nanopore", "nanopore-sparse"
_MINKNOW_SHORTEST = 200  # nt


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
    plan: PathLike | Plan | None = None,
    avoid: Sites = None,
    max_run: int | None = None,
    gc: Range = None,
    pool_name: str | None = None,
    format_version: int = 2,
    archive: str | None = None,
    record: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> PackReport:
    """Pack files, folders or "-" into strands. An option that is None is the profile's.

    `archive` is the ID, which by default follows from the names and the first block.
    `record` is a JSON file to write, with all that is needed to find the archive again.
    """
    rules, planned = wording.parse(avoid, max_run, gc), None if plan is None else plans.load(plan)
    if planned:
        primers, rules = primers or planned.primers, planned.rules.overlaid(rules)
    ends, salt = flanks.parse(primers), _parse_id(archive)
    given = {"d_sec": d_sec, "m": m, "layers": layers, "parity": parity}
    options = Options(
        profile=profile,
        version=format_version,
        flanks=(len(ends.lead), len(ends.trail)),
        alphabet=alphabet,
        redundancy=redundancy,
        strand_length=strand_length,
        code={name: value for name, value in given.items() if value is not None},
        planned=planned.scheme if planned else None,
    )
    # Bad options, and rules that cannot be met, are refused before any work.
    scheme = Writing(options.scheme_for(BLOCK_SIZE), ends, rules).with_reserve()
    # An archive that cannot be mixed is fine only for those who asked for such a code.
    is_own_code = bool(options.code) or bool(planned and not planned.channel.mixes)
    must_mix = not writers.keeps_labels(output, pool_name) or (scheme.addressed and not is_own_code)
    listing, warnings = list_inputs(as_list(inputs), output)
    read = Tally(progress, "Packing", _total_size(listing))

    listed: list[ListedFile] = []

    def note_file(path: bytes, size: int, digest: bytes) -> None:
        if record is not None:
            listed.append(ListedFile.of(path, size, digest))

    def read_back(path: str) -> None:
        require_restorable(path, header, in_order=writers.format_of(output) not in writers.ORDERS)

    with (
        open_anywhere(jobs, scheduler) as workers,
        _open_record(record, output, force) as record_file,
        writers.open_pool(output, scheme.binary, force, read_back, pool_name) as writer,
    ):
        payloads = frames.payloads(records.write(listing, read.add, note_file))
        first = next(payloads)
        expected = _expected_size(listing, first)
        without_rules = options.scheme_for(expected)
        scheme = Writing(without_rules, ends, rules).with_reserve()
        scheme = replace(scheme, salt=_salt(scheme, listing, first[0]) if salt is None else salt)
        writer.mark(Header(scheme, 0), last=False)
        numbered = enumerate(chain([first], payloads))
        for pool, header, last in workers.map(_strands, numbered, Writing(scheme, ends, rules)):
            if must_mix and not has_address_bits(scheme, len(header.numbers)):
                raise _cannot_mix(scheme)
            writer.write(pool)
            writer.mark(header, last)
        if record_file:
            name = listing[0].entry.path.decode(errors="replace")
            data_set = DataSet(name, header, ends.text, rules, tuple(listed))
            record_file.write(Record((data_set,)).to_bytes())
            record_file.flush()

    described = describe(header)
    if header.size > expected and options.scheme_for(header.size) != without_rules:
        warnings.append(
            f"the code was fitted to a stream of up to {expected >> 20} MiB, so this one may "
            "survive less than its profile claims: pack it from a file, whose size is known"
        )
    if planned and not 1 / _PLANNED < (header.size + _SMALL) / (planned.size + _SMALL) < _PLANNED:
        warnings.append(f"the plan is for {planned.size:,} bytes, and this stores {header.size:,}")
    if described.needs_labels and (is_own_code or scheme.addressed):
        warnings.append("this code cannot be restored from a mixed pool: keep the strand=N labels")
    is_left_to_chance = scheme.alphabet == CONSTRAINED and not (rules.max_run and rules.gc)
    if is_left_to_chance and flanks.may_break_constraints(ends, scheme.length):
        warnings.append("with these primers a strand may have a run of 4, or GC outside 40–60%")
    if writers.format_of(output) in writers.ORDERS:
        warnings += _order_warnings(scheme, planned.channel.scenario if planned else profile)
    price = max(1 - Header(without_rules, header.size).symbols / header.symbols, 0)
    return PackReport(
        archive=described,
        files=sum(item.entry.kind == FILE for item in listing),
        input_bytes=read.done,
        density=8 * read.done / header.symbols,
        warnings=tuple(warnings),
        price_of_rules=price if rules else None,
    )


def _open_record(
    record: PathLike | None, output: PathLike, force: bool
) -> AbstractContextManager[IO[bytes] | None]:
    if record is None:
        return nullcontext()
    if record == STDIO or os.path.realpath(record) == os.path.realpath(output):
        raise UsageError("the record needs a file of its own")
    return open_output(record, force)


def _order_warnings(scheme: Scheme, meant_for: str | None) -> Iterator[str]:
    """What to know before an order is paid for. `meant_for` is a profile's or a scenario's name."""
    if scheme.width > LONGEST_OLIGO:
        yield (
            f"these strands have {scheme.width:,} nt, and vendors make pools of up to about "
            f"{LONGEST_OLIGO}: use --strand-length, or a profile for oligos"
        )
    if meant_for in _FOR_NANOPORE and scheme.width < _MINKNOW_SHORTEST:
        yield (
            f"MinKNOW drops reads under {_MINKNOW_SHORTEST} nt by default, and these strands have "
            f"{scheme.width}: lower its minimum read length before the run"
        )


def _strands(writing: Writing, block: tuple[int, Payload]) -> tuple[Pool, Header, bool]:
    """One block's strands, and the header of the archive up to it."""
    scheme, (index, (payload, last)) = writing.scheme, block
    header = Header(scheme, index * BLOCK_SIZE + blocks.CHECKSUM_SIZE + len(payload))
    rows = {header.block(index).first: writing.data_strands(index, payload)}
    if index == 0 and scheme.first_strand:
        rows[0] = writing.header_strands(header if last else header.opening)
    if last and header.numbers.stop in header.header_sets:
        rows[header.numbers.stop] = writing.header_strands(header)
    pools = [pool_of_strands(strands, first, scheme.binary) for first, strands in rows.items()]
    return _interleaved(*pools) if len(pools) > 1 else pools[0], header, last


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
        return UsageError(
            "this code needs its labels, which this output would not keep: write .fasta or .dnac"
        )
    return UsageError(
        f"strands of {scheme.length} symbols are too short to say where they belong "
        "in an archive of this size: use longer strands"
    )

"""bytes → strands as strings, and reads as strings → bytes, with no file"""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace
from itertools import chain, islice
from typing import Any, Unpack

from dnacodec.commands.contents import OneArchive
from dnacodec.commands.extraction import Extras, finish
from dnacodec.commands.packing import numbers_in_order
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.decoder.sections import find_headers
from dnacodec.design import record_files
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.recipe import CodeOptions, recipe_of
from dnacodec.diagnosis.joined_orders import may_be_joined
from dnacodec.errors import UsageError
from dnacodec.files.keyring import Keyring
from dnacodec.files.targets.memory import InMemory
from dnacodec.files.walk import input_of
from dnacodec.format.scheme import BLOCK_SIZE
from dnacodec.reports import UnpackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, no_progress, open_workers
from dnacodec.seqio.memory import Read, TextSources, numbered, places_of, require_reads
from dnacodec.seqio.sources import Sources
from dnacodec.seqio.writers import Collector
from dnacodec.sequences import UNLABELLED

FILE_NAME = "data"  # of the one file in such an archive


@checks_types
def encode(
    data: bytes,
    profile: str = DEFAULT,
    *,
    primers: str | Sequence[str] | None = None,
    jobs: int | None = None,
    **options: Unpack[CodeOptions],
) -> list[str]:
    """Return the strands of an archive whose one file, "data", holds these bytes.

    The options are those by which `pack` chooses a code and the rules on the sequence.
    """
    recipe, writer = recipe_of(profile, **options), Collector()
    # A code without addresses has only the strands' places in the list, which serve as labels.
    ends = recipe.primers(primers)
    recipe = replace(recipe, keeps_labels=not recipe.plain(ends, BLOCK_SIZE).addressed)
    archive = OneArchive(recipe, [input_of(FILE_NAME, _as_bytes(data))], ends)
    with open_workers(jobs) as workers:
        archive.write(writer, workers, lambda _: None)
    return [strand for pool in writer.pools for strand in pool.as_strings()]


@checks_types
def decode(
    reads: Iterable[Read],
    *,
    archive: str | None = None,
    record: PathLike | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> bytes:
    """Return the one file of the archive that these reads are from, checked by its SHA-256.

    A read is a sequence, or a pair of one and its qualities. No more are taken from an iterator
    than are needed. If they are not enough, this raises DamageError as `unpack` does.
    The reads of `transmit` bring their qualities, and any labels: places in `encode`'s list.
    """
    recorded = None if record is None else record_files.load(record)
    with open_decoder(_sources_of(reads, jobs), archive, recorded, jobs, None, progress) as decoder:
        return restore_one(decoder, Extras(forecast=True))[0]


def _sources_of(reads: Iterable[Read], jobs: int | None) -> Sources:
    """Only the header tells which strand has each place, so labelled reads are all read first."""
    if not isinstance(require_reads(reads), Sized):
        first = list(islice(reads := iter(reads), 1))
        reads = chain(first, reads)
        if max(places_of(first), default=UNLABELLED) == UNLABELLED:
            return TextSources(reads)
        reads = list(reads)
    if max(places := places_of(reads), default=UNLABELLED) == UNLABELLED:
        return TextSources(reads)
    with open_workers(jobs) as workers:
        header, *others = find_headers(TextSources(reads), workers, no_progress)
    if others or may_be_joined(header):  # a place is then no one strand's, and addresses will do
        return TextSources(reads)
    return TextSources(reads, numbered(places, numbers_in_order(header)))


def restore_one(decoder: Decoder, extras: Extras) -> tuple[bytes, UnpackReport]:
    """Return the one file in a decoder's sources, and the report."""
    request = Request([], keys=Keyring())
    with decoder.sections() as sections:
        attempts = attempt_what_is_meant(decoder, sections, request, InMemory, extras)
        report, *others = finish(decoder, attempts, extras)
    if others:
        raise UsageError("these reads hold several sets of a library: name one by its archive")
    target = attempts[0].target
    assert isinstance(target, InMemory)
    return target.content(), report


def restore_plainly(sources: Sources) -> tuple[bytes, UnpackReport]:
    """Do the same on one thread, and spend no time on a forecast if it fails."""
    with open_decoder(sources, None, None, 1, None, no_progress) as decoder:
        return restore_one(decoder, Extras())


def _as_bytes(data: Any) -> bytes:
    try:
        return data if isinstance(data, bytes) else memoryview(data).tobytes()
    except TypeError:
        raise UsageError(f"the data must be bytes, not {type(data).__name__}") from None

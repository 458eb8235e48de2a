"""bytes → strands as strings, and reads as strings → bytes, with no file"""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from dnacodec.commands.contents import OneArchive
from dnacodec.commands.extraction import Extras, finish
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.design import record_files
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.recipe import CodeOptions, recipe_of
from dnacodec.errors import UsageError
from dnacodec.files.keyring import Keyring
from dnacodec.files.targets.memory import InMemory
from dnacodec.files.walk import input_of
from dnacodec.reports import UnpackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, no_progress, open_workers
from dnacodec.seqio.memory import Read, TextSources
from dnacodec.seqio.sources import Sources
from dnacodec.seqio.writers import Collector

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
    archive = OneArchive(recipe, [input_of(FILE_NAME, _as_bytes(data))], recipe.primers(primers))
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
    """
    with open_decoder(
        TextSources(reads),
        archive,
        None if record is None else record_files.load(record),
        jobs,
        None,
        progress,
    ) as decoder:
        return restore_one(decoder, Extras(forecast=True))[0]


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

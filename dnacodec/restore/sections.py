"""Cutting a source into sections that can be restored one by one, and finding their header.

A container that is written block by block has a section for each block, and so it streams.
Anything else is one section, held in memory.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from dnacodec.codes.alphabets import BINARY
from dnacodec.errors import DamageError, FormatError, UsageError, printable
from dnacodec.format import header as headers
from dnacodec.format.header import Header
from dnacodec.format.scheme import BLOCK_SIZE
from dnacodec.format.tiles import NEEDED, TileBox
from dnacodec.pool import Pool, PoolBuilder
from dnacodec.pools.manifest import Manifest
from dnacodec.pools.sources import Sources


class Section(NamedTuple):
    pool: Pool
    header: Header  # as far as the archive is known at this point
    blocks: range  # those whose fragments are here
    last: bool  # False at the end of a source that is cut off


def sections(sources: Sources, archive: str | None) -> Iterator[Section]:
    """The sections of the only archive in the sources, or of the one named `archive`."""
    builder, done, ended = PoolBuilder(), 0, False
    stated: dict[str, Manifest] = {}
    for item in sources.items():
        if isinstance(item, Pool):
            sources.add(builder, item)
            continue
        if item.header is None:
            continue
        known = stated.setdefault(item.header.name, item)
        if known.header and known.header.scheme != item.header.scheme:
            raise FormatError(f"{sources.name}: its manifests contradict each other")
        if not known.last and known.header and known.header.size <= item.header.size:
            stated[item.header.name] = item
        if len(sources.files) > 1 or archive not in (None, item.header.name):
            continue
        if archive is None and len(stated) > 1:
            raise _several([manifest.header for manifest in stated.values()], sources.name)
        if not ended and item.header.blocks > done:
            yield _section(builder.take(), item.header, done, item.last)
            done, ended = item.header.blocks, item.last
    if not ended:
        pool = builder.take()
        header, last = _choose(pool, list(stated.values()), archive, sources)
        yield _section(pool, header, done, last)
    elif builder.symbols and archive is None:
        sources.warnings.append(f"what follows the closing manifest of {sources.name} was not used")


def _section(pool: Pool, header: Header, done: int, last: bool) -> Section:
    if pool.fragments and pool.binary != (header.scheme.alphabet == BINARY):
        raise FormatError("the archive's header and its fragments differ in their alphabet")
    return Section(pool, header, range(done, header.blocks), last)


def final_headers(box: TileBox, manifests: list[Manifest]) -> list[Header]:
    """Those in closing manifests and in header strands."""
    stated = [manifest.header for manifest in manifests if manifest.last and manifest.header]
    carried = [headers.parse(message) for message in box.messages() if headers.is_intact(message)]
    return [header for header in dict.fromkeys(stated + carried) if header.size]


def no_header(box: TileBox, sources: Sources) -> DamageError:
    seen = f"the {sources.fragments:,} fragments of {sources.name}"
    if box.most < 2:  # one may be chance
        cause = (
            f"no header strand was found in {seen}: "
            "they are not from a dnacodec archive, or far too few are left"
        )
    else:
        cause = (
            f"the header cannot be read from {seen}: {box.most} of its tiles were found, and "
            f"{NEEDED} sound ones are needed; more fragments or more sequencing would help"
        )
    return DamageError("; ".join([cause, *sources.warnings]))


def _choose(
    pool: Pool, manifests: list[Manifest], archive: str | None, sources: Sources
) -> tuple[Header, bool]:
    """The archive's header, and whether it is the final one."""
    box, name = TileBox(), sources.name
    box.add(pool)
    final = final_headers(box, manifests)
    choices = dict.fromkeys(final, True)
    for manifest in manifests:
        if (header := manifest.header) and header.name not in {known.name for known in final}:
            # The container is cut off, so one more block at least was to come.
            choices[replace(header, size=(header.blocks + 1) * BLOCK_SIZE)] = False
    if not choices:
        raise no_header(box, sources)
    chosen = [header for header in choices if archive in (None, header.name)]
    if not chosen:
        there = ", ".join(header.name for header in choices)
        raise UsageError(f"there is no archive {printable(archive)} in {name}, only {there}")
    if len(chosen) > 1:
        raise _several(list(chosen), name)
    return chosen[0], choices[chosen[0]]


def _several(found: list[Header | None], name: str) -> FormatError:
    listed = ", ".join(
        header.name + (f" ({header.size:,} bytes)" if header.size else "")
        for header in found
        if header
    )
    return FormatError(
        f"{len(found)} archives were found in {name}: {listed}; pick one with --archive"
    )

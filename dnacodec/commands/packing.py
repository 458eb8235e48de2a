"""files → zstd → blocks → Reed-Solomon → whiten → nested VT → alphabet → strands"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple, TypedDict, Unpack

import numpy as np

from dnacodec.codes.alphabets import CONSTRAINED
from dnacodec.constraints import wording
from dnacodec.constraints.wording import Range, Rules, Sites
from dnacodec.constraints.writing import Writing
from dnacodec.design import plans
from dnacodec.design.choosing import Options
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import describe, profile_named
from dnacodec.design.record import DataSet
from dnacodec.errors import UsageError
from dnacodec.files import frames, records
from dnacodec.files.entries import ListedFile
from dnacodec.files.frames import Payload
from dnacodec.files.walk import Input
from dnacodec.format import blocks, messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.inner.mixed.evidence import has_address_bits
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Workers
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import Pool, joined, pool_of_strands

PIPE_SIZE = 64 << 20  # bytes, after compression, that a stream of several blocks is taken to have
_ENTRY_SIZE = 100  # bytes that an entry takes beside its content and its path, at most
# A plan holds within this factor of its size, give or take so many bytes.
_PLANNED, _SMALL = 1.5, 1000


class Packed(NamedTuple):
    """One archive that was written."""

    data_set: DataSet
    plain_symbols: int  # that it would have had without the rules
    warnings: list[str]


@dataclass(frozen=True)
class Recipe:
    """How archives are to be written, whatever their files and their primers."""

    options: Options
    rules: Rules
    plan: Plan | None
    keeps_labels: bool  # the output does
    banned: tuple[str, ...] = ()  # the ends of all the primers of a library
    join: int | None = None  # the most nt in a molecule of several strands

    def primers(self, given: str | Sequence[str] | None) -> Primers:
        """Return the primers that are given, or else those of the plan."""
        return flanks.parse((given or self.plan.primers) if self.plan else given)

    def writing(self, primers: Primers, size: int = BLOCK_SIZE) -> Writing:
        """Return how to write `size` bytes. Raise UsageError if that cannot be done."""
        writing = Writing(self._plain(primers, size), primers, self.rules, self.banned, self.join)
        if self.plan:
            self.plan.require_fits(primers)
        return replace(writing, scheme=writing.with_reserve())

    def pack(
        self,
        listing: list[Input],
        primers: Primers,
        choose_salt: Callable[[int], int],
        writer: PoolWriter,
        workers: Workers,
        on_read: Callable[[int], None],
    ) -> Packed:
        """Write one archive. `choose_salt` is offered a hash of the input."""
        files: list[ListedFile] = []
        payloads = frames.payloads(records.write(listing, on_read, files.append))
        first = next(payloads)
        expected = _expected_size(listing, first)
        writing = self.writing(primers, expected)
        salt = choose_salt(_salt(writing, listing, first.content))
        scheme = replace(writing.scheme, salt=salt)
        # An archive that cannot be mixed is fine only for those who asked for such a code.
        keeps_labels = self.keeps_labels and self.join is None
        must_mix = not keeps_labels or (scheme.addressed and not self._is_own_code)

        writer.mark(Header(scheme, 0), last=False)
        numbered = enumerate(chain([first], payloads))
        for pool, header, last in workers.map(
            strands_of_block, numbered, replace(writing, scheme=scheme)
        ):
            if must_mix and not has_address_bits(scheme, len(header.numbers)):
                raise _cannot_mix(scheme, self.join is not None)
            writer.write(pool)
            writer.mark(header, last)

        data_set = DataSet(
            name_of(listing), header, primers.text, self.rules, tuple(files), join=self.join
        )
        plain = Header(self._plain(primers, expected), header.size)
        return Packed(data_set, plain.symbols, list(self._warnings(header, primers, expected)))

    @property
    def _is_own_code(self) -> bool:
        return bool(self.options.code) or bool(self.plan and not self.plan.channel.mixes)

    def _plain(self, primers: Primers, size: int) -> Scheme:
        flanks = (len(primers.lead), len(primers.trail)) if self.join is None else (0, 0)
        return replace(self.options, flanks=flanks).scheme_for(size)

    def _warnings(self, header: Header, primers: Primers, expected: int) -> Iterator[str]:
        scheme, size, plan = header.scheme, header.size, self.plan
        if size > expected and self._plain(primers, size) != self._plain(primers, expected):
            yield (
                f"the code was fitted to a stream of up to {expected >> 20} MiB, so this one may "
                "survive less than its profile claims: pack it from a file, whose size is known"
            )
        if plan and not 1 / _PLANNED < (size + _SMALL) / (plan.size + _SMALL) < _PLANNED:
            yield f"the plan is for {plan.size:,} bytes, and this stores {size:,}"
        if plan and plan.strand_length is None and scheme.width > plan.width:
            yield f"these primers make the oligos {scheme.width} nt, and the plan had {plan.width}"
        if describe(header).needs_labels and (self._is_own_code or scheme.addressed):
            yield "this code cannot be restored from a mixed pool: keep the strand=N labels"
        is_by_chance = scheme.alphabet == CONSTRAINED and not (self.rules.max_run and self.rules.gc)
        if is_by_chance and flanks.may_break_constraints(primers, scheme.length):
            yield "with these primers a strand may have a run of 4, or GC outside 40–60%"


class CodeOptions(TypedDict, total=False):
    """The options of `pack` that change a profile's code, or set rules on the sequence."""

    alphabet: str | None
    redundancy: float | None
    strand_length: int | None
    d_sec: int | None
    m: int | None
    layers: int | None
    parity: str | None
    plan: PathLike | Plan | None
    avoid: Sites
    max_run: int | None
    gc: Range
    gc_window: int | None
    max_stem: int | None
    format_version: int
    join: int | None


def recipe_of(profile: str, keeps_labels: bool, **given: Unpack[CodeOptions]) -> Recipe:
    """Return the recipe for these options. One that is None is the profile's, or the plan's."""
    for name in sorted(given.keys() - CodeOptions.__annotations__.keys()):
        raise UsageError(f"there is no option {name} for a code")
    names = "avoid", "max_run", "gc", "gc_window", "max_stem"
    rules = wording.parse(**_among(given, names))
    plan = None if (named := given.get("plan")) is None else plans.load(named)
    options = Options(
        profile=profile,
        version=given.get("format_version", 2),
        code=_among(given, ["d_sec", "m", "layers", "parity"]),
        planned=plan.scheme if plan else None,
        **_among(given, ["alphabet", "redundancy", "strand_length"]),
    )
    join = given.get("join")
    if plan is None:
        join = profile_named(profile).join if join is None else join
        return Recipe(options, rules, None, keeps_labels, join=join)
    if join not in (None, plan.join):
        raise UsageError(f"a plan fixes the molecules too: plan again, with --join {join}")
    return Recipe(options, plan.rules.overlaid(rules), plan, keeps_labels, join=plan.join)


def _among(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: given[name] for name in names if given.get(name) is not None}


def name_of(listing: list[Input]) -> str:
    """Return the name of a data set: that of its first input."""
    return listing[0].entry.path.decode(errors="replace")


def strands_of_block(writing: Writing, block: tuple[int, Payload]) -> tuple[Pool, Header, bool]:
    """Return a block's strands or molecules, the header up to it, and whether it is the last."""
    scheme, (index, (payload, last)) = writing.scheme, block
    header = Header(scheme, index * BLOCK_SIZE + blocks.CHECKSUM_SIZE + len(payload))
    headers = {0: header if last else header.opening} if index == 0 and scheme.first_strand else {}
    if last and header.numbers.stop in header.header_sets:
        headers[header.numbers.stop] = header
    if writing.join is not None:
        return writing.molecules(index, payload, list(headers.values())), header, last
    rows = {header.block(index).first: writing.data_strands(index, payload)}
    rows |= {first: writing.header_strands(each) for first, each in headers.items()}
    pools = [pool_of_strands(strands, first, scheme.binary) for first, strands in rows.items()]
    return _interleaved(*pools) if len(pools) > 1 else pools[0], header, last


def _interleaved(*pools: Pool) -> Pool:
    """Spread each pool evenly, so that no one page, plate or cut-off tail holds all of one."""
    places = np.concatenate([np.arange(pool.fragments) / pool.fragments for pool in pools])
    return joined(pools).take(np.argsort(places, kind="stable"))


def _salt(writing: Writing, listing: list[Input], first_payload: bytes) -> int:
    """The same for the same order, and all but surely different for another.

    Format 1 leaves out the primers and the rules, since its strands are fixed for good.
    """
    digest = hashlib.sha256(Header(writing.scheme, 0).to_bytes() + first_payload)
    if writing.scheme.version > 1 and (writing.primers.text or writing.rules):
        rules = replace(writing.rules, avoid=tuple(sorted(writing.rules.avoid))).as_json()
        digest.update(json.dumps([writing.primers.text, rules, writing.banned]).encode())
    if writing.join is not None:
        digest.update(f"join {writing.join}".encode())
    for item in listing:
        digest.update(messagepack.dump(item.entry))
    return int.from_bytes(digest.digest()[:4], "big")


def _expected_size(listing: list[Input], first: Payload) -> int:
    """What the blocks will hold at most. It is exact for one block."""
    if first.is_last:
        return blocks.CHECKSUM_SIZE + len(first.content)
    if (total := total_size(listing)) is None:
        return PIPE_SIZE
    return total + sum(_ENTRY_SIZE + 2 * len(item.entry.path) for item in listing)


def total_size(listing: list[Input]) -> int | None:
    """Return the bytes in the files, or None if one is a stream."""
    sizes = [item.size for item in listing if item.entry.kind == FILE]
    return None if None in sizes else sum(size or 0 for size in sizes)


def _cannot_mix(scheme: Scheme, is_joined: bool) -> UsageError:
    if not scheme.addressed and is_joined:
        return UsageError(
            "this code needs a label for each strand, so its strands cannot be joined"
        )
    if not scheme.addressed:
        return UsageError(
            "this code needs its labels, which this output would not keep: write .fasta or .dnac"
        )
    return UsageError(
        f"strands of {scheme.length} symbols are too short to say where they belong "
        "in an archive of this size: use longer strands"
    )

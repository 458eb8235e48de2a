"""Which archives a source holds, by its manifests and header strands, and which one is meant."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from dnacodec.decoder.primers import primers_of
from dnacodec.decoder.tile_search import HeaderSearch
from dnacodec.errors import DamageError, FormatError, UsageError, printable
from dnacodec.format import header as headers
from dnacodec.format.header import Header
from dnacodec.format.kinship import generation_of, is_catalogue, is_supplement, may_follow
from dnacodec.format.scheme import BLOCK_SIZE
from dnacodec.format.tiles import NEEDED, tile_length
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.sources import Sources
from dnacodec.sequences import Pool

ALL = "all"
_FAINT = 0.25  # of the depth of the archive that is read best: PCR carries over far less
_LISTED = 20  # archives in a message
_CHANCE_TILES = 2  # with one tag, that data which is no header strand may show


class Archives:
    """The headers that a source has shown so far, and the choice among them."""

    def __init__(self, sources: Sources, wanted: str | None, given: Iterable[Header] = ()) -> None:
        """`given` are the headers in a record, which need not be found."""
        self._sources = sources
        self.wanted = wanted if wanted in (None, ALL) else str(wanted).lower()
        self._search = HeaderSearch()
        self._given = list(given)
        self.listed: dict[Header, str | None] = {}  # a library's sets, with their primers
        self._closed: list[Header] = []  # by a manifest
        self._begun: dict[str, Header] = {}  # by name: the latest manifest's
        # What follows from the tiles and manifests so far. A library asks for it once for each set.
        self._depths: dict[Header | None, float] = {}  # under None, the greatest
        self._so_far: dict[Header, bool] | None = None
        self.is_declared = False  # manifests say whose the labelled fragments are

    def add_manifest(self, manifest: Manifest) -> None:
        """Take in a manifest's header."""
        header = manifest.header
        if header is None:
            return
        self._so_far = None
        earlier = self._begun.setdefault(header.name, header)
        if earlier.scheme != header.scheme:
            raise FormatError(f"{self._sources.name}: its manifests contradict each other")
        if earlier.size <= header.size:
            self._begun[header.name] = header
        if manifest.last and header.size:
            self._closed.append(header)
        if self.wanted is None and len(self._begun) > 1 and self._sources.is_single:
            raise self.several()
        self.is_declared |= self.is_own(manifest)

    def is_own(self, manifest: Manifest) -> bool:
        """Return whether a manifest is of the one wanted archive, in a source that is in order."""
        header = manifest.header
        return header is not None and self.wanted in (None, header.name) and self._sources.is_single

    def add_tiles(self, pool: Pool) -> None:
        """Take in the header tiles that these sequences hold."""
        self._search.add(pool)
        self._depths, self._so_far = {}, None

    def may_be_hiding(self) -> bool:
        """Return whether noise may hide a wanted header: none is found, or tiles are left over."""
        found = self._found(final=True)
        matching = self._matching(found)
        has_strays = self._search.most > _CHANCE_TILES
        is_settled = self.wanted != ALL and any(found[header] for header in matching)
        return not matching or (has_strays and not is_settled)

    def chosen_so_far(self) -> list[Header]:
        """Return the headers that may be meant and give a size, the one with most reads first.

        With ALL, while a container is open, or if two archives must be told apart by their primers,
        there are none until the source's end.
        """
        found = self._found(final=False)
        matching = self._matching(found)
        is_ready = self.wanted != ALL and all(map(found.get, matching)) and not self.twins()
        return matching if is_ready else []

    def chosen(self) -> dict[Header, bool]:
        """At the source's end, return the same, and whether each gives the final size."""
        found = self._found(final=True)
        if not found:
            raise self.no_header()
        # A catalogue may yet say how to fetch the archive that was named, and a supplement has the
        # headers of those that it protects.
        matching = self._matching(found) or list(filter(is_catalogue, found)) or self.supplements()
        if not matching:
            raise self.not_there()
        return {header: found[header] for header in matching}

    def chosen_by_list(self) -> list[Header]:
        """Return the sets that a catalogue or a record lists and that may be meant."""
        return [header for header in self.listed if self.wanted in (None, ALL, header.name)]

    def not_there(self) -> UsageError:
        """Return the error for a source without the archive that was named."""
        name, there = self._sources.name, listing(list(self._found(final=True)))
        return UsageError(f"there is no archive {printable(self.wanted)} in {name}, only {there}")

    def require_reads_of_given(self) -> None:
        """Raise UsageError if header strands were found, and none is of the record's archives."""
        found = self._found(final=True)
        others = [h for h in found if h not in self._given and not is_supplement(h)]
        if others and len(self._given) == 1 and not any(map(self.depth, self._given)):
            name, there = self._sources.name, listing(others)
            raise UsageError(f"{name} has no read of the record's archive, only of {there}")

    @property
    def is_library(self) -> bool:
        """Whether a catalogue has been found, or a record has several archives."""
        return len(self._given) > 1 or any(map(is_catalogue, self._found(final=False)))

    def supplements(self) -> list[Header]:
        """Return the supplements found so far. The newest is first, as it protects the others."""
        whole = (header for header in self.whole(final=False) if is_supplement(header))
        return sorted(whole, key=generation_of, reverse=True)

    @property
    def has_versions(self) -> bool:
        """Whether the ID of some archive that has been found is like that of another's version."""
        found = self._found(final=False)
        return any(may_follow(later, first) for later in found for first in found)

    def has_found(self, header: Header) -> bool:
        """At the source's end, return whether header strands gave exactly this header."""
        return header.to_bytes() in self._search.messages(final=True)

    def whole(self, final: bool) -> list[Header]:
        """Return every header that gives its archive's size. `final` is for the source's end."""
        return [header for header, is_final in self._found(final).items() if is_final]

    def depth(self, header: Header) -> float:
        """Return how often each of an archive's header strands was read, as flawless tiles show."""
        if header not in self._depths:
            scheme = header.scheme
            each = scheme.header_length // tile_length(scheme.binary)
            written = len(header.header_sets) * scheme.header_strands * each
            self._depths[header] = sum(self._sightings(header)) / written
        return self._depths[header]

    def is_faint(self, header: Header) -> bool:
        """Return whether an archive is read so much less than another that it is carry-over."""
        if None not in self._depths:
            self._depths[None] = max(map(self.depth, self._found(final=False)), default=0)
        return self.depth(header) <= _FAINT * self._depths[None] > 0

    def twins(self) -> list[Header]:
        """Return the archives that have another's ID and leaves, and so its addresses."""
        headers = self.whole(final=False)
        codes = [(header.name, header.scheme.shape, header.scheme.alphabet) for header in headers]
        counts = Counter(codes)
        return [header for header, code in zip(headers, codes, strict=True) if counts[code] > 1]

    def rereads(self, header: Header) -> float:
        """Return how often each of an archive's tiles was seen, of those that were seen at all."""
        counts = self._sightings(header)
        return sum(counts) / max(sum(map(bool, counts)), 1)

    def primers(self, header: Header) -> str | None:
        """Return an archive's primers as FWD,REV, if the reads show them."""
        return primers_of(header, self._search.bearers)

    def _sightings(self, header: Header) -> list[int]:
        return [self._search.sightings.get(tile, 0) for tile in _tiles_of(header)]

    def _recorded(self, final: bool) -> list[Header]:
        """The record's headers. A set of a library counts only if it was named or seen."""
        if len(self._given) == 1:
            return self._given
        seen = [
            header for header in self._given if header.name == self.wanted or self.depth(header)
        ]
        return seen if seen or not final else self._given

    def _matching(self, found: dict[Header, bool]) -> list[Header]:
        """A supplement is meant only if it is named. Otherwise it serves the others."""
        matching = [
            header
            for header in found
            if self.wanted == header.name
            or (self.wanted in (None, ALL) and not is_supplement(header))
        ]
        if self.wanted is None and len(matching) > 1:
            # A catalogue says which sets are wanted, so it comes first, unless it is only a trace.
            matching.sort(
                key=lambda h: (not is_catalogue(h) or self.is_faint(h), -self.depth(h) * h.strands)
            )
        return matching

    def _found(self, final: bool) -> dict[Header, bool]:
        """Each archive's header, and whether that gives its final size."""
        if final:  # the last search may find more
            self._depths.pop(None, None)
            self._so_far = None
            return self._find(final=True)
        if self._so_far is None:
            self._so_far = self._find(final=False)
        return self._so_far

    def _find(self, final: bool) -> dict[Header, bool]:
        whole, unreadable = [*self._closed, *self._recorded(final)], None
        for message in self._search.messages(final):
            try:
                whole.append(headers.parse(message))
            except FormatError as error:
                unreadable = error
        found = {header: True for header in whole if header.size}
        opened = {h.name: self._as_far_as_read(h) for h in whole if final and not h.size}
        for name, header in (opened | self._begun).items():
            if all(name != known.name for known in found):
                # The source is cut off, so one more block at least was to come.
                found[replace(header, size=(header.blocks + 1) * BLOCK_SIZE)] = False
        # A newer archive may share the tube with the one that was asked for by name.
        if unreadable and (self.wanted in (None, ALL) or (final and not self._matching(found))):
            raise unreadable
        return found

    def _as_far_as_read(self, opening: Header) -> Header:
        """The header with as many full blocks as the sources have symbols for."""
        # Half of the header strands' depth is allowed for, since they are few and may be lucky.
        depth = max(self.depth(opening) / 2, 1)
        blocks = self._sources.symbols / (depth * opening.scheme.stride * opening.scheme.width)
        return replace(opening, size=int(blocks) * BLOCK_SIZE)

    def several(self) -> FormatError:
        """Return the error for a source with several archives that could be restored."""
        found = [header for header in self._found(final=False) if not is_supplement(header)]
        pick = "" if self.wanted else "pick one with --archive ID, or "
        return FormatError(
            f"{len(found)} archives were found in {self._sources.name}: {listing(found)}; "
            f"{pick}restore each with --archive all"
        )

    def no_header(self) -> DamageError:
        """Return the error for a source in which no header can be read."""
        sources, tiles = self._sources, self._search.most
        seen = f"the {sources.fragments:,} fragments of {sources.name}"
        record = "or give the --record that pack wrote"
        if tiles < _CHANCE_TILES:
            cause = (
                f"no header strand was found in {seen}: check that they are of a dnacodec archive; "
                f"if so, get far more, longer or better reads, {record}"
            )
        else:
            cause = (
                f"too few reads to show the header: sequence more, {record}; {seen} have "
                f"{tiles} of the header's pieces, and {NEEDED} sound ones are needed"
            )
        return DamageError("; ".join([cause, *sources.warnings]))


@lru_cache(maxsize=1 << 12)
def _tiles_of(header: Header) -> list[int]:
    return [int(tile) for tile in header.tiles]


def same_id(name: str, where: str) -> FormatError:
    """Return the error for two archives with one ID in one source."""
    return FormatError(
        f"two archives in {where} have the same ID, {name}, as streams that begin alike do: their "
        "strands cannot be told apart, so keep them in two tubes, or pack one with --archive ID"
    )


def listing(found: list[Header]) -> str:
    """Return the IDs and sizes of the first few archives."""
    names = [h.name + (f" ({h.size:,} bytes)" if h.size else "") for h in found[:_LISTED]]
    more = len(found) - _LISTED
    return ", ".join(names) + (f" and {more} more, which info lists" if more > 0 else "")

"""Finding a source's header, and cutting the source into sections that are decoded one by one.

A container that was written block by block has a section for each block. Anything else is one
section, which begins as soon as its header is found, while the source is still being read.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

from dnacodec.decoder.archives import ALL, Archives
from dnacodec.decoder.clusters import Clusterings
from dnacodec.decoder.demultiplex import Demultiplexer
from dnacodec.decoder.intake import Intake, has_unlabelled
from dnacodec.decoder.session import Effort
from dnacodec.decoder.stats import Stats
from dnacodec.decoder.store import ReadStore
from dnacodec.errors import DamageError
from dnacodec.format.header import Header
from dnacodec.reads import cycles, normalise
from dnacodec.runtime.workers import Progress, Workers
from dnacodec.seqio.live import Idle
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.sources import Arrival, Sources

# While a live source shows no header, its reads are clustered for one from so many symbols on, and
# again each time that they have grown so much. All those searches cost a third more than the last.
_LEAST_SEARCHED, _SEARCH_GROWTH = 1 << 20, 4


class Section(NamedTuple):
    """Some blocks of one archive, and the reads that they are to be restored from."""

    header: Header  # as far as the archive is known at this point
    blocks: range
    last: bool  # False at the end of a source that is cut off
    reads: ReadStore  # those that have been read
    clusterings: Clusterings  # of those reads
    stats: Stats  # of the work so far
    intake: Intake | None = None  # the rest of the source, if the section goes on to its end
    is_closed: bool = False  # a manifest has ended it, so no other section shares its reads
    archives: Archives | None = None  # all that its source has shown
    # In a library: adds to a store the reads that have no primer, and so may be of any set.
    add_strays: Callable[[ReadStore], None] | None = None
    # Restores any supplements from a store, and returns the header with all the checks now known.
    strengthen: Callable[[ReadStore, Effort], Header] | None = None


def section_of(header: Header, blocks: range, last: bool, reads: ReadStore) -> Section:
    """Return the section whose reads are all in this store."""
    return Section(header, blocks, last, reads, Clusterings(reads), Stats())


def by_archive(sections: Iterable[Section]) -> Iterator[tuple[Section, Iterable[Section]]]:
    """Yield each archive's first section, and all of its sections. Two may have the same ID."""

    def identity(section: Section) -> object:
        is_part = section.is_closed or section.blocks.start > 0  # whose header has no final size
        return section.header.scheme if is_part else section.header

    for _, own in groupby(sections, identity):
        first = next(own)
        yield first, chain([first], own)  # noqa: B031


def find_sections(
    sources: Sources, intake: Intake, workers: Workers, progress: Progress
) -> Generator[Section, None, None]:
    """Yield the sections of each archive that may be meant, in turn.

    A section's reads are freed when the next section is asked for, unless that one shares them.
    """
    archives, done, searched = intake.archives, 0, 0

    def begins_section(item: Arrival) -> bool:
        nonlocal searched
        if isinstance(item, Idle):
            if archives.is_declared:
                return False
            is_due = intake.symbols >= max(_SEARCH_GROWTH * searched, _LEAST_SEARCHED)
            if not archives.chosen_so_far() and (is_due or (item.is_long and intake.symbols)):
                searched = intake.symbols
                _search_again(archives, reads, clusterings, stats, workers, progress)
            return bool(archives.chosen_so_far())
        if isinstance(item, Manifest):
            return archives.is_own(item) and item.header is not None and item.header.blocks > done
        return has_unlabelled(item) and bool(archives.chosen_so_far())

    with closing(intake):
        while True:
            with closing(ReadStore()) as reads:
                clusterings, stats = Clusterings(reads), Stats()
                item = _read_to_header(intake, begins_section, reads, stats)
                section = partial(
                    Section, reads=reads, clusterings=clusterings, stats=stats, archives=archives
                )
                if not isinstance(item, Manifest):
                    taken: list[Header] = []
                    for header in _while_reading(sources, intake, reads) if item else ():
                        taken.append(header)
                        yield section(header, range(done, header.blocks), True, intake=intake)
                    if not taken:
                        _search_again(archives, reads, clusterings, stats, workers, progress)
                    chosen = _at_the_end(archives, reads)
                    rest = [
                        section(header, range(done, header.blocks), last, intake=intake)
                        for header, last in chosen.items()
                        if header not in taken
                    ]
                    by_primers = archives.is_library or archives.twins()
                    yield from _sorted_out(rest, archives) if by_primers else rest
                    headless = [
                        section(header, range(header.blocks), True, intake=intake)
                        for header in archives.chosen_by_list()
                        if header not in chosen and header not in taken
                    ]
                    yield from filter(_has_reads_enough, _sorted_out(headless, archives))
                    return
                assert item.header
                blocks, done = range(done, item.header.blocks), item.header.blocks
                yield section(item.header, blocks, item.last, is_closed=True)
            if item.last:
                break
        used = intake.symbols
        intake.read_all()
        if intake.symbols > used and archives.wanted is None:
            unused = f"what follows the closing manifest of {sources.name} was not used"
            sources.warnings.append(unused)


def find_headers(
    sources: Sources, workers: Workers, progress: Progress, may_be_noisy: bool = True
) -> dict[Header, str | None]:
    """Read all of the sources. Return each header that gives a size, with any primers that show."""
    archives = Archives(sources, ALL)
    with closing(Intake(sources.items(), archives)) as intake, closing(ReadStore()) as reads:
        intake.read_until(lambda _: bool(archives.whole(final=False)), reads)
        intake.read_all()
        if may_be_noisy and not archives.whole(final=True):
            _search_again(archives, reads, Clusterings(reads), Stats(), workers, progress)
    if headers := archives.whole(final=True):
        return {header: archives.primers(header) for header in headers}
    raise archives.no_header()


def _while_reading(sources: Sources, intake: Intake, reads: ReadStore) -> Iterator[Header]:
    """Yield each archive as it shows. Unless one was named, every file is looked at for others."""
    archives, taken = intake.archives, list[Header]()
    while new := [header for header in archives.chosen_so_far() if header not in taken]:
        taken.append(new[0])
        yield new[0]
        if archives.is_library and archives.wanted is None:
            intake.store_the_rest(reads)
            if not intake.has_more():
                return
            intake.await_another(taken, reads)
        elif archives.wanted is None and set(archives.chosen_so_far()) <= set(taken):
            intake.skim(sources, taken, reads)


def _sorted_out(sections: list[Section], archives: Archives) -> Iterator[Section]:
    """Yield the sections of a library, each with only the reads that its primers allow."""
    if not sections:
        return
    unlisted = (header for header in archives.whole(final=True) if header not in archives.listed)
    primers = archives.listed | {header: archives.primers(header) for header in unlisted}
    with closing(Demultiplexer(sections[0].reads, primers)) as owners:
        for section in sections:
            with closing(owners.reads_of(section.header)) as own:
                add_strays = owners.add_strays if owners.has_strays_for(section.header) else None
                yield section._replace(
                    reads=own, clusterings=Clusterings(own), stats=Stats(), add_strays=add_strays
                )


def _has_reads_enough(section: Section) -> bool:
    """Whether a set whose header strands are lost has as many bases in its reads as it stores."""
    return section.reads.symbols >= 4 * section.header.size


def _at_the_end(archives: Archives, reads: ReadStore) -> dict[Header, bool]:
    """Return the chosen archives. If there is no header, name any fault of the run."""
    try:
        return archives.chosen()
    except DamageError as error:
        if fault := cycles.fault_in(reads.sample.pool):
            raise DamageError(f"no header can be read, since {fault.text}") from error
        raise


def _read_to_header(
    intake: Intake, is_enough: Callable[[Arrival], bool], reads: ReadStore, stats: Stats
) -> Arrival | None:
    with stats.running("read") as counts:
        item = intake.read_until(is_enough, reads)
        counts.given += reads.fragments
    return item


def _search_again(
    archives: Archives,
    reads: ReadStore,
    clusterings: Clusterings,
    stats: Stats,
    workers: Workers,
    progress: Progress,
) -> None:
    """At the source's end, or while it waits, look for header tiles where reading did not.

    That is in a container whose closing manifest never came, and in the consensus of noisy reads.
    """
    for batch in reads.in_use(labelled_only=True) if archives.is_declared else ():
        archives.add_tiles(batch.pool)
    if reads.binary or reads.labelled == reads.fragments:
        return
    if not clusterings.is_up_to_date(normalise.SETTINGS):
        clusterings.end_instalment()
    searched = 0
    while archives.may_be_hiding():
        if searched == len(clusterings.sets):
            if clusterings.is_partial:
                clusterings.end_instalment()
                clusterings.has_instalments, searched = False, 0
            elif searched and not clusterings.has_leftovers:
                return
            with stats.running("cluster") as counts:
                clusterings.make_next(normalise.SETTINGS, None, workers, progress)
                counts.given += reads.fragments
        archives.add_tiles(clusterings.sets[searched].clusters.contigs)
        searched += 1

"""Decoding the sections of a source in order: small ones each on a worker, large ones on all."""

from collections.abc import Callable, Container, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import NamedTuple, cast

from dnacodec.decoder import driver, sizing
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.clusters import Clusterings
from dnacodec.decoder.driver import Decoded, OnForecast
from dnacodec.decoder.intact import restore_intact
from dnacodec.decoder.intake import Intake
from dnacodec.decoder.sections import Section, find_sections, section_of
from dnacodec.decoder.session import FINAL, Effort
from dnacodec.decoder.state import ALONE, Runners
from dnacodec.decoder.stats import Stats
from dnacodec.decoder.store import ReadStore
from dnacodec.decoder.supplements import Supplements
from dnacodec.design.record import Record
from dnacodec.errors import DamageError
from dnacodec.format.header import MAX_BLOCKS, Header
from dnacodec.format.kinship import is_supplement
from dnacodec.runtime import kernel_groups
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.workers import Progress, open_workers
from dnacodec.seqio.sources import Sources
from dnacodec.sequences import Pool

EVERY_BLOCK = range(MAX_BLOCKS)
_PORTABLE = 1 << 25  # symbols in a section that is handed to a worker whole: two blocks' worth
_MORE = 1.2  # times the reads of a supplement, by its header strands, whose count is rough


class _Parcel(NamedTuple):
    """A small section, in a form that can be sent to a worker."""

    header: Header
    blocks: range
    last: bool
    pools: list[Pool]
    stats: Stats


@dataclass(frozen=True)
class Decoder:
    """What one `unpack` or `verify` decodes, how far, and where."""

    sources: Sources
    archive: str | None
    record: Record | None
    wants_margin: bool  # run every stage for every level, and read the sources to their end
    runners: Runners
    cleanup: ExitStack  # ends with the command
    on_forecast: OnForecast  # is told how a live run stands
    supplements: Supplements = field(default_factory=Supplements)  # of every pass so far

    def sections(self) -> AbstractContextManager[Iterator[Section]]:
        """Begin a pass over the sources, which ends with the context.

        A supplement gets no section. The archives that it protects ask for it as they are decoded.
        """
        given = (
            [each.header for each in (*record.sets, *record.catalogues)]
            if (record := self.record)
            else []
        )
        wanted = given[0].name if self.archive is None and len(given) == 1 else self.archive
        archives, runners = Archives(self.sources, wanted, given), self.runners
        # A margin is that of all the reads, so nothing is decoded while a source is idle.
        arrivals = self.sources.items() if self.wants_margin else self.sources.arrivals()
        intake = Intake(arrivals, archives)
        found = find_sections(self.sources, intake, runners.threads, runners.progress)
        return closing(self._strengthened(found))

    def _strengthened(
        self, sections: Generator[Section, None, None]
    ) -> Generator[Section, None, None]:
        is_alone = True
        with closing(sections):
            for section in sections:
                archives = section.archives
                assert archives
                strengthen = partial(self._strengthen, archives, section.header)
                if is_supplement(section.header) and self.archive != section.header.name:
                    strengthen(section.reads, FINAL)
                    known, header = self.supplements.primers, section.header
                    own = archives.depth(header) * header.strands * header.scheme.width
                    if section.reads.symbols > _MORE * own:  # so other reads have lost their header
                        archives.listed |= {h: known[h] for h in self.supplements.protected}
                else:
                    is_alone, header = False, self.supplements.strengthened(section.header)
                    yield section._replace(header=header, strengthen=strengthen)
        if is_alone:
            of = listing([each for each in self.supplements.protected if not is_supplement(each)])
            raise DamageError(
                f"these are reads of a supplement alone: add those of {of or 'the first order'}"
            )

    def _strengthen(
        self, archives: Archives, header: Header, reads: ReadStore, effort: Effort
    ) -> Header:
        """Restore each supplement that is still lost and may have an archive's primers."""
        known = self.supplements
        lost = [each for each in archives.supplements() if not known.is_restored(each)]
        own = (archives.listed.get(header) or archives.primers(header)) if lost else None
        for each in lost:
            primers = known.primers[each] = known.primers.get(each) or archives.primers(each)
            if own and primers and own != primers and archives.is_library:
                continue
            with closing(reads.copy()) as copy:
                section = section_of(known.strengthened(each), range(each.blocks), True, copy)
                with closing(driver.open_session(section, section.blocks, self.runners)) as session:
                    session.solve(effort)
                    outcomes = session.outcomes()
                    known.add(each, {o.report.index: o.payload for o in outcomes if o.payload})
        return known.strengthened(header)

    def decode(
        self,
        sections: Iterable[Section],
        wanted: Container[int],
        receive: Callable[[Decoded, Section | None], None],
    ) -> None:
        """Decode the wanted blocks of each section, and pass the results to `receive` in order.

        With each goes its section, unless that was decoded on another worker.
        """
        jobs = (_job(section, wanted) for section in _up_to_the_last(sections))
        for kind, alike in groupby(jobs, lambda job: type(job[0])):
            if kind is _Parcel:
                for decoded in self.runners.anywhere.map(_decode_parcel, alike, self.wants_margin):
                    receive(decoded, None)
                continue
            for section, blocks in cast(Iterator[tuple[Section, list[int]]], alike):
                with self._decode(section, blocks) as decoded:
                    receive(decoded, section)

    @contextmanager
    def _decode(self, section: Section, blocks: list[int]) -> Iterator[Decoded]:
        """Any stray may be of any set, so strays are tried only for a set that needs them."""
        decode = (
            sizing.decode
            if sizing.lacks_size(section)
            else partial(driver.decode, on_forecast=self.on_forecast)
        )
        if section.add_strays and not self.wants_margin:
            with closing(section.reads.copy()) as own:
                alone = section._replace(reads=own, clusterings=Clusterings(own))
                with decode(alone, blocks, False, self.runners) as decoded:
                    if not decoded.lost_blocks and not decoded.only_just:
                        yield decoded
                        return
        if section.add_strays:
            section.add_strays(section.reads)
        with decode(section, blocks, self.wants_margin, self.runners) as decoded:
            yield decoded

    def count_labelled_blocks(self) -> int:
        """Return the archive's blocks if each can be restored alone from its labels, or else 0."""
        blocks, names = 0, set()
        with self.sections() as sections:
            for section in sections:
                names.add(section.header.name)
                if section.reads.labelled < section.reads.fragments or len(names) > 1:
                    return 0
                blocks = section.header.blocks
        return blocks


@contextmanager
def open_decoder(
    sources: Sources,
    archive: str | None,
    record: Record | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
    *,
    wants_margin: bool = False,
    on_forecast: OnForecast = lambda _: None,
) -> Iterator[Decoder]:
    """Start the threads, connect to any Dask scheduler, and give a decoder that uses them."""
    with ExitStack() as stack:
        threads = anywhere = stack.enter_context(
            open_workers(jobs, progress, [kernel_groups.REPAIR])
        )
        if scheduler is not None:
            anywhere = stack.enter_context(open_anywhere(jobs, scheduler))
        archive = archive and str(archive).lower()
        runners = Runners(threads, anywhere, progress)
        yield Decoder(sources, archive, record, wants_margin, runners, stack, on_forecast)


def _up_to_the_last(sections: Iterable[Section]) -> Iterator[Section]:
    """Ask for no section after an archive's last, since a live source would wait for one."""
    for section in sections:
        yield section
        if not section.is_closed:
            return


def _job(section: Section, wanted: Container[int]) -> tuple[Section | _Parcel, list[int]]:
    reads, blocks = section.reads, [index for index in section.blocks if index in wanted]
    is_small = (
        section.is_closed and reads.symbols <= _PORTABLE and reads.labelled == reads.fragments
    )
    if blocks and not is_small:
        return section, blocks
    pools = [batch.pool for batch in reads.in_use()] if blocks else []
    return _Parcel(section.header, section.blocks, section.last, pools, section.stats), blocks


def _decode_parcel(wants_margin: bool, job: tuple[_Parcel, list[int]]) -> Decoded:
    (header, blocks, last, pools, stats), wanted = job
    if len(wanted) == 1 and not wants_margin:
        with stats.running("check intact") as counts:
            outcome = restore_intact(header, wanted[0], pools)
            counts.given = sum(pool.fragments for pool in pools)
        if outcome:
            counts.placed = stats.fragments = stats.labelled = counts.given
            stats.placed = stats.placements = stats.nodes = counts.given
            counts.symbols = stats.symbols = sum(len(pool.symbols) for pool in pools)
            return Decoded(header, last, [outcome], stats)
    with closing(ReadStore()) as reads:
        for pool in pools:
            reads.add(pool)
        section = section_of(header, blocks, last, reads)._replace(stats=stats)
        with driver.decode(section, wanted, wants_margin, ALONE) as decoded:
            return decoded._replace(outcomes=list(decoded.outcomes), session=None)

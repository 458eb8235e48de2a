"""Restoring the sections of a source in order: small ones each on a worker, large ones on all."""

from collections.abc import Callable, Container, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import groupby

from dnacodec.decoder.intact import restore_intact
from dnacodec.decoder.loop import ALONE, Restored, Runners, restore
from dnacodec.decoder.sections import Section, sections
from dnacodec.errors import DamageError
from dnacodec.format.header import MAX_BLOCKS
from dnacodec.outer.outcomes import Effort
from dnacodec.reports import UnpackReport
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.workers import Progress, open_workers
from dnacodec.seqio.sources import Sources

EVERY_BLOCK = range(MAX_BLOCKS)


@dataclass(frozen=True)
class Run:
    """Each method is one pass over the sources."""

    sources: Sources
    archive: str | None
    effort: Effort
    runners: Runners
    passes: ExitStack  # closes those that were left unfinished

    def restore(self, wanted: Container[int] = EVERY_BLOCK) -> Iterator[Restored]:
        """The outcomes of each section must be read before the next is asked for."""
        return self.passes.enter_context(closing(self._restore(wanted)))

    def for_each_archive(
        self, finish: Callable[[str, Iterator[Restored]], UnpackReport]
    ) -> tuple[UnpackReport, ...]:
        """Call `finish` with each archive's ID and sections. One that is lost stops no other."""
        reports, lost = [], {}
        for name, restored in groupby(self.restore(), lambda section: section.header.name):
            try:
                reports.append(finish(name, restored))
            except DamageError as error:
                lost[name] = error
        for name, first in lost.items():
            raise DamageError(
                f"{len(reports)} of {len(reports) + len(lost)} archives are whole, "
                f"but not {', '.join(lost)}; for {name}, {first}",
                first.report,
            )
        return tuple(reports)

    def count_labelled_blocks(self) -> int:
        """The archive's blocks if each can be restored alone, from its labels. Otherwise 0."""
        blocks = 0
        with closing(self._sections()) as found:
            for section in found:
                if section.tube and section.tube.loose.fragments:
                    return 0
                blocks = section.header.blocks
        return blocks

    def _sections(self) -> Generator[Section, None, None]:
        return sections(self.sources, self.archive, self.runners.here, self.runners.progress)

    def _restore(self, wanted: Container[int]) -> Generator[Restored, None, None]:
        with closing(self._sections()) as found:
            jobs = (_job(section, wanted) for section in found)
            for are_small, alike in groupby(jobs, _is_small):
                if are_small:
                    yield from self.runners.anywhere.map(_restore_alone, alike, self.effort)
                    continue
                for section, blocks in alike:
                    with restore(section, blocks, self.effort, self.runners) as restored:
                        yield restored


@contextmanager
def open_run(
    sources: Sources,
    archive: str | None,
    effort: Effort,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Run]:
    with ExitStack() as stack:
        here = stack.enter_context(open_workers(jobs))
        anywhere = (
            here if scheduler is None else stack.enter_context(open_anywhere(jobs, scheduler))
        )
        yield Run(sources, archive, effort, Runners(here, anywhere, progress), stack)


def _job(section: Section, wanted: Container[int]) -> tuple[Section, list[int]]:
    blocks = [index for index in section.blocks if index in wanted]
    if not blocks:
        section = section._replace(tube=None, coming=())
    return section, blocks


def _is_small(job: tuple[Section, list[int]]) -> bool:
    section, _ = job
    return section.tube is None


def _restore_alone(effort: Effort, job: tuple[Section, list[int]]) -> Restored:
    section, blocks = job
    if len(blocks) == 1 and not effort.measures and (quick := restore_intact(section, blocks[0])):
        return quick
    with restore(section, blocks, effort, ALONE) as restored:
        return restored._replace(outcomes=list(restored.outcomes))

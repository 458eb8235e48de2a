"""Like `unpack`, but it reads everything, runs every stage, and keeps no file."""

from collections.abc import Iterable
from typing import Any

from dnacodec.commands.conclusion import Wish
from dnacodec.commands.extraction import Extras, attempt, finish, for_each_archive, one_or_all
from dnacodec.commands.opening import open_sources
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.archives import ALL
from dnacodec.decoder.run import open_decoder
from dnacodec.decoder.sections import Section
from dnacodec.errors import UsageError
from dnacodec.files.targets import Target
from dnacodec.plots.figure import require_can_draw
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.file_sources import FileSources


def verify(
    sources: PathLike | Iterable[PathLike],
    *,
    plot: PathLike | None = None,
    archive: str | None = None,
    record: PathLike | None = None,
    follow: bool = False,
    idle: float | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Decode everything and write no file, to learn the margin and measure the channel.

    With archive="all", or for several sets of a library, the result is a tuple of reports.
    With `follow` it ends as `unpack` does, as soon as all is verified.
    """
    if plot is not None:
        if archive == ALL:
            raise UsageError("--plot takes one archive, and not --archive all")
        require_can_draw(plot, force)
    extras = Extras(channel=True, plot=plot, force=force, forecast=True)

    def check(_: str, sections: Iterable[Section]) -> UnpackReport:
        return finish(decoder, [attempt(decoder, sections, Wish([]), Target(), extras)], extras)[0]

    with (
        open_sources(
            sources,
            archive=archive,
            record=record,
            follow=follow,
            idle=idle,
            wants_margin=not follow,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        ) as decoder,
        decoder.sections() as sections,
    ):
        if archive == ALL:
            return for_each_archive(sections, check)
        attempts = attempt_what_is_meant(decoder, sections, Wish([]), Target, extras)
        return one_or_all(finish(decoder, attempts, extras))


def verify_blocks(source: PathLike, jobs: int) -> UnpackReport:
    """Return `verify`'s report without the channel, whose measuring is a quarter of a small run."""
    with (
        open_decoder(
            FileSources(source), None, None, jobs, None, no_progress, wants_margin=True
        ) as decoder,
        decoder.sections() as sections,
    ):
        return finish(
            decoder, [attempt(decoder, sections, Wish([]), Target(), Extras())], Extras()
        )[0]

"""Like `unpack`, but it reads everything, runs every stage, and keeps no file."""

from collections.abc import Iterable
from typing import Any

from dnacodec.commands.conclusion import conclude_and_draw
from dnacodec.commands.extraction import Wish
from dnacodec.decoder.archives import ALL
from dnacodec.decoder.loop import Restored
from dnacodec.decoder.run import open_run
from dnacodec.errors import UsageError
from dnacodec.files.targets import Target
from dnacodec.outer.outcomes import Effort
from dnacodec.plots.figure import require_can_draw
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.sources import Sources


def verify(
    sources: PathLike | Iterable[PathLike],
    *,
    plot: PathLike | None = None,
    archive: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Decode everything and write no file, to learn the margin and measure the channel.

    With archive="all" the result is a tuple of reports.
    """
    if plot is not None:
        if archive == ALL:
            raise UsageError("--plot takes one archive, and not --archive all")
        require_can_draw(plot, force)
    reader, effort = Sources(sources, progress), Effort(thorough=True, pictures=plot is not None)

    def check(sections: Iterable[Restored]) -> UnpackReport:
        return conclude_and_draw(sections, Wish([]), Target(), reader, plot, force)

    with open_run(reader, archive, effort, jobs, scheduler, progress) as run:
        if archive == ALL:
            return run.for_each_archive(lambda _, sections: check(sections))
        return check(run.restore())


def verify_blocks(source: PathLike, jobs: int) -> UnpackReport:
    """`verify` without its measure of the channel, which takes a quarter of a small run."""
    reader, effort = Sources(source, no_progress), Effort(True, False, of_channel=False)
    with open_run(reader, None, effort, jobs, None, no_progress) as run:
        return conclude_and_draw(run.restore(), Wish([]), Target(), reader, None, False)

"""Like `unpack`, but it reads everything, runs every stage, and keeps no file."""

from collections.abc import Iterable
from typing import Any

from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.output import PathLike
from dnacodec.pools.sources import Sources
from dnacodec.reports import UnpackReport
from dnacodec.restore.archives import ALL
from dnacodec.restore.extraction import Wish, conclude, extract
from dnacodec.restore.repair import Effort
from dnacodec.restore.run import open_run
from dnacodec.restore.stages import Restored
from dnacodec.workers import Progress, no_progress


def verify(
    sources: PathLike | Iterable[PathLike],
    *,
    archive: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Decode everything and write nothing. It tries harder than `unpack`, to learn the margin.

    With archive="all" the result is a tuple of reports.
    """
    reader, effort = Sources(sources, progress), Effort(thorough=True, pictures=False)

    def check(sections: Iterable[Restored]) -> UnpackReport:
        nowhere = Target()
        return conclude(extract(sections, nowhere, selection([])), Wish([]), nowhere, reader)

    with open_run(reader, archive, effort, jobs, scheduler, progress) as run:
        if archive == ALL:
            return run.for_each_archive(lambda _, sections: check(sections))
        return check(run.restore())

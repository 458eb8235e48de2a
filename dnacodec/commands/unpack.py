"""sources → sections → place → canvas → Reed-Solomon → checksum → zstd → files → SHA-256"""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from dnacodec.commands.conclusion import conclude_and_draw, warned
from dnacodec.commands.extraction import Wish, look_up
from dnacodec.decoder.archives import ALL
from dnacodec.decoder.loop import Restored
from dnacodec.decoder.run import EVERY_BLOCK, Run, open_run
from dnacodec.errors import DamageError, UsageError
from dnacodec.files.targets import Target, open_target
from dnacodec.outer.outcomes import Effort
from dnacodec.plots.figure import require_can_draw
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.sources import Sources


class _Options(NamedTuple):
    partial: bool
    plot: PathLike | None
    force: bool


def unpack(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    only: str | Iterable[str] = (),
    partial: bool = False,
    plot: PathLike | None = None,
    archive: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Restore an archive's files into the folder `output`, or its one file to "-".

    If anything is lost this raises DamageError, and writes nothing unless `partial`.
    With archive="all" each archive gets a folder of its own, and the result is a tuple of reports.
    """
    patterns = [os.fsencode(glob).removeprefix(b"./").rstrip(b"/") for glob in as_list(only)]
    if archive == ALL and (patterns or plot is not None or output == STDIO):
        raise UsageError("--only, --plot and -o - take one archive, and not --archive all")
    if plot is not None:
        require_can_draw(plot, force)
    options = _Options(partial, plot, force)
    effort = Effort(thorough=False, pictures=plot is not None)

    with open_run(Sources(sources, progress), archive, effort, jobs, scheduler, progress) as run:

        def into_its_folder(name: str, sections: Iterable[Restored]) -> UnpackReport:
            with open_target(os.path.join(output, name), force) as target:
                return _write(sections, Wish([]), target, run.sources, options)

        if archive == ALL:
            return run.for_each_archive(into_its_folder)
        with open_target(output, force) as target:
            wish = _wish(run, patterns)
            needed = EVERY_BLOCK if wish.listed is None else set().union(*set(wish.listed.values()))
            return _write(run.restore(needed), wish, target, run.sources, options)


def _wish(run: Run, patterns: list[bytes]) -> Wish:
    """With the catalogue's word on where the files lie, if reading that first saves work."""
    can_read_again = run.sources.size is not None
    blocks = run.count_labelled_blocks() if patterns and can_read_again else 0
    return look_up(patterns, blocks, run.restore) if blocks > 1 else Wish(patterns)


def _write(
    sections: Iterable[Restored], wish: Wish, target: Target, sources: Sources, options: _Options
) -> UnpackReport:
    try:
        report = conclude_and_draw(sections, wish, target, sources, options.plot, options.force)
    except DamageError as error:
        if options.partial and error.report and error.report.files:
            target.commit()
            error.report = warned(error.report, target.warnings)
        raise
    target.commit()
    return warned(report, target.warnings)

"""How `unpack` and `verify` both end: the files, the report, and a picture either way."""

from collections.abc import Iterable
from dataclasses import replace

from dnacodec.commands.extraction import Extraction, Wish, conclude, extract
from dnacodec.decoder.loop import Restored
from dnacodec.errors import DamageError
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.plots.figure import failure_as_warning
from dnacodec.plots.restore import draw_restore
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike
from dnacodec.seqio.sources import Sources


def conclude_and_draw(
    sections: Iterable[Restored],
    wish: Wish,
    target: Target,
    sources: Sources,
    plot: PathLike | None,
    force: bool,
) -> UnpackReport:
    done: Extraction | None = None

    def draw(report: UnpackReport | None) -> list[str]:
        warnings: list[str] = []
        if plot is not None:
            with failure_as_warning(warnings):
                draw_restore(report, done, sources.lengths, plot, force)
        return warnings

    try:
        done = extract(sections, target, selection(wish.patterns))
        report = conclude(done, wish, target, sources)
    except DamageError as error:
        warnings = draw(error.report)
        error.report = error.report and warned(error.report, warnings)
        raise
    return warned(report, draw(report))


def warned(report: UnpackReport, warnings: list[str]) -> UnpackReport:
    return replace(report, warnings=(*report.warnings, *warnings))

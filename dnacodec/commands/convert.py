"""sources → fragments → the output's format"""

from collections.abc import Iterable
from dataclasses import replace

from dnacodec.commands.guard import Guard
from dnacodec.reports import PoolReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.rewrite import rewrite


@checks_types
def convert(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    force: bool = False,
    progress: Progress = no_progress,
) -> PoolReport:
    """Write the same fragments in the format that the extension of `output` names."""
    sources = FileSources(paths := as_list(source), progress, "Converting")
    Guard(paths).require_outputs([output], force)
    report = rewrite(sources, sources.items(), [output], force, None)
    if not sources.groups:
        return report
    dropped = f"the column '{sources.groups}' was not kept: pack writes such a sheet, in any format"
    return replace(report, warnings=(*report.warnings, dropped))

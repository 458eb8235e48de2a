"""a record → one page to print, for the bench and for the box"""

import os

from dnacodec.commands.guard import Guard
from dnacodec.design import record_files
from dnacodec.errors import UsageError, printable
from dnacodec.page.rendering import page_of
from dnacodec.reports import ListReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, open_output


@checks_types
def describe(record: PathLike, output: PathLike, *, force: bool = False) -> ListReport:
    """Write the page for a record that `pack` wrote, as HTML. Return the sets that it describes."""
    if output != STDIO and not os.fspath(output).lower().endswith((".html", ".htm")):
        raise UsageError(
            f"the page is HTML, which a browser prints to PDF: end {printable(output)} in .html"
        )
    Guard([record]).require_outputs([output], force)
    tube = record_files.load(record)
    if any(each.header.scheme.binary for each in tube.sets):
        raise UsageError("the page is for DNA, and this record is of a binary archive")
    page = page_of(tube).encode()
    with open_output(output, force) as file:
        file.write(page)
    return ListReport(
        sets=tuple(each.report() for each in tube.sets),
        catalogue=tube.catalogues[-1].report().archive if tube.catalogues else None,
        warnings=(),
    )

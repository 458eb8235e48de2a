"""sources → sections → place → canvas → Reed-Solomon → checksum → zstd → files → SHA-256"""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from dnacodec.commands.extraction import (
    Attempt,
    Extras,
    attempt,
    finish,
    for_each_archive,
    look_up,
    one_or_all,
)
from dnacodec.commands.guard import Guard
from dnacodec.commands.read_sources import open_sources
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.archives import ALL
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sections import Section
from dnacodec.design.catalogues import name_clash
from dnacodec.design.library import MOST_ORDERS
from dnacodec.errors import UsageError, require_count
from dnacodec.files.keyring import Keyring
from dnacodec.files.locks import Passphrase
from dnacodec.files.targets import Target, commit, open_target
from dnacodec.plots.figure import require_can_draw
from dnacodec.reports import UnpackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress


@checks_types
def unpack(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    only: PathLike | Iterable[PathLike] = (),
    partial: bool = False,
    plot: PathLike | None = None,
    archive: str | None = None,
    record: PathLike | None = None,
    follow: bool = False,
    idle: float | None = None,
    identity: PathLike | Iterable[PathLike] = (),
    passphrase: Passphrase = None,
    as_of: int | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Restore an archive's files into the folder `output`, or its one file to "-".

    If anything is lost this raises DamageError, and writes nothing unless `partial`.
    With archive="all" each archive gets a folder of its own, and the result is a tuple of reports.
    A `record` that `pack` wrote stands in for the header strands.
    Several sets of a library share `output`, and their result is a tuple too.
    `follow` reads files as they are written, until all is restored, the run ends, or no read has
    come for `idle` seconds.
    An encrypted archive takes age's `identity` files, or a `passphrase`. That may be in
    DNACODEC_PASSPHRASE, or be a function to call for it. `as_of` is the last order that counts.
    """
    patterns = [os.fsencode(glob).removeprefix(b"./").rstrip(b"/") for glob in as_list(only)]
    if archive == ALL and (patterns or plot is not None or output == STDIO):
        raise UsageError("--only, --plot and -o - take one archive, and not --archive all")
    require_count("--as-of", as_of, MOST_ORDERS)
    if as_of is not None and archive is not None:
        raise UsageError(
            "--as-of takes a library as a whole, and --archive takes its archives apart"
        )
    if plot is not None:
        require_can_draw(plot)
    guard = Guard([*(sources := as_list(sources)), record, *(identity := as_list(identity))])
    guard.require_outputs([plot], force)
    request = Request(patterns, keys=Keyring(identity, passphrase), as_of=as_of)
    extras = Extras(channel=plot is not None, plot=plot, force=force, forecast=True)

    def write(attempts: list[Attempt]) -> list[UnpackReport]:
        if output == STDIO and len(attempts) > 1 and attempts[1].report:
            raise UsageError("standard output takes one file, and there are more: use --only")
        named = ((each.name, each.findings.header) for each in attempts if each.restored)
        if clash := name_clash(named):
            raise UsageError(clash)
        if all(each.is_whole for each in attempts):
            commit(each.target for each in attempts)
        elif partial:
            commit(each.target for each in attempts if each.report and each.report.files)
        else:
            return finish(decoder, attempts, extras)
        return finish(decoder, [each.warned(each.target.warnings) for each in attempts], extras)

    def write_into_folder(name: str, sections: Iterable[Section]) -> UnpackReport:
        with open_target(os.path.join(output, name), force, guard.require_no_input) as target:
            return write([attempt(decoder, sections, request, target, extras)])[0]

    with (
        open_sources(
            sources,
            archive=archive,
            record=record,
            follow=follow,
            idle=idle,
            wants_margin=False,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        ) as decoder,
        decoder.sections() as sections,
        ExitStack() as targets,
    ):
        if archive == ALL:
            return for_each_archive(sections, write_into_folder)

        def new_target() -> Target:
            return targets.enter_context(open_target(output, force, guard.require_no_input))

        request = _with_index(decoder, request)
        return one_or_all(
            write(attempt_what_is_meant(decoder, sections, request, new_target, extras))
        )


def _with_index(decoder: Decoder, request: Request) -> Request:
    """The index is read first, if that saves decoding blocks."""
    is_worthwhile = request.patterns and decoder.sources.size is not None
    blocks = decoder.count_labelled_blocks() if is_worthwhile else 0
    return look_up(decoder, request, blocks) if blocks > 1 else request

"""Like `unpack`, but it reads everything, runs every stage, and keeps no file."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from typing import Any

from dnacodec.commands.extraction import Extras, attempt, finish, for_each_archive, one_or_all
from dnacodec.commands.guard import Guard
from dnacodec.commands.read_sources import open_sources
from dnacodec.commands.restore_report import Request
from dnacodec.commands.run_qc import QcOptions, Recording, RunQc
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.archives import ALL
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.decoder.sections import Section
from dnacodec.errors import DamageError, UsageError
from dnacodec.files.targets import Target
from dnacodec.plots.figure import require_can_draw
from dnacodec.reports import UnpackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.named import read_order
from dnacodec.seqio.sources import Sources

_UNVERIFIED = "the reference is no dnacodec archive, so the reads were measured and not verified"


@checks_types
def verify(
    sources: PathLike | Iterable[PathLike],
    *,
    plot: PathLike | None = None,
    archive: str | None = None,
    record: PathLike | None = None,
    follow: bool = False,
    idle: float | None = None,
    reference: PathLike | Iterable[PathLike] | None = None,
    table: PathLike | None = None,
    top_up: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport | Any:
    """Decode everything and restore no file, to learn the margin and measure the channel.

    With archive="all", or for several sets of a library, the result is a tuple of reports.
    With `follow` it ends as `unpack` does, as soon as all is verified.
    `table` gets a row for each strand, and `top_up` an order of those that are gone or weak.
    A `reference` has the strands as they were ordered, so that even a failed run can be measured.
    If another codec wrote it, the result is a survey report.
    """
    is_surveyed = any(each is not None for each in (plot, reference, table, top_up))
    if is_surveyed and archive == ALL:
        raise UsageError("--plot, --reference, --table and --top-up do not take --archive all")
    sources, references = as_list(sources), as_list(() if reference is None else reference)
    _require_formats(plot, table, top_up)
    Guard([*sources, *references, record]).require_outputs([plot, table, top_up], force)
    warnings: list[str] = []
    order = None if reference is None else read_order(references, warnings)
    extras = Extras(not is_surveyed, plot, force, True, {} if is_surveyed else None)

    def check(_: str, sections: Iterable[Section]) -> UnpackReport:
        return _verify_one(decoder, sections, extras)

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
        closing(Recording()) as reads,
    ):
        decoder.sources.watchers += [reads.add] * is_surveyed
        with decoder.sections() as sections:
            if archive == ALL:
                return for_each_archive(sections, check)
            attempts = attempt_what_is_meant(decoder, sections, Request([]), Target, extras)
        requests = QcOptions(order, table, top_up, plot is not None, force)
        survey = RunQc(decoder, reads, requests, warnings)
        if extras.payloads is not None:
            attempts = survey.add_to(attempts, extras.payloads)
        try:
            return one_or_all(finish(decoder, attempts, extras))
        except DamageError as error:
            if error.survey and error.survey.channel.unseen < 1 and survey.is_of_another_codec():
                return replace(error.survey, warnings=(*error.survey.warnings, _UNVERIFIED))
            raise


def verify_blocks(sources: Sources, jobs: int) -> UnpackReport:
    """Return `verify`'s report without the channel, whose measuring is a quarter of a small run."""
    with (
        open_decoder(sources, None, None, jobs, None, no_progress, wants_margin=True) as decoder,
        decoder.sections() as sections,
    ):
        return _verify_one(decoder, sections, Extras())


def _verify_one(decoder: Decoder, sections: Iterable[Section], extras: Extras) -> UnpackReport:
    return finish(decoder, [attempt(decoder, sections, Request([]), Target(), extras)], extras)[0]


def _require_formats(
    plot: PathLike | None, table: PathLike | None, top_up: PathLike | None
) -> None:
    if plot is not None:
        require_can_draw(plot)
    if STDIO in (table, top_up):
        raise UsageError("the table and the top-up each need a file of their own")
    if top_up is not None and writers.format_of(top_up) == writers.DNAC:
        raise UsageError("a top-up is for ordering: write a .csv, an .xlsx or a .fasta")

"""an order or its reads → its true codewords → their further checks → a supplement to order"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from dnacodec.commands.extraction import Attempt, Extras, finish
from dnacodec.commands.guard import Guard
from dnacodec.commands.known_sets import Known, Payloads, known_sets, of_the_order
from dnacodec.commands.new_supplements import NewSupplements, recovered
from dnacodec.commands.ordering import Destination, write_contents
from dnacodec.commands.read_sources import open_sources
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.run import Decoder
from dnacodec.design.order_codes import rows_in
from dnacodec.design.profiles import describe
from dnacodec.design.record import DataSet, Record
from dnacodec.design.strengthening import Protected, strengthening
from dnacodec.diagnosis import order_warnings
from dnacodec.errors import UsageError, printable, require_range
from dnacodec.files.targets import Target
from dnacodec.format.header import MAX_STRANDS, Header
from dnacodec.format.kinship import is_catalogue, is_supplement
from dnacodec.reports import StrengthenReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming


class _Tube(NamedTuple):
    record: Record
    payloads: Payloads  # of each archive
    groups: list[list[Protected]]  # the archives, by their primers
    warnings: list[str]


@checks_types
def strengthen(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    oligos: int,
    beside: PathLike | None = None,
    record: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> StrengthenReport:
    """Write a supplement of at most `oligos` rows: more parity for DNA that is already made.

    The sources are its order sheets, or reads that restore it. `beside` is its record, and `record`
    a file for the same with the supplement in it. No key is needed.
    """
    require_range("oligos", oligos, 1, MAX_STRANDS)
    if record == STDIO or writers.format_of(output) == writers.DNAC:
        raise UsageError("a supplement is for ordering: write a .csv, an .xlsx or a .fasta file")
    Guard(sources := as_list(sources)).require_outputs([output, record], force)
    Guard([beside]).require_no_input(output)
    with open_sources(
        sources, record=beside, wants_margin=True, jobs=jobs, progress=progress
    ) as decoder:
        tube, payloads, groups, warnings = _read_tube(decoder)
        plan = strengthening(groups, oligos)
        contents = NewSupplements(plan.supplements, payloads, tube, oligos, output)
        vendor = tube.sets[-1].vendor if writers.format_of(output) == writers.SHEET else None
        to, workers = (
            Destination(output, record, force, Naming(vendor=vendor)),
            decoder.runners.threads,
        )
        recipe = plan.supplements[0].recipe
        packed, order, _ = write_contents(recipe, contents, to, workers, lambda _: None)

    rows = rows_in(each.code for each in packed)
    warnings += order_warnings.of_budget(oligos, rows)
    if record is None:
        warnings.append(
            f"keep {printable(output)}: a further supplement adds to this one only if it is among "
            "the sources, or in the record that --record writes"
        )
    return StrengthenReport(
        supplements=tuple(each.data_set.report().archive for each in packed),
        oligos=rows,
        before=plan.before,
        after=plan.after,
        warnings=tuple(dict.fromkeys(warnings)),
        order=order,
    )


def _read_tube(decoder: Decoder) -> _Tube:
    """Restore every archive, and work out again any recorded supplement that the sources lack."""
    restored: dict[Header, dict[int, bytes]] = {}
    extras, supplements = Extras(forecast=True, payloads=restored), decoder.supplements
    with decoder.sections() as sections:
        attempts = attempt_what_is_meant(decoder, sections, Request([]), Target, extras)
    warnings = [each for report in finish(decoder, attempts, extras) for each in report.warnings]
    everything = of_the_order(restored, attempts) | supplements.payloads
    payloads = {header: own for header, own in everything.items() if len(own) == header.blocks}
    catalogues, headers = attempts[0].catalogues, [each.findings.header for each in attempts]
    known = known_sets(
        payloads, catalogues, {a.findings.header: a.findings.primers for a in attempts}
    )
    for each in attempts:
        _require_known(known[each.findings.header], each)
    for earlier in decoder.record.supplements if decoder.record else ():
        if earlier.header not in payloads and (own := recovered(earlier, payloads)):
            supplements.add(earlier.header, own)
            payloads[earlier.header] = own

    groups = defaultdict[str | None, list[Protected]](list)
    for header in sorted(payloads, key=lambda header: known[header].data_set.order):
        like: Header | None = header
        if is_supplement(header) and not known[header].is_exact:
            # No record lists it, but it was written like the archives that it protects.
            protected = [*headers, *filter(is_catalogue, payloads)]
            like = next((h for h in protected if header.name in supplements.givers_of(h)), None)
        if like:
            data_set, banned, _ = known[like]
            writing = replace(data_set, header=header).writing(banned)
            groups[data_set.primers].append(Protected(supplements.strengthened(header), writing))
    sets = tuple(_recorded(known[each.findings.header], each) for each in attempts)
    record = decoder.record or next(iter(catalogues.records), Record(sets))
    return _Tube(record, payloads, list(groups.values()), warnings)


def _require_known(known: Known, attempted: Attempt) -> None:
    """Raise UsageError unless strands can be made that suit an archive, and are told apart."""
    header, report = known.data_set.header, attempted.report
    scheme, archive = header.scheme, describe(header)
    if archive.needs_labels:
        raise UsageError("this code needs a label for each strand, so no supplement can join it")
    assert report
    # Format 1 shows its rules only by the redundancy that they add, and the symbols that they edit.
    is_unedited = archive.profile or not any(block.corrected for block in report.blocks)
    has_no_rules = not scheme.parity.reserve if scheme.version > 1 else is_unedited
    has_primers = known.data_set.primers or not (scheme.lead or scheme.trail)
    if not known.is_exact and not (has_no_rules and has_primers):
        raise UsageError(
            "a supplement must have the primers, rules and molecules of the first order, "
            "which these sources do not show: give its record as --beside"
        )


def _recorded(known: Known, attempted: Attempt) -> DataSet:
    name = attempted.name or known.data_set.name
    return replace(known.data_set, name=name, files=tuple(attempted.listed))

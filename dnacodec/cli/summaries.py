"""Reports, as lines for a person to read."""

import textwrap
from collections.abc import Container, Iterator, Sequence
from math import floor

from dnacodec.channel.scenarios import SCENARIOS
from dnacodec.codes.alphabets import BINARY
from dnacodec.constraints.structure import LONGEST
from dnacodec.diagnosis import explanation
from dnacodec.errors import printable
from dnacodec.reports import (
    ArchiveReport,
    ChannelReport,
    OrderReport,
    PackReport,
    PoolReport,
    SurveyReport,
    SurvivalReport,
    TopUpReport,
    UnpackReport,
)

_WIDTH = 80  # of a terminal, at its narrowest


def count(number: int, noun: str) -> str:
    """Return a number with its noun, in the plural where that is due."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def size(number: int) -> str:
    """Return a number of bytes in the unit that suits it."""
    for unit, scale in (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)):
        if number >= scale:
            return f"{number / scale:.1f} {unit}"
    return count(number, "byte")


def unit(alphabet: str) -> str:
    """Return the name of an alphabet's symbols."""
    return "bits" if alphabet == BINARY else "nt"


def density(value: float, alphabet: str) -> str:
    """Return a density with its unit."""
    return f"{value:.3f} bits/{'bit' if alphabet == BINARY else 'nt'}"


def share_down(share: float) -> str:
    """Return a share in percent, rounded down, as a promise must be."""
    return f"{floor(round(100 * share, 1))}%"


def titled(name: str, version: int) -> str:
    """Return a set's name, with the number of any version but its first."""
    return printable(name) + f", version {version}" * (version > 1)


def row(name: str, text: str) -> str:
    """Return one labelled line of a summary."""
    return f"  {name:<10} {text}"


def wrapped(name: str, text: str) -> list[str]:
    """Return a labelled row as lines that fit a narrow terminal."""
    first, others = row(name, ""), row("", "")
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=others, break_on_hyphens=False
    )


def table(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> list[str]:
    """Return the lines of a table. The columns numbered in `right` are aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{'>' if number in right else '<'}{width}" for number, width in enumerate(widths)]
    return ["  ".join(map(format, cells, formats)).rstrip() for cells in rows]


def archive(report: ArchiveReport) -> Iterator[str]:
    """Yield the rows for an archive's ID, size and strands."""
    profile = f"profile {report.profile}" if report.profile else "custom parameters"
    profile += ", encrypted" * report.encrypted
    stored = f"{size(report.stored_bytes)} compressed, in {count(report.blocks, 'block')}"
    yield row("archive", f"{report.id}, {profile}, {stored}")
    yield from strands(report)
    if report.primers:
        yield row("primers", report.primers)


def strands(report: ArchiveReport) -> Iterator[str]:
    """Yield the row for an archive's strands, and any for the molecules that they are joined in."""
    primers = sum(report.primer_lengths)
    yield row("strands", _strands(report) + (f", with {primers} nt of primers" if primers else ""))
    if report.molecules:
        yield row("molecules", ordered(report) + (", with the primers" if report.primers else ""))


def ordered(report: ArchiveReport) -> str:
    """Return the number and the length of an archive's strands, or of its molecules."""
    if report.molecules:
        return f"{report.molecules:,} of up to {report.molecule_length:,} nt"
    return _strands(report)


def _strands(report: ArchiveReport) -> str:
    length = report.strand_length + sum(report.primer_lengths)
    return f"{report.strands:,} of {length} {unit(report.alphabet)}"


def _density(report: ArchiveReport, file_bytes: int) -> str:
    of_files = density(8 * file_bytes / report.symbols, report.alphabet)
    return row("density", f"{of_files} of the files, {report.density:.3f} of the compressed data")


def packed(report: PackReport) -> Iterator[str]:
    """Yield the summary of `pack`."""
    if not report.oligos:
        yield "Nothing has changed, so there is nothing to order"
        return
    yield f"Packed {count(report.files, 'file')}, {size(report.input_bytes)}"
    if report.sets:
        named = [
            *((titled(s.name, s.version), s.archive) for s in report.sets),
            ("catalogue", report.archive),
        ]
        rows = [(f"  {name}", a.id, ordered(a), a.primers or "") for name, a in named]
        yield from table(rows, right={2})
        yield row("density", f"{density(report.density, report.archive.alphabet)} of the files")
    else:
        yield from archive(report.archive)
        yield _density(report.archive, report.input_bytes)
    if report.price_of_rules is not None:
        price = f"{report.price_of_rules:.1%} of the density"
        yield row("rules", f"checked in every strand; their parity costs {price}")
    yield from order(report.order)
    if report.survives:
        yield from survival(report.survives, report.archive)


def survival(report: SurvivalReport, archive: ArchiveReport) -> Iterator[str]:
    """Yield the rows for what an order survives."""
    noun = "molecule" if archive.molecules else "strand"
    yield row("survives", f"the loss of {share_down(report.loss)} of its {noun}s")
    if report.depth:
        where = f" {SCENARIOS[report.scenario].sequencer}" if report.scenario in SCENARIOS else ""
        yield row("", f"or a mean of only {report.depth:g} reads a {noun}{where}")


def order(report: OrderReport | None) -> Iterator[str]:
    """Yield the rows for an order sheet, if there is one."""
    if report is None:
        return
    stem, repeat = (f"{n}{' or more' * (n == LONGEST)}" for n in (report.stem, report.repeat))
    yield row("order", f"{count(report.oligos, 'oligo')}, {count(report.bases, 'base')}")
    yield row("worst", f"a run of {report.run}, a stem of {stem}, a repeat of {repeat}")
    yield row("", f"GC from {report.gc[0]:.0%} to {report.gc[1]:.0%} in {report.gc_window} nt")


def pool(report: PoolReport) -> Iterator[str]:
    """Yield the summary of `degrade` or `convert`."""
    yield f"Wrote {count(report.fragments, 'fragment')} from {report.fragments_read:,}"
    mean = report.symbols / max(report.fragments, 1)
    yield row("length", f"{mean:.0f} on average, and {report.symbols:,} in all")
    yield row("labelled", f"{report.labelled:,}" if report.labelled else "none")
    if report.seed is not None:
        yield row("seed", str(report.seed))


def each_restored(reports: UnpackReport | tuple[UnpackReport, ...], verb: str) -> Iterator[str]:
    """Yield the summary of one archive in full, or a line for each of several."""
    if isinstance(reports, UnpackReport):
        yield from restored(reports, verb)
        return
    noun = "set" if all(report.name for report in reports) else "archive"
    number = len({r.name or r.archive.id for r in reports}) if noun == "set" else len(reports)
    yield f"{verb} {count(number, noun)}, checked by SHA-256"
    rows = [
        (
            *(
                [f"  {titled(r.name, r.version)}", r.archive.id]
                if r.name and noun == "set"
                else [f"  {r.archive.id}"]
            ),
            "encrypted" if _is_unopened(r, verb) else count(r.files, "file"),
            size(r.archive.stored_bytes if _is_unopened(r, verb) else r.output_bytes),
            f"margin {r.margin:.0%}",
        )
        for r in reports
    ]
    yield from table(rows)
    if reports[0].top_up:
        yield from _top_up(reports[0].top_up)


def restored(report: UnpackReport, verb: str) -> Iterator[str]:
    """Yield the summary of a restore. `verb` is "Restored" or "Verified"."""
    files = f"{count(report.files, 'file')}, {size(report.output_bytes)}"
    if _is_unopened(report, verb):
        files = f"{size(report.archive.stored_bytes)} of encrypted data"
    yield f"{verb} {files}, " + ("checked by SHA-256" if report.complete else "but not everything")
    if report.name:
        yield row("set", titled(report.name, report.version))
    yield from archive(report.archive)
    if report.supplements:
        yield row("supplement", ", ".join(report.supplements))
    is_all = report.complete and len(report.blocks) == report.archive.blocks and report.version == 1
    if is_all and not _is_unopened(report, verb):
        yield _density(report.archive, report.output_bytes)
    yield _fragments(report)
    if report.stopped_early:
        yield row("reading", "stopped there, as all was restored; verify reads to the end")
    good = [block for block in report.blocks if block.restored]
    wrong = sum(block.corrected for block in good)
    total = max(sum(block.symbols for block in good), 1)
    missing = f"{(report.repaired - wrong) / total:.1%} of the data, which was missing"
    yield row("repaired", f"{missing}, and {wrong / total:.1%} that was misread")
    if len(good) == len(report.blocks) > 0:
        margin = f"{report.margin:.0%} of the error correction was left, at the worst place"
        is_bound = (verb != "Verified" or report.stopped_early) and report.margin < 1
        yield row("margin", f"at least {margin}" if is_bound else margin)
    else:
        yield row("blocks", f"{len(good)} of {len(report.blocks)} restored")
    yield from _measured(report)


def _is_unopened(report: UnpackReport, verb: str) -> bool:
    return report.archive.encrypted and verb == "Verified"


def after_following(follow: bool) -> list[str]:
    """Return the line that ends the summary of a success, if a run was followed."""
    return ["No more reads are needed: you can stop the run."] if follow else []


def surveyed(report: SurveyReport) -> Iterator[str]:
    """Yield the summary of reads that were measured against a reference, and not decoded."""
    yield f"Measured {count(report.fragments, 'read')} against the reference"
    yield from _measured(report)


def _measured(report: UnpackReport | SurveyReport) -> Iterator[str]:
    if report.channel:
        yield from channel(report.channel)
    points = report.margins_by_depth if isinstance(report, UnpackReport) else ()
    if least := next((point for point in points if point.restored), None):
        yield row("enough", f"{least.share:.0%} of the reads restore it too: {least.reads:,}")
    if report.top_up:
        yield from _top_up(report.top_up, is_decoded=isinstance(report, UnpackReport))


def _top_up(report: TopUpReport, is_decoded: bool = True) -> Iterator[str]:
    strands = f"{count(report.gone, report.unit)} gone and {report.weak:,} weak"
    yield row("top-up", f"{strands}: {count(report.bases, 'base')} to order")
    if report.by_chance:
        yield row("", f"at this depth, about {report.by_chance:,} of the gone are merely unread")
    if report.margin is not None:
        yield row("", f"with them the margin would be {report.margin:.0%}")
    elif is_decoded:
        yield row(
            "", f"they alone would not restore it: the other {report.unit}s need better reads"
        )


def failed(report: UnpackReport, verb: str | None, hint: str | None) -> Iterator[str]:
    """Yield the details of a failure. `verb` says what was done anyway, `hint` what could be."""
    done = f"{verb} only {count(report.files, 'file')}" if verb and report.files else "Not restored"
    yield f"{done}: {report.cause}"
    rows = {
        "advice": report.advice,
        "meanwhile": hint,
        "files lost": explanation.lost_files(report, all_named=bool(report.lost_files)),
    }
    for name, text in rows.items():
        yield from wrapped(name, text or "")
    yield from archive(report.archive)
    yield _fragments(report)
    yield from _measured(report)


def stages(report: UnpackReport) -> Iterator[str]:
    """Yield the table of what each stage of the decoder did."""
    titles = "stage", "runs", "given", "placed", "", "symbols", "seconds"
    rows = [
        (
            stage.name,
            f"{stage.runs:,}",
            f"{stage.given:,}",
            f"{stage.placed:,}",
            stage.unit,
            f"{stage.symbols:,}" if stage.symbols else "",
            f"{stage.seconds:.2f}",
        )
        for stage in report.stages
    ]
    yield f"Stages for archive {report.archive.id}"
    yield from (f"  {line}" for line in table([titles, *rows], right={1, 2, 3, 5, 6}))
    if not all(block.restored for block in report.blocks):
        yield f"  {explanation.lost_blocks(report)}; {explanation.shortfall(report)}"


def channel(report: ChannelReport) -> Iterator[str]:
    """Yield the rows for a measured channel."""
    changed = f"{report.substitution:.2%} substitutions"
    yield row(
        "errors", f"{changed}, {report.insertion:.2%} insertions, {report.deletion:.2%} deletions"
    )
    yield row("bursts", f"{report.burst:.0%} of the errors are followed by another")
    depth = f"{report.reads_per_strand:.1f} ± {report.reads_spread:.1f} reads a {report.unit}"
    yield row("depth", f"{depth}; {report.unseen:.1%} of the {report.unit}s were never seen")
    short, usual, long = report.lengths
    yield row(
        "lengths", f"a read holds {usual} nt of a {report.unit}, and 8 in 10 hold {short} to {long}"
    )
    yield row("foreign", f"{report.foreign:.1%} of the reads")


def _fragments(report: UnpackReport) -> str:
    placed = f"{report.placed:,} of {report.fragments:,} used"
    return row("fragments", f"{placed}, coverage {report.coverage:.2f}×")

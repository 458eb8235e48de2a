from typing import Annotated

from typer import Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.design.primer_rules import CONDITIONS
from dnacodec.reports import PrimersReport
from dnacodec.runtime.output import STDIO


def run(
    count: Annotated[int | None, Option(metavar="N", help="Design so many pairs.")] = None,
    output: Annotated[
        str | None,
        Option(
            "--output", "-o", metavar="FILE", help="A .csv, .tsv, .xlsx or .fasta. [default: -]"
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="S", help="Another seed gives other pairs.")] = 0,
    check: Annotated[
        str | None, Option(metavar="FILE | FWD,REV", help="Name each rule that your own break.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Design PCR primer pairs that suit each other, or check your own."""
    output = STDIO if output is None and check is None and not as_json else output
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.primers(
            count, output, check=check, seed=seed, force=force, progress=progress
        )
    pairs, faults = summaries.count(len(report.pairs), "pair"), report.faults
    verdict = f"Designed {pairs}" if check is None else f"Checked {pairs}: no rule is broken"
    terminal.report(report, [*(faults or [verdict]), *([] if check is None else _melting(report))])
    if faults:
        raise dnacodec.DnacodecError(f"the primers have {summaries.count(len(faults), 'fault')}")


def _melting(report: PrimersReport) -> list[str]:
    rows = [
        (f"  {pair.name or 'the pair'}", *(f"{each:.1f} °C" for each in melting))
        for pair, melting in zip(report.pairs, report.melting, strict=True)
        if melting
    ]
    table = summaries.table([("", "forward", "reverse"), *rows], right={1, 2})
    return [f"Melting temperatures, {CONDITIONS}:", *table] if rows else []

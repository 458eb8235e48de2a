import sys
from typing import Annotated

from typer import Argument, Option

import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.design.profiles import DEFAULT
from dnacodec.files.locks import VARIABLE
from dnacodec.runtime.output import STDIO
from dnacodec.seqio.vendors import VENDORS


def run(
    inputs: Annotated[list[str], Argument(metavar="INPUT", help="Files, folders or -.")],
    output: options.PoolOutput,
    profile: Annotated[
        str | None, Option(metavar="NAME", help=f"{options.PROFILE_HELP} [default: {DEFAULT}]")
    ] = None,
    plan: options.Plan = None,
    alphabet: options.Alphabet = None,
    redundancy: options.Redundancy = None,
    strand_length: options.StrandLength = None,
    join: options.Join = None,
    oligos: options.Oligos = None,
    primers: options.Primers = None,
    d_sec: Annotated[int | None, options.D_SEC] = None,
    m: Annotated[int | None, options.CHILDREN] = None,
    layers: Annotated[int | None, options.LAYERS] = None,
    parity: Annotated[str | None, Option(metavar="STYLE", help="staircase or compact.")] = None,
    avoid: options.Avoid = None,
    max_run: options.MaxRun = None,
    gc: options.Gc = None,
    gc_window: options.GcWindow = None,
    max_stem: options.MaxStem = None,
    no_rules: options.NoRules = False,
    vendor: Annotated[
        str | None,
        Option(metavar="NAME", help=f"Keep to this vendor's sheet: {', '.join(VENDORS)}."),
    ] = None,
    pool_name: Annotated[
        str | None, Option(metavar="NAME", help="Give a .csv or .xlsx a Pool name column.")
    ] = None,
    format_version: Annotated[
        int, Option(metavar="N", help="2; or 1, which dnacodec 1.0 reads.")
    ] = 2,
    archive: Annotated[
        str | None,
        Option(metavar="ID", help="8 hexadecimal digits. [default: a hash of the input's start]"),
    ] = None,
    record: Annotated[
        str | None, Option(metavar="FILE", help="Also write a small JSON record of the archive.")
    ] = None,
    note: Annotated[
        str | None, Option(metavar="TEXT", help="Keep this in the record, for describe to print.")
    ] = None,
    primer_set: options.PrimerSet = None,
    beside: Annotated[
        str | None, Option(metavar="RECORD", help="Add sets or versions to this record's library.")
    ] = None,
    encrypt: Annotated[
        bool, Option("--encrypt", help=f"With a passphrase from {VARIABLE}, or the terminal.")
    ] = False,
    recipient: Annotated[
        list[str] | None, Option(metavar="AGE_KEY", help="Encrypt to this key. May be repeated.")
    ] = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Pack files into strands."""
    if output == STDIO and sys.stdout.isatty():
        raise dnacodec.UsageError("a .dnac is not for a terminal: redirect it, or name a file")
    terminal = Terminal(as_json, quiet, piping=output == STDIO)
    with terminal.progress() as progress:
        report = dnacodec.pack(
            inputs,
            output,
            profile=DEFAULT if profile is None else profile,
            alphabet=alphabet,
            redundancy=redundancy,
            strand_length=strand_length,
            primers=primers,
            d_sec=d_sec,
            m=m,
            layers=layers,
            parity=parity,
            plan=plan,
            avoid=avoid,
            max_run=max_run,
            gc=gc,
            gc_window=gc_window,
            max_stem=max_stem,
            pool_name=pool_name,
            format_version=format_version,
            archive=archive,
            record=record,
            primer_set=primer_set,
            beside=beside,
            join=join,
            oligos=oligos,
            no_rules=no_rules,
            vendor=vendor,
            note=note,
            encrypt=encrypt,
            passphrase=terminal.asker(is_new=True),
            recipient=recipient or (),
            force=force,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    terminal.report(report, summaries.packed(report))

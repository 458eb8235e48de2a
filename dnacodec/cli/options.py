"""The options that several commands share."""

from dataclasses import Field
from typing import Annotated, Any

from typer import Argument, Option

from dnacodec.channel.options import number_in
from dnacodec.design.profiles import PROFILES

Sources = Annotated[
    list[str],
    Argument(metavar="SOURCE", help="Files or folders of fragments or reads, in any format, or -."),
]
PoolOutput = Annotated[
    str,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        help="A .dnac, .xlsx or -; or a .fasta, .fastq, .gb, .txt or .csv, with or without .gz.",
    ),
]
Force = Annotated[bool, Option("--force", "-f", help="Replace what is in the way.")]
Json = Annotated[bool, Option("--json", help="Print the report as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Show what each stage of decoding did.")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Threads. [default: the cores, up to 8]")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
Archive = Annotated[
    str | None, Option(metavar="ID", help="The archive to take, if the pool holds several; or all.")
]
Record = Annotated[
    str | None, Option(metavar="FILE", help="The record that pack wrote, in place of the header.")
]
Identity = Annotated[
    list[str] | None, Option(metavar="FILE", help="A file of age's private keys. May be repeated.")
]
AsOf = Annotated[
    int | None, Option(metavar="N", help="Take the library as it stood after its Nth order.")
]
Follow = Annotated[
    bool, Option("--follow", help="Read a run as it is written, and stop once all is verified.")
]
Idle = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop following if no read comes for so long.")
]
Plot = Annotated[
    str | None, Option(metavar="FILE", help="Draw what happened, as .png, .svg or .pdf.")
]

PROFILE_HELP = f"One of {', '.join(PROFILES)}."
Profile = Annotated[str, Option(metavar="NAME", help=PROFILE_HELP)]
REDUNDANCY = Option(metavar="F", help="Reed-Solomon parity for each unit of data, 0 to 4.")
STRAND_LENGTH = Option(metavar="N", help="The longest strand allowed, primers included.")
Redundancy = Annotated[float | None, REDUNDANCY]
StrandLength = Annotated[int | None, STRAND_LENGTH]
Join = Annotated[
    int | None, Option(metavar="N", help="Join strands into molecules of up to N nt, with primers.")
]
Oligos = Annotated[
    int | None, Option(metavar="N", help="Order at most N oligos, and fill them with parity.")
]
NoRules = Annotated[bool, Option("--no-rules", help="Drop the usual limits on runs and GC.")]
PrimerSet = Annotated[
    str | None, Option(metavar="CSV", help="Make a library: each input takes one of these pairs.")
]
Primers = Annotated[
    str | None, Option(metavar="FWD,REV", help="PCR primers to flank every strand, each 5' to 3'.")
]
D_SEC = Option(metavar="N", help="Data bits in a leaf.")
CHILDREN = Option("--m", metavar="N", help="Children of a node.")
LAYERS = Option(metavar="N", help="Layers of the nested VT code.")

Alphabet = Annotated[str | None, Option(metavar="NAME", help="binary, dna or dna-constrained.")]
Plan = Annotated[str | None, Option(metavar="FILE", help="A plan, in place of a profile.")]
Avoid = Annotated[
    list[str] | None,
    Option(metavar="SEQ,SEQ", help="Sequences that no strand may hold, in IUPAC letters."),
]
MaxRun = Annotated[int | None, Option(metavar="N", help="The longest run of one base.")]
GcWindow = Annotated[int | None, Option(metavar="N", help="Hold --gc in every N bases.")]
MaxStem = Annotated[int | None, Option(metavar="N", help="The longest stem of a hairpin.")]
Gc = Annotated[str | None, Option(metavar="LOW,HIGH", help="A strand's GC share, in percent.")]


def damage(option: Field[Any]) -> tuple[Any, Any]:
    """Return the annotation and the default of one of the channel's options."""
    return Annotated[option.type, _declared(option)], option.default


def swept_damage(option: Field[Any]) -> tuple[Any, Any]:
    """Return the same, where a number may be a list."""
    return (
        (Annotated[list[str] | None, _declared(option)], None)
        if number_in(option)
        else damage(option)
    )


def _declared(option: Field[Any]) -> Any:
    flag, about = f"--{option.name.replace('_', '-')}", option.metadata
    return Option(flag, metavar=about["placeholder"] or None, help=about["meaning"])

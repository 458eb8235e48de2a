"""Formats that a lab may bring and dnacodec does not read, each with the way to convert it."""

import re
from enum import IntEnum
from typing import NamedTuple

from dnacodec.seqio.log import NotSequencesError


class Holds(IntEnum):
    """What a format holds. If no file can be read, the error names the one that ranks highest."""

    PROSE = 0  # in a run folder, a report
    SIGNAL = 1  # an instrument's raw signal, which a run folder has beside its reads
    SEQUENCES = 2


class Format(NamedTuple):
    """A format that dnacodec cannot read: how to recognise it, and what the user should do."""

    name: str
    signature: bytes | None  # a regular expression for the first bytes
    suffixes: tuple[str, ...]  # a name counts only once the content has failed to be read
    next_step: str
    holds: Holds = Holds.SEQUENCES


class ForeignError(NotSequencesError):
    """A file is in a known format that dnacodec cannot read. The message says how to convert it."""

    def __init__(self, name: str, format: Format) -> None:
        super().__init__(f"{name} is {format.name}, which dnacodec cannot read: {format.next_step}")
        self.format = format

    def __reduce__(self) -> tuple[type[NotSequencesError], tuple[str]]:
        """Pickle as a plain NotSequencesError: between processes, only the message matters."""
        return NotSequencesError, (str(self),)


def _with_biopython(format: str) -> str:
    call = f"SeqIO.convert('FILE', '{format}', 'out.fasta', 'fasta')"
    return f'convert it with Biopython: python -c "from Bio import SeqIO; {call}"'


_BASECALL = "dorado basecaller sup FOLDER > calls.bam"
_SAVE_AS_CSV = "save it as .xlsx or .csv, as with soffice --convert-to csv FILE"
_SAVE_AS_TEXT = "save its sequences as plain text, one on each line"

_FORMATS = (
    Format(
        "POD5", rb"\x8bPOD\r\n\x1a\n", (".pod5",), f"basecall it with {_BASECALL}", Holds.SIGNAL
    ),
    Format(
        "FAST5 (HDF5)",
        rb"\x89HDF\r\n\x1a\n",
        (".fast5",),
        f"run pod5 convert fast5 FILE -o FOLDER/calls.pod5, then {_BASECALL}",
        Holds.SIGNAL,
    ),
    Format(
        "SLOW5",
        rb"BLOW5\x01|#slow5_version",
        (".slow5", ".blow5"),
        f"run blue-crab s2p FILE -o FOLDER/calls.pod5, then {_BASECALL}",
        Holds.SIGNAL,
    ),
    Format(
        "Illumina BCL",
        None,
        (".bcl", ".cbcl", ".bcl.gz", ".bcl.bgzf"),
        "run bcl-convert --bcl-input-directory RUN --output-directory FOLDER",
        Holds.SIGNAL,
    ),
    Format("CRAM", rb"CRAM[\x01-\x04]", (".cram",), "run samtools fastq FILE > reads.fastq"),
    Format("SRA", rb"NCBI\.sra", (".sra",), "run fasterq-dump FILE"),
    Format("Illumina ORA", None, (".ora",), "run orad FILE"),
    Format("EMBL", rb"ID   \S+;.* BP\.", (".embl",), _with_biopython("embl")),
    Format("a Sanger trace (ABIF)", rb"ABIF\0", (".ab1", ".abi"), _with_biopython("abi")),
    Format("SFF", rb"\.sff\0", (".sff",), _with_biopython("sff")),
    Format("SnapGene", rb"\t\0\0\0\x0eSnapGene", (), _with_biopython("snapgene")),
    Format("UCSC 2bit", rb"\x43\x27\x41\x1a", (".2bit",), "run twoBitToFa FILE out.fasta"),
    Format("an old or encrypted Office file (.xls)", rb"\xd0\xcf\x11\xe0", (".xls",), _SAVE_AS_CSV),
    Format(
        "a basecaller's summary of its reads",  # some columns hold the barcodes that it found
        rb"(\w+\t)*read_id\t(\w+\t)*(run_id|barcode_arrangement|sequence_length_template)\s",
        (),
        "give the FASTQ or BAM files of that run",
        Holds.PROSE,
    ),
    Format("PDF", rb"%PDF-", (), _SAVE_AS_TEXT, Holds.PROSE),
    Format("RTF", rb"\{\\rtf", (), _SAVE_AS_TEXT, Holds.PROSE),
    Format("7z", rb"7z\xbc\xaf\x27\x1c", (".7z",), "run 7z x FILE"),
    Format("RAR", rb"Rar!\x1a\x07", (".rar",), "run unrar x FILE"),
    Format("LZ4", rb"\x04\x22\x4d\x18", (".lz4",), "run lz4 -d FILE"),
)

# Documents that are zip files, each recognised by the name of one member.
ZIPPED = {
    "content.xml": Format("OpenDocument (.ods)", None, (), _SAVE_AS_CSV),
    "xl/workbook.bin": Format("a binary workbook (.xlsb)", None, (), _SAVE_AS_CSV),
    "word/document.xml": Format("a Word document", None, (), _SAVE_AS_TEXT, Holds.PROSE),
}
EQUALS = Format(
    "an alignment whose bases are written as =, as by samtools calmd -e",
    None,
    (),
    "put them back with BamUtil: "
    "bam convert --useBases --refFile REFERENCE.fasta --in FILE --out reads.bam",
)
ENCRYPTED = Format("encrypted", None, (), "extract it with unzip or 7z x, and its password")
RARE_ZIP_METHOD = Format("zipped by a method other than deflate", None, (), "extract it with 7z x")


def by_content(start: bytes) -> Format | None:
    """Return the foreign format whose signature matches a file's first bytes, or None."""
    for format in _FORMATS:
        if format.signature and re.match(format.signature, start):
            return format
    return None


def by_name(name: str) -> Format | None:
    """Return the foreign format that a file name's suffix suggests, or None."""
    return next((format for format in _FORMATS if name.lower().endswith(format.suffixes)), None)

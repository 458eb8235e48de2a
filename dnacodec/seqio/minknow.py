"""The names in a MinKNOW run folder, as nanoporetech/ont-output-specifications gives them."""

import os
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from dnacodec.seqio.listing import SourceFile

DATA_FOLDER = re.compile(r"(fastq|bam|pod5|fast5)_(pass|fail|skip)|pod5|fast5")
DATA_FILE = re.compile(r"\.(fastq|fastq\.gz|bam|pod5|fast5)$")
SUMMARY = re.compile(r"final_summary.*\.txt")  # the end marker, which lies beside those folders

# Several runs may share a folder. The first digits of a run's ID are in the names of its files.
_ID_OF_BATCH = re.compile(r"_([0-9a-f]{8})(_[0-9a-f]{8})?_\d+\.")
_ID_OF_SUMMARY = re.compile(r"_[0-9a-f]{8}\.txt$")
_BATCH = re.compile(
    r"(?P<run>.*)(?P<format>bam|fastq)_(?P<part>(pass|fail)[/\\](.*[/\\])?)"
    r"(?P<name>[^/\\]*\.(?P=format))(\.gz)?(\.(tmp|part|partial))?"
)
_FASTQ_COUNT = re.compile(rb"^fastq_files_in_final_dest=(\d{1,9})\s*$", re.MULTILINE)
_LONGEST_SUMMARY = 1 << 16  # bytes: it has some twenty lines


class Batch(NamedTuple):
    """One file of reads. BAM and FASTQ hold the same series, each cut into batches of its own."""

    series: tuple[str, str, str]  # the run's folder and ID, and pass or fail with any barcode
    format: str


def batch_of(path: str) -> Batch | None:
    """Return the batch that a path names, or None if it names none."""
    match = _BATCH.fullmatch(path)
    if not match:
        return None
    return Batch((match["run"], run_id(match["name"]), match["part"]), match["format"])


def run_id(name: str) -> str:
    """Return the ID of the run in a batch's file name, or "" if it has none."""
    match = _ID_OF_BATCH.search(name)
    return match[1] if match else ""


def is_summary_of(name: str, run: str) -> bool:
    """Return whether a file's name is that of a final summary, and not of another run's."""
    return bool(SUMMARY.fullmatch(name)) and (run in name or not _ID_OF_SUMMARY.search(name))


def fastq_files_in(summary: os.PathLike[str]) -> int:
    """Return the number of FASTQ files that a final summary counts, or 0 if it does not say."""
    with suppress(OSError), open(summary, "rb") as file:
        if match := _FASTQ_COUNT.search(file.read(_LONGEST_SUMMARY)):
            return int(match[1])
    return 0


def fuller_format_first(files: list[SourceFile]) -> list[SourceFile]:
    """Return the files, with the format last in which a series has fewer bytes.

    Only the format that comes first is read, and the other may not have been copied in full.
    """
    batches = [None if file.is_named else batch_of(os.fspath(file.paths[0])) for file in files]
    sizes = Counter[Batch]()
    for file, batch in zip(files, batches, strict=True):
        if batch:
            with suppress(OSError):  # reading the file will name the cause
                sizes[batch] += os.path.getsize(file.paths[0])
    fuller = {batch.series: batch for batch, _ in reversed(sizes.most_common())}
    is_last = [batch is not None and fuller.get(batch.series) != batch for batch in batches]
    return [files[number] for number in sorted(range(len(files)), key=is_last.__getitem__)]

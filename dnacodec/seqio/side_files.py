"""Recognising the files of a run folder that hold no reads, and reporting them as skipped."""

import re

from dnacodec.errors import FormatError
from dnacodec.seqio.foreign import ForeignError, Format, Holds
from dnacodec.seqio.log import FileNotice, Form, Log, NoSequenceError, NotSequencesError, counted
from dnacodec.seqio.minknow import batch_of
from dnacodec.seqio.sheets import LONGEST_INDEX
from dnacodec.sequences import Pool

NO_SEQUENCES = "has no sequences"  # the warning for a file without reads that the user named

_SAMPLE_SHEET = re.compile(rb'(\xef\xbb\xbf)?\s*"?\[(Header|Reads|Settings|Data|BCLConvert_\w+)\]')
_INDEX_READS = re.compile(r"[_.]I[12](_\d+)?\.f(ast)?q(\.\w+)?$")
_NAMED_LIKE_READS = re.compile(
    r"\.(fastq|fq|fasta|fa|fna|bam|sam|dnac|xlsx|zip|tar|tgz)(\.(gz|bz2|xz|zst))*$", re.IGNORECASE
)
_UNCALLED = re.compile(r"(pod5|fast5)_skip[/\\]")  # where MinKNOW keeps what it did not basecall


def is_sample_sheet(start: bytes) -> bool:
    """Return whether a file starts as an Illumina sample sheet: a list of indexes and adapters."""
    return bool(_SAMPLE_SHEET.match(start))


def holds_indexes(first: Pool, log: Log) -> bool:
    """Return whether a file's first batch shows index reads, a list of indexes, or of 0s and 1s."""
    if first.lengths.max() > LONGEST_INDEX:
        return False
    if _is_named_like_reads(log):
        return bool(_INDEX_READS.search(log.name))
    return log.form == Form.SHEET or first.binary


def _is_named_like_reads(log: Log) -> bool:
    return bool(_NAMED_LIKE_READS.search(log.name))


def _uncalled(count: int, first: str) -> str:
    return (
        f"the reads of {counted(count, 'file')} were never basecalled, first {first}: "
        "basecall them with dorado, and give those reads too"
    )


class Skipped:
    """The files that were found in folders, zip and tar files, and not used."""

    def __init__(self, warnings: list[str]) -> None:
        self._warnings = warnings
        self._no_reads = self._notice("held no reads")
        self._twins = self._notice("repeated another's reads, as BAM or as FASTQ")
        self._uncalled = FileNotice(warnings, _uncalled)
        self._foreign: dict[Format, FileNotice] = {}
        self._formats: dict[object, str] = {}  # in which each series of MinKNOW batches is read
        self._errors: list[NotSequencesError] = []  # the first, and the first of each format

    def add(self, log: Log, error: NotSequencesError | None) -> None:
        """Count a file that gave no fragments. If it may yet hold reads, warn of the cause."""
        if isinstance(error, ForeignError):
            self._add_foreign(log.name, error)
            if _UNCALLED.search(log.name):
                self._uncalled.add(log.name)
        elif error and _is_named_like_reads(log):
            log.warnings.append(f"skipped: {error}")
        if error or not _is_named_like_reads(log):
            log.withdraw()
        if error and not self._errors:
            self._errors.append(error)
        self._no_reads.add(log.name)

    @property
    def foreign(self) -> list[ForeignError]:
        """The error of the first file in each format that dnacodec cannot read."""
        return [error for error in self._errors if isinstance(error, ForeignError)]

    def retract(self, name: str) -> None:
        """Cease to count a file, which has changed or gone since it was skipped."""
        for notice in (self._no_reads, self._twins, self._uncalled, *self._foreign.values()):
            notice.discard(name)

    def note_read(self, name: str) -> None:
        """Remember the format in which a MinKNOW run is read, if `name` is one of its batches."""
        if batch := batch_of(name):
            self._formats.setdefault(batch.series, batch.format)

    def skips_twin(self, name: str) -> bool:
        """Return whether a file is of a run that is read in another format, and count it.

        MinKNOW can write each read twice: in bam_pass/ and in fastq_pass/.
        """
        batch = batch_of(name)
        if not batch or self._formats.get(batch.series, batch.format) == batch.format:
            return False
        self._twins.add(name)
        return True

    def refusal(self, name: str) -> FormatError:
        """Return the most helpful error for sources in which no sequence was found."""
        if self.foreign:
            return max(self.foreign, key=lambda error: error.format.holds)
        if self._errors and len(self._no_reads) == 1:
            return self._errors[0]
        causes = [warning for warning in self._warnings if warning != f"{name} {NO_SEQUENCES}"]
        return NoSequenceError("; ".join([f"no sequence was found in {name}", *causes]))

    def _add_foreign(self, name: str, error: ForeignError) -> None:
        def wording(count: int, first: str) -> str:
            return f"skipped {counted(count, 'file')} of this kind: {first}"

        if error.format not in self._foreign:
            self._foreign[error.format] = FileNotice(self._warnings, wording)
            self._errors.append(error)
        if error.format.holds == Holds.SEQUENCES:
            self._foreign[error.format].add(name, str(error))

    def _notice(self, reason: str) -> FileNotice:
        def wording(count: int, first: str) -> str:
            return f"skipped {counted(count, 'file')} that {reason}, first {first}"

        return FileNotice(self._warnings, wording)

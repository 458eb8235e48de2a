"""What is noted while a file is read: its warnings, and the work that it has caused."""

from collections.abc import Callable
from enum import Enum, auto

from dnacodec.errors import FormatError

# A file may expand to _ALLOWANCE bytes, plus _RATIO for each byte on the disk and each base.
_ALLOWANCE = 1 << 28  # bytes: a second or so of work, and room for the longest record
_RATIO = 200  # reads take 2 to 30 bytes a base, and gzip packs a run of one byte 1000 to 1
_MAX_RATIO = 10_000  # however many bases it holds: even reads with no errors pack only 200 to 1


class NotSequencesError(FormatError):
    """A file does not hold sequences. If it was found in a folder, it is only skipped."""


class NoSequenceError(FormatError):
    """All the sources together are empty, or hold only files of other kinds."""


class Form(Enum):
    """The kind of content that a file was found to have."""

    READS = auto()  # FASTQ or SAM
    BAM = auto()
    SHEET = auto()
    MEMBERS = auto()  # a zip or tar file, or a workbook
    OTHER = auto()


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 file" or "2,000 files"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Budget:
    """A guard against decompression bombs: small files that expand far more than reads do."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.stored = 0  # bytes that were read from the disk or a pipe
        self._bases = self._spent = 0

    def earn_stored(self, size: int) -> None:
        """Raise the limit for `size` bytes that were read from the disk or a pipe."""
        self.stored += size

    def earn_bases(self, count: int) -> None:
        """Raise the limit for `count` bases that were found in the file."""
        self._bases += count

    def spend(self, size: int) -> None:
        """Count `size` unpacked bytes, and raise FormatError once the limit is passed.

        Other work is counted as the number of bytes that would take as long to unpack.
        """
        self._spent += size
        if self._spent > _ALLOWANCE + _RATIO * (self.stored + self._bases):
            raise self._refusal(f"{_RATIO} times its size, with next to no sequences")
        if self._spent > _ALLOWANCE + _MAX_RATIO * self.stored:
            raise self._refusal(f"{_MAX_RATIO:,} times its size")

    def _refusal(self, limit: str) -> FormatError:
        return FormatError(
            f"{self._name} expands beyond the limit of {limit}: if you trust it, unpack it first"
        )


class Notice:
    """One warning that counts events of a kind, and names the first.

    Its text in `warnings` is rewritten at each event, so it is current whenever reading stops.
    """

    def __init__(self, warnings: list[str], wording: Callable[[int, str], str]) -> None:
        self._warnings = warnings
        self._wording = wording
        self._text = ""
        self.count = 0
        self.first = ""  # the place of the first event

    def add(self, place: str, count: int = 1) -> None:
        """Count `count` more events, the first of them at `place`, and update the warning."""
        self.count += count
        self.first = self.first or place
        text = self._wording(self.count, self.first)
        if self._text in self._warnings:
            self._warnings[self._warnings.index(self._text)] = text
        else:
            self._warnings.append(text)
        self._text = text

    def withdraw(self) -> None:
        """Remove this warning from the list of warnings."""
        if self._text in self._warnings:
            self._warnings.remove(self._text)


class FileNotice:
    """A notice that counts files, each once however often it is read."""

    def __init__(self, warnings: list[str], wording: Callable[[int, str], str]) -> None:
        self._notice = Notice(warnings, wording)
        self._places: dict[str, str] = {}  # by each file's name: what is shown if it is the first

    def __len__(self) -> int:
        return len(self._places)

    def add(self, name: str, place: str | None = None) -> None:
        """Count a file. If it is the first, the warning shows `place`, or else its name."""
        if name not in self._places:
            self._places[name] = place or name
            self._notice.add(place or name)

    def discard(self, name: str) -> None:
        """Cease to count a file, if it is counted."""
        if self._places.pop(name, None) is None:
            return
        self._notice.withdraw()
        self._notice.count, self._notice.first = 0, ""
        if self._places:
            self._notice.add(next(iter(self._places.values())), len(self._places))


class Log:
    """The warnings about one file, its form, and the budget that reading it draws on."""

    def __init__(self, name: str, warnings: list[str], budget: Budget) -> None:
        self.name = name
        self.warnings = warnings
        self.budget = budget
        self.form = Form.OTHER
        self.groups: str | None = None  # the title of a sheet's column of pools or sets
        self._notices: list[Notice] = []
        self.bad_records = self._notice("skipped {}, first at {}", "bad record")
        self.joins = self._notice("a line end is missing before {}, first at {}", "record")
        self.junk = self._notice("skipped {} of junk, first at {}", "byte")
        self.damage = self._notice("cannot be decompressed in {}, first at {}", "place")
        self.missing_parts = self._notice("lacks {} of those it was split into, at {}", "part")
        self._cut = Notice(warnings, lambda _, place: f"{name} is cut off {place}")
        self._notices.append(self._cut)

    @property
    def is_cut_off(self) -> bool:
        """Whether the file is known to break off."""
        return self._cut.count > 0

    def cut_off(self, unit: str, whole: int) -> None:
        """Warn that the file breaks off after `whole` complete lines, records or members."""
        if whole:
            self._cut.add(f"after {unit} {whole}; its whole records are used")
        else:
            self._cut.add("before its first record")

    def withdraw(self) -> None:
        """Remove the warnings that this log has counted."""
        for notice in self._notices:
            notice.withdraw()

    def _notice(self, template: str, noun: str) -> Notice:
        def wording(count: int, first: str) -> str:
            return f"{self.name}: {template.format(counted(count, noun), first)}"

        self._notices.append(Notice(self.warnings, wording))
        return self._notices[-1]

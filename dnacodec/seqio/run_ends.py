"""Telling from the names in a folder which runs it holds, and whether each has ended."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from dnacodec.errors import printable
from dnacodec.runtime.output import PathLike
from dnacodec.seqio import minknow
from dnacodec.seqio.listing import Version, identity_of, version_of

# Illumina's instruments write these two before any FASTQ file, so neither ends a folder of raw
# base calls. The second does end an on-board analysis, in whose folder it is written last.
_CYCLES_DONE, _COPIED = "RTAComplete.txt", "CopyComplete.txt"
_CONVERTED = frozenset({"FastqComplete.txt", "CompletedJobInfo.xml"})


class Snapshot:
    """All that some paths hold at one moment, hidden files included."""

    def __init__(self, paths: list[PathLike]) -> None:
        self._files: dict[Path, dict[str, Version]] = {}  # for each folder, by name
        self._folders: list[Path] = []  # that are followed, and not hidden
        self._seen: set[object] = set()
        for path in (Path(os.path.abspath(path)) for path in paths):
            self._add(path)
            # If only a part of a run is followed, its marker lies above that part.
            for folder in (path, *path.parents):
                if minknow.DATA_FOLDER.fullmatch(folder.name):
                    self._add_markers(folder.parent)
                elif _is_analysis(folder):
                    self._add_markers(folder)

    def change_since(self, earlier: "Snapshot") -> Path | None:
        """Return a file or folder that has appeared, changed or gone, or None if all is alike."""
        for folder in self._files.keys() ^ earlier._files.keys():
            return folder
        for folder, files in self._files.items():
            for name, _ in files.items() ^ earlier._files[folder].items():
                return folder / name
        return None

    def awaited(self, with_reads: Collection[PathLike]) -> str | None:
        """Return what some run still lacks, or None if all have ended.

        `with_reads` are the files that have given reads.
        """
        return next(self._lacking({Path(os.path.abspath(p)).parent for p in with_reads}), None)

    def _add(self, path: Path, is_hidden: bool = False) -> None:
        with suppress(OSError):  # it has just been renamed, or may not be read
            if not path.is_dir():
                self._files.setdefault(path.parent, {})[path.name] = version_of(os.stat(path))
            elif (identity := identity_of(path)) not in self._seen:
                self._seen.add(identity)
                names = sorted(os.listdir(path))
                self._files.setdefault(path, {})
                self._folders += [] if is_hidden else [path]
                for name in names:
                    self._add(path / name, is_hidden or name.startswith("."))

    def _add_markers(self, folder: Path) -> None:
        with suppress(OSError):
            for name in filter(_is_marker, os.listdir(folder)):
                self._add(folder / name)

    def _lacking(self, with_reads: set[Path]) -> Iterator[str]:
        raw = {folder for folder in self._folders if self._has_base_calls(folder)}
        ended = set(self._marked(raw))
        for (folder, run), batches in self._minknow_runs().items():
            yield from self._lacking_of_minknow(folder, run, batches)
        for folder in filter(_is_analysis, self._folders):
            if _COPIED not in self._files[folder]:
                yield f"{shown(folder)} has no {_COPIED} yet"
        above_ended = {above for folder in ended for above in (folder, *folder.parents)}
        for folder in sorted(raw - above_ended):
            yield f"the conversion of {shown(folder)} to FASTQ has not ended"
        # Any other folder may be that of a run which has written nothing yet.
        others = {f for f in self._folders if f not in above_ended and not _is_within(f, raw)}
        for folder in sorted(with_reads | others):
            if not _is_within(folder, ended):
                yield f"{shown(folder)} has no end marker yet"
        if not ended:
            yield "there is no end marker yet"

    def _has_base_calls(self, folder: Path) -> bool:
        """Whether this is an Illumina run folder, whose reads come only with their conversion."""
        return _CYCLES_DONE in self._files[folder] or folder / "Data/Intensities" in self._files

    def _marked(self, raw: set[Path]) -> Iterator[Path]:
        """Yield the folders that have an end marker."""
        for folder, names in self._files.items():
            if any(_is_marker(name) and (name != _COPIED or folder not in raw) for name in names):
                yield folder.parent if folder.name == "Logs" else folder

    def _minknow_runs(self) -> dict[tuple[Path, str], Counter[str]]:
        """Return, by the folder and the ID of each run, the number of its files in each format."""
        runs: dict[tuple[Path, str], Counter[str]] = defaultdict(Counter)
        for folder in self._folders:
            if minknow.DATA_FOLDER.fullmatch(folder.name):  # it shows a run, even while it is empty
                runs.setdefault((folder.parent, ""), Counter())
            for data in (folder, folder.parent):  # each barcode has a folder of its own
                if minknow.DATA_FOLDER.fullmatch(data.name):
                    names = [name for name in self._files[folder] if not name.startswith(".")]
                    for name in filter(minknow.DATA_FILE.search, names):
                        runs[data.parent, minknow.run_id(name)][data.name.partition("_")[0]] += 1
        return runs

    def _lacking_of_minknow(self, folder: Path, run: str, batches: Counter[str]) -> Iterator[str]:
        names = [name for name in self._files.get(folder, ()) if minknow.is_summary_of(name, run)]
        if not names:
            which = f"run {run} in {shown(folder)}" if run else shown(folder)
            yield f"{which} has no final_summary file yet"
        # A copy may bring the summary first. But it may leave out FASTQ, or be followed in part.
        elif batches["fastq"] and folder in self._folders:
            counted = min(minknow.fastq_files_in(folder / name) for name in names)
            if batches["fastq"] < counted:
                yield f"not all {counted:,} FASTQ files of {shown(folder / names[0])} are here"


def _is_marker(name: str) -> bool:
    return name == _COPIED or name in _CONVERTED or bool(minknow.SUMMARY.fullmatch(name))


def _is_analysis(folder: Path) -> bool:
    return folder.parent.name == "Analysis" and folder.name.isdigit()


def _is_within(folder: Path, others: set[Path]) -> bool:
    return not others.isdisjoint((folder, *folder.parents))


def shown(path: Path) -> str:
    """Return a path as messages show it: from the working folder, if it is under that."""
    return printable(path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path)

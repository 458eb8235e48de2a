"""The versions of a set: what a record says that it holds now, and what has changed since."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from dnacodec.design.record import DataSet, Record
from dnacodec.errors import UsageError, printable
from dnacodec.files.entries import Entry, ListedFile, Version, parent_of
from dnacodec.files.records import Change
from dnacodec.files.walk import Input
from dnacodec.format.files import FILE, FOLDER

_KINDS = "file", "folder", "symlink"


class _State(NamedTuple):
    files: dict[bytes, ListedFile]
    attributes: dict[bytes, str]  # of the entries, as far as they are known


def history_of(tube: Record, name: str) -> list[DataSet]:
    """Return the versions of the set with this name, the first first; or none if it is new."""
    versions = [each for each in tube.sets if each.name == name]
    ids = [None, *(each.header.name for each in versions)]
    if [each.follows for each in versions] != ids[:-1]:
        raise UsageError(f"the record's versions of {printable(name)} do not follow each other")
    if any(each.has_more_files for each in versions):
        raise UsageError(
            f"that record does not list the files of {printable(name)}, so it cannot tell what has "
            "changed: give the record that pack wrote, and not a catalogue"
        )
    return versions


def attributes_of(entries: Iterable[Entry]) -> dict[bytes, str]:
    """Return what, beside a file's content, makes an entry differ. A time alone does not."""
    return {
        entry.path: f"{_KINDS[entry.kind]} {entry.link.hex() or format(entry.mode, 'o')}"
        for entry in entries
    }


def changes(
    history: list[DataSet], listing: list[Input], order: int
) -> tuple[list[Input], Change] | None:
    """Return the entries that a set's next version needs, and its change; or None for no change."""
    state, now = _state_of(history), attributes_of(item.entry for item in listing)
    changed = {
        path
        for item in listing
        if state.attributes.get(path := item.entry.path, now[path]) != now[path]
        or (item.entry.kind == FILE and not _is_same(item, state.files.get(path)))
        or (item.entry.kind != FILE and path not in state.attributes)
    }
    gone = tuple(sorted({*state.files, *state.attributes} - now.keys()))
    # A record of release 1.2 lists only files, and so only those folders that hold one.
    is_skeleton = history[-1].attributes is None
    if not gone and not changed - (_folders_of(state.files) if is_skeleton else set()):
        return None
    kept = changed | _folders_of([*changed, *gone]) | {listing[0].entry.path}
    first, last = (each.header.scheme.salt for each in (history[0], history[-1]))
    version = Version(len(history) + 1, first, last, order, int(is_skeleton))
    needed = [
        item
        for item in listing
        if item.entry.path in changed or (item.entry.path in kept and item.entry.kind == FOLDER)
    ]
    return needed, Change(version, gone)


def _state_of(history: list[DataSet]) -> _State:
    state = _State({}, {})
    for version in history:
        for path in (*version.gone, *(version.attributes or ())):
            state.files.pop(path, None)
            state.attributes.pop(path, None)
        state.files.update((file.path, file) for file in version.files)
        state.attributes.update(version.attributes or {})
    return state


def _is_same(item: Input, known: ListedFile | None) -> bool:
    """A stream has no size, and cannot be read twice, so it always counts as changed."""
    if known is None or item.size != known.size:
        return False
    digest = hashlib.sha256()
    for chunk in item.chunks():
        digest.update(chunk)
    return digest.digest() == known.sha256


def _folders_of(paths: Iterable[bytes]) -> set[bytes]:
    folders: set[bytes] = set()
    for path in paths:
        while (path := parent_of(path)) and path not in folders:
            folders.add(path)
    return folders

"""What a pass over a library's reads means: its sets that are whole, lost, locked or absent."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from dnacodec.commands.extraction import Attempt, failed
from dnacodec.commands.histories import History
from dnacodec.commands.restore_report import Request
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.run import Decoder
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.record import DataSet
from dnacodec.errors import DamageError, UsageError, printable
from dnacodec.files.keyring import LockedError
from dnacodec.files.selection import selection
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue, is_supplement

_NAMED = 3  # sets in a message


class Tube(NamedTuple):
    """What a pass over the sources has given."""

    catalogues: Catalogues
    attempts: list[Attempt]
    archives: Archives
    locked: dict[Header, LockedError]  # the archives that no key opens


def sets_of(
    decoder: Decoder,
    tube: Tube,
    request: Request,
    histories: list[History],
    resolve: Callable[[History], list[Attempt]],
) -> list[Attempt]:
    """Every wanted set that is whole, then each that is lost, and then an error for the absent.

    A set that no catalogue lists is a set too. If one set was amplified and the user named none,
    no other is missed.
    """
    catalogues, attempts, archives, locked = tube
    patterns, is_named = request.patterns, bool(request.patterns or decoder.archive)
    wanted = {
        header: data_set
        for header, data_set in catalogues.sets.items()
        if not catalogues.is_unwanted(header, patterns, request.as_of)
        and decoder.archive in (None, header.name)
    }
    for header, error in locked.items():
        if is_named and header in wanted and catalogues.is_chosen(wanted[header], patterns):
            raise error
    tried = {each.findings.header: each for each in attempts}

    def is_read(header: Header) -> bool:
        return header in tried and (tried[header].is_whole or not archives.is_faint(header))

    meant, absent, traces = list[Attempt](), list[DataSet](), list[Attempt]()
    done = set(locked)
    for history in histories:
        if not history.links or any(is_read(link.header) for link in history.links):
            meant += resolve(history) if history.links else []
            done |= history.members
    for header, data_set in wanted.items():
        if header not in done and is_read(header):
            meant.append(as_changes(_named(tried[header], tried[header].name or data_set.name)))
        elif header not in done and all(each.name != data_set.name for each in absent):
            absent.append(data_set)
    unlisted = [a for h, a in tried.items() if h not in catalogues.sets and h not in done]
    kept = [each for each in unlisted if each.has_content]
    meant += [_named(each, each.name or each.findings.header.name) for each in kept]
    for each in (each for each in unlisted if not each.is_whole):
        if is_named or archives.is_faint(each.findings.header):
            traces.append(each)
        else:
            meant.append(_named(each, each.findings.header.name))

    notes = notes_on_traces(traces) + notes_on_locks(locked)
    if kept:
        notes.append(f"no catalogue lists {', '.join(printable(each.name) for each in kept)}")
    if patterns:
        meant = [each for each in meant if each.restored or not each.is_whole]
        unsure = [each for each in absent if not catalogues.is_chosen(each, patterns)]
        if meant and unsure:  # whose files no catalogue lists
            absent = [each for each in absent if each not in unsure]
            names = ", ".join(printable(each.name) for each in unsure)
            notes.append(f"these reads are not of {names}, where --only might match more")
        if not absent and all(each.is_whole for each in meant):
            require_matches(request, chain(*(each.restored for each in meant)))
    if meant and absent and not is_named and is_amplified(archives, catalogues):
        reported = (each for each in meant if each.report)
        deepest = max(reported, key=lambda each: archives.depth(each.findings.header)).report
        assert deepest
        notes.append(
            f"these are reads of {printable(deepest.name)}, and {len(absent)} of the library's "
            f"{len({each.name for each in wanted.values()})} sets are not restored"
        )
        absent = []
    meant.sort(key=lambda each: not each.is_whole)
    missed = [failed(decoder, _absence(absent))._replace(catalogues=catalogues)] if absent else []
    if not meant and not missed:
        raise UsageError(f"nothing in these reads is as old as order {request.as_of}")
    return [each.warned(notes) for each in meant] + missed


def as_changes(attempted: Attempt) -> Attempt:
    """A later version that was taken alone, by its ID."""
    if not attempted.version:
        return attempted
    return attempted.warned([f"this is only what changed in version {attempted.version.number}"])


def _named(attempted: Attempt, name: str) -> Attempt:
    """The attempt at a set, with the set's name in its report and in any error."""
    result = attempted.result
    if isinstance(result, DamageError):
        report = result.report and replace(result.report, name=name)
        return attempted._replace(result=DamageError(f"set {printable(name)}: {result}", report))
    return attempted._replace(result=replace(result, name=name))


def _absence(sets: list[DataSet]) -> DamageError:
    how = [f"{printable(each.name)} with {each.primers}" for each in sets[:_NAMED]]
    more = f", and {len(sets) - _NAMED} more that list shows" if len(sets) > _NAMED else ""
    what = "a wanted set is" if len(sets) == 1 else f"{len(sets)} wanted sets are"
    return DamageError(f"{what} not in these reads: by PCR, fetch {'; '.join(how)}{more}")


def is_amplified(archives: Archives, catalogues: Catalogues) -> bool:
    """Whether one set is read far more deeply than the catalogue and every other set."""
    found = (header for header in archives.whole(final=False) if not is_supplement(header))
    deep = [header for header in found if not archives.is_faint(header)]
    sets = {catalogues.sets[h].primers if h in catalogues.sets else h for h in deep}
    return len(sets) == 1 and not is_catalogue(deep[0])


def require_matches(request: Request, paths: Iterable[bytes]) -> None:
    """Raise UsageError for a pattern that chooses none of these paths."""
    paths = list(paths)
    for glob in request.patterns:
        if not any(map(selection([glob]), paths)):
            raise UsageError(f"nothing in the archive matches {printable(glob)}")


def notes_on_traces(traces: list[Attempt]) -> list[str]:
    """Return a warning of archives that left too little to restore, if there are any."""
    named = listing([each.findings.header for each in traces])
    return [f"there is also a trace of {named}, too little to restore"] if traces else []


def notes_on_locks(locked: dict[Header, LockedError]) -> list[str]:
    """Return a warning for each archive that no key opens."""
    return [f"{error}, so it was not restored" for error in locked.values()]

"""The versions of a library's sets: which follow which, which are missing, and their sum."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from dnacodec.commands.extraction import Attempt, failed
from dnacodec.commands.restore_report import Request, warned
from dnacodec.decoder.run import Decoder
from dnacodec.design.catalogues import Catalogues
from dnacodec.errors import DamageError, UsageError, printable
from dnacodec.files.extract import Extractor
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.format.kinship import may_follow
from dnacodec.runtime.spool import Spool


class Link(NamedTuple):
    """One version of a set, as a catalogue or the archive itself tells of it."""

    header: Header
    name: str
    number: int
    follows: str | None  # the ID of the version before it
    order: int
    attempt: Attempt | None  # None if no read is of it


class History(NamedTuple):
    """The versions of one set that are known, up to the order that was asked for."""

    links: list[Link]  # the newest first. They end with the first version, or above a gap.
    members: set[Header]  # those, and every other archive that is of this set
    unread: list[Header]  # archives that seem to be versions of it, but could not be restored
    is_listed: bool  # a catalogue or a record has its newest version

    @property
    def title(self) -> str:
        """The set's name, for a message."""
        names = [link.attempt.name for link in self.links if link.attempt] + [self.links[0].name]
        return printable(next(filter(None, names), self.links[0].header.name))


def histories_of(
    decoder: Decoder, catalogues: Catalogues, attempts: list[Attempt], as_of: int | None
) -> list[History]:
    """Return the history of each set that has, or seems to have, several versions."""
    tried = {each.findings.header: each for each in attempts}
    links = {
        header: Link(header, each.name, each.version, each.follows, each.order, tried.get(header))
        for header, each in catalogues.sets.items()
    }
    firsts: dict[Header, str] = {}  # the ID of each archive's first version
    for header, each in tried.items():
        if own := each.version:
            follows, firsts[header] = f"{own.follows:08x}", f"{own.first:08x}"
            links[header] = Link(header, each.name, own.number, follows, own.order, each)
        elif header not in links and each.name:
            links[header] = Link(header, each.name, 1, None, 1, each)
    by_id = {link.header.name: link for link in links.values()}
    families = defaultdict[str, list[Link]](list)
    for link in links.values():
        *_, oldest = _line_of(link, by_id)
        families[firsts.get(oldest.header, oldest.header.name)].append(link)

    unknown = [
        header for header, each in tried.items() if header not in links and not each.is_whole
    ]
    histories = []
    for first, family in families.items():
        unread = [h for h in unknown if first in by_id and may_follow(h, by_id[first].header)]
        if len(family) > 1 or family[0].number > 1 or unread:
            members = {*(link.header for link in family), *unread}
            meant = [link for link in family if link.order <= (as_of or link.order)]
            line = _newest_line(decoder, meant, by_id)
            is_settled = bool(line) and line[0].order == as_of  # so no other version matters
            is_listed = bool(line) and line[0].header in catalogues.sets
            histories.append(History(line, members, [] if is_settled else unread, is_listed))
    return histories


def checked(decoder: Decoder, history: History) -> list[Attempt]:
    """Return the attempt at each version, and a failure if any is missing."""
    attempts = [
        _as_version(link.attempt, link, history) for link in history.links[::-1] if link.attempt
    ]
    error = _absence(history)
    return attempts + ([failed(decoder, error)] if error else [])


def summed(
    history: History,
    request: Request,
    new_target: Callable[[], Target],
    kept: Spool[tuple[int, bytes]],
) -> Attempt | None:
    """Return the set as its newest version leaves it, or None if no read is of any version.

    An older version is used only if all newer ones are whole, so no file in the target is stale.
    """
    tried = [(link, link.attempt) for link in history.links if link.attempt]
    if not tried:
        return None
    files, error = Extractor(target := new_target(), selection(request.patterns)), _absence(history)
    for link in () if history.unread else history.links:
        if link.attempt is None:
            break
        for index, payload in kept.read(link.header.scheme.salt):
            files.feed(index, payload)
        if not _is_usable(link):
            break
        files.begin_older()
    files.finish()

    lost = next(((link, each) for link, each in tried if not _is_usable(link)), None)
    reports = [each.report for _, each in tried if each.report]
    link, shown = lost or tried[0]
    assert shown.report
    report = replace(
        shown.report,
        name=history.title,
        version=link.number,
        complete=not (error or lost or target.refused),
        files=sum(kind == FILE for kind in files.restored.values()),
        output_bytes=files.size,
        margin=min(each.margin for each in reports),
        warnings=tuple(dict.fromkeys(w for each in reports for w in each.warnings)),
    )
    if not history.is_listed and request.as_of is None:
        unsure = f"no catalogue or record shows that version {link.number} is the newest"
        report = warned(report, [f"{history.title}: {unsure}"])
    if not error and lost:
        cause = shown.result if isinstance(shown.result, DamageError) else "a block of it is lost"
        error = DamageError(f"version {link.number} of {history.title}: {cause}")
    elif not error and target.refused:
        error = DamageError(f"cannot restore everything: {target.explain_refusals()}")
    if error:
        shown.findings.needs_advice &= lost is not None
    result = DamageError(str(error), report) if error else report
    return shown._replace(
        target=target, result=result, restored=files.restored, listed=files.listed
    )


def _is_usable(link: Link) -> bool:
    """A later version must be whole, or what it replaces is unknown."""
    if link.attempt is None or link.attempt.report is None:
        return False
    report = link.attempt.report
    is_whole = sum(block.restored for block in report.blocks) == link.header.blocks
    return is_whole or (link.number == 1 and report.complete)


def _line_of(link: Link, by_id: dict[str, Link]) -> Iterator[Link]:
    """Yield a version, and then those before it, as far as they are known."""
    yield link
    while (older := by_id.get(link.follows or "")) and older.number == link.number - 1:
        yield (link := older)


def _newest_line(decoder: Decoder, family: list[Link], by_id: dict[str, Link]) -> list[Link]:
    """Two people may have added a version to the same record. A given record then chooses."""
    followed = {link.follows for link in family}
    tips = [link for link in family if link.header.name not in followed]
    lines = sorted((list(_line_of(tip, by_id)) for tip in tips), key=lambda own: -own[0].number)
    # Those that end below a gap in the newest line may well be a part of it.
    rivals = [line for line in lines if line[0].number >= lines[0][-1].number]
    if len(rivals) > 1 and decoder.record:
        recorded = {each.header for each in decoder.record.sets}
        rivals = [line for line in rivals if line[0].header in recorded] or rivals
    if len(rivals) > 1:
        ids = " and ".join(line[0].header.name for line in rivals)
        raise UsageError(
            f"{printable(rivals[0][0].name)} has several newest versions, {ids}, which were added "
            "to one record: give the --record of the one that you want"
        )
    return rivals[0] if rivals else []


def _absence(history: History) -> DamageError | None:
    """Return the error for the versions that are missing, if any are."""
    links, title = history.links, history.title
    if history.unread:
        return DamageError(
            f"{title} has a later version, archive {history.unread[0].name}, with too few reads to "
            f"restore it: sequence more, or take the older state with --as-of {links[0].order}"
        )
    missing = [link.number for link in links if link.attempt is None]
    missing += [links[-1].number - 1] * (links[-1].number > 1)
    if not missing:
        return None
    whole = next((link for link in links if link.number < min(missing)), None)
    older = f", or take the older state with --as-of {whole.order}" if whole else ""
    numbers = ", ".join(map(str, sorted(missing)))
    what = (
        f"versions {numbers} of {title} are" if missing[1:] else f"version {numbers} of {title} is"
    )
    return DamageError(f"{what} not in these reads: add the reads of every order of it{older}")


def _as_version(attempted: Attempt, link: Link, history: History) -> Attempt:
    report = attempted.report and replace(attempted.report, name=history.title, version=link.number)
    if isinstance(error := attempted.result, DamageError):
        message = f"version {link.number} of {history.title}: {error}"
        return attempted._replace(result=DamageError(message, report))
    assert report
    return attempted._replace(result=report)

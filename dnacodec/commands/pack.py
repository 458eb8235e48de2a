"""inputs → one archive, or a library of them → an output, which is read back → a record"""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dnacodec.commands.contents import Contents, OneArchive
from dnacodec.commands.guard import Guard, first_item
from dnacodec.commands.locking import LOST_KEY, Locking
from dnacodec.commands.new_sets import NewSets, by_top
from dnacodec.commands.ordering import Destination, write_contents
from dnacodec.commands.packing import name_of, total_size
from dnacodec.constraints.wording import Range, Sites
from dnacodec.design import library, primer_sheets, record_files
from dnacodec.design.order_codes import price_of_rules, rows_in
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.recipe import CodeOptions, continued, recipe_of
from dnacodec.design.record import Record
from dnacodec.diagnosis import order_warnings
from dnacodec.errors import UsageError, printable
from dnacodec.files.locks import Passphrase
from dnacodec.files.walk import list_inputs
from dnacodec.format import tiles
from dnacodec.format.files import FILE
from dnacodec.reports import PackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.output import STDIO, PathLike, as_list, open_output
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.vendors import vendor_named
from dnacodec.sequences import Pool


@checks_types
def pack(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    profile: str = DEFAULT,
    alphabet: str | None = None,
    redundancy: float | None = None,
    strand_length: int | None = None,
    primers: str | Sequence[str] | None = None,
    d_sec: int | None = None,
    m: int | None = None,
    layers: int | None = None,
    parity: str | None = None,
    plan: PathLike | Plan | None = None,
    avoid: Sites = None,
    max_run: int | None = None,
    gc: Range = None,
    gc_window: int | None = None,
    max_stem: int | None = None,
    pool_name: str | None = None,
    format_version: int = 2,
    archive: str | None = None,
    record: PathLike | None = None,
    primer_set: PathLike | None = None,
    beside: PathLike | None = None,
    join: int | None = None,
    oligos: int | None = None,
    no_rules: bool = False,
    vendor: str | None = None,
    note: str | None = None,
    encrypt: bool = False,
    passphrase: Passphrase = None,
    recipient: str | Iterable[str] = (),
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> PackReport:
    """Pack files, folders or "-" into strands. An option that is None is the profile's.

    `archive` is the ID, which by default follows from the names and the first block.
    `record` is a JSON file to write, with all that it takes to find the archive, and any `note`.
    With a `primer_set` each input is a set of a library, whose older record is `beside`. An input
    with the name of a set there becomes its next version. If none has changed, nothing is ordered.
    With `join`, strands lie end to end in molecules of at most so many nt, primers included.
    `oligos` is the most rows in the order: what the data leaves of them goes to parity.
    The files are encrypted with a `passphrase`, or to each age `recipient`. `encrypt` takes the
    passphrase from DNACODEC_PASSPHRASE, or else calls `passphrase` for it.
    """
    is_library = primer_set is not None or beside is not None
    if is_library and (primers is not None or archive is not None):
        raise UsageError("a library gives each input its own primers and ID: leave those out")
    if note is not None and record is None:
        raise UsageError("--note is kept in the record, for describe to print: add --record FILE")
    locking = Locking(encrypt, passphrase, [recipient] if isinstance(recipient, str) else recipient)
    if locking and format_version == 1:
        raise UsageError("encryption needs format 2")
    inputs = as_list(inputs)
    _require_outputs(inputs, output, record, beside, [primer_set, plan], force)
    options = CodeOptions(
        alphabet=alphabet,
        redundancy=redundancy,
        strand_length=strand_length,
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
        no_rules=no_rules,
        format_version=format_version,
        join=join,
        oligos=oligos,
    )
    recipe, columns = recipe_of(profile, **options), Naming(pool_name, vendor=vendor_named(vendor))
    offered = None if primer_set is None else primer_sheets.load(primer_set)
    tube = record_files.load(beside) if beside is not None else offered and library.begin(offered)
    listing = list_inputs(inputs, output)
    if tube and beside is not None:
        names = [name_of(each) for each in by_top(listing.inputs)]
        recipe = continued(tube, names, offered is not None, profile, options)
    keeps_labels = writers.keeps_labels(output, columns)
    recipe = replace(recipe, keeps_labels=keeps_labels, vendor=columns.vendor)

    contents: Contents
    if tube:
        contents = NewSets(recipe, listing.inputs, output, tube, offered or [*tube.pairs], locking)
    else:
        ends, salt = recipe.primers(primers), _parse_id(archive)
        contents = OneArchive(recipe, listing.inputs, ends, salt, locking.for_new_set)
    to = Destination(output, record, force, columns, note)
    if tube and not contents.inputs:
        return _nothing_to_order(tube, to)
    read = Tally(progress, "Packing", total_size(contents.inputs))
    with open_anywhere(jobs, scheduler, progress, to.kernels) as workers:
        packed, order, survives = write_contents(recipe, contents, to, workers, read.add)

    sets, codes = [each.data_set for each in packed], [each.code for each in packed]
    warnings = [*listing.warnings, *contents.warnings]
    warnings += [warning for each in packed for warning in each.warnings]
    warnings += order_warnings.of_budget(recipe.oligos, rows_in(codes))
    warnings += order_warnings.of_order(recipe, sets, order) if order else []
    warnings += [LOST_KEY] * any(each.lock and each.version == 1 for each in sets)
    if beside is not None and record is None:
        warnings.append(
            f"{printable(beside)} does not list the new sets: --record writes one that does"
        )
    return PackReport(
        archive=sets[-1].report().archive,
        files=sum(item.entry.kind == FILE for item in contents.inputs),
        input_bytes=read.done,
        density=8 * read.done / sum(each.header.symbols for each in sets),
        warnings=tuple(dict.fromkeys(warnings)),
        price_of_rules=price_of_rules(codes),
        order=order,
        sets=tuple(each.report() for each in sets[:-1]),
        oligos=rows_in(codes),
        survives=survives,
    )


def _nothing_to_order(tube: Record, to: Destination) -> PackReport:
    """The record is written all the same, so that a script can go on with it."""
    if to.record is not None:
        with open_output(to.record, to.force) as file:
            file.write(record_files.to_bytes(tube))
    is_stale = to.output != STDIO and os.path.exists(to.output)
    stale = f"{printable(to.output)} is left from an earlier order: do not order it again"
    archive = tube.archives[-1 - len(tube.supplements)].report().archive
    return PackReport(
        archive=archive, files=0, input_bytes=0, density=0, warnings=(stale,) * is_stale
    )


def _require_outputs(
    inputs: list[PathLike],
    output: PathLike,
    record: PathLike | None,
    beside: PathLike | None,
    settings: list[PathLike | Plan | None],
    force: bool,
) -> None:
    """Refuse an output that would replace an input. Only the record may replace the one `beside`.

    A folder may hold the strands that an earlier `pack` of it wrote. They are left out of it.
    """
    if record == STDIO:
        raise UsageError("the record needs a file of its own")
    read = [*inputs, *(each for each in settings if not isinstance(each, Plan))]
    guard = Guard(read, lambda path: path != output or not _holds_an_archive(path))
    guard.require_outputs([output, record], force)
    Guard([beside]).require_no_input(output)


def _holds_an_archive(path: PathLike) -> bool:
    item = first_item(path)
    return len(tiles.scan(item).tiles) >= tiles.NEEDED if isinstance(item, Pool) else bool(item)


def _parse_id(archive: str | None) -> int | None:
    if archive is not None and not re.fullmatch("[0-9a-fA-F]{8}", archive):
        raise UsageError(f"an archive's ID is 8 hexadecimal digits, such as 00c0ffee: {archive!r}")
    return None if archive is None else int(archive, 16)

"""inputs → one archive, or a library of them → an output, which is read back → a record"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from dnacodec.commands.contents import Contents, NewSets, OneArchive
from dnacodec.commands.guard import Guard, first_item
from dnacodec.commands.packing import Packed, total_size
from dnacodec.commands.read_back import require_restorable
from dnacodec.constraints.inspection import Inspection
from dnacodec.constraints.wording import Range, Sites
from dnacodec.design.order_codes import price_of_rules, rows_in, survival_of
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.recipe import recipe_of
from dnacodec.design.record import Made
from dnacodec.diagnosis import order_warnings
from dnacodec.errors import UsageError, printable
from dnacodec.files.walk import list_inputs
from dnacodec.format import tiles
from dnacodec.format.files import FILE
from dnacodec.reports import PackReport, SurvivalReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.kernel_groups import CONTAINER, ENCODING, READING_BACK, REPAIR, TEXT, Group
from dnacodec.runtime.output import STDIO, PathLike, as_list, open_outputs
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.vendors import vendor_named
from dnacodec.sequences import Pool
from dnacodec.version import __version__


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
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> PackReport:
    """Pack files, folders or "-" into strands. An option that is None is the profile's.

    `archive` is the ID, which by default follows from the names and the first block.
    `record` is a JSON file to write, with all that it takes to find the archive, and any `note`.
    With a `primer_set` each input is an archive of a library, whose older record is `beside`.
    With `join`, strands lie end to end in molecules of at most so many nt, primers included.
    `oligos` is the most rows in the order: what the data leaves of them goes to parity.
    """
    if primer_set is not None and (primers is not None or archive is not None):
        raise UsageError("--primer-set gives each input its own primers and ID: leave those out")
    if primer_set is None and beside is not None:
        raise UsageError("--beside needs a --primer-set")
    if note is not None and record is None:
        raise UsageError("--note is kept in the record, for describe to print: add --record FILE")
    inputs = as_list(inputs)
    _require_outputs(inputs, output, record, beside, [primer_set, plan], force)
    columns = Naming(pool_name, vendor=vendor_named(vendor))
    recipe = recipe_of(
        profile,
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
    recipe = replace(
        recipe, keeps_labels=writers.keeps_labels(output, columns), vendor=columns.vendor
    )
    listing = list_inputs(inputs, output)
    contents: Contents = (
        OneArchive(recipe, listing.inputs, recipe.primers(primers), _parse_id(archive))
        if primer_set is None
        else NewSets(recipe, listing.inputs, output, primer_set, beside)
    )
    read, packed = Tally(progress, "Packing", total_size(contents.inputs)), list[Packed]()
    is_sheet = writers.format_of(output) in writers.ORDERS
    is_order = is_sheet or writers.format_of(output) == writers.GENBANK
    inspection = Inspection(recipe.rules.gc_window)

    def read_back(path: str) -> None:
        require_restorable(path, [each.data_set for each in packed], in_order=not is_sheet)

    naming = contents.naming._replace(pool_name=pool_name, vendor=columns.vendor)
    with (
        open_anywhere(jobs, scheduler, progress, _kernels_for(output)) as workers,
        open_outputs(force) as outputs,
    ):
        with writers.open_pool(outputs, output, contents.is_binary, read_back, naming) as writer:
            watched = writers.Watched(writer, inspection.add) if is_order else writer
            packed += contents.write(watched, workers, read.add)
        codes = [each.code for each in packed]
        survives = None if contents.is_binary else survival_of(recipe, codes)
        if record is not None:
            made = _made_today(note, survives)
            written = [replace(each.data_set, made=made) for each in packed]
            with outputs.open(record) as file:
                file.write(contents.record_of(written).to_bytes())

    sets, order = [each.data_set for each in packed], inspection.report()
    warnings = [*listing.warnings, *contents.warnings]
    warnings += [warning for each in packed for warning in each.warnings]
    warnings += order_warnings.of_budget(recipe, rows_in(codes))
    warnings += order_warnings.of_order(recipe, sets, order) if order else []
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


def _made_today(note: str | None, survives: SurvivalReport | None) -> Made:
    depth, scenario = (survives.depth, survives.scenario) if survives else (None, None)
    return Made(date.today().isoformat(), __version__, note, depth, scenario)


def _kernels_for(output: PathLike) -> list[Group]:
    is_read_back = writers.format_of(output) != writers.DNAC
    return [ENCODING, TEXT, READING_BACK, REPAIR] if is_read_back else [ENCODING, CONTAINER]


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

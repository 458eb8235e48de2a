"""inputs → one archive, or a library of them → an output, which is read back → a record"""

import re
from collections.abc import Iterable, Iterator, Sequence

from dnacodec.commands.contents import Contents, NewSets, OneArchive
from dnacodec.commands.guard import Guard, first_item
from dnacodec.commands.packing import Packed, recipe_of, total_size
from dnacodec.commands.read_back import require_restorable
from dnacodec.constraints.inspection import Inspection
from dnacodec.constraints.wording import Range, Sites
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT
from dnacodec.design.record import DataSet
from dnacodec.errors import UsageError, printable
from dnacodec.format import tiles
from dnacodec.format.files import FILE
from dnacodec.reports import PackReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.dask_workers import open_anywhere
from dnacodec.runtime.kernel_groups import CONTAINER, ENCODING, READING_BACK, REPAIR, TEXT, Group
from dnacodec.runtime.output import STDIO, PathLike, as_list, open_outputs
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.orders import LONGEST_OLIGO
from dnacodec.sequences import Pool

_FOR_NANOPORE = "minion", "nanopore", "nanopore-sparse", "long", "long-read"
_MINKNOW_SHORTEST = 200  # nt
_SHORTENED = 0.95  # of its strand's length, that a read may have after deletions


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
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> PackReport:
    """Pack files, folders or "-" into strands. An option that is None is the profile's.

    `archive` is the ID, which by default follows from the names and the first block.
    `record` is a JSON file to write, with all that is needed to find the archive again.
    With a `primer_set` each input is an archive of a library, whose older record is `beside`.
    With `join`, strands lie end to end in molecules of at most so many nt, primers included.
    """
    if primer_set is not None and (primers is not None or archive is not None):
        raise UsageError("--primer-set gives each input its own primers and ID: leave those out")
    if primer_set is None and beside is not None:
        raise UsageError("--beside needs a --primer-set")
    inputs = as_list(inputs)
    _require_outputs(inputs, output, record, beside, [primer_set, plan], force)
    recipe = recipe_of(
        profile,
        writers.keeps_labels(output, pool_name),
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
        format_version=format_version,
        join=join,
    )
    rules, planned = recipe.rules, recipe.plan
    contents: Contents = (
        OneArchive(recipe, inputs, output, recipe.primers(primers), _parse_id(archive))
        if primer_set is None
        else NewSets(recipe, inputs, output, primer_set, beside)
    )
    read, packed = Tally(progress, "Packing", total_size(contents.inputs)), list[Packed]()
    is_sheet = writers.format_of(output) in writers.ORDERS
    is_order = is_sheet or writers.format_of(output) == writers.GENBANK
    inspection = Inspection(rules.gc_window)

    def read_back(path: str) -> None:
        require_restorable(path, [each.data_set for each in packed], in_order=not is_sheet)

    naming = contents.naming._replace(pool_name=pool_name)
    with (
        open_anywhere(jobs, scheduler, progress, _kernels_for(output)) as workers,
        open_outputs(force) as outputs,
    ):
        with writers.open_pool(outputs, output, contents.is_binary, read_back, naming) as writer:
            watched = writers.Watched(writer, inspection.add) if is_order else writer
            packed += contents.write(watched, workers, read.add)
        if record is not None:
            with outputs.open(record) as file:
                file.write(contents.record_of(packed).to_bytes())
    warnings = [*contents.warnings, *(warning for each in packed for warning in each.warnings)]
    if is_order:
        meant_for = planned.channel.scenario if planned else profile
        warnings += _order_warnings([each.data_set for each in packed], meant_for)
    if beside is not None and record is None:
        warnings.append(
            f"{printable(beside)} does not list the new sets: --record writes one that does"
        )
    sets = [each.data_set for each in packed]
    symbols, plain = sum(each.header.symbols for each in sets), sum(p.plain_symbols for p in packed)
    return PackReport(
        archive=sets[-1].report().archive,
        files=sum(item.entry.kind == FILE for item in contents.inputs),
        input_bytes=read.done,
        density=8 * read.done / symbols,
        warnings=tuple(dict.fromkeys(warnings)),
        price_of_rules=max(1 - plain / symbols, 0) if rules else None,
        order=inspection.report(),
        sets=tuple(each.report() for each in sets[:-1]),
    )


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


def _order_warnings(sets: list[DataSet], meant_for: str | None) -> Iterator[str]:
    """What to know before an order is paid for. `meant_for` is a profile's or a scenario's name."""
    widths = [
        each.molecules.longest if each.molecules else each.header.scheme.width for each in sets
    ]
    if max(widths) > LONGEST_OLIGO and sets[0].join is None:
        yield (
            f"these strands have {max(widths):,} nt, and vendors make pools of up to about "
            f"{LONGEST_OLIGO}: for a pool, use --strand-length or a profile for oligos; for gene "
            "fragments or plasmids, use --profile long"
        )
    if meant_for in _FOR_NANOPORE and _SHORTENED * min(widths) < _MINKNOW_SHORTEST:
        yield (
            f"MinKNOW drops reads under {_MINKNOW_SHORTEST} nt by default, and these strands have "
            f"{min(widths)}: lower its minimum read length before the run"
        )


def _parse_id(archive: str | None) -> int | None:
    if archive is not None and not re.fullmatch("[0-9a-fA-F]{8}", archive):
        raise UsageError(f"an archive's ID is 8 hexadecimal digits, such as 00c0ffee: {archive!r}")
    return None if archive is None else int(archive, 16)

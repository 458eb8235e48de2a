"""Writing an order and its record together, once the order has been read back."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from dnacodec.commands.contents import Contents
from dnacodec.commands.packing import OnRead, Packed
from dnacodec.commands.read_back import require_restorable
from dnacodec.constraints.inspection import Inspection
from dnacodec.design import record_files
from dnacodec.design.order_codes import survival_of
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import Made
from dnacodec.reports import OrderReport, SurvivalReport
from dnacodec.runtime.kernel_groups import CONTAINER, ENCODING, READING_BACK, REPAIR, TEXT, Group
from dnacodec.runtime.output import PathLike, open_outputs
from dnacodec.runtime.workers import Workers
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.version import __version__


class Destination(NamedTuple):
    """Where an order goes."""

    output: PathLike
    record: PathLike | None
    force: bool
    columns: Naming = Naming()  # its pool's name and its vendor
    note: str | None = None

    @property
    def kernels(self) -> list[Group]:
        """The kernels that writing there needs."""
        is_read_back = writers.format_of(self.output) != writers.DNAC
        return [ENCODING, TEXT, READING_BACK, REPAIR] if is_read_back else [ENCODING, CONTAINER]


class Written(NamedTuple):
    """An order that is on the disk."""

    packed: list[Packed]
    order: OrderReport | None  # if it is in a form that a vendor takes
    survives: SurvivalReport | None  # if it is DNA


def write_contents(
    recipe: Recipe, contents: Contents, to: Destination, workers: Workers, on_read: OnRead
) -> Written:
    """Write the archives and any record. Both appear, or neither."""
    is_sheet = writers.format_of(to.output) in writers.ORDERS
    is_order = writers.format_of(to.output) in writers.FOR_VENDORS
    packed, inspection = list[Packed](), Inspection(recipe.rules.gc_window)

    def read_back(path: str) -> None:
        require_restorable(path, [each.data_set for each in packed], in_order=not is_sheet)

    naming = contents.naming._replace(pool_name=to.columns.pool_name, vendor=to.columns.vendor)
    with open_outputs(to.force) as outputs:
        with writers.open_pool(outputs, to.output, contents.is_binary, read_back, naming) as writer:
            watched = writers.Watched(writer, inspection.add) if is_order else writer
            packed += contents.write(watched, workers, on_read)
        codes = [each.code for each in packed]
        survives = None if contents.is_binary else survival_of(recipe, codes)
        if to.record is not None:
            depth = (survives.depth, survives.scenario) if survives else (None, None)
            made = Made(date.today().isoformat(), __version__, to.note, *depth)
            tube = contents.record_of([replace(each.data_set, made=made) for each in packed])
            with outputs.open(to.record) as file:
                file.write(record_files.to_bytes(tube))
    return Written(packed, inspection.report(), survives)

"""What to know about an order before it is paid for."""

from collections.abc import Iterator

from dnacodec.constraints.wording import USUAL
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import DataSet
from dnacodec.reports import OrderReport
from dnacodec.seqio.orders import LONGEST_OLIGO

_FOR_NANOPORE = "minion", "nanopore", "nanopore-sparse", "long", "long-read"
_MINKNOW_SHORTEST = 200  # nt
_SHORTENED = 0.95  # of its strand's length, that a read may have after deletions
_FULL = 0.98  # of a budget


def of_order(recipe: Recipe, sets: list[DataSet], order: OrderReport) -> Iterator[str]:
    """Yield the warnings for a sheet of these sets."""
    widths = [
        each.molecules.longest if each.molecules else each.header.scheme.width for each in sets
    ]
    if max(widths) > LONGEST_OLIGO and sets[0].join is None:
        yield (
            f"these strands have {max(widths):,} nt, and vendors make pools of up to about "
            f"{LONGEST_OLIGO}: for a pool, use --strand-length or a profile for oligos; for gene "
            "fragments or plasmids, use --profile long"
        )
    meant_for = recipe.plan.channel.scenario if recipe.plan else recipe.options.profile
    if meant_for in _FOR_NANOPORE and _SHORTENED * min(widths) < _MINKNOW_SHORTEST:
        yield (
            f"MinKNOW drops reads under {_MINKNOW_SHORTEST} nt by default, and these strands have "
            f"{min(widths)}: lower its minimum read length before the run"
        )
    yield from _of_sequences(order)
    if recipe.vendor:
        yield recipe.vendor.hint


def of_budget(oligos: int | None, rows: int) -> Iterator[str]:
    """Yield a warning if an order leaves much of its budget unused."""
    if oligos and rows + 1 < _FULL * oligos:
        yield (
            f"the order has only {rows:,} of the {oligos:,} oligos allowed, since this data "
            "can take no more parity"
        )


def _of_sequences(order: OrderReport) -> Iterator[str]:
    assert USUAL.max_run and USUAL.gc
    faults, (low, high) = {}, USUAL.gc
    if order.run > USUAL.max_run:
        faults[f"a run of {order.run}"] = f"--max-run {USUAL.max_run}"
    least, most = (round(100 * share) for share in order.gc)
    if order.gc_window == USUAL.gc_window and not low <= least <= most <= high:
        mend = f"--gc {low:g},{high:g} --gc-window {USUAL.gc_window}"
        faults[f"{least}% to {most}% GC in {order.gc_window} nt"] = mend
    if faults:
        yield (
            f"a vendor may refuse this order, which has {' and '.join(faults)}: "
            f"{' '.join(faults.values())} mends that"
        )

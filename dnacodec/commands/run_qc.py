"""What `verify` adds on request: a census of the strands, the margin by depth, and a top-up."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from dnacodec.commands.extraction import Attempt, Extras
from dnacodec.commands.known_sets import Payloads, of_the_order
from dnacodec.commands.rebuild_order import rebuild
from dnacodec.commands.restore_report import Request, warned
from dnacodec.commands.tube import attempt_what_is_meant
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sample import Sample
from dnacodec.decoder.sections import find_headers
from dnacodec.decoder.supplements import Supplements
from dnacodec.diagnosis import joined_orders
from dnacodec.diagnosis.census import Census, take_census
from dnacodec.diagnosis.joined_orders import as_strands
from dnacodec.diagnosis.order_proof import Comparison, flaw_in_sheet
from dnacodec.errors import DamageError, DnacodecError, UsageError
from dnacodec.files.targets import Target
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue, is_supplement
from dnacodec.reports import DepthReport, SurveyReport, TopUpReport, UnpackReport
from dnacodec.runtime.output import Outputs, PathLike, open_outputs
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import no_progress
from dnacodec.seqio import writers
from dnacodec.seqio.memory import PoolSources
from dnacodec.seqio.named import Order
from dnacodec.sequences import UNLABELLED, Pool

STRAND, MOLECULE = "strand", "molecule"
_FRESH_READS = 2  # flawless ones that a new strand is taken to get: they outvote an old one
_BISECTIONS = 2  # between the least share of the reads that restores, and half of it
_FAILED_SHARES = 0.75, 0.5  # that are tried if even all of the reads do not restore
_NEEDS_REFERENCE = (
    "the strands of a lost block are unknown, so a top-up or a whole table needs the first order "
    "sheet: give it as --reference"
)
_NEEDS_RULES = (
    "to write the exact strands, a top-up needs the primers, rules and molecules of the first "
    "order: give its --record, or its sheet as --reference"
)


class Recording:
    """Every read that a source gives, kept for further passes."""

    def __init__(self) -> None:
        self._pools: Spool[Pool] = Spool()
        self.sample = Sample()
        self.has_labels = False

    def add(self, pool: Pool) -> None:
        """Keep a batch."""
        self._pools.add(0, pool, pool.nbytes)
        self.sample.add(pool)
        self.has_labels |= bool((pool.labels != UNLABELLED).any())

    def pools(self, share: float = 1) -> Iterator[Pool]:
        """Yield a share of the reads. A smaller share is part of a larger."""
        ranks = np.random.default_rng(0)
        for pool in self._pools.read(0):
            if (chosen := ranks.random(pool.fragments) < share).any():
                yield pool.where(chosen)

    def close(self) -> None:
        """Free the memory and the temporary file."""
        self._pools.close()


class QcOptions(NamedTuple):
    """The options of `verify` that call for a survey."""

    reference: Order | None
    table: PathLike | None
    top_up: PathLike | None
    has_plot: bool
    force: bool


@dataclass
class RunQc:
    """A further look at the reads of one `verify`, once its attempts are made."""

    decoder: Decoder
    reads: Recording
    requests: QcOptions
    warnings: list[str]
    _unit: str = STRAND  # of the order's rows

    def add_to(self, attempts: list[Attempt], payloads: Payloads) -> list[Attempt]:
        """Write the table and the top-up, and return the attempts with fuller reports."""
        requests, changes = self.requests, dict[str, Any]()
        order = self._order(attempts, payloads)
        census = None if order is None else self._census(order)
        if census:
            strands, headers = (
                census.order.strands,
                [each.findings.header for each in attempts if each.report],
            )
            if any(
                joined_orders.find(header, strands)
                for header in headers or self._headers_in(census.order)
            ):
                self._unit = MOLECULE
            if requests.top_up is not None:
                self._require_proof(census)
            changes["channel"] = replace(census.measured.report, unit=self._unit)
            with open_outputs(requests.force) as outputs:
                if requests.top_up is not None:
                    changes["top_up"] = self._top_up(census, outputs, requests.top_up)
                if requests.table is not None:
                    with outputs.open(requests.table) as file:
                        census.write_table(file)
        if requests.has_plot and all(each.report for each in attempts):
            try:
                changes["margins_by_depth"] = tuple(self._margins_by_depth(attempts))
            except DnacodecError as error:  # which must not cost the verdict
                self.warnings.append(f"the margin by depth was not measured: {error}")
        for each in attempts:
            each.findings.census = census
        return [each._replace(result=self._fuller(each.result, changes)) for each in attempts]

    def is_of_another_codec(self) -> bool:
        """Return whether there is a reference, and it has no header strands."""
        return self.requests.reference is not None and not self._headers_in(self.requests.reference)

    def _fuller(
        self, result: UnpackReport | DamageError, changes: dict[str, Any]
    ) -> UnpackReport | DamageError:
        if isinstance(result, UnpackReport):
            return warned(replace(result, **changes), self.warnings)
        if result.report:
            result.report = warned(replace(result.report, **changes), self.warnings)
        elif "channel" not in changes:
            return DamageError("; ".join([str(result), *self.warnings]))
        else:
            sources = self.decoder.sources
            warnings = (*sources.warnings, *self.warnings)
            result.survey = SurveyReport(fragments=sources.fragments, warnings=warnings, **changes)
        return result

    def _order(self, attempts: list[Attempt], payloads: Payloads) -> Order | None:
        """The true strands. If a table or a top-up cannot have them, say what it would take."""
        requests, tried = self.requests, [each for each in attempts if each.report]
        is_needed = requests.table is not None or requests.top_up is not None
        if self.reads.sample.pool.binary:
            if is_needed or requests.reference:
                raise UsageError("--reference, --table and --top-up are for DNA, and not for bits")
            return None
        if requests.reference:
            return self._part_of(requests.reference, tried, len(tried) == len(attempts))

        payloads = of_the_order(payloads, tried)
        recorded = self.decoder.record.supplements if self.decoder.record else ()
        restored = self.decoder.supplements.payloads
        payloads |= {
            each.header: restored[each.header] for each in recorded if each.header in restored
        }
        primers = {each.findings.header: each.findings.primers for each in tried}
        order, is_exact = None, False
        if any(payloads.values()):
            order, is_exact, warnings = rebuild(payloads, attempts[0].catalogues, primers)
            self.warnings += warnings * is_needed
        if is_needed and not all(each.is_whole for each in attempts):
            self.warnings.append(_NEEDS_REFERENCE)
            self.requests = requests._replace(top_up=None)
        elif requests.top_up is not None and not is_exact:
            raise UsageError(_NEEDS_RULES)
        return order

    def _part_of(self, reference: Order, tried: list[Attempt], is_all: bool) -> Order:
        """The rows of the archives that are meant: after PCR, the other sets are not gone."""
        there = self._headers_in(reference)
        if tried and not any(each.findings.header in there for each in tried):
            name = tried[0].findings.header.name
            raise UsageError(f"the reference is not the order of these reads' archive, {name}")
        leads = tuple((there.get(each.findings.header) or "").split(",")[0] for each in tried)
        sets = [h for h in there if not is_catalogue(h) and not is_supplement(h)]
        if not tried or not is_all or len(tried) >= len(sets):
            return reference
        strands = reference.strands.as_strings()
        return reference.take([row for row, each in enumerate(strands) if each.startswith(leads)])

    def _headers_in(self, order: Order) -> dict[Header, str | None]:
        sources = PoolSources("the reference", lambda: [order.strands])
        with suppress(DamageError):
            headers = find_headers(sources, self.decoder.runners.threads, no_progress, False)
            joined = {header: joined_orders.find(header, order.strands) for header in headers}
            return headers | {header: own.primers.text for header, own in joined.items() if own}
        return {}

    def _census(self, order: Order) -> Census:
        runners = self.decoder.runners
        runners.progress("Counting each strand's reads", 0, None)
        census = take_census(order, self.reads.sample.pool, self.reads.pools(), runners.threads)
        if census.is_gone.all():
            self.warnings.append("no read is of any strand in the reference")
        return census

    def _require_proof(self, census: Census) -> None:
        """Raise UsageError unless the strands are an order, and the one that the reads are from."""
        reference, strands = self.requests.reference, census.order.strands
        source = "the reference" if reference else "the record"
        found = self._headers_in(reference or census.order)
        archives = {
            h: primers if h.scheme.width > h.scheme.length else None for h, primers in found.items()
        }
        if reference:
            is_reads = "it has qualities, as reads do" if reference.has_qualities else None
            if (
                flaw := flaw_in_sheet(as_strands(reference.strands, [*found]), archives)
                if found
                else is_reads
            ):
                raise UsageError(f"no top-up was written, as the reference is no order: {flaw}")
        wrong = f"no top-up was written, as {source} is not of the order that was read"
        if census.is_gone.all():
            raise UsageError(f"{wrong}: no read is of any of its strands")
        comparison = Comparison(strands, self.reads.pools(), census.measured.noise)
        primers = comparison.primers()
        for stated, shown in primers.items():
            if shown not in (stated, None):
                raise UsageError(f"{wrong}: where it has the primer {stated}, reads have {shown}")
        if self._unit == MOLECULE:
            noise = census.measured.noise
            comparison = Comparison(as_strands(strands, [*found]), self.reads.pools(), noise)
        if archives and comparison.has_other_data(archives):
            raise UsageError(f"{wrong}: some strands differ, as they do under other rules")
        if None in primers.values():
            self.warnings.append(
                f"the reads do not show every primer, so those of {source} are unchecked: "
                "compare them with the first order before you pay"
            )

    def _top_up(self, census: Census, outputs: Outputs, path: PathLike) -> TopUpReport:
        order = census.order.take(np.flatnonzero(census.is_gone | census.is_weak).tolist())
        fresh = order.strands
        if not self.reads.has_labels:
            fresh = fresh._replace(labels=np.full_like(fresh.labels, UNLABELLED))
        self.decoder.runners.progress("Trying the top-up", 0, None)
        is_whole, margin = self._outcome(lambda: chain(self.reads.pools(), [fresh] * _FRESH_READS))
        writers.write_order(outputs, path, order)
        return TopUpReport(
            gone=int(census.is_gone.sum()),
            weak=int(census.is_weak.sum()),
            bases=len(fresh.symbols),
            by_chance=census.unread_by_chance,
            margin=margin if is_whole else None,
            unit=self._unit,
        )

    def _margins_by_depth(self, attempts: list[Attempt]) -> list[DepthReport]:
        """Halve the reads until the restore fails, and then close in on where it does."""
        points: list[DepthReport] = []
        reports = [each.report for each in attempts if each.report]

        def note(share: float, restored: bool, margin: float | None) -> bool:
            reads = round(share * self.decoder.sources.fragments)
            points.append(DepthReport(share=share, reads=reads, restored=restored, margin=margin))
            return restored

        def restores(share: float) -> bool:
            self.decoder.runners.progress(f"Decoding {share:.1%} of the reads", 0, None)
            return note(share, *self._outcome(lambda: self.reads.pools(share)))

        least = 1.0
        if note(least, all(r.complete for r in reports), min(r.margin for r in reports)):
            while restores(least / 2):
                least /= 2
            for step in range(1, _BISECTIONS + 1):
                fewer = least / 2**2**-step
                least = fewer if restores(fewer) else least
        else:
            list(map(restores, _FAILED_SHARES))
        return sorted(points, key=lambda point: point.share)

    def _outcome(self, pools: Callable[[], Iterable[Pool]]) -> tuple[bool, float | None]:
        """Whether other reads restore what these were meant to, and the least margin."""
        decoder = replace(
            self.decoder,
            sources=PoolSources(self.decoder.sources.name, pools),
            wants_margin=True,
            supplements=Supplements(),
            runners=self.decoder.runners._replace(progress=no_progress),
        )
        try:
            with decoder.sections() as sections:
                attempts = attempt_what_is_meant(decoder, sections, Request([]), Target, Extras())
        except (DamageError, UsageError):  # so few reads may not show the archive at all
            return False, None
        margins = [each.report.margin for each in attempts if each.report]
        return all(each.is_whole for each in attempts), min(margins, default=None)

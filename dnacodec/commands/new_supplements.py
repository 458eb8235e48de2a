"""What one `strengthen` writes: a supplement for each primer pair that needs one."""

import hashlib
from contextlib import closing
from dataclasses import replace
from functools import partial

from dnacodec.commands.contents import Unlabelled
from dnacodec.commands.known_sets import Payloads
from dnacodec.commands.packing import OnRead, Packed, Stream, write_archive
from dnacodec.design.order_codes import filled
from dnacodec.design.record import DataSet, Record
from dnacodec.design.strengthening import Supplement
from dnacodec.errors import UsageError
from dnacodec.files.frames import Payload
from dnacodec.files.walk import Input, folder_of, input_of
from dnacodec.format import kinship, supplements
from dnacodec.format import primers as flanks
from dnacodec.format.blocks import CHECKSUM_SIZE
from dnacodec.format.supplements import Span
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED


class NewSupplements:
    """The contents of an order of supplements."""

    def __init__(
        self,
        planned: list[Supplement],
        payloads: Payloads,
        tube: Record,
        oligos: int,
        output: PathLike,
    ) -> None:
        self._planned, self._tube, self._oligos = planned, tube, oligos
        self._listings = [_listing(each.spans, payloads) for each in planned]
        self._taken = tube.salts | {header.scheme.salt for header in payloads}
        earlier = [*payloads, *(each.header for each in tube.supplements)]
        generations = map(kinship.generation_of, filter(kinship.is_supplement, earlier))
        self._generation = max(generations, default=-1) + 1
        if self._generation == kinship.GENERATIONS:
            raise UsageError(
                f"a pool takes at most {kinship.GENERATIONS} supplements: pack it anew"
            )

        self.inputs = [item for listing in self._listings for item in listing]
        self.warnings, self.is_binary = list[str](), planned[0].code.writing.scheme.binary
        ends = tuple(each.code.writing.primers for each in planned)
        names = {each.primers: each.name for each in (*tube.catalogues, *tube.public().sets)}
        has_sets = tube.pairs and writers.format_of(output) in writers.FOR_VENDORS
        paths = hashlib.sha256(b"".join(item.entry.path for item in self.inputs))
        self.naming = Naming(
            sets=tuple(names.get(each.text, "") for each in ends) if has_sets else (),
            prefix=f"p{self._generation + 1}-{paths.hexdigest()[:4]}-",
            primers=ends,
        )

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the supplements. What their files leave of the budget goes to their own parity."""
        packed, salt_near = (
            [],
            partial(kinship.salt_of_supplement, self._generation, taken=self._taken),
        )
        with closing(Spool[Payload]()) as spool:
            streams = [
                Stream(listing, each.code.writing.primers).measured(spool)
                for listing, each in zip(self._listings, self._planned, strict=True)
            ]
            sized = [
                e.code._replace(size=s.size) for e, s in zip(self._planned, streams, strict=True)
            ]
            for number, code in enumerate(filled(sized, self._oligos)):
                rows = Unlabelled(writer, number if self.naming.sets else UNLABELLED)
                recipe = self._planned[number].recipe
                one = write_archive(recipe, streams[number], code, salt_near, rows, workers)
                self._taken.add(one.data_set.header.scheme.salt)
                data_set = replace(
                    one.data_set, prefix=self.naming.prefix, vendor=self._tube.sets[-1].vendor
                )
                packed.append(one._replace(data_set=data_set))
        return packed

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the tube's record, with the supplements."""
        return replace(self._tube, supplements=(*self._tube.supplements, *written))


def recovered(earlier: DataSet, payloads: Payloads) -> dict[int, bytes] | None:
    """Return the payloads of a recorded supplement, by working out its checks again.

    Return None if it protects archives that are not among these.
    """
    spans = [supplements.span_of(file.path, file.size) for file in earlier.files]
    if not spans or any(span.header not in payloads for span in spans):
        return None
    stream = Stream(_listing(spans, payloads), flanks.parse(earlier.primers))
    blocks = dict(enumerate(payload.content for payload in stream.payloads()))
    size = sum(CHECKSUM_SIZE + len(payload) for payload in blocks.values())
    if tuple(stream.files) != earlier.files or size != earlier.header.size:
        raise UsageError(
            f"the record's supplement {earlier.header.name} cannot be worked out again: "
            "give its sheet as a source too"
        )
    return blocks


def _listing(spans: list[Span], payloads: Payloads) -> list[Input]:
    files = (input_of(s.path, s.checks_for(payloads[s.header][s.block])) for s in spans)
    return [folder_of(supplements.FOLDER_NAME), *files]

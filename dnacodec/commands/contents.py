"""What one `pack` writes: what it must offer, and the plain case of one archive."""

from contextlib import closing
from typing import NamedTuple, Protocol

import numpy as np

from dnacodec.commands.packing import OnRead, Packed, Stream, write_archive
from dnacodec.design import primer_rules
from dnacodec.design.order_codes import codes_of
from dnacodec.design.primer_rules import Pair
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import DataSet, Record
from dnacodec.files.frames import Payload
from dnacodec.files.locks import Lock
from dnacodec.files.walk import Input
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED, Pool

_LISTED = 3  # faults of primers in a warning


class Contents(Protocol):
    """Making one refuses bad options, and rules that cannot be met, before any work."""

    inputs: list[Input]
    warnings: list[str]
    is_binary: bool
    naming: Naming  # of a sheet's rows, but for the pool's name

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archives. A library's catalogue comes last."""

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the record of the tube, once those archives are in it."""


class OneArchive:
    """All the inputs as one archive."""

    def __init__(
        self,
        recipe: Recipe,
        inputs: list[Input],
        primers: Primers,
        salt: int | None = None,
        lock: Lock | None = None,
    ) -> None:
        self._recipe, self._primers, self._salt, self._lock = recipe, primers, salt, lock
        self.inputs, self.naming = inputs, Naming(primers=(primers,))
        self.is_binary = recipe.writing(primers).scheme.binary
        pairs = [Pair("", *primers.text.split(","))] if primers.text else []
        self.warnings = primer_warnings(pairs)

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archive."""

        def salt(hashed: int) -> int:
            return hashed if self._salt is None else self._salt

        with closing(Spool[Payload]()) as spool:
            stream = Stream(self.inputs, self._primers, on_read, self._lock)
            stream = stream.measured(spool) if self._recipe.oligos else stream
            (code,) = codes_of(self._recipe, [stream.part])
            return [write_archive(self._recipe, stream, code, salt, writer, workers)]

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the archive's record."""
        return Record(tuple(written))


class Unlabelled(NamedTuple):
    """A writer for one archive among several. A strand's own label would not say whose it is."""

    writer: PoolWriter
    label: int = UNLABELLED  # or the number of its set, for a sheet that names each row's

    def write(self, pool: Pool) -> None:
        """Add a batch to the output."""
        self.writer.write(pool._replace(labels=np.full_like(pool.labels, self.label)))

    def mark(self, header: Header | None, last: bool) -> None:
        """Do nothing: no manifest could speak for the other archives."""


def primer_warnings(pairs: list[Pair]) -> list[str]:
    """Return a warning of the first few rules that these pairs break, if any."""
    faults = list(primer_rules.faults_in(pairs))
    more = [f"and {len(faults) - _LISTED} more, which primers --check names"] * (
        len(faults) > _LISTED
    )
    return [f"the primers may work poorly: {'; '.join(faults[:_LISTED] + more)}"] if faults else []

"""What has been read of a pool and is still of use. The archives in a pool share one."""

from functools import cached_property

from dnacodec.decoder.clusters import Piling
from dnacodec.decoder.sample import Sample
from dnacodec.decoder.store import Rest
from dnacodec.sequences import UNLABELLED, Pool


class Tube:
    def __init__(self) -> None:
        self.labelled, self.loose = Rest(), Rest()
        self.fragments = self.symbols = 0  # read so far, whether or not they were kept
        self.sample = Sample()  # of the loose fragments
        self.binary: bool | None = None

    @cached_property
    def piling(self) -> Piling:
        return Piling(self.loose)

    def sort(self, pool: Pool) -> Pool:
        """Count a batch, keep its labelled fragments, and return the others."""
        self.fragments += pool.fragments
        self.symbols += len(pool.symbols)
        self.binary = pool.binary
        has_label = pool.labels != UNLABELLED
        self.labelled.add(pool.where(has_label))
        loose = pool.where(~has_label)
        self.sample.add(loose)
        return loose

    def keep(self, pool: Pool) -> None:
        self.loose.add(self.sort(pool))

    def close(self) -> None:
        self.labelled.close()
        self.loose.close()

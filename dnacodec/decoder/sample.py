"""An even sample of a stream of fragments, whatever its length."""

import numpy as np

from dnacodec.sequences import Pool, joined

_MOST = 1 << 22  # symbols: they show an error rate of 0.02% to a twentieth of itself


class Sample:
    """Every n-th fragment of a stream. n doubles whenever the sample grows too large."""

    def __init__(self) -> None:
        self._pools: list[Pool] = []
        self._step, self._seen, self._symbols = 1, 0, 0

    def add(self, pool: Pool) -> None:
        """Take the sample's share of the next batch."""
        which = np.arange(-self._seen % self._step, pool.fragments, self._step)
        self._pools.append(pool if self._step == 1 else pool.take(which))
        self._seen += pool.fragments
        self._symbols += len(self._pools[-1].symbols)
        while self._symbols > _MOST and (kept := self.pool).fragments > 1:
            halved = kept.take(np.arange(0, kept.fragments, 2))
            self._pools, self._step, self._symbols = [halved], 2 * self._step, len(halved.symbols)

    @property
    def pool(self) -> Pool:
        """The fragments in the sample."""
        return joined(self._pools)

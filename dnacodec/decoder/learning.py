"""Learning the noise of a session's reads. Every stage takes its model from here.

The share of the leaves that fail gives a first model as soon as any read is mapped. Where a trellis
can count each kind of error, expectation-maximisation then refines it: count the errors that each
aligned read is expected to have under the model in hand, and make those the model. The qualities
start out meaning nothing.
"""

from functools import cached_property

import numpy as np

from dnacodec.decoder.aligned_reads import AlignedReads, pieces_of
from dnacodec.decoder.preprocessing import learn_flanks
from dnacodec.decoder.store import ReadStore
from dnacodec.format.layout import share_of
from dnacodec.format.leaves import Leaves, leaves_of
from dnacodec.format.scheme import Scheme
from dnacodec.inner.alignments import by_read
from dnacodec.inner.soft import pieces, windows
from dnacodec.inner.soft.code import Code, code_of, has_trellis
from dnacodec.inner.soft.pieces import Pieces
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.noise import CALM, USUAL, Events, Noise, Rates, estimate, independent
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.workers import Workers

_PRIOR_LEAVES = 20  # with which the usual noise is weighed against the leaves that were mapped
_MISREAD = 1e-6  # the weight of differing from a known base, where rules have edited none
_FLANKS_SAMPLE = 1 << 19  # bases: they show the primers of a pool with dozens of pairs
_CELLS = 1_200_000  # of the trellis in a sample: at 4% errors, each class of quality gets a hundred
_RUNS = 16  # of neighbouring reads in a sample, so that few of the store's batches are loaded
_ROUNDS = 4, 2  # of Baum-Welch: the first time, and from a model that was learned
_PARTS = 8  # of a sample, for the workers. It is fixed, so sums are rounded alike on any number.
# Errors per base from which the noise is learned: a sample then has a hundred, and shows bursts.
# Lone reads have no consensus to fall back on, so for them half as many are worth a rougher look.
_COMMON, _COMMON_ALONE = 0.004, 0.002
_GROWTH = 1.15  # of the alignments, at which the noise is learned again: the last are the noisiest
# Of the leaves that fail: decoding would gain too little if fewer had several errors.
_SEVERAL = 0.1


class Learner:
    """What has been learned of the reads of one archive: their noise, and what flanks them."""

    def __init__(self, scheme: Scheme, reads: ReadStore, aligned: AlignedReads) -> None:
        self._scheme, self._leaves = scheme, leaves_of(scheme)
        self._reads, self._aligned = reads, aligned
        self._mapped = self._passed = 0  # leaves under the placements of single reads
        self._flawless = 0  # of those: in reads that have no alignment, since they had no error
        self.learned: Noise | None = None
        self._learned_from = 0  # alignments

    @cached_property
    def code(self) -> Code:
        """The code, for the soft decoders."""
        # An edit for the rules costs two Reed-Solomon symbols, of 8 bases each.
        return code_of(self._leaves, max(share_of(self._scheme.parity.reserve) / 16, _MISREAD))

    @cached_property
    def flanks(self) -> Flanks:
        """The primers and adapters around the strands."""
        return learn_flanks(without_adapters(self._reads.stored_sample(_FLANKS_SAMPLE)))

    def count_leaves(self, mapped: int, passed: int, flawless: int) -> None:
        """Take in so many leaves of mapped reads: all, the sound ones, and those of sound reads."""
        self._mapped, self._passed = self._mapped + mapped, self._passed + passed
        self._flawless += flawless

    def latest(self, of_clusters: Noise | None) -> Noise:
        """Return the best model so far. Clusters show reads that are too noisy to be mapped."""
        models = filter(None, [self.learned, of_clusters])
        return max(models, key=lambda noise: noise.rates.total, default=self._by_failing_leaves())

    def noise(
        self, of_clusters: Noise | None, workers: Workers, must_learn: bool, has_overlaps: bool
    ) -> Noise:
        """Return the best model, after learning from any alignments that have come since.

        Rare errors take long to learn and matter little, so they are learned only if they must be.
        """
        noise = self.learned or self.latest(of_clusters)
        is_due = self._aligned.total > _GROWTH * self._learned_from
        are_common = noise.rates.total >= (_COMMON if has_overlaps else _COMMON_ALONE)
        is_wanted = must_learn or (are_common and not of_clusters)
        if is_due and is_wanted and has_trellis(self._leaves) and len(self._aligned.all):
            self._learn(noise, workers)
        return self.latest(of_clusters)

    def _by_failing_leaves(self) -> Noise:
        length = self._leaves.length
        passed = self._passed + _PRIOR_LEAVES * USUAL.intact(length)
        errors = 1 - (passed / (self._mapped + _PRIOR_LEAVES)) ** (1 / length)
        return independent(Rates(*(errors * rate / USUAL.rates.total for rate in USUAL.rates)))

    def _learn(self, noise: Noise, workers: Workers) -> None:
        found, leaves, self._learned_from = self._aligned.all, self._leaves, self._aligned.total
        bases = int((found["high"] - found["low"]).clip(leaves.length).sum())
        share = min(_CELLS / leaves.modulus / bases, 1)
        runs = np.array_split(by_read(found), _RUNS)
        chosen = np.concatenate([run[: int(np.ceil(share * len(run)))] for run in runs])
        sample = pieces.in_order(list(pieces_of(chosen, self._reads, leaves, self.flanks, workers)))
        parts = list(map(sample.take, np.array_split(np.arange(len(chosen)), _PARTS)))
        for _ in range(_ROUNDS[self.learned is not None]):
            errors, steps = np.sum(list(workers.map(_count, parts, self.code, noise)), axis=0)
            if not steps.any():
                return
            steps[CALM] /= 1 - self._flawless / max(self._mapped, self._flawless + 1)
            noise = estimate(Events(errors, steps))
        self.learned = noise


def is_noisy(leaves: Leaves, noise: Noise) -> bool:
    """Return whether a leaf that fails often has several errors, so that no one edit mends it."""
    sound = noise.intact(leaves.length)
    with_one = -sound * np.log(sound) * (1 - noise.burst)  # by Poisson's law
    return bool(1 - with_one / (1 - sound) > _SEVERAL)


def _count(code: Code, noise: Noise, sample: Pieces) -> Events:
    return windows.count_events(code, noise, pieces.align(code.leaves, noise, sample))

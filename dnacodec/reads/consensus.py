"""The consensus of a cluster of reads, by a beam search over prefixes of the strand.

A prefix weighs Π P(read | prefix), by the pair HMM, times its own prior. Without a guide
every base has the prior ¼, and the strand ends where that is likeliest. With one, its length is
given, and each leaf must have its residue. Weights are scaled at each step so that the best is 1.

The beam's prefixes must agree on all but their last `lag` bases. That keeps it from filling with
variants of one early doubt. The weight of the prefixes that are dropped for this is the doubt in
each base at which they differ.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import pair_hmm, tracks
from dnacodec.reads.guide import RECENT, Guide, prior
from dnacodec.reads.noise import Noise
from dnacodec.reads.pair_hmm import Band, Steps, moved, row_at
from dnacodec.reads.tracks import ENTERING, LEAVING, OUTSIDE, STATE, Cluster, Tracks
from dnacodec.runtime.arrays import Bases, Counts, Floats, Floats32, Indices
from dnacodec.runtime.jit import helper, int64, subroutine
from dnacodec.runtime.lanes import LANES, aligned, load, store, total
from dnacodec.sequences import copy

_FAR = 2 * LANES  # bases by which a read may be too long or too short, and still guide its lanes
_ASTRAY = 1e-3  # the chance that a read does not end where it is said to


class Settings(NamedTuple):
    """The width of the beam search, and the chances that it gives to rare events."""

    beam: int  # prefixes
    floor: float  # the weight below which a prefix is dropped
    lag: int = 24  # bases; reads that were in doubt are in step again well before
    tracking: tracks.Settings = tracks.Settings()
    # A leaf may fail, if all reads share an error of synthesis or the beam has lost the truth.
    failing: float = 1e-7
    early: float = 0.05  # how much rarer it is for a read to end before a strand does than with it


class Consensus(NamedTuple):
    """A consensus sequence, with the evidence for each of its bases."""

    symbols: Bases
    confidence: Floats32  # the chance that each base is right, with all others of its group
    odds: Floats32  # by how much the guide made the reads likelier, at each base
    depth: Annotated[Counts, np.uint8]  # how many reads were inside the strand at each base


def room_for(length: int) -> Consensus:
    """Allocate for a consensus of up to so many bases."""
    confidence, odds = np.empty((2, length), np.float32)
    return Consensus(np.empty(length, np.uint8), confidence, odds, np.empty(length, np.uint8))


class Beam(NamedTuple):
    """The prefixes of one step, the best first."""

    weights: Annotated[Floats, 2]
    recent: Annotated[Bases, 3]  # [prefix]: its last RECENT bases
    states: Annotated[Floats32, 4]  # [prefix, track, STATE]: see tracks.py


class Scratch(NamedTuple):
    """The working memory of `find_consensus`."""

    beams: Beam  # two, along a first axis: for even steps and for odd ones
    tracks: Tracks
    steps: Annotated[Floats32, 3]  # [prefix, track, 3 · LANES]: the pair HMM's, from that state
    # [prefix, track, 5]: a track's weight after each base, and that of going outside
    totals: Annotated[Floats32, 3]
    children: Floats  # [4 · prefix + base]: its weight
    endings: Floats  # [prefix]: its weight if the strand ends with it
    chosen: Indices  # the children that make the next beam, the best first
    doubts: Floats32  # [group]
    ahead: Floats32  # [_FAR + bases]: the weight of a path that has so many too few left to read
    ending: Bases  # the last RECENT bases of the best strand that has ended


def scratch(settings: Settings, most_members: int, longest_read: int, longest: int) -> Scratch:
    """Allocate for clusters of so many reads of up to `longest_read` bases, and a consensus."""
    beam, most = settings.beam, settings.tracking.most
    return Scratch(
        beams=Beam(
            weights=np.empty((2, beam)),
            recent=np.zeros((2, beam, RECENT), np.uint8),
            states=aligned(2, beam, most, STATE),
        ),
        tracks=tracks.scratch(settings.tracking, most_members, longest_read),
        steps=aligned(beam, most, 3 * LANES),
        doubts=np.empty(longest + 1, np.float32),
        ahead=np.ones(2 * _FAR + LANES, np.float32),
        totals=np.empty((beam, most, 5), np.float32),
        children=np.empty(4 * beam),
        endings=np.empty(beam),
        chosen=np.empty(beam, np.int64),
        ending=np.empty(RECENT, np.uint8),
    )


@subroutine
def find_consensus(
    cluster: Cluster, noise: Noise, guide: Guide, settings: Settings, work: Scratch, out: Consensus
) -> int:
    """Write the cluster's consensus to the start of `out`, and return its length in bases."""
    count = tracks.prepare(cluster, noise, settings.tracking, work.tracks)
    queue, limit = work.tracks.queue[: len(cluster.members)], guide.length or len(out.symbols)
    fixed = min(max(cluster.fixed, queue[0, 0]), len(cluster.draft))
    weights, recent, states = work.beams
    weights[0, 0], prefixes, joined = 1.0, 1, 0
    best_ending, length = 0.0, 0
    work.doubts[: limit + 1], work.ahead[:] = 0, 1
    for step in range(limit + 1):
        now, then = step % 2, 1 - step % 2
        beam = Beam(weights[now, :prefixes], recent[now], states[now, :prefixes])
        while joined < len(queue) and queue[joined, 0] <= step:
            which = queue[joined, 1]
            tracks.offer(
                cluster,
                noise,
                settings.tracking,
                work.tracks,
                count,
                which,
                step,
                guide.ragged,
                beam.states,
            )
            joined += 1
        followed = tracks.follow(work.tracks.slots[:count], beam.states[0], step)
        early = settings.early if guide.length else 1
        if guide.ragged:
            _look_ahead(noise, guide, limit - step - 1, work.ahead)
        ending, ends_best = _weigh(beam, count, limit - step - 1, early, work)

        may_end = step == limit if guide.length else joined == len(queue) or step == limit
        if may_end and ending >= best_ending:
            best_ending, length = ending, step
            copy(beam.recent[ends_best], work.ending)
        if step == limit and guide.length:
            copy(work.endings[:prefixes], beam.weights)
            for lag in range(min(settings.lag, step) - 1, -1, -1):
                _settle(beam, guide, ends_best, lag, step - 1 - lag, work.doubts, out)
        if step == limit or (may_end and (not followed or settings.floor * best_ending > 1)):
            break

        only = int64(cluster.draft[step] & 3) if step < fixed else -1
        out.odds[step] = _apply_guide(guide, settings, beam, step, only, work)
        prefixes, best = _choose(
            settings, work.children[: 4 * prefixes], work.chosen[: settings.beam]
        )
        best_ending /= best
        longer = Beam(weights[then, :prefixes], recent[then], states[then, :prefixes])
        _advance(beam, count, best, work, longer)
        out.depth[step] = tracks.count_inside(work.tracks.slots[:count], longer.states[0])
        if step >= settings.lag:
            _settle(longer, guide, 0, settings.lag, step - settings.lag, work.doubts, out)
    undecided = min(length, settings.lag)
    copy(work.ending[RECENT - undecided :], out.symbols[length - undecided :])
    for step in range(length):
        out.confidence[step] = max(1 - work.doubts[_group_of(guide, step)], 0)
    return length


@helper
def _look_ahead(noise: Noise, guide: Guide, left: int, ahead: Floats32) -> None:
    """Weigh each path by whether its read can still end with the strand, `left` bases from here.

    Without this the beam fills with prefixes that have gained or lost a base, and only the last
    step shows them to be wrong. The drift that is to come is taken to have a Laplace distribution.
    """
    indels = noise.rates.insertion + noise.rates.deletion
    spread = np.sqrt(1 / np.log(guide.ragged) ** 2 + indels * max(left, 0))
    weight, ratio = 1.0, np.exp(-1 / spread)
    for aside in range(len(ahead) - _FAR):
        ahead[_FAR + aside] = ahead[max(_FAR - aside, 0)] = weight + _ASTRAY
        weight *= ratio


@helper
def _weigh(beam: Beam, count: int, left: int, early: float, work: Scratch) -> tuple[float, int]:
    """Weigh each child by the reads: a child is a prefix with one more base.

    A child has `left` bases still to come. Return the best weight of a strand that ends here,
    and the number of its prefix.
    """
    for prefix in range(len(beam.weights)):
        work.endings[prefix] = beam.weights[prefix]
        for base in range(4):
            work.children[4 * prefix + base] = beam.weights[prefix]
    for number in range(count):
        track, profile = work.tracks.slots[number], work.tracks.profiles[number]
        if not track.used:
            continue
        chances = pair_hmm.chances_at(profile, track.start)
        leaving = row_at(profile, LEAVING, track.start)
        lacking = min(max(left - (track.last - track.start - 1), -_FAR), _FAR)
        ahead = load(work.ahead, _FAR + lacking)
        for prefix in range(len(beam.weights)):
            if not beam.weights[prefix]:
                continue
            state, kept = beam.states[prefix, number], work.steps[prefix, number]
            calm, erred = moved(load(state, 0), track.move), moved(load(state, LANES), track.move)
            steps = pair_hmm.forward(chances, Band(calm + ENTERING * state[OUTSIDE], erred))
            store(kept, 0, steps.matching)
            store(kept, LANES, steps.substituting)
            store(kept, 2 * LANES, steps.deleting)
            outside = state[OUTSIDE] + total((calm + erred) * leaving * ahead)
            totals, wrong = work.totals[prefix, number], steps.substituting + steps.deleting
            for base in range(4):
                gain = (steps.matching - steps.substituting) * row_at(profile, base, track.start)
                totals[base] = outside + total((wrong + gain) * ahead)
                work.children[4 * prefix + base] *= totals[base]
            totals[4] = outside
            if left >= 0 or work.ahead[0] == 1:  # or else the last step has weighed the ending
                work.endings[prefix] *= outside - (1 - early) * state[OUTSIDE]
    ends_best = 0
    for prefix in range(len(beam.weights)):
        ends_best = prefix if work.endings[prefix] > work.endings[ends_best] else ends_best
    return work.endings[ends_best], ends_best


@helper
def _apply_guide(
    guide: Guide, settings: Settings, beam: Beam, step: int, only: int, work: Scratch
) -> float:
    """Multiply each child by its prior. Return the children's total over that with no guide.

    `only` is the base that this step must have, or −1.
    """
    unguided = guided = 0.0
    for child in range(4 * len(beam.weights)):
        prefix, base, weight = child >> 2, child & 3, work.children[child]
        if weight > 0 and (only < 0 or base == only):
            unguided += weight / 4
            weight *= prior(guide, settings.failing, beam.recent[prefix], step, base)
        else:
            weight = 0
        work.children[child], guided = weight, guided + weight
    return guided / unguided


@helper
def _choose(settings: Settings, children: Floats, chosen: Indices) -> tuple[int, float]:
    """List the best children in `chosen`. Return their number, and the weight of the first."""
    best = 0.0
    for weight in children:
        best = max(best, weight)
    count = 0
    for child in range(len(children)):
        is_full = count == len(chosen)
        if children[child] > (children[chosen[-1]] if is_full else settings.floor * best):
            count += not is_full
            at = count - 1
            while at and children[chosen[at - 1]] < children[child]:
                chosen[at], at = chosen[at - 1], at - 1
            chosen[at] = child
    return count, best


@helper
def _advance(beam: Beam, count: int, best: float, work: Scratch, out: Beam) -> None:
    """Write the chosen children to `out` as the next beam, with their weights divided by `best`."""
    for rank in range(len(out.weights)):
        child = work.chosen[rank]
        out.weights[rank] = work.children[child] / best
        copy(beam.recent[child >> 2, 1:], out.recent[rank])
        out.recent[rank, RECENT - 1] = child & 3
    for number in range(count):
        track, profile = work.tracks.slots[number], work.tracks.profiles[number]
        for rank in range(len(out.weights) if track.used else 0):
            parent, base = work.chosen[rank] >> 2, work.chosen[rank] & 3
            kept, totals = work.steps[parent, number], work.totals[parent, number]
            steps = Steps(load(kept, 0), load(kept, LANES), load(kept, 2 * LANES))
            band = pair_hmm.arrive(steps, row_at(profile, base, track.start))
            state, scale = out.states[rank, number], np.float32(1) / totals[base]
            store(state, 0, band.calm * scale)
            store(state, LANES, band.erred * scale)
            state[OUTSIDE] = scale * totals[4]
        track.start += 1


@helper
def _group_of(guide: Guide, step: int) -> int:
    return guide.groups[step] if len(guide.groups) else step


@helper
def _settle(
    beam: Beam, guide: Guide, best: int, lag: int, at: int, doubts: Floats, out: Consensus
) -> None:
    """Take base `at` from prefix `best`, in which it is `lag` back. Drop prefixes that differ."""
    first, kept, weight = RECENT - 1 - lag, beam.recent[best], 0.0
    out.symbols[at] = kept[first]
    for prefix in range(len(beam.weights)):
        weight += beam.weights[prefix]
    for prefix in range(len(beam.weights)):
        if beam.recent[prefix, first] == kept[first] or not beam.weights[prefix]:
            continue
        doubted = -1
        for ahead in range(lag + 1):
            group = _group_of(guide, at + ahead)
            if beam.recent[prefix, first + ahead] != kept[first + ahead] and group != doubted:
                doubts[group] += beam.weights[prefix] / weight
                doubted = group
        beam.weights[prefix] = 0

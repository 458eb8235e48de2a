"""The channel of a pilot run, in the terms of `degrade`."""

from bisect import bisect_left
from dataclasses import replace
from math import sqrt

from dnacodec.channel.model import MAX_COPIES, Channel
from dnacodec.channel.scenarios import NANOPORE_SPREAD
from dnacodec.design import costs
from dnacodec.design.plans import Plan
from dnacodec.errors import UsageError
from dnacodec.planner import ladder
from dnacodec.planner.bench import Bench, size_for
from dnacodec.reports import ChannelReport, UnpackReport

_WHOLE = 0.85  # of a strand: if the median read holds less, the strands were broken
_SHORTEST = 0.8  # of the 10th percentile of lengths: about the shortest fragment that is read
_SYMBOLS = 10_000_000  # that are read in the trial which compares the channel with the pilot
_SPREADS = [step / 100 for step in range(1001)]
_DIGITS = 3
# Errors come in bursts if one is followed by another so many times as often as by chance. With
# fewer errors than _NOISY most leaves are flawless, and bursts change little.
_BURSTY, _NOISY = 3, 0.01


def channel_like(pilot: UnpackReport, primer: int, bench: Bench) -> Channel:
    """Return the pilot's channel, for strands with a primer of this length at each end."""
    channel = _without_primers(pilot, bench)
    return replace(channel, read_length=channel.read_length and channel.read_length + primer)


def _without_primers(pilot: UnpackReport, bench: Bench) -> Channel:
    """Return the channel that `verify` measured, made harsher if the pilot cost more parity.

    The pilot is compared with trials of the measured channel. Errors that all reads of a strand
    share, as those of synthesis may, are a cost that the measured channel does not explain.
    """
    if pilot.channel is None:
        raise UsageError("a pilot run must be of DNA, and without strand=N labels")
    archive = pilot.archive
    channel = _as_measured(pilot.channel, archive.strand_length, max(archive.primer_lengths))
    probe = ladder.probe(archive.alphabet, archive.d_sec, archive.m)
    symbols = min(max(archive.symbols, 100_000), _SYMBOLS / max(channel.depth, 1))
    sample = Plan(probe, size_for(probe, symbols), channel, no_rules=True)
    reports = bench.run("Imitating the pilot", sample, 2)
    if reports is None:
        return channel
    real = costs.costs_in(pilot.blocks)
    imitated = costs.costs_in([block for report in reports for block in report.blocks])
    imitated = costs.with_fewer_levels(imitated, min(len(real), len(imitated)))
    unexplained = costs.overall(real) - costs.overall(imitated)
    return _with_more_unseen(channel, unexplained) if unexplained > 0 else channel


def _as_measured(measured: ChannelReport, length: int, primer: int = 0) -> Channel:
    short, usual, _ = measured.lengths
    # A read that the sequencer has cut short is not of a broken strand.
    reach = measured.read_length and max(measured.read_length - primer, 1)
    whole = min(length, reach or length)
    break_rate, min_length, pieces = 0.0, 0, 1.0
    if usual < _WHOLE * whole or (measured.reads_per_strand and short < whole / 2):
        # Lengths fall off exponentially: a half is beyond the median, and 0.9 beyond `short`.
        break_rate = max(0.59 / max(usual - short, 1) - 1 / length, 0.1 / length)
        min_length = int(_SHORTEST * short)
        pieces = (1 + break_rate * (length - min_length)) * (1 - break_rate) ** min_length
    reads = max(measured.reads_per_strand, 0.01)
    copies = reads / pieces
    errors = measured.substitution + measured.insertion + measured.deletion
    if not break_rate and not reach and errors > _NOISY and measured.burst > _BURSTY * errors:
        return _as_minion(measured, errors)
    # Copies that are drawn vary as Poisson's distribution does, even with no spread.
    excess = (measured.reads_spread / reads) ** 2 - 1 / copies
    channel = Channel(
        break_rate=_rounded(break_rate) or None,
        mix=True,
        read_length=reach,
        min_length=min_length,
        substitution=_rounded(measured.substitution),
        insertion=_rounded(measured.insertion),
        deletion=_rounded(measured.deletion),
        copies=_rounded(min(copies, MAX_COPIES)),
        spread=round(min(sqrt(max(excess, 0)), _SPREADS[-1]), 2),
    )
    if (
        excess < -0.5 / copies and not reach
    ):  # far more even than a draw: these are copies, and not reads
        channel = replace(channel, copies=max(round(copies), 1), spread=None)
    return _with_more_unseen(channel, max(measured.unseen - _unseen(channel, channel.spread), 0))


def _as_minion(measured: ChannelReport, errors: float) -> Channel:
    """Return the one scenario that has bursts, with the pilot's errors, depth and lost strands."""
    copies = _rounded(min(max(measured.reads_per_strand, 0.01), MAX_COPIES))
    channel = Channel(scenario="minion", error_rate=_rounded(errors), copies=copies)
    return _with_more_unseen(channel, max(measured.unseen - _unseen(channel, NANOPORE_SPREAD), 0))


def _with_more_unseen(channel: Channel, share: float) -> Channel:
    if channel.scenario:
        return replace(channel, loss=_rounded(min(channel.loss + share, 1)))
    if channel.spread is None:
        loss = min(channel.loss**channel.depth + share, 1) ** (1 / channel.depth)
        return replace(channel, loss=_rounded(loss))
    wanted = _unseen(channel, channel.spread) + share
    at = bisect_left(_SPREADS, wanted, key=lambda spread: _unseen(channel, spread))
    return replace(channel, spread=max(_SPREADS[min(at, len(_SPREADS) - 1)], channel.spread))


def _unseen(channel: Channel, spread: float | None) -> float:
    """Return the share of strands that have no copy: the negative binomial distribution at 0."""
    if spread is None:
        return 0.0
    variance = max(spread**2, 1e-9)
    return float((1 + channel.depth * variance) ** (-1 / variance))


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")

"""Real nanopore reads: `nanopore.py FOLDER [consensus] [archives]`.

FOLDER holds Centers.txt and Clusters.txt, with or without .gz, from Microsoft's
clustered-nanopore-reads-dataset. `consensus` finds the consensus of each real cluster. `archives`
makes each real read's edits in one of our strands, and restores from those.
"""

import gzip
import re
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import edlib
import numpy as np
from common import random_file, row

import dnacodec
from dnacodec.codes.alphabets import parse_bases
from dnacodec.inner.soft.decoding import WIDE_BEAM
from dnacodec.reads import alignment, contigs
from dnacodec.reads.consensus import Settings, find_consensus
from dnacodec.reads.gather import MEMBER
from dnacodec.reads.guide import RECENT, Guide, unguided
from dnacodec.reads.noise import Noise, Rates, independent
from dnacodec.reads.tracks import Cluster
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import Pool, joined, pool_of_strands

SIZE, SEEDS = 15_000, 20
DEPTHS = {0.25: (5, 4.5, 4, 3.5, 3), 0.1: (8, 7, 6, 5.5, 5)}  # by redundancy
COMPLEMENT = str.maketrans("ACGT", "TGCA")


class RealCluster(NamedTuple):
    """A strand of the data set, and its reads."""

    reference: str
    reads: list[str]


def load(folder: Path) -> list[RealCluster]:
    """Read the data set's clusters from its folder."""

    def text(name: str) -> str:
        (path,) = folder.glob(f"{name}.txt*")
        return (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()

    groups = [cluster.split() for cluster in re.split(r"=+", text("Clusters"))[1:]]
    return [RealCluster(*pair) for pair in zip(text("Centers").split(), groups, strict=True)]


def edited(strand: str, reference: str, read: str) -> str:
    """Return `strand` with the edits that turn `reference` into `read`.

    A substitution moves a base as far round ACGT as it did in the read.
    """
    out, at, used = [], 0, 0
    for count, kind in re.findall(r"(\d+)(.)", edlib.align(read, reference, task="path")["cigar"]):
        for _ in range(int(count)):
            if kind == "I" and (at < len(strand) or at == len(reference)):
                out.append(read[used])
            elif kind in "=X" and at < len(strand):
                moved = "ACGT".index(read[used]) - "ACGT".index(reference[at])
                out.append("ACGT"[("ACGT".index(strand[at]) + moved) % 4])
            at, used = at + (kind != "I"), used + (kind != "D")
    return "".join(out)


def trial(clusters: list[RealCluster], redundancy: float, depth: float, seed: int) -> float | None:
    """Pack random data and restore it from `depth` reads a strand. Return the margin, or None.

    Each strand gets the edits of a whole real cluster, and all clusters are subsampled alike.
    """
    rng = np.random.default_rng(seed)
    kept = depth / np.mean([len(cluster.reads) for cluster in clusters])
    with tempfile.TemporaryDirectory() as name:
        data, order, run = (Path(name, file) for file in ("data", "order.txt", "reads.txt"))
        code = {"profile": "decay", "strand_length": 108, "redundancy": redundancy}
        dnacodec.pack(random_file(data, SIZE, seed), order, format_version=1, **code)  # type: ignore[arg-type]
        strands, reads = order.read_text().split(), []
        for strand, which in zip(
            strands, rng.integers(0, len(clusters), len(strands)), strict=True
        ):
            reference, real = clusters[which]
            reads += [edited(strand, reference, read) for read in real if rng.random() < kept]
        oriented = [r[::-1].translate(COMPLEMENT) if rng.random() < 0.5 else r for r in reads]
        run.write_text("\n".join(rng.permutation(oriented)))
        try:
            report = dnacodec.unpack(run, Path(name, "out"))
        except dnacodec.DamageError:
            return None
        assert Path(name, "out/data").read_bytes() == data.read_bytes()
        return report.margin


def archives(clusters: list[RealCluster]) -> None:
    """Print how many trials restore their archive, for each redundancy and depth."""
    for redundancy, depths in DEPTHS.items():
        for depth in depths:
            margins = [trial(clusters, redundancy, depth, seed) for seed in range(SEEDS)]
            restored = sum(margin is not None for margin in margins)
            row(f"redundancy {redundancy}", f"{depth}×", f"{restored}/{SEEDS}")
            if not restored:
                break


_DRAWS = 5  # of each cluster's reads: one draw alone is off by a point or two


@kernel
def _find_consensus(
    cluster: Cluster, noise: Noise, guide: Guide, settings: Settings, work: contigs.Scratch
) -> int:
    return find_consensus(cluster, noise, guide, settings, work.search, work.consensus)


def _pool(sequences: list[str]) -> Pool:
    return joined(pool_of_strands(parse_bases(each)[None], 0, False) for each in sequences)


def consensus(clusters: list[RealCluster]) -> None:
    """Print the share of clusters whose consensus is exact, from 2 to 10 reads of each.

    The search is told the length, as the published methods are, and a model of the noise that is
    learned from the first read of each of the first hundred clusters.
    """
    rng, sample = np.random.default_rng(0), [each for each in clusters[:100] if each.reads]
    truths = _pool([each.reference for each in sample])
    firsts = _pool([each.reads[0] for each in sample])
    pairs = alignment.Pairs(truths, firsts, np.zeros(len(sample), np.int64))
    noise = alignment.fit(independent(Rates(0.02, 0.02, 0.02)), pairs, 10)
    settings = WIDE_BEAM._replace(lag=RECENT - 1)  # only the length settles a doubt
    work = contigs.scratch(settings)
    for count in range(2, 11):
        exact = []
        for reference, reads in _DRAWS * [each for each in clusters if len(each.reads) >= count]:
            pool = _pool([reads[i] for i in rng.permutation(len(reads))[:count]])
            members = np.zeros(count, MEMBER)
            members["read"], members["read_high"] = np.arange(count), pool.lengths
            members["high"] = len(reference)
            cluster = Cluster(pool, members, pool.symbols[: pool.offsets[1]], 0)
            length = _find_consensus(
                cluster, noise, unguided(len(reference), ragged=1e-3), settings, work
            )
            exact.append(np.array_equal(work.consensus.symbols[:length], parse_bases(reference)))
        row(f"{count} reads", f"{np.mean(exact):.1%} of {len(exact) // _DRAWS}")


if __name__ == "__main__":
    for part in sys.argv[2:] or ("consensus", "archives"):
        {"consensus": consensus, "archives": archives}[part](load(Path(sys.argv[1])))

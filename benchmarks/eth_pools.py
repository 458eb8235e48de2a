"""The edits of ETH Zurich's real pools, replayed on our strands: `eth_pools.py FOLDER`.

FOLDER has a file for each run. A line is a strand's number, an orientation, and the alignment of
one read. For each run, this finds the least redundancy with which three seeds of three restore.
"""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import random_file, row
from replay import Template, lines_of, replay, runs_of, turned

import dnacodec

SIZE, SEEDS, STRANDS = 19_456, 3, 823  # the benchmark's bytes, and its real strands
Reads = dict[int, list[tuple[bool, Template]]]  # by real strand: is it turned, and its edits


def load(path: Path) -> Reads:
    reads: Reads = defaultdict(list)
    for strand, orientation, cigar in map(str.split, lines_of(path)):
        reads[int(strand)].append((orientation == "-", Template(runs_of(cigar))))
    return reads


def density(real: Reads, redundancy: float, seed: int) -> float | None:
    """Return the density of an archive that is restored, or None if it is lost.

    Each of our strands gets all the reads of one real strand, which may have none.
    """
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as name:
        data, order, run = (Path(name, file) for file in ("data", "order.fasta", "reads.txt"))
        random_file(data, SIZE, seed)
        packed = dnacodec.pack(data, order, profile="decay", d_sec=56, m=4, redundancy=redundancy)
        strands = order.read_text().splitlines()[1::2]
        models = np.resize(rng.permutation(STRANDS), len(strands))
        reads = [
            replay(turned(strand) if is_turned else strand, template, rng)[0]
            for strand, number in zip(strands, models, strict=True)
            for is_turned, template in real[int(number)]
        ]
        run.write_text("\n".join(rng.permutation(reads)))
        try:
            dnacodec.unpack(run, Path(name, "out"))
        except dnacodec.DamageError:
            return None
        assert Path(name, "out/data").read_bytes() == data.read_bytes()
        return 8 * SIZE / packed.archive.symbols


if __name__ == "__main__":
    for path in sorted(Path(sys.argv[1]).iterdir()):
        real = load(path)
        unread = 1 - len(real) / STRANDS
        for percent in range(int(100 * unread), 100):
            if all(found := [density(real, percent / 100, seed) for seed in range(SEEDS)]):
                row(
                    path.name.split(".")[0],
                    f"{unread:.1%}",
                    percent / 100,
                    f"{found[0]:.3f} bits/nt",
                )
                break

"""Bytes to strands and back, with no file, through a channel of five lines."""

import random

import dnacodec

rng = random.Random(1)
data = rng.randbytes(10_000)
strands = dnacodec.encode(data, profile="oligo")

reads = []
for strand in rng.choices(strands, k=6 * len(strands)):
    reads.append("".join(base for base in strand if rng.random() > 0.003))

assert dnacodec.decode(reads) == data
print(f"{len(data):,} bytes came back from {len(reads):,} reads of {len(strands):,} strands")

try:
    dnacodec.decode(reads[: len(strands) * 3 // 2])
except dnacodec.DamageError as error:
    print(f"A quarter of them are too few: {error.report.advice}")

"""A pool has lost a tenth of its strands. Order those again, before the next tenth goes."""

import random
from pathlib import Path

import dnacodec

Path("data").write_bytes(random.Random(1).randbytes(20_000))
dnacodec.pack("data", "order.csv", profile="oligo", avoid="GAATTC", record="record.json")
dnacodec.degrade("order.csv", "aged.fasta", loss=0.1, seed=1)

dnacodec.degrade("aged.fasta", "reads.fastq", scenario="illumina", copies=20, seed=2)
report = dnacodec.verify("reads.fastq", record="record.json", top_up="more.csv")
print(f"{report.top_up.gone} strands are gone, and the margin is {report.margin:.0%}")

dnacodec.degrade(["aged.fasta", "more.csv"], "again.fastq", scenario="illumina", copies=20, seed=3)
print(f"With the top-up it is {dnacodec.verify('again.fastq').margin:.0%}")

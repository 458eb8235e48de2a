"""The numbers of a sequencing run: for each strand, for each position, and by depth."""

import csv
import random
from pathlib import Path

import dnacodec

Path("data").write_bytes(random.Random(1).randbytes(10_000))
dnacodec.pack("data", "order.csv", profile="oligo")
dnacodec.degrade("order.csv", "reads.fastq", scenario="illumina", copies=10, seed=1)

report = dnacodec.verify("reads.fastq", reference="order.csv", table="strands.csv", plot="run.png")

with open("strands.csv", newline="") as table:
    unseen = [row["Name"] for row in csv.DictReader(table) if row["Reads"] == "0"]
print("Never seen:", unseen)
print("Deletions at position 70:", report.channel.errors_by_position[70].deletion)
print("Reads that would do:", min(each.reads for each in report.margins_by_depth if each.restored))

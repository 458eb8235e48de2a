"""How much redundancy does a channel of your own call for? This one loses GC-rich strands."""

from collections.abc import Iterator

from numpy.random import Generator

import dnacodec


def biased_pcr(strands: list[str], rng: Generator) -> Iterator[str]:
    for strand in strands:
        gc = (strand.count("G") + strand.count("C")) / len(strand)
        yield from [strand] * rng.poisson(4 if gc < 0.53 else 0.5)


reports = dnacodec.simulate(
    profile="decay", redundancy=[0.05, 0.2, 0.4], channel=biased_pcr, size=5000, trials=5
)
for report in reports:
    redundancy, lost = report.parameters["redundancy"], report.lost
    print(f"redundancy {redundancy}: {report.density:.2f} bits/nt, {lost.count} of 5 lost")

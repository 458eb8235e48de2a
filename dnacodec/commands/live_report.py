"""One line that says how a live restore stands: the reads, the share restored and the forecast."""

import time
from math import isfinite

from dnacodec.decoder.live_forecast import LiveForecast
from dnacodec.runtime.workers import Progress
from dnacodec.seqio.sources import Sources

FOLLOWING = "Following"  # a stage's name that begins so is such a line
_MOST_SHOWN = 0.99  # of the share, since only the checksum makes it whole
_FAR = 20  # times the reads: a forecast beyond that is no better than a guess
_LEAST_TIMED = 1  # seconds, over which the sequencer's speed is measured


class LiveReport:
    """A filter for progress. Once the source has made the decoder wait, it shows that line."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.sources: Sources | None = None
        self._forecast: LiveForecast | None = None  # until the header is found
        self._first: tuple[float, int] | None = None  # the time and the reads at the first wait
        self._percent = 0  # the most so far: a later repair, or the next set, may show less

    def note(self, forecast: LiveForecast) -> None:
        """Take the decoder's latest forecast."""
        self._forecast = forecast

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if not (self.sources and self.sources.has_waited):
            self._progress(stage, done, total)
            return
        reads, forecast = self.sources.fragments, self._forecast
        if self._first is None and reads:
            self._first = time.monotonic(), reads
        if forecast is None:
            state = f"{reads:,} reads, and no header yet" if reads else "waiting for reads"
            self._progress(f"{FOLLOWING}: {state}", 0, 100)
            return
        percent = self._percent = max(int(100 * min(forecast.share, _MOST_SHOWN)), self._percent)
        needed = self._still_needed(forecast.needed / self.sources.symbols * reads, reads)
        self._progress(f"{FOLLOWING}: {reads:,} reads, {percent}% restored; {needed}", percent, 100)

    def _still_needed(self, needed: float, reads: int) -> str:
        if not isfinite(needed) or needed > _FAR * reads:
            return "no forecast yet"
        if needed <= reads:
            return "a few more should do"
        assert self._first
        more, seconds = needed - reads, time.monotonic() - self._first[0]
        text = f"about {float(f'{more + 1:.2g}'):,.0f} more needed"
        if seconds < _LEAST_TIMED or reads == self._first[1]:
            return text
        return f"{text}, in {_duration(more * seconds / (reads - self._first[1]))}"


def _duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"

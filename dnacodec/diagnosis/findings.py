"""What is kept of the decoded sections of one archive, for its report, its advice and its plot."""

from collections.abc import Callable

from dnacodec.decoder.driver import Decoded
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sections import Section
from dnacodec.decoder.state import Runners
from dnacodec.decoder.stats import Stats
from dnacodec.diagnosis.census import Census
from dnacodec.diagnosis.measuring import Measured, can_measure, measure_block
from dnacodec.diagnosis.shortfall import Shortfall, put_off
from dnacodec.format import blocks
from dnacodec.format.header import Header
from dnacodec.outer import pictures
from dnacodec.outer.outcomes import Outcome
from dnacodec.reports import BlockReport


class Findings:
    """An observer of the sections that the decoder hands over. It changes nothing in a restore."""

    header: Header  # once a section is added

    def __init__(
        self, runners: Runners, measures_channel: bool = False, keeps_pictures: bool = False
    ) -> None:
        self._runners = runners
        self._measures_channel, self._keeps_pictures = measures_channel, keeps_pictures
        self.forecast_for: Decoder | None = None  # if a loss is worth a forecast
        self.cut_off = self.stopped_early = self.only_just = self.has_twin = False
        self.needs_advice = False  # blocks are lost to damage
        self.primers: str | None = None  # as the reads show them
        self.stats = Stats()
        self._restored: dict[int, bytes] = {}
        self.blocks: list[BlockReport] = []
        self.pictures: list[pictures.Fates] = []
        self.examine: Callable[[], Shortfall] | None = None  # if reads have left a block lost
        self.measured: Measured | None = None
        self.census: Census | None = None  # if one is taken afterwards
        self.payloads: dict[Header, dict[int, bytes]] | None = None  # where to keep them, if at all

    def add_section(self, decoded: Decoded, section: Section | None) -> None:
        """Note a section. Each of its blocks follows through `add_block`."""
        self.header, self.cut_off = decoded.header, not decoded.last
        self.stopped_early = decoded.stopped_early
        if self.payloads is not None and decoded.last:
            self.payloads[decoded.header] = self._restored
        self.stats.add(decoded.stats)
        self.only_just |= decoded.only_just
        if section and section.archives:
            self.primers = self.primers or section.archives.primers(decoded.header)
            self.has_twin = bool(decoded.lost_blocks and self.header in section.archives.twins())
        if (
            decoded.lost_blocks
            and decoded.last
            and self.forecast_for
            and section
            and decoded.session
        ):
            decoder = self.forecast_for
            self.examine = put_off(
                decoded.session, section, decoder.sources.has_reads, decoder.cleanup
            )

    def add_block(self, decoded: Decoded, outcome: Outcome) -> None:
        """Note one block of a section, and measure the channel on the first that is restored."""
        index, payload = outcome.report.index, outcome.payload
        self.blocks.append(outcome.report)
        if self.payloads is not None and payload is not None:
            self._restored[index] = payload
        if self._keeps_pictures:
            truth = None if payload is None else blocks.encode(self.header.scheme, index, payload)
            if (fates := pictures.judge(outcome.picture, truth)) is not None:
                self.pictures.append(fates)
        is_due = self._measures_channel and self.measured is None and can_measure(decoded)
        if is_due and payload is not None:
            self._runners.progress("Measuring the channel", 0, None)
            self.measured = measure_block(decoded, index, payload, self._runners.threads)

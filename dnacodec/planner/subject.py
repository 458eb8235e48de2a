"""What a plan is for: one archive, or the sets of a library."""

from typing import NamedTuple

from dnacodec.commands.new_sets import by_top, parts_of_library
from dnacodec.commands.packing import Stream, name_of
from dnacodec.design import library, primer_sheets
from dnacodec.design.order_codes import Part
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import Record
from dnacodec.files.walk import input_of, list_inputs
from dnacodec.format import primers as flanks
from dnacodec.format.primers import Primers
from dnacodec.planner.bench import OVERHEAD
from dnacodec.runtime.output import STDIO, PathLike
from dnacodec.runtime.workers import Progress, Tally


class Subject(NamedTuple):
    """The measured archives of an order."""

    streams: list[Stream]
    tube: Record | None  # if it is a library

    @property
    def size(self) -> int:
        """The size of one incompressible file that would store as much as the largest archive."""
        return max(max(stream.size for stream in self.streams) - OVERHEAD, 0)

    @property
    def primers(self) -> Primers:
        """The longest pair, which leaves the least room in an oligo."""
        pairs = [stream.primers for stream in self.streams]
        pairs += [flanks.parse(self.tube.pairs[0].text)] if self.tube else []
        return max(pairs, key=lambda pair: sum(map(len, pair)))

    @property
    def banned(self) -> tuple[str, ...]:
        """What no strand may hold, beside the rules."""
        return library.banned(self.tube) if self.tube else ()

    def parts(self, recipe: Recipe) -> tuple[Part, ...]:
        """Return the parts of a library's order, or none for one archive."""
        return tuple(parts_of_library(recipe, self.tube, self.streams)) if self.tube else ()


def subject_of(
    inputs: list[PathLike],
    size: int | None,
    primers: Primers,
    primer_set: PathLike | None,
    output: PathLike | None,
    progress: Progress,
) -> Subject:
    """Measure the inputs, or take one file of `size` bytes in their place."""
    listing = list_inputs(inputs, output or STDIO).inputs if inputs else [input_of("data", b"")]
    listings, pairs, tube = [listing], [primers], None
    if primer_set is not None:
        tube, listings = library.begin(offered := primer_sheets.load(primer_set)), by_top(listing)
        allotted = library.allot(tube, offered, list(map(name_of, listings)))
        pairs = [flanks.parse(pair.text) for pair in allotted]
    read = Tally(progress, "Reading", None)
    streams = [Stream(*each, read.add).measured(None) for each in zip(listings, pairs, strict=True)]
    if size is not None:
        streams[0].size = size + OVERHEAD
    return Subject(streams, tube)

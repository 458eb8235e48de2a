"""What one `pack` adds to a library: new sets, new versions of its sets, and a catalogue."""

import secrets
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import tee
from typing import NamedTuple

from dnacodec.commands.contents import Unlabelled, primer_warnings
from dnacodec.commands.locking import Locking
from dnacodec.commands.packing import OnRead, Packed, Stream, name_of, write_archive
from dnacodec.design import library, record_files, versions
from dnacodec.design.order_codes import Code, Part, codes_of, rows_in
from dnacodec.design.primer_rules import Pair
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import CATALOGUE_NAME, DataSet, Record
from dnacodec.files.frames import Payload
from dnacodec.files.locks import Lock
from dnacodec.files.records import Change
from dnacodec.files.walk import Input, input_of
from dnacodec.format import kinship, messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED

# Bytes by which a catalogue may outgrow its draft, whose headers are not final.
_SLACK, _SLACK_PER_SET = 48, 6


class _Addition(NamedTuple):
    """A new set, or what has changed in one."""

    listing: list[Input]
    primers: Primers
    lock: Lock | None
    change: Change | None = None


class NewSets:
    """Each input as an archive with its own primers, and a catalogue of all that the tube holds."""

    def __init__(
        self,
        recipe: Recipe,
        inputs: list[Input],
        output: PathLike,
        tube: Record,
        offered: list[Pair],
        locking: Locking,
    ) -> None:
        self._tube = tube
        self._recipe = replace(recipe, keeps_labels=False, banned=library.banned(tube))
        listings = {name_of(listing): listing for listing in by_top(inputs)}
        histories = {name: versions.history_of(tube, name) for name in listings}
        names = [name for name, history in histories.items() if not history]
        pairs = dict(zip(names, library.allot(tube, offered, names), strict=True))
        self.warnings = primer_warnings([tube.pairs[0], *pairs.values()])

        self._additions: list[_Addition] = []
        for name, listing in listings.items():
            if not (history := histories[name]):
                primers = flanks.parse(pairs[name].text)
                self._additions.append(_Addition(listing, primers, locking.for_new_set))
            elif found := versions.changes(history, listing, len(tube.catalogues) + 1):
                primers, lock = flanks.parse(history[-1].primers), locking.for_version(history[-1])
                self._additions.append(_Addition(found[0], primers, lock, found[1]))
        ends = (*(each.primers for each in self._additions), flanks.parse(tube.pairs[0].text))
        for primers in {tuple(map(len, each)): each for each in ends}.values():
            self._recipe.writing(primers)

        self.inputs = [item for each in self._additions for item in each.listing]
        self.is_binary = False
        self._names_rows = writers.format_of(output) in writers.FOR_VENDORS
        shown = [
            tube.alias_of(each.primers.text) if each.lock else name_of(each.listing)
            for each in self._additions
        ]
        self.naming = Naming(sets=(*shown, CATALOGUE_NAME), prefix=self._prefix(), primers=ends)

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the new sets, and then the catalogue."""
        recipe, packed, taken = self._recipe, list[Packed](), self._tube.salts

        def write_one(stream: Stream, code: Code, salt_near: Callable[..., int]) -> None:
            rows = Unlabelled(writer, len(packed) if self._names_rows else UNLABELLED)
            one = write_archive(
                recipe, stream, code, partial(salt_near, taken=taken), rows, workers
            )
            taken.add(one.data_set.header.scheme.salt)
            attributes = versions.attributes_of(item.entry for item in stream.listing)
            data_set = replace(one.data_set, prefix=self.naming.prefix, attributes=attributes)
            packed.append(one._replace(data_set=data_set))

        writer.mark(None, last=False)
        with closing(Spool[Payload]()) as spool:
            streams: Iterable[Stream] = (
                Stream(each.listing, each.primers, on_read, each.lock, each.change)
                for each in self._additions
            )
            if recipe.oligos:
                streams = [stream.measured(spool) for stream in streams]
                parts: Iterable[Part] = parts_of_library(recipe, self._tube, streams)
            else:
                streams, ahead = tee(streams)
                parts = (stream.part for stream in ahead)
            for stream, code in zip(streams, codes_of(recipe, parts), strict=False):
                first = stream.change and stream.change.version.first
                of_version = partial(kinship.salt_of_version, first or 0)
                write_one(stream, code, kinship.salt_of_set if first is None else of_version)

        catalogue = _catalogue_of(self._tube, (each.data_set for each in packed))
        left = recipe.oligos and recipe.oligos - rows_in(each.code for each in packed)
        part = catalogue.part._replace(is_catalogue=True)
        (code,) = codes_of(replace(recipe, oligos=left), [part])
        write_one(catalogue, code, kinship.salt_of_catalogue)
        writer.mark(None, last=True)
        return packed

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the record of the whole library."""
        *sets, catalogue = written
        tube = replace(self._tube, sets=(*self._tube.sets, *sets))
        return tube.with_catalogue(replace(catalogue, attributes=None))

    def _prefix(self) -> str:
        if any(each.lock for each in self._additions):  # a hash could confirm a guess at the names
            return library.prefix_of_order(self._tube, secrets.token_bytes())
        entries = b"".join(messagepack.dump(item.entry) for item in self.inputs)
        return library.prefix_of_order(self._tube, entries)


def parts_of_library(recipe: Recipe, tube: Record, streams: list[Stream]) -> list[Part]:
    """Return the parts of an order of these measured sets. The catalogue's size is a bound."""

    def drafts() -> Iterator[DataSet]:
        for number, stream in enumerate(streams):
            writing = recipe.writing(stream.primers, stream.size)
            salt = zlib.crc32(bytes(number + 1))  # as hard to compress as a real one
            scheme = replace(writing.scheme, salt=salt, encrypted=stream.lock is not None)
            yield stream.data_set(Header(scheme, stream.size), writing)

    draft = _catalogue_of(tube, drafts())
    size = draft.size + _SLACK + _SLACK_PER_SET * len(streams)
    return [*(stream.part for stream in streams), Part(size, draft.primers, is_catalogue=True)]


def by_top(inputs: list[Input]) -> list[list[Input]]:
    """Split a listing at each entry that lies in no folder."""
    starts = [at for at, item in enumerate(inputs) if b"/" not in item.entry.path]
    return [inputs[low:high] for low, high in zip(starts, [*starts[1:], None], strict=True)]


def _catalogue_of(tube: Record, sets: Iterable[DataSet]) -> Stream:
    content = record_files.to_bytes(replace(tube, sets=(*tube.sets, *sets)).as_catalogue())
    return Stream([input_of(CATALOGUE_NAME, content)], flanks.parse(tube.pairs[0].text))

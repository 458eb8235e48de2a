"""What one `pack` writes: one archive, or some sets of a library and its catalogue."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import tee
from typing import NamedTuple, Protocol

import numpy as np

from dnacodec.commands.packing import OnRead, Packed, Stream, name_of, write_archive
from dnacodec.design import library, primer_rules, primer_sheets
from dnacodec.design import record as records
from dnacodec.design.order_codes import Part, codes_of, rows_in
from dnacodec.design.primer_rules import Pair
from dnacodec.design.recipe import Recipe
from dnacodec.design.record import DataSet, Record
from dnacodec.files.frames import Payload
from dnacodec.files.walk import Input, input_of
from dnacodec.format import messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED, Pool

_LISTED = 3  # faults of primers in a warning
# Bytes by which a catalogue may outgrow its draft, whose headers are not final.
_SLACK, _SLACK_PER_SET = 32, 6


class Contents(Protocol):
    """Making one refuses bad options, and rules that cannot be met, before any work."""

    inputs: list[Input]
    warnings: list[str]
    is_binary: bool
    naming: Naming  # of a sheet's rows, but for the pool's name

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archives. A library's catalogue comes last."""

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the record of the tube, once those archives are in it."""


class OneArchive:
    """All the inputs as one archive."""

    def __init__(
        self, recipe: Recipe, inputs: list[Input], primers: Primers, salt: int | None = None
    ) -> None:
        self._recipe, self._primers, self._salt = recipe, primers, salt
        self.inputs, self.naming = inputs, Naming(primers=(primers,))
        self.is_binary = recipe.writing(primers).scheme.binary
        pairs = [Pair("", *primers.text.split(","))] if primers.text else []
        self.warnings = _primer_warnings(pairs)

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archive."""

        def salt(hashed: int) -> int:
            return hashed if self._salt is None else self._salt

        with closing(Spool[Payload]()) as spool:
            stream = Stream(self.inputs, self._primers, on_read)
            stream = stream.measured(spool) if self._recipe.oligos else stream
            (code,) = codes_of(self._recipe, [stream.part])
            return [write_archive(self._recipe, stream, code, salt, writer, workers)]

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the archive's record."""
        return Record(tuple(written))


class NewSets:
    """Each input as an archive with its own primers, and a catalogue of all that the tube holds."""

    def __init__(
        self,
        recipe: Recipe,
        inputs: list[Input],
        output: PathLike,
        primer_set: PathLike,
        beside: PathLike | None,
    ) -> None:
        offered = primer_sheets.load(primer_set)
        self._tube = library.begin(offered) if beside is None else records.load(beside)
        self.inputs, self._listings = inputs, by_top(inputs)
        names = [name_of(listing) for listing in self._listings]
        pairs = [*library.allot(self._tube, offered, names), self._tube.pairs[0]]
        self._primers = [flanks.parse(pair.text) for pair in pairs]
        self._recipe = replace(recipe, keeps_labels=False, banned=library.banned(self._tube))
        for primers in {tuple(map(len, each)): each for each in self._primers}.values():
            self._recipe.writing(primers)
        entries = b"".join(messagepack.dump(item.entry) for item in self.inputs)
        prefix = library.prefix_of_order(self._tube, entries)
        self._names_rows = writers.format_of(output) in (*writers.ORDERS, writers.GENBANK)
        self.is_binary = False
        self.naming = Naming(
            sets=(*names, library.CATALOGUE_NAME), prefix=prefix, primers=tuple(self._primers)
        )
        self.warnings = _primer_warnings([pairs[-1], *pairs[:-1]])

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the new sets, and then the catalogue."""
        recipe, packed, taken = self._recipe, list[Packed](), self._tube.salts

        def write_all(recipe: Recipe, streams: Iterable[Stream], parts: Iterable[Part]) -> None:
            for stream, code in zip(streams, codes_of(recipe, parts), strict=False):
                is_catalogue = len(packed) == len(self._listings)
                one = write_archive(
                    recipe,
                    stream,
                    code,
                    lambda hashed: library.free_salt(hashed, taken, is_catalogue),  # noqa: B023
                    _SetWriter(writer, len(packed) if self._names_rows else UNLABELLED),
                    workers,
                )
                taken.add(one.data_set.header.scheme.salt)
                data_set = replace(one.data_set, prefix=self.naming.prefix)
                packed.append(one._replace(data_set=data_set))

        writer.mark(None, last=False)
        with closing(Spool[Payload]()) as spool:
            sets = zip(self._listings, self._primers, strict=False)
            streams: Iterable[Stream] = (Stream(*each, on_read) for each in sets)
            if recipe.oligos:
                streams = [stream.measured(spool) for stream in streams]
                write_all(recipe, streams, parts_of_library(recipe, self._tube, streams))
                left = recipe.oligos - rows_in(each.code for each in packed)
                recipe = replace(recipe, oligos=left)
            else:
                streams, ahead = tee(streams)
                write_all(recipe, streams, (stream.part for stream in ahead))
        catalogue = _catalogue_of(_with_sets(self._tube, (each.data_set for each in packed)))
        write_all(recipe, [catalogue], [catalogue.part._replace(is_catalogue=True)])
        writer.mark(None, last=True)
        return packed

    def record_of(self, written: list[DataSet]) -> Record:
        """Return the record of the whole library."""
        return _with_sets(self._tube, written[:-1]).with_catalogue(written[-1])


def parts_of_library(recipe: Recipe, tube: Record, streams: list[Stream]) -> list[Part]:
    """Return the parts of an order of these measured sets. The catalogue's size is a bound."""

    def drafts() -> Iterator[DataSet]:
        for number, stream in enumerate(streams):
            writing = recipe.writing(stream.primers, stream.size)
            salt = zlib.crc32(bytes(number + 1))  # as hard to compress as a real one
            header = Header(replace(writing.scheme, salt=salt), stream.size)
            name, files = name_of(stream.listing), tuple(stream.files)
            yield DataSet(name, header, stream.primers.text, writing.rules, files, join=recipe.join)

    draft = _catalogue_of(_with_sets(tube, drafts()))
    size = draft.size + _SLACK + _SLACK_PER_SET * len(streams)
    return [*(stream.part for stream in streams), Part(size, draft.primers, is_catalogue=True)]


def _with_sets(tube: Record, sets: Iterable[DataSet]) -> Record:
    return replace(tube, sets=(*tube.sets, *sets))


def _catalogue_of(tube: Record) -> Stream:
    listing = [input_of(library.CATALOGUE_NAME, tube.as_catalogue())]
    return Stream(listing, flanks.parse(tube.pairs[0].text))


class _SetWriter(NamedTuple):
    """A writer for one archive among several. A strand's own label would not say whose it is."""

    writer: PoolWriter
    label: int

    def write(self, pool: Pool) -> None:
        self.writer.write(pool._replace(labels=np.full_like(pool.labels, self.label)))

    def mark(self, header: Header | None, last: bool) -> None:
        pass


def by_top(inputs: list[Input]) -> list[list[Input]]:
    """Split a listing at each entry that lies in no folder."""
    starts = [at for at, item in enumerate(inputs) if b"/" not in item.entry.path]
    return [inputs[low:high] for low, high in zip(starts, [*starts[1:], None], strict=True)]


def _primer_warnings(pairs: list[Pair]) -> list[str]:
    faults = list(primer_rules.faults_in(pairs))
    more = [f"and {len(faults) - _LISTED} more, which primers --check names"] * (
        len(faults) > _LISTED
    )
    return [f"the primers may work poorly: {'; '.join(faults[:_LISTED] + more)}"] if faults else []

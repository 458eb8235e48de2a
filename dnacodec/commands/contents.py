"""What one `pack` writes: one archive, or some sets of a library and its catalogue."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from dnacodec.commands.packing import Packed, Recipe, name_of
from dnacodec.design import library, primer_rules, primer_sheets
from dnacodec.design import record as records
from dnacodec.design.primer_rules import Pair
from dnacodec.design.record import Record
from dnacodec.files.walk import Input, input_of, list_inputs
from dnacodec.format import messagepack
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.format.primers import Primers
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Workers
from dnacodec.seqio import writers
from dnacodec.seqio.orders import Naming
from dnacodec.seqio.writers import PoolWriter
from dnacodec.sequences import UNLABELLED, Pool

_LISTED = 3  # faults of primers in a warning
OnRead = Callable[[int], None]


class Contents(Protocol):
    """Making one refuses bad options, and rules that cannot be met, before any work."""

    inputs: list[Input]
    warnings: list[str]
    is_binary: bool
    naming: Naming  # of a sheet's rows, but for the pool's name

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archives. A library's catalogue comes last."""

    def record_of(self, packed: list[Packed]) -> Record:
        """Return the record of the tube, once those archives are in it."""


class OneArchive:
    """All the inputs as one archive."""

    def __init__(
        self,
        recipe: Recipe,
        paths: list[PathLike],
        output: PathLike,
        primers: Primers,
        salt: int | None,
    ) -> None:
        self._recipe, self._primers, self._salt = recipe, primers, salt
        self.is_binary, self.naming = (
            recipe.writing(primers).scheme.binary,
            Naming(primers=(primers,)),
        )
        self.inputs, self.warnings = list_inputs(paths, output)
        if primers.text:
            self.warnings += _primer_warnings([Pair("", *primers.text.split(","))])

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the archive."""

        def salt(hashed: int) -> int:
            return hashed if self._salt is None else self._salt

        return [self._recipe.pack(self.inputs, self._primers, salt, writer, workers, on_read)]

    def record_of(self, packed: list[Packed]) -> Record:
        """Return the archive's record."""
        return Record((packed[0].data_set,))


class NewSets:
    """Each input as an archive with its own primers, and a catalogue of all that the tube holds."""

    def __init__(
        self,
        recipe: Recipe,
        paths: list[PathLike],
        output: PathLike,
        primer_set: PathLike,
        beside: PathLike | None,
    ) -> None:
        offered = primer_sheets.load(primer_set)
        self._tube = library.begin(offered) if beside is None else records.load(beside)
        self.inputs, self.warnings = list_inputs(paths, output)
        self._listings = _by_top(self.inputs)
        names = [name_of(listing) for listing in self._listings]
        self._pairs = library.allot(self._tube, offered, names)
        self._recipe = replace(recipe, keeps_labels=False, banned=library.banned(self._tube))
        by_lengths = {
            (len(p.forward), len(p.reverse)): p for p in (self._tube.pairs[0], *self._pairs)
        }
        for pair in by_lengths.values():
            self._recipe.writing(flanks.parse(pair.text))
        entries = b"".join(messagepack.dump(item.entry) for item in self.inputs)
        prefix = library.prefix_of_order(self._tube, entries)
        self._names_rows = writers.format_of(output) in (*writers.ORDERS, writers.GENBANK)
        self.is_binary = False
        ends = tuple(flanks.parse(pair.text) for pair in (*self._pairs, self._tube.pairs[0]))
        self.naming = Naming(sets=(*names, library.CATALOGUE_NAME), prefix=prefix, primers=ends)
        self.warnings += _primer_warnings([self._tube.pairs[0], *self._pairs])

    def write(self, writer: PoolWriter, workers: Workers, on_read: OnRead) -> list[Packed]:
        """Write the new sets, and then the catalogue."""
        packed, taken = list[Packed](), self._tube.salts

        def write_one(
            recipe: Recipe, listing: list[Input], pair: Pair, is_catalogue: bool
        ) -> Packed:
            one = recipe.pack(
                listing,
                flanks.parse(pair.text),
                lambda hashed: library.free_salt(hashed, taken, is_catalogue),
                _SetWriter(writer, len(packed) if self._names_rows else UNLABELLED),
                workers,
                (lambda _: None) if is_catalogue else on_read,
            )
            taken.add(one.data_set.header.scheme.salt)
            return one._replace(data_set=replace(one.data_set, prefix=self.naming.prefix))

        writer.mark(None, last=False)
        for listing, pair in zip(self._listings, self._pairs, strict=True):
            packed.append(write_one(self._recipe, listing, pair, is_catalogue=False))
        hardy = replace(self._recipe, options=library.hardened(self._recipe.options), plan=None)
        listing = [input_of(library.CATALOGUE_NAME, self._with_sets(packed).to_bytes())]
        packed.append(write_one(hardy, listing, self._tube.pairs[0], is_catalogue=True))
        writer.mark(None, last=True)
        return packed

    def record_of(self, packed: list[Packed]) -> Record:
        """Return the record of the whole library."""
        return self._with_sets(packed[:-1]).with_catalogue(packed[-1].data_set)

    def _with_sets(self, packed: list[Packed]) -> Record:
        return replace(self._tube, sets=(*self._tube.sets, *(each.data_set for each in packed)))


class _SetWriter(NamedTuple):
    """A writer for one archive among several. A strand's own label would not say whose it is."""

    writer: PoolWriter
    label: int

    def write(self, pool: Pool) -> None:
        self.writer.write(pool._replace(labels=np.full_like(pool.labels, self.label)))

    def mark(self, header: Header | None, last: bool) -> None:
        pass


def _by_top(inputs: list[Input]) -> list[list[Input]]:
    """Split a listing at each entry that lies in no folder."""
    starts = [at for at, item in enumerate(inputs) if b"/" not in item.entry.path]
    return [inputs[low:high] for low, high in zip(starts, [*starts[1:], None], strict=True)]


def _primer_warnings(pairs: list[Pair]) -> list[str]:
    faults = list(primer_rules.faults_in(pairs))
    more = [f"and {len(faults) - _LISTED} more, which primers --check names"] * (
        len(faults) > _LISTED
    )
    return [f"the primers may work poorly: {'; '.join(faults[:_LISTED] + more)}"] if faults else []

"""The supplements that a source has given, and the further checks that they hold for others."""

from collections import defaultdict
from dataclasses import replace

from dnacodec.errors import FormatError
from dnacodec.files.extract import Extractor
from dnacodec.files.targets.memory import ByPath
from dnacodec.format import supplements
from dnacodec.format.header import Header
from dnacodec.format.supplements import Span


class Supplements:
    """All that the supplements in a tube have told so far."""

    def __init__(self) -> None:
        self.payloads: dict[Header, dict[int, bytes]] = {}  # of each one's restored blocks
        self.primers: dict[Header, str | None] = {}  # of each, and of what it protects
        self._files: dict[Header, dict[Span, bytes]] = defaultdict(dict)  # by what they protect
        self._givers: dict[Header, dict[str, None]] = defaultdict(dict)

    @property
    def protected(self) -> list[Header]:
        """The archives that there are checks for."""
        return list(self._files)

    @property
    def lost(self) -> list[Header]:
        """The supplements that could not be restored whole."""
        return [header for header in self.payloads if not self.is_restored(header)]

    def is_restored(self, header: Header) -> bool:
        """Return whether every block of a supplement is restored."""
        return len(self.payloads.get(header, ())) == header.blocks

    def add(self, header: Header, payloads: dict[int, bytes]) -> None:
        """Take in the restored blocks of a supplement. Each file that is whole counts."""
        self.payloads[header] = payloads = self.payloads.get(header, {}) | payloads
        files = Extractor(target := ByPath(), lambda _: True)
        for index in sorted(payloads):
            if header.scheme.encrypted:
                raise FormatError(f"archive {header.name} is no supplement: take it with --archive")
            files.feed(index, payloads[index])
        for path, content in target.files.items():
            span = supplements.span_of(path, len(content))
            self._files[span.header][span] = content
            self._givers[span.header][header.name] = None
            self.primers.setdefault(span.header, self.primers.get(header))

    def givers_of(self, header: Header) -> tuple[str, ...]:
        """Return the IDs of the supplements that have checks for an archive."""
        return tuple(self._givers.get(header, ()))

    def strengthened(self, header: Header) -> Header:
        """Return an archive's header with all the further checks that are known for it."""
        by_block = defaultdict[int, list[tuple[Span, bytes]]](list)
        for span, content in self._files.get(header, {}).items():
            by_block[span.block].append((span, content))
        extra = {index: supplements.extra_of(files) for index, files in by_block.items()}
        return replace(header, extra=extra or None)

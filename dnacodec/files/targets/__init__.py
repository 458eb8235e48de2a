"""Where restored files go. Nothing shows until `commit`, and `close` removes what is unfinished."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager

from dnacodec.errors import UsageError, file_errors
from dnacodec.files.targets.base import Target
from dnacodec.files.targets.folder import Folder
from dnacodec.files.targets.placing import Protect
from dnacodec.files.targets.stdout import StandardOutput
from dnacodec.runtime.output import STDIO, PathLike

__all__ = ["Target", "commit", "open_target"]


@contextmanager
def open_target(
    output: PathLike, force: bool, protect: Protect = lambda _: None
) -> Iterator[Target]:
    """Yield the target for `output`, a folder or standard output, and close it afterwards."""
    if not os.fspath(output):
        raise UsageError("the output has no name")
    with file_errors("write to", "a temporary file" if output == STDIO else output):
        target = (
            StandardOutput() if output == STDIO else Folder(os.fsencode(output), force, protect)
        )
        with closing(target):
            yield target


def commit(targets: Iterable[Target]) -> None:
    """Make what these targets have kept appear in the output: all of it, or on an error none."""
    with ExitStack() as stack:
        for target in targets:
            stack.enter_context(target.committing())

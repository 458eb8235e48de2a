"""Where restored files go. Nothing shows until `commit`, and `close` removes what is unfinished."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from dnacodec.errors import UsageError, file_errors
from dnacodec.files.targets.base import Target
from dnacodec.files.targets.folder import Folder
from dnacodec.files.targets.stdout import StandardOutput
from dnacodec.runtime.output import STDIO, PathLike

__all__ = ["Target", "open_target"]


@contextmanager
def open_target(output: PathLike, force: bool) -> Iterator[Target]:
    """Yield the target for `output`, a folder or standard output, and close it afterwards."""
    if not os.fspath(output):
        raise UsageError("the output has no name")
    with file_errors("write to", "a temporary file" if output == STDIO else output):
        target = StandardOutput() if output == STDIO else Folder(os.fsencode(output), force)
        with closing(target):
            yield target

"""Compiling every kernel ahead, so that no later command waits for one."""

from dnacodec.errors import FileError
from dnacodec.reports import CompileReport
from dnacodec.runtime import jit
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.compiling import compile_missing
from dnacodec.runtime.kernel_groups import EVERY_KERNEL, kernel_named
from dnacodec.runtime.workers import Progress, count_jobs, no_progress


@checks_types
def compile_kernels(*, jobs: int | None = None, progress: Progress = no_progress) -> CompileReport:
    """Compile every kernel that the cache lacks, for this Python and this kind of processor."""
    processes = count_jobs(jobs)
    jit.require_jit()
    compiled = compile_missing(EVERY_KERNEL, processes, progress)
    if not all(kernel_named(name).is_cached() for name in EVERY_KERNEL):
        raise FileError(
            "the compiled kernels cannot be kept: set NUMBA_CACHE_DIR to a folder with room, "
            "which this user may write to"
        )
    return CompileReport(kernels=len(EVERY_KERNEL), compiled=compiled)

import dnacodec
from dnacodec.cli import options
from dnacodec.cli.terminal import Terminal


def run(
    jobs: options.Jobs = None, as_json: options.Json = False, quiet: options.Quiet = False
) -> None:
    """Compile every kernel now, so that no later command waits for one."""
    terminal = Terminal(as_json, quiet)
    with terminal.progress() as progress:
        report = dnacodec.compile(jobs=jobs, progress=progress)
    done = f"Compiled {report.compiled}, and all" if report.compiled else "All"
    terminal.report(report, [f"{done} {report.kernels} kernels are ready."])

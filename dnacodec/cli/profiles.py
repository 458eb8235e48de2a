import dnacodec
from dnacodec.cli import options, summaries
from dnacodec.cli.terminal import Terminal
from dnacodec.design.profiles import DEFAULT


def run(as_json: options.Json = False) -> None:
    """List each profile, its density and the damage it survives."""
    reports = dnacodec.profiles()
    rows = [
        (
            report.name + " (default)" * (report.name == DEFAULT),
            report.alphabet,
            f"{report.strand_length} {summaries.unit(report.alphabet)}",
            summaries.density(report.density, report.alphabet),
            report.survives,
        )
        for report in reports
    ]
    titles = ("profile", "alphabet", "strand", "density at 1 MiB", "survives")
    Terminal(as_json, quiet=False).report(reports, summaries.table([titles, *rows]))

import os
import re
import runpy
import shlex
import subprocess
from functools import cache
from pathlib import Path

import pyrage
import pytest
from helpers import ROOT, contents, make_file

import dnacodec
from dnacodec.cli import COMMANDS


def follow(page, cli, until=None):
    """Run a page's examples."""
    text = (ROOT / page).read_text().replace("\\\n", "").partition(until or "\0")[0]
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.S):
        if language == "python":
            exec(code, {})
        for name, command in re.findall(r"^(\w+)=\$\((.*)\)$", code, re.M):
            code = code.replace(f"${name}", subprocess.getoutput(command))
        for program, line in re.findall(r"^(dnacodec|echo|rm|export) (.*)", code, re.M):
            if program == "dnacodec":
                assert cli(shlex.split(line, comments=True))[0] == 0, line
            elif program == "export":
                os.environ.update([shlex.split(line, comments=True)[0].split("=", 1)])
            else:
                subprocess.run(f"{program} {line}", shell=True, check=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "folder", "size"),
    [
        ("README.md", "photos", 200_000),
        ("docs/api.md", "photos", 50_000),
        ("docs/guide.md", "notes", 5000),
    ],
)
def test_the_examples_in_the_manual_run(cli, page, folder, size):
    Path(folder).mkdir(), make_file(size, f"{folder}/a.jpg")
    follow(page, cli)
    assert contents(f"restored/{folder}") == contents(folder)


@pytest.mark.slow
def test_the_walk_through_runs(cli, tiny_budget):
    Path("notes").mkdir(), make_file(3000, "notes/a.jpg")
    follow("docs/planning.md", cli, until="## Reading a plan")
    assert contents("restored/notes") == contents("notes")
    first, second = (
        dnacodec.pack("notes", f"{plan}.dnac", plan=plan) for plan in ("plan.json", "second.json")
    )
    assert second.density > first.density


@pytest.mark.slow
def test_the_walk_through_of_a_library_runs(cli, monkeypatch):
    monkeypatch.setenv("DNACODEC_PASSPHRASE", "")  # so that the page's own is undone afterwards
    monkeypatch.setattr(pyrage.passphrase, "decrypt", cache(pyrage.passphrase.decrypt))  # scrypt
    for seed, name in enumerate(["photos", "letters", "maps", "patients"]):
        Path(name).mkdir(), make_file(1500, f"{name}/a", seed)
    first = contents("letters")
    follow("docs/libraries.md", cli)
    assert (
        contents("fetched/letters") == contents("as-it-was/letters") == first != contents("letters")
    )
    for name in "photos", "letters", "patients":
        assert contents(f"everything/{name}") == contents(name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "last_line"),
    [
        ("compare_codes", r"torn-heavy: rate 0\.6\d, lost 0%–43%, 0%–43%, 57%–100%; .* α = 0\.4\d"),
        ("live_run", r"Verified after .* stop now"),
        ("own_channel", r"redundancy 0.4: .* 0 of 5 lost"),
        ("round_trip", r"A quarter of them are too few: .* times these reads.*"),
        ("run_report", r"Reads that would do: \d+"),
        ("top_up", r"With the top-up it is (9\d|100)%"),
    ],
)
def test_the_example_scripts_run(capsys, name, last_line):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.fullmatch(last_line, capsys.readouterr().out.splitlines()[-1])


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("formats/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in anchors, (page, anchor)


def test_the_reference_names_every_option(cli):
    reference = set(re.findall(r"--[a-z-]+", (ROOT / "docs/cli.md").read_text()))
    commands = re.findall(r"^  ([a-z]+) ", cli("--help")[1], re.M)
    assert commands == list(COMMANDS)
    for command in commands:
        options = set(re.findall(r"--[a-z-]+", cli(f"{command} --help")[1]))
        assert "--help" in options and options - reference == set(), command

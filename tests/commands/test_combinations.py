"""Every combination of pack's options is refused in one line, or obeys each option and restores."""

import json
import os
import re
import tempfile
from pathlib import Path

import pytest
from helpers import FIXTURES, PRIMERS, make_file, read, reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st

import dnacodec

PAIRS = dnacodec.primers(4).pairs
KEY = FIXTURES / "encrypted/key.txt"
PLAN = {
    "dnacodec_plan": 1,
    "size": 600,
    "damage": {"mix": True, "loss": 0.02},
    "code": {
        **{"alphabet": "dna", "d_sec": 32, "m": 8},
        **{"redundancy": 0.1, "levels": [0], "doublings": 1},
    },
    "primers": None,
    "rules": {"avoid": ["GGATCC"], "max_run": None, "gc": None},
}


def one_of(*choices):
    return st.sampled_from(choices)


OPTIONS = st.tuples(
    one_of(
        *({"profile": name} for name in ("oligo", "decay", "nanopore", "tube", "paper", "long")),
        {"plan": "160.json"},
        {"plan": "200.json"},
    ),
    one_of(
        {},
        {"primers": PRIMERS},
        {"primer_set": "primers.csv"},
        {"primer_set": "primers.csv", "beside": "tube.json"},
        {"beside": "versions.json"},
    ),
    one_of({}, {"avoid": "GAATTC"}, {"max_run": 6}, {"gc": (35, 65), "avoid": "GGTCTC"}),
    one_of({}, {}, {"strand_length": 120}, {"strand_length": 201}),
    one_of({}, {}, {}, {"format_version": 1}, {"join": 1500}),
    one_of({}, {}, {}, {"pool_name": "Tube"}, {"redundancy": 0.3}),
    one_of({}, {}, {}, {"oligos": 700}, {"vendor": "agilent"}, {"no_rules": True}),
    one_of({}, {}, {"recipient": KEY.read_text().split("public key: ")[1].split()[0]}),
).map(lambda parts: {name: value for part in parts for name, value in part.items()})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("combinations"))
        make_file(100, "a", 3), make_file(200, "b", 2), dnacodec.primers(len(PAIRS), "primers.csv")
        for name, record in ("a", "versions.json"), ("b", "tube.json"):
            library = {"profile": "oligo", "primer_set": "primers.csv", "record": record}
            dnacodec.pack(name, f"{record}.csv", **library)
        make_file(400, "a", 1)
        for length in 160, 200:
            Path(f"{length}.json").write_text(json.dumps({**PLAN, "strand_length": length}))
    return folder


def require_obeyed(options, strands, report):
    planned = int(Path(options["plan"]).stem) if "plan" in options else None
    join = options.get("join", options.get("profile") == "long" and 3000)
    assert max(map(len, strands)) <= (join or options.get("strand_length") or planned or 1 << 16)
    archives = [report.archive, *(each.archive for each in report.sets)]
    assert len(strands) == sum(each.molecules if join else each.strands for each in archives)
    assert {each.format_version for each in archives} == {options.get("format_version", 2)}
    assert archives[-1].redundancy >= options.get("redundancy", 0)
    ends = {each.primers for each in archives}
    assert len(strands) <= options.get("oligos", len(strands)) and len(strands) == report.oligos
    assert "vendor" not in options or max(map(len, strands)) <= 230
    assert archives[-1].encrypted == ("recipient" in options)
    if "primer_set" in options or "beside" in options:
        assert ends <= {f"{p.forward},{p.reverse}" for p in PAIRS} and len(ends) == len(archives)
    else:
        assert ends == {options.get("primers")}
    flanks = [(pair or ",").split(",") for pair in ends]
    for strand in strands:
        assert any(
            strand.startswith(f) and strand.endswith(reverse_complement(r)) for f, r in flanks
        )
    require_ruled(options, strands)


def require_ruled(options, strands):
    sites = [options.get("avoid"), "plan" in options and "GGATCC"]
    banned = [each for site in filter(None, sites) for each in (site, reverse_complement(site))]
    low, high = options.get("gc", (0, 100))
    for strand in strands:
        assert not any(site in strand for site in banned)
        assert "max_run" not in options or not re.search(rf"(.)\1{{{options['max_run']}}}", strand)
        assert low <= 100 * len(re.findall("[GC]", strand)) / len(strand) <= high


@pytest.mark.slow
@settings(max_examples=int(os.environ.get("EXAMPLES", 80)))
@given(OPTIONS, one_of("csv", "xlsx", "fasta", "txt.gz", "dnac", "gb"), one_of(0, 0, 0, 300))
def test_any_combination_is_refused_or_obeyed(folder, options, extension, supplement):
    os.chdir(folder)
    with tempfile.TemporaryDirectory() as name:
        output, record, out = (Path(name, each) for each in (f"x.{extension}", "x.json", "out"))
        try:
            report = dnacodec.pack("a", output, record=record, jobs=1, **options)
        except dnacodec.UsageError as error:
            assert "\n" not in str(error) and not os.listdir(name)
            return
        if report.archive.alphabet != "binary":
            require_obeyed(options, read_strands(output), report)
        tube = [output, *[f"{options.get('beside')}.csv"] * ("beside" in options)]
        if supplement and report.archive.alphabet != "binary" and "oligos" not in options:
            more = dnacodec.strengthen(tube, Path(name, "y.csv"), oligos=supplement, beside=record)
            require_ruled(
                {} if options.get("beside") == "tube.json" else options,
                read(Path(name, "y.csv"))[0],
            )
            assert more.oligos <= supplement and more.after > more.before
            tube.append(Path(name, "y.csv"))
        dnacodec.unpack(tube, out, identity=KEY, jobs=1)
        assert Path(out, "a").read_bytes() == Path("a").read_bytes()
        assert dnacodec.list(record).sets[-1].name == "a"


def read_strands(path):
    dnacodec.convert(path, text := path.with_name("strands.txt"))
    return read(text)[0]


def test_a_plan_is_not_stretched_by_primers(folder):
    os.chdir(folder)
    with pytest.raises(dnacodec.UsageError, match=r"at most 160 nt.* would have 192"):
        dnacodec.pack("a", "x.csv", plan="160.json", primer_set="primers.csv")

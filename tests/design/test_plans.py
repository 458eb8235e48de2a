import json
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, restores
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.constraints.wording import Rules
from dnacodec.design import plans
from dnacodec.design.plans import Plan, row_of_leaves
from dnacodec.format.layout import Parity

SCHEME = row_of_leaves("dna", 48, 6, Parity(500, (30, 9, 1), 1))
PLAN = Plan(SCHEME, 5000, Channel(loss=0.02, mix=True), PRIMERS, Rules(("GAATTC",), 7, (30, 70)))
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.text(max_size=5), inner),
    max_leaves=6,
)


@given(st.lists(st.integers(1, 63), min_size=1, max_size=5), st.integers(0, 40_000))
def test_a_plan_reads_back(roots, redundancy):
    plan = Plan(row_of_leaves("dna", 48, 6, Parity(redundancy, tuple(roots))), 9, Channel(alpha=1))
    plan.write("plan.json", force=True)
    assert plans.load("plan.json") == plan


def test_pack_takes_the_code_the_primers_and_the_rules():
    PLAN.write("plan.json", force=False)
    report = dnacodec.pack(make_file(), "a.txt", plan="plan.json")
    assert (report.archive.d_sec, report.archive.primer_lengths) == (48, (20, 21))
    assert "GAATTC" not in Path("a.txt").read_text()
    (alike,) = report.warnings  # the two primers are
    restores("a.txt")
    first, warning = dnacodec.pack(make_file(50_000), "b.dnac", plan="plan.json").warnings
    assert first == alike and "the plan is for 5,000 bytes" in warning


@pytest.mark.parametrize("options", [{"profile": "oligo"}, {"m": 3}, {"format_version": 1}])
def test_a_plan_takes_no_other_code(options):
    PLAN.write("plan.json", force=False)
    with pytest.raises(dnacodec.UsageError, match="a plan"):
        dnacodec.pack(make_file(), "a.dnac", plan="plan.json", **options)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "not a plan"),
        (b"[" * 100_000, "not a plan"),
        (b" " * 10**6 + b"{}", "not a plan"),
        (b'{"dnacodec_plan": 1}' + b" " * 10**6, "not a plan"),  # for its size alone
        (b'{"dnacodec_plan": 2}', "of version 2"),
        (b'{"dnacodec_plan": 1}', "'code' is missing"),
    ],
    ids=range(6),
)
def test_what_is_no_plan_is_refused(content, reason):
    with pytest.raises(dnacodec.FormatError, match=reason):
        plans.load(make_file(content))


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ('"d_sec": 48,', '"d_sec": 48', "after 'd_sec'"),
        ('"d_sec": 48', '"d_sec": "48"', "'d_sec' cannot be"),
        ('"d_sec": 48', '"dsec": 48', "'dsec' is unknown"),
        ('"d_sec": 48', '"d_sec": 0', "in 'd_sec'"),
        ('"alphabet": "dna"', '"alphabet": "rna"', "in 'alphabet'"),
        ('"redundancy": ', '"redundancy": -', "in 'redundancy'"),
        ('"max_run": ', '"max_run": -', "in 'max_run'"),
        ('"size": ', '"size": -', "in 'size'"),
    ],
)
def test_a_slip_in_editing_is_named_by_its_line_and_key(old, new, key):
    PLAN.write("plan.json", force=True)
    text = Path("plan.json").read_text()
    line = text.count("\n", 0, text.index(old)) + 1 + key.startswith("after")
    with pytest.raises(dnacodec.FormatError, match=f"line {line}: .*{key}"):
        plans.load(make_file(text.replace(old, new).encode()))


@given(st.data(), JSON)
def test_fuzzed_plans(data, value):
    PLAN.write("plan.json", force=True)
    content = json.loads(Path("plan.json").read_text())
    part = data.draw(st.sampled_from([content, *(content[n] for n in ("code", "rules", "damage"))]))
    part[data.draw(st.sampled_from([*part, "copies", "scenario"]))] = value
    Path("plan.json").write_text(json.dumps(content))
    try:
        assert plans.load("plan.json").scheme.version == 2
    except dnacodec.FormatError as error:
        assert "plan.json is" in str(error) and "\n" not in str(error)

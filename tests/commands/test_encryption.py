import json
import os
import pty
import shutil
import subprocess
from pathlib import Path

import pyrage
import pytest
import reader
from helpers import COMMAND, FIXTURES, PRIMERS, contents, make_file, read, write_fasta

import dnacodec
from dnacodec.decoder.run import Decoder

pytestmark = pytest.mark.slow
CONTENTS = json.loads((FIXTURES / "v1/contents.json").read_text())
SAMPLES = FIXTURES / "encrypted"
PASSPHRASE = "the sample's passphrase"


def new_key(path="key.txt"):
    identity = pyrage.x25519.Identity.generate()
    Path(path).write_text(f"# public key: {identity.to_public()}\n{identity}\n")
    return str(identity.to_public())


@pytest.fixture(autouse=True)
def no_passphrase(monkeypatch):
    monkeypatch.delenv("DNACODEC_PASSPHRASE", raising=False)


@pytest.fixture
def library():
    """A plain set, and an encrypted one whose names are all secret."""
    dnacodec.primers(4, "primers.csv"), Path("patients").mkdir(), make_file(900, "public", 1)
    make_file(b"secret text " * 9, "patients/secret-a"), make_file(2000, "patients/secret-b")
    options = {"profile": "oligo", "primer_set": "primers.csv", "record": "tube.json"}
    dnacodec.pack("public", "one.csv", **options)
    options |= {"beside": "tube.json", "force": True, "recipient": new_key()}
    return dnacodec.pack("patients", "two.csv", **options)


def test_nothing_that_leaves_the_laboratory_tells_of_the_files(library):
    (secret,) = library.sets
    dnacodec.unpack("two.csv", "seen", archive=library.archive.id)
    dnacodec.describe("tube.json", "seen/page.html")
    shown = [*Path("seen").iterdir(), Path("two.csv")]
    shown = " ".join(path.read_text(encoding="utf-8") for path in shown)
    shown += repr(dnacodec.list(["one.csv", "two.csv"]))
    assert "encrypted-pair3" in shown and "patients" not in shown and "secret-" not in shown
    assert not [file for file in secret.files if file.sha256[:12] in shown]
    assert sum("lost key is lost data" in each for each in library.warnings) == 1
    assert "secret-a" in Path("tube.json").read_text()
    opened = dnacodec.list("two.csv", identity="key.txt").sets[-1]
    assert (opened.name, opened.files) == ("patients", secret.files)


def test_the_id_is_another_each_time():
    recipient, data = new_key(), make_file(100)
    ids = {dnacodec.pack(data, f"{n}.dnac", recipient=recipient).archive.id for n in range(3)}
    assert len(ids) == 3


def test_a_librarys_other_sets_need_no_key(library, cli):
    status, _, error = cli("unpack one.csv two.csv -o some")
    assert status == 0 and os.listdir("some") == ["public"]
    assert f"archive {library.sets[0].archive.id} is encrypted" in error
    assert "patients (" in cli("unpack one.csv two.csv -o named --record tube.json")[2]
    status, _, error = cli("unpack one.csv two.csv -o none --only patients")
    assert status == 2 and "is encrypted" in error and not Path("none").exists()

    assert cli("unpack one.csv two.csv -o all --identity key.txt")[0] == 0
    assert contents("all/patients") == contents("patients") and Path("all/public").exists()
    dnacodec.unpack(["one.csv", "two.csv"], "only", identity="key.txt", only="*-b")
    assert list(contents("only")) == ["patients", "patients/secret-b"]


def test_the_rows_names_cannot_confirm_a_guess_at_the_files(library):
    def first_name():
        options = {"beside": "tube.json", "recipient": key, "force": True}
        dnacodec.pack(make_file(100, "more"), "three.csv", **options)
        return Path("three.csv").read_text().splitlines()[1].split(",")[0]

    key = new_key()
    assert len({first_name() for _ in range(3)}) > 1


def test_upkeep_needs_no_key(library):
    order = read("two.csv")[0]
    write_fasta("run.fasta", [("r", each) for each in [*read("one.csv")[0], *order[3:]] * 2])
    reports = dnacodec.verify("run.fasta", top_up="more.csv")
    assert all(each.complete for each in reports) and read("more.csv")[0] == order[:3]
    dnacodec.strengthen("run.fasta", "extra.csv", oligos=200)
    assert "patients" not in Path("more.csv").read_text() + Path("extra.csv").read_text()


def test_a_version_keeps_its_sets_key(library):
    make_file(b"new", "patients/secret-c"), Path("patients/secret-a").unlink()
    with pytest.raises(dnacodec.UsageError, match="another key"):
        dnacodec.pack("patients", "three.csv", beside="tube.json", recipient=new_key("other.txt"))
    report = dnacodec.pack("patients", "three.csv", beside="tube.json")
    assert report.sets[0].archive.encrypted and "patients" not in Path("three.csv").read_text()
    sheets = ["one.csv", "two.csv", "three.csv"]
    dnacodec.unpack(sheets, "out", identity="key.txt")
    assert contents("out/patients") == contents("patients")
    assert [each.version for each in dnacodec.verify(sheets) if each.archive.encrypted] == [1, 2]
    make_file(9, "public")
    with pytest.raises(dnacodec.UsageError, match="public is not encrypted"):
        dnacodec.pack("public", "four.csv", beside="tube.json", recipient=new_key("other.txt"))


def test_a_wrong_or_missing_key_is_no_damage_and_costs_no_decode(cli, monkeypatch):
    dnacodec.pack(make_file(), "a.fasta", recipient=new_key(), record="a.json", primers=PRIMERS)
    new_key("other.txt")
    status, _, error = cli("unpack a.fasta -o out --identity other.txt")
    assert status == 2 and "the identity is wrong" in error
    monkeypatch.delattr(Decoder, "decode")
    assert (
        "identity is wrong" in cli("unpack a.fasta -o out --identity other.txt --record a.json")[2]
    )
    status, _, error = cli("unpack a.fasta -o out")
    assert status == 2 and "no key was given" in error and not Path("out").exists()


def test_a_lost_block_costs_only_itself_and_sealing_costs_little():
    Path("data").mkdir()
    for number in range(4):
        make_file(700_000, f"data/{number}", number)
    plain = dnacodec.pack("data", "plain.dnac").archive
    sealed = dnacodec.pack("data", "a.fasta", passphrase="pass").archive
    assert sealed.blocks == 3 and 0 < sealed.stored_bytes - plain.stored_bytes < 3 * 1000
    lines = Path("a.fasta").read_text().splitlines(keepends=True)
    Path("b.fasta").write_text("".join(lines[3000:]))
    with pytest.raises(dnacodec.DamageError, match="data/0"):
        dnacodec.unpack("b.fasta", "out", passphrase="pass", partial=True)
    assert contents("out/data") == {name: contents("data")[name] for name in "23"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--encrypt", "needs a passphrase"),
        ("--recipient age1xyz", "an age public key"),
        ("--recipient AGE-SECRET-KEY-1ABC", "this is a secret one"),
        ("--recipient KEY --encrypt", "either"),
        ("--recipient KEY --format-version 1", "needs format 2"),
    ],
)
def test_bad_options_are_refused(cli, options, cause):
    status, _, error = cli(
        f"pack {make_file()} -o a.csv {options.replace(' KEY', ' ' + new_key())}"
    )
    assert status == 2 and cause in error and "1ABC" not in error and not Path("a.csv").exists()


def test_a_passphrase_is_asked_for_at_a_terminal_and_never_shown():
    command = [*COMMAND, "unpack", str(SAMPLES / "passphrase.fasta"), "-o", "out"]
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True
    ) as run:
        os.close(theirs)
        shown = b""
        while b"Passphrase: " not in shown:
            shown += os.read(ours, 1000)
        os.write(ours, f"{PASSPHRASE}\n".encode())
        while b"Restored" not in shown:
            shown += os.read(ours, 1000)
    os.close(ours)
    assert run.returncode == 0 and PASSPHRASE.encode() not in shown and contents("out") == CONTENTS


def test_the_passphrase_may_come_from_the_environment(cli, monkeypatch):
    monkeypatch.setenv("DNACODEC_PASSPHRASE", "another")
    status, _, error = cli(["unpack", str(SAMPLES / "passphrase.fasta"), "-o", "out"])
    assert status == 2 and "the passphrase is wrong" in error


@pytest.mark.skipif(not shutil.which("age"), reason="the program age is not installed")
def test_the_age_program_decrypts_what_the_plain_reader_extracts():
    key = SAMPLES / "key.txt"
    dnacodec.unpack(SAMPLES / "recipient.fasta", "ours", identity=key)
    reader.restore(SAMPLES / "recipient.fasta", Path("sealed"))
    subprocess.run(["age", "-d", "-i", key, "-o", "frames", "sealed/frame-00000.age"], check=True)
    reader.restore_frames(Path("frames"), Path("plain"))
    assert contents("plain") == contents("ours") == CONTENTS


def test_the_wrapped_identity_is_as_the_specification_says():
    reader.restore(SAMPLES / "passphrase.fasta", Path("sealed"))
    line = pyrage.passphrase.decrypt(Path("sealed/identity.age").read_bytes(), PASSPHRASE).decode()
    identity = pyrage.x25519.Identity.from_str(line.removesuffix("\n"))
    Path("frames").write_bytes(
        pyrage.decrypt(Path("sealed/frame-00000.age").read_bytes(), [identity])
    )
    reader.restore_frames(Path("frames"), Path("plain"))
    assert contents("plain") == CONTENTS

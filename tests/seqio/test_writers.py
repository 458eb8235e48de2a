from pathlib import Path

import dnacodec


def test_no_formula_reaches_a_csv():
    Path("a.fasta").write_text(">=cmd|'/c calc'!A1\nACGT\n>@SUM(1) strand=4\nACGT\n")
    dnacodec.convert("a.fasta", "a.csv")
    assert Path("a.csv").read_text() == "Name,Sequence\ns0,ACGT\ns1 strand=4,ACGT\n"

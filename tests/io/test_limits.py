"""Size limits are met before the memory is spent, and a failed write gives one line."""

import gzip
import random
import subprocess
import sys
import tracemalloc

import numpy as np
import openpyxl
import pytest

import mismodels as mm
from mismodels.errors import LimitError
from mismodels.graphs.size import foresee_edges

MEGABYTE = 1 << 20


def peak_of_refusal(path, **how):
    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            mm.write_graph(mm.read_graph(path, **how), path.with_name("out.csv"))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("top", "row", "how"),
    [
        ("set,element", "s{},e", {"format": "sets"}),
        ("barcode", "ACGTACGT", {"metric": "hamming", "radius": 1}),
        ("x,y", "1,1", {"radius": 1}),
        ("a,b", "1,2", {"intervals": "a,b"}),
        ("a,b,c,d", "1,2,1,2", {"intervals": ["a,b", "c,d"]}),
    ],
)
def test_rows_that_all_meet(top, row, how, write):
    path = write("\n".join([top, *map(row.format, range(21_000))]))
    assert peak_of_refusal(path, **how) < 400 * MEGABYTE


def test_subgraphs_that_are_joined_again_and_again(write):
    names = " ".join(f"v{i}" for i in range(9000))
    path = write(f"graph {{ subgraph s {{ {names} }} {'subgraph s -- subgraph s;' * 3} }}")
    assert peak_of_refusal(path) < 50 * MEGABYTE


def test_packed_files(tmp_path, monkeypatch):
    monkeypatch.setenv("MISMODELS_MAX_BYTES", str(100 * MEGABYTE))
    monkeypatch.setenv("MISMODELS_MAX_EDGES", "1000000")
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1 2\n" * MEGABYTE) * 30)
    (tmp_path / "a.g6").write_bytes(b"~?_?" + b"~" * (2048 * 2047 // 12 + 1))
    np.savez_compressed(tmp_path / "a.npz", np.ones((4000, 4000), bool))
    book = openpyxl.Workbook()
    for row in range(1, 1000):
        book.active.cell(row, 16384, 1)
    book.save(tmp_path / "a.xlsx")
    for name in ("a.gz", "a.g6", "a.npz", "a.xlsx"):
        assert peak_of_refusal(tmp_path / name) < 50 * MEGABYTE, name


def test_a_file_that_is_packed_very_tightly_is_read(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1 2\n2 3\n#" + b"-" * 20 * MEGABYTE))
    assert mm.read_graph(path).m == 2


@pytest.mark.parametrize("seed", range(10))
def test_a_graph_at_the_limit_is_not_refused_by_a_sample(seed, monkeypatch):
    rng = random.Random(seed)
    degrees = [2 * int(rng.paretovariate(1 + seed / 3)) for _ in range(20_000)]
    monkeypatch.setenv("MISMODELS_MAX_EDGES", str(sum(degrees) // 2))
    foresee_edges(len(degrees), degrees.__getitem__, "the graph")
    monkeypatch.setenv("MISMODELS_MAX_EDGES", str(sum(degrees) // 4))
    with pytest.raises(LimitError):
        foresee_edges(len(degrees), degrees.__getitem__, "the graph")


WRITER = """
import resource, sys
from mismodels.cli import invoke
resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))
for name in ("a.xlsx", "a.csv", "a.bed.gz"):
    for rows in ("few.csv", "many.csv")[name != "a.xlsx" :]:
        flags = "--intervals", "a,b", "--to", "rows", "-o", name, "--jobs", "1"
        print("exit", invoke(["solve", rows, *flags]), file=sys.stderr)
print("exit", invoke(["convert", "gnp-90-0.5-1", "a.graphml"]), file=sys.stderr)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_failed_write_is_one_line_and_leaves_no_file(write, tmp_path):
    write("a,b\n1,2\n", "few.csv")
    write("a,b\n" + "".join(f"{i**3},{i**3 + 1}\n" for i in range(1, 2000)), "many.csv")
    command = [sys.executable, "-B", "-c", WRITER]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    lines = [line for line in ran.stderr.splitlines() if not line.startswith("read ")]
    assert lines[1::2] == ["exit 2"] * 5, ran.stderr
    assert all(line.startswith("error: cannot write a.") for line in lines[::2])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["few.csv", "many.csv"]

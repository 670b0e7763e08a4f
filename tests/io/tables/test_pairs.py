import io

import networkx as nx
import pandas as pd
import pytest

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

PATH = "P-Q Q-R R-S"
KINSHIP = (
    "#FID1\tIID1\tFID2\tIID2\tNSNP\tKINSHIP\n"
    "f\tQ\tf\tP\t800\t0.25\ng\tR\tf\tQ\t800\t0.0884\ng\tS\tg\tR\t800\t0.13\n"
)
FORMS = {
    "PLINK 2": KINSHIP,
    "title": "Our cohort\n" + KINSHIP,
    "PLINK 2, no families": "#IID1\tIID2\tKINSHIP\nQ\tP\t0.2\nR\tQ\t0.1\nS\tR\t0.3\n",
    "PLINK 1": " FID1 IID1 FID2 IID2 RT PI_HAT\n  P P  Q Q UN .5\n Q Q  R R UN .3\n R R S S UN 1",
    "KING": "FID\tID1\tID2\tKinship\nf\tP\tQ\t0.2\nf\tQ\tR\t0.1\nf\tR\tS\t0.3\n",
    "LD": "CHR_A BP_A SNP_A CHR_B BP_B SNP_B R2\n1 5 P 1 6 Q .9\n1 6 Q 1 7 R .8\n1 7 R 1 8 S .7\n",
    "write.csv": '"","V1","V2"\n"1","P","Q"\n"2","Q","R"\n"3","R","S"\n',
    "write.table": '"who" "whom"\n"1" "P" "Q"\n"2" "Q" "R"\n"3" "R" "S"\n',
    "row numbers": "0,P,Q\n1,Q,R\n2,R,S\n",
    "pandas's names": "0,1\nP,Q\nQ,R\nR,S\n",
    "twins": "exam1 exam2\nP Q\nQ R\nR S\n",
    "Gephi": "Id,Source,Target,Type,Label\n0,P,Q,Undirected,\n1,Q,R,Undirected,\n2,R,S,Undirected,",
    "arrows": "P -- Q\nQ -- R\nR -> S\n",
    "tight arrows": "P->Q\nQ->R\nR->S\n",
    "Python": "[('P', 'Q'), ('Q', 'R'),\n ('R', 'S')]\n",
    "Markdown": "| from | to |\n|---|---|\n| P | Q |\n| Q | R |\n| R | S |\n",
    "stacked": ",,0\nP,Q,0.9\nQ,R,0.8\nR,S,0.7\n",
    "tight colons": "P:Q\nQ:P,R\nR:S\n",
    "joined files": "from,to\nP,Q\nfrom,to\nQ,R\nR,S\n",
    "totals": "from,to,count\nP,Q,2\nQ,R,3\nR,S,4\nTotal,,9\n",
    "colons": "P: Q\nQ: P R\nR: S\nS:\n",
    "networkx's lists": "#a.py\n# GMT Tue Mar  3 10:00:00 2026\n# \nQ P R\nR S\nP\nS\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_pairs_as_programs_write_them(form, write):
    assert shape(mm.read_graph(write(FORMS[form]))) == drawn(PATH)


@pytest.mark.parametrize(
    "how", [{"header": True}, {"columns": [2, 4], "header": True}, {"columns": "IID1,IID2"}]
)
def test_a_commented_header_is_the_header(how, write):
    assert shape(mm.read_graph(write(KINSHIP), **how)) == drawn(PATH)


def test_a_commented_header_above_numbers(write):
    assert shape(mm.read_graph(write("#id from to\n7 1 2\n8 2 3\n9 3 4\n"))) == drawn("1-2 2-3 3-4")
    assert shape(mm.read_graph(write("#a b\n1 2\n2 3\n"), header=True)) == drawn("1-2 2-3")


def test_a_kinship_table_without_relatives(write):
    path, cohort = write(KINSHIP.partition("\n")[0]), write("IID\nP\nQ\n", "cohort.txt")
    assert mm.solve(path, edge_if="KINSHIP > 0.1", vertices=cohort).value == 2


def test_a_frame_of_two_rows_and_two_columns_lists_pairs():
    assert shape(mm.read_graph(pd.DataFrame([(0, 1), (1, 2)]))) == drawn("0-1 1-2")


def test_samples_of_one_name_in_two_families_stay_apart(write):
    path = write("FID1 IID1 FID2 IID2\nf 1 f 2\ng 1 g 2\n")
    assert shape(mm.read_graph(path)) == drawn("f:1-f:2 g:1-g:2")
    cohort = write("#FID IID age\nf 1 30\nf 2 40\ng 1 50\ng 2 20\nh 1 5\n", "cohort.txt")
    assert mm.solve(path, vertices=cohort, weights="age").value == 95


@pytest.mark.parametrize(
    ("rule", "graph"),
    [
        ("KINSHIP > 0.0884", "P-Q R-S"),
        ("kinship>=0.0884", PATH),
        ("6 < 1e-1", "P Q-R S"),
        ("abs(KINSHIP) == .25", "P-Q R S"),
        ("'NSNP' != 800", "P Q R S"),
    ],
)
def test_rules(rule, graph, write):
    for given in (write(KINSHIP), pd.read_csv(io.StringIO(KINSHIP), sep="\t")):
        assert shape(mm.read_graph(given, edge_if=rule)) == drawn(graph)


def test_a_rule_on_whatever_has_scores(write, tmp_path):
    scores = [("P", "Q", 0.9), ("Q", "R", 0.2), ("R", "R", 1.0)]
    graph = nx.Graph()
    graph.add_weighted_edges_from(scores)
    forms = [scores, graph, {(u, v): x for u, v, x in scores}, write("P Q .9\nQ R NA\nR R 1\n")]
    for writer in (
        nx.write_edgelist,
        nx.write_graphml,
        nx.write_gexf,
        nx.write_gml,
        nx.write_pajek,
    ):
        writer(graph, tmp_path / writer.__name__)
        forms.append(tmp_path / writer.__name__)
    for given in forms:
        read = mm.read_graph(given, edge_if="> 0.5")
        assert (shape(read), len(read.looped)) == (drawn("P-Q R"), 0)
    sized = write("5 2\n1 2 0.9\n2 3 0.1\n")
    assert shape(mm.read_graph(sized, edge_if="3 > 0.5")) == drawn("1-2 3 4 5")


@pytest.mark.parametrize(
    ("content", "how", "words"),
    [
        (KINSHIP, {"edge_if": "> 0.1"}, "NSNP, KINSHIP.*edge_if='KINSHIP > 0.1'"),
        (KINSHIP, {"edge_if": "KINSHP > 0.1"}, "no column is named 'KINSHP'"),
        (KINSHIP, {"edge_if": "IID1 > 0.1"}, "line 2: expected a number, found 'Q'"),
        (KINSHIP, {"edge_if": "9 > 0.1"}, "1 to 6"),
        (KINSHIP, {"edge_if": "KINSHIP > 0.1 and NSNP > 5"}, "OP NUMBER"),
        (KINSHIP, {"edge_if": "> 1", "radius": 1}, "only one"),
        ("a;b;1,250\nb;c;3\n", {"edge_if": "> 2"}, "decimal="),
        ("p edge 2 1\ne 1 2\n", {"edge_if": "> 2"}, "dimacs gives none"),
        ("P pp Q\nQ pp R\nR pd S\n", {}, "columns='1,3'.*format='sif'"),
        ("hub P Q R\nP\nQ\nR\n", {}, "format='adjlist'"),
        ("0 1 2\n1 0 3\n2 0 3\n3 1 2\n", {}, "format='adjlist'"),
        ('exam,clashes\nP,"Q, R"\nQ,P\nR,P\n', {}, "format='adjlist'"),
        ("f P f Q\nf Q g R\ng R g S\n", {}, "which columns"),
        ("id,a,b\n1,5,6\n2,6,7\n3,7,8\n4,8,9\n", {}, "columns='a,b'"),
        ("Ann Lee Bo Fox {}\nBo Fox Cy Dee {}\n", {}, "line 1: 4 labels"),
        ("0,5,6\n1,6,7\n2,7,8\n3,8,5\n", {}, "may number the rows.*columns='2,3'"),
        ("P activates Q\nR inhibits S\n", {}, "format='sif'"),
        ("sample,age,rank\nP,61,1\nQ,35,2\nR,70,3\n", {}, "vertices="),
        ("P Q\n#R Q\n", {}, "line 2: this may be a comment"),
    ],
)
def test_mixed_evidence_names_a_flag(content, how, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.read_graph(write(content), **how)


@pytest.mark.parametrize(
    "content", ["hub P Q R\nP\nQ\nR\n", 'exam,clashes\nhub,"P, Q, R"\nP,hub\n', "hub,P,Q\nR,hub\n"]
)
def test_adjacency_lists(content, write):
    assert shape(mm.read_graph(write(content), "adjlist")) == drawn("hub-P hub-Q hub-R")


def test_labels_that_look_like_tuples_or_comments(write):
    tuples = mm.read_graph(write("(0, 1) (1, 1) {}\n(1, 1) (2, 1) {}\n"))
    assert list(tuples.labels) == ["(0, 1)", "(1, 1)", "(2, 1)"]
    assert shape(mm.read_graph(write("#P #Q\n#Q R\nR #S\n"))) == drawn("#P-#Q #Q-R R-#S")
    with pytest.warns(mm.GraphWarning, match="skipped 1 comments"):
        assert mm.read_graph(write("P Q\nQ R\n#P R\n")).m == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b,clash\nP,Q,1\nQ,R,0\nR,S,1\n", "line 3, became edges; edge_if='clash != 0'"),
        ("1 2 4\n2 3 0\n3 4 7\n4 5 7\n", "edge_if='3 != 0'"),
        ("P Q 0.9\nQ R 0.1\nP R 0.2\n", "every pair became an edge.*edge_if="),
    ],
)
def test_scores_without_a_rule_get_a_warning(content, words, write):
    with pytest.warns(mm.GraphWarning, match=words):
        mm.read_graph(write(content))


@pytest.mark.parametrize("mark", ",\t")
def test_a_spreadsheets_error_is_no_comment(mark, write):
    with pytest.warns(mm.GraphWarning, match="spreadsheet's error"):
        assert mm.read_graph(write("1,2\n#REF!,2\n2,3\n".replace(",", mark))).m == 3


def test_a_mapping_from_pairs_to_numbers_is_refused():
    with pytest.raises(mm.InputError, match="edge_if"):
        mm.read_graph({(0, 0): -1, (0, 1): 2})


def test_every_command_says_in_one_line_what_it_chose(cli, write, tmp_path):
    path, rule = write(KINSHIP, "a.kin0"), ("--edge-if", "KINSHIP > 0.1")
    line = (
        f"read {path}: pairs in columns IID1 and IID2; 2 of 3 rows have KINSHIP > 0.1; "
        "columns not used: FID1, FID2, NSNP"
    )
    for command in (
        ("solve", path, *rule),
        ("verify", path, write("P\nR\n"), *rule),
        ("convert", path, tmp_path / "a.csv", *rule),
    ):
        ran = cli(*command)
        assert (ran.code, ran.err.splitlines().count(line)) == (0, 1), ran.err
    assert cli("solve", write("source,target\nP,Q\n")).err == ""


def test_the_keywords_reach_every_call(write, tmp_path):
    path = write(KINSHIP)
    how = {"edge_if": "KINSHIP > 0.2", "vertices": write("id\nP\nQ\nR\nS\nT\n", "all.csv")}
    assert mm.solve(path, **how).value == 4
    assert mm.verify(path, ["P", "R", "S", "T"], **how).verdict == "optimal"
    assert mm.compare(path, ["auto"], jobs=1, **how)["value"].tolist() == [4]
    assert mm.bounds(path, **how)["edge_lp"] == 4
    assert len(mm.build(path, **how).x) == mm.qubo_matrix(path, **how).shape[0] == 5
    assert len(list(mm.maximum_sets(path, **how))) == 2
    assert '"T"' in mm.export(path, "edge-ilp", tmp_path / "a.lp", **how).read_text()

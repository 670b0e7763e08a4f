import pandas as pd
import pytest

import mismodels as mm

pytestmark = pytest.mark.filterwarnings("ignore::mismodels.GraphWarning")

TREES = [("Ash", "Elm"), ("Elm", "Red oak"), ("Red oak", "Yew"), ("Yew", "Elm")]
FLAGS = "label,chosen\nAsh,1\nElm,0\nRed oak,1\nYew,0\n"
STARS = "p ds 6 5\n1 3\n2 3\n3 4\n4 5\n4 6\n"  # 3 and 4 dominate it


@pytest.mark.parametrize(
    "content",
    [
        FLAGS,
        "2\nAsh\nRed oak\n",
        "picked;tree\nTRUE;Ash\nFALSE;Elm\nTRUE;Red oak\nFALSE;Yew\n",
        ",tree,height,in\n0,Ash,20,1\n1,Elm,1,0\n2,Red oak,35,1\n3,Yew,8,0\n",
        "tree,take\nAsh,x\nElm,\nRed oak,x\nYew,\n",
        "My trees\n\ntree,weight\nAsh,1\nRed oak,1\n",
        ",0\n0,Ash\n1,Red oak\n",
        '"","x"\n"1","Ash"\n"2","Red oak"\n',
        "Ash,20.5\nRed oak,35\n",
        '{"Ash": 1, "Elm": 0, "Red oak": true, "Yew": 0.0}',
        '// mine\n{"Ash": 1, "Red oak": 1}',
        '{"solution": ["Ash", "Red oak"], "seconds": 3}',
    ],
)
def test_tables_and_mappings(content, write):
    found = mm.verify(TREES, write(content))
    assert (found.verdict, found.value) == ("optimal", 2)


def test_pandas_objects(write):
    frame = pd.read_csv(write(FLAGS)).iloc[[1, 0, 3, 2]]
    flags = frame.set_index("label")
    for given in (frame, flags, flags["chosen"], frame["label"][frame["chosen"] == 1]):
        assert mm.verify(TREES, given).verdict == "optimal"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FLAGS + "Total,2\n", "line 6: .*'Total': take out the row of totals"),
        (FLAGS.replace("Ash,1", "Ash,"), "line 2: the cell for 'Ash' is empty"),
        (FLAGS.replace("Ash,1", "Ash,0.5"), "line 2: .*'0.5'"),
        (FLAGS + "Ash,0\n", "line 6: .*only once"),
        ("tree,a,b\nAsh,1,0\nElm,0,1\nYew,1,0\n", "which of the columns a, b"),
        ("tree,age\nAsh,5\nElm,6\nRed oak,7\nYew,8\n", "lists every vertex"),
        ("Ash\n{Elm}\n", "line 2: cannot place"),
        ('{"Ash": 2}', "'Ash' has 2"),
        ("3\nAsh\nRed oak\n", "line 1"),
    ],
)
def test_errors(content, words, write):
    with pytest.raises(mm.InputError, match=words):
        mm.verify(TREES, write(content))


@pytest.mark.parametrize(
    ("content", "verdict", "value"),
    [
        ("2\n3\n4\n", "optimal", 2),
        ("c by us\n2\nc here\n4\n3\n", "optimal", 2),
        ("3\n3\n4\n1\n", "suboptimal", 3),
        ("3\n4\n", "optimal", 2),
        ("1\n3\n", "invalid", 1),
    ],
)
def test_pace_solutions_begin_with_their_size(content, verdict, value, write):
    found = mm.verify(write(STARS), write(content, "a.sol"), problem="dominating-set")
    assert (found.verdict, found.value) == (verdict, value)


def test_a_first_line_that_may_be_a_count(write):
    path = write("3\n1\n9\n10\n")
    with pytest.warns(mm.GraphWarning, match="read_as='counted'"):
        assert mm.verify("petersen", path).verdict == "optimal"
    assert mm.verify("petersen", path, read_as="labels").verdict == "optimal"
    assert mm.verify("petersen", path, read_as="counted").verdict == "suboptimal"
    with pytest.warns(mm.GraphWarning, match="'counted'"):  # valid only if 4 is the count
        assert mm.verify("petersen", write("4\n1\n3\n9\n10\n")).verdict == "invalid"
    found = mm.verify(write("1 2\n2 3\n", "path.txt"), write("1\n3\n"))
    assert (found.verdict, found.value) == ("optimal", 2)
    for content in ("4\n1 3 9 10\n", "4\n1 0 1 0 0 0 0 0 1 1\n"):  # as contest judges want it
        assert mm.verify("petersen", write(content)).verdict == "optimal"
    with pytest.raises(mm.InputError, match="5 is not the count"):
        mm.verify("petersen", write("5\n1 3 9 10\n"))


@pytest.mark.parametrize(
    ("problem", "name", "flags", "text"),
    [
        ("dominating-set", "a.sol", (), "2\n3\n4\n"),
        ("dominating-set", "a.txt", ("--to", "pace"), "2\n3\n4\n"),
        ("dominating-set", "a.sol", ("--to", "labels"), "3\n4\n"),
        ("vertex-cover", "a.vc", (), "s vc 6 2\n3\n4\n"),
    ],
)
def test_solve_writes_the_pace_forms(problem, name, flags, text, cli, write, tmp_path):
    graph, path = write(STARS), tmp_path / name
    assert cli("solve", graph, "--problem", problem, "-o", path, "--jobs", 1, *flags).code == 0
    assert path.read_text() == text
    assert mm.verify(graph, path, problem=problem, jobs=1).verdict == "optimal"


def test_a_plain_list_never_looks_counted(cli, write, tmp_path):
    graph = write("p edge 3 2\ne 1 2\ne 2 3\n")
    assert cli("solve", graph, "-o", tmp_path / "a.txt").code == 0
    assert mm.verify(graph, tmp_path / "a.txt").verdict == "optimal"
    assert "1 to 2" in cli("solve", write("a b\n"), "-o", tmp_path / "b", "--to", "pace").err


def test_a_domination_instance_gets_a_hint(cli, write):
    assert "--problem dominating-set" in cli("solve", write(STARS)).err
    assert cli("solve", write(STARS), "--problem", "mis").err == ""
    assert cli("solve", write(STARS.replace("ds", "td"))).err == ""


def test_an_empty_file_is_the_empty_set_with_a_warning(write):
    with pytest.warns(mm.GraphWarning, match="the file is empty"):
        assert mm.verify("cycle5", write("\n", "failed.sol")).value == 0


def test_a_map_that_is_not_used_gets_a_warning(tmp_path):
    side = mm.export("cycle5", "edge-ilp", tmp_path / "ring.lp", size=1)
    with pytest.warns(mm.GraphWarning, match="the map was not used"):
        assert mm.verify("cycle5", {1}, map_file=side).verdict == "suboptimal"


def test_a_label_with_a_line_break_is_written_only_as_json(cli, write, tmp_path):
    graph = write('source,target\n"a\nb",c\nc,d\n', "graph.csv")
    ran = cli("solve", graph, "-o", tmp_path / "set.txt")
    assert (ran.code, "line break" in ran.err) == (2, True)
    assert cli("solve", graph, "-o", tmp_path / "set.json").code == 0
    assert cli("verify", graph, tmp_path / "set.json").code == 0

"""Sets from a table of distances, and the roles that flags give to columns."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import mismodels as mm
from tests.io.shapes import drawn, shape

pytestmark = pytest.mark.filterwarnings("error::mismodels.GraphWarning")

TOWNS = ["Ash", "Elm", "Fir", "Oak"]
MINUTES = {"P": [4, 9.5, 31, 42], "Q": [26, 7, 13, 33], "R": [44, 29, 15, 5]}
TRIPLES = [(d, t, x) for d, own in MINUTES.items() for t, x in zip(TOWNS, own, strict=True)]
LONG = "depot,town,minutes\n" + "".join(f"{d},{t},{x}\n" for d, t, x in TRIPLES)
WIDE = pd.DataFrame(MINUTES, TOWNS).T
HOLDS = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]


def holds(given, **how):
    return mm.read_graph(given, "sets", **how).sets.matrix().toarray().astype(int).tolist()


@pytest.mark.parametrize("rule", ["minutes <= 15", "3 <= 15", "<= 15"])
def test_a_row_for_each_pair(rule, write):
    german = LONG.replace(",", ";").replace(".", ",")
    for given in (write(LONG), write(german, "de.csv"), pd.read_csv(io.StringIO(LONG))):
        assert holds(given, columns="depot,town", edge_if=rule, strict=True) == HOLDS


def test_the_command_line(cli, write):
    flags = write(LONG), "--problem", "set-cover", "--columns", "depot,town", "--json", "--edge-if"
    found = cli("solve", *flags, "minutes <= 15").json
    assert (found["vertices"], found["n"], found["m"]) == (["P", "R"], 3, 4)
    assert "no set holds the element 'Fir'" in cli("solve", *flags, "minutes <= 10").err


def test_the_rule_s_column_is_neither_set_nor_element(write):
    rows = "".join(f"{x},{d},{1001 + TOWNS.index(t)},70\n" for d, t, x in TRIPLES)
    with pytest.warns(mm.GraphWarning, match="took the columns name,tract for set and element"):
        assert (
            holds(write("distance,name,tract,people\n" + rows), edge_if="distance <= 15") == HOLDS
        )
    rows = "".join(f"{t},{d},{x}\n" for d, t, x in TRIPLES)
    assert holds(write("customer,facility,km\n" + rows), edge_if="km <= 15") == HOLDS
    pairs = write("km,here,there\n1,P,Q\n9,Q,R\n2,R,S\n")
    assert shape(mm.read_graph(pairs, edge_if="km < 5")) == drawn("P-Q R-S")


def test_a_matrix_of_distances(write):
    numbered = WIDE.set_axis([7, 8, 9])
    texts = WIDE.to_csv(), numbered.to_csv(index_label="depot"), WIDE.to_string()
    texts += (
        WIDE.assign(region="north").to_csv(),
        WIDE.reset_index().iloc[:, [1, 2, 0, 3, 4]].to_csv(index=False),
    )
    files = [write(text, f"{i}.txt") for i, text in enumerate(texts)]
    array = WIDE.to_numpy()
    for given in (*files, WIDE, numbered, array, array.tolist(), pd.DataFrame(array)):
        assert holds(given, edge_if="<= 15") == HOLDS
    assert mm.read_graph(numbered, "sets", edge_if="<= 15").labels == (7, 8, 9)
    assert holds(scipy.sparse.csr_array(array), edge_if=["> 0", "<= 15"]) == HOLDS
    priced = WIDE.assign(rent=[1, 2, 4])
    assert mm.solve(priced, problem="set-cover", edge_if="<= 15", weights="rent").value == 5


def test_numbered_pairs_are_no_matrix(write):
    two = write("facility,customer,km,minutes\n1,7,5,3\n1,8,20,40\n2,7,30,50\n2,8,3,4\n")
    with pytest.raises(mm.InputError, match="which of the columns km, minutes"):
        holds(two, edge_if="<= 15")
    once = write("facility,customer,t\nF,7,5\nG,7,20\nH,8,3\n")
    assert holds(once, edge_if="<= 15") == [[1, 0], [0, 0], [0, 1]]
    with pytest.warns(mm.GraphWarning, match="reads its rows as pairs"):
        holds(write("hub,shop,u1,u2\n1,7,5,3\n1,8,20,40\n2,7,30,50\n"), edge_if="<= 15")


def test_what_is_no_score_in_a_matrix(write):
    with pytest.warns(mm.GraphWarning, match="took fixed_cost for attributes"):
        assert holds(WIDE.assign(fixed_cost=[10, 100, 7]), edge_if="<= 15") == HOLDS
    numbered = write(pd.DataFrame(WIDE.to_numpy()).to_csv(index=False))
    with pytest.warns(mm.GraphWarning, match="line 1 for the header"):
        assert holds(numbered, edge_if="<= 15") == HOLDS
    codes = write("zip,10001,10002\n10001,0,19\n10002,19,0\n")
    assert holds(codes, edge_if="<= 15", strict=True) == [[1, 0], [0, 1]]


def test_python_objects():
    by_pair = {(d, t): x for d, t, x in TRIPLES}
    for given in (TRIPLES, by_pair, WIDE.to_dict("index")):
        assert holds(given, edge_if="<= 15") == HOLDS
        with pytest.raises(mm.InputError, match="'Fir'"):
            mm.solve(given, problem="set-cover", edge_if="<= 10")


def test_an_element_with_no_distance_is_kept(write):
    path = write(LONG + "P,Yew,\n")
    with pytest.warns(mm.GraphWarning, match="line 14"), pytest.raises(mm.InputError, match="Yew"):
        mm.solve(path, problem="set-cover", columns="1,2", edge_if="minutes <= 15")
    with pytest.warns(mm.GraphWarning, match="column Yew"):
        assert len(holds(WIDE.assign(Yew=np.nan), edge_if="<= 15")[0]) == 5


def test_the_chosen_rows_are_those_that_pass(write):
    result = mm.solve(write(LONG), problem="set-cover", columns="1,2", edge_if="<= 15")
    assert result.to_frame()["town"].tolist() == TOWNS


def test_doubts(write):
    with pytest.warns(mm.GraphWarning, match="every set holds every element"):
        holds(write(LONG))
    among = write("a,b,km\nP,Q,1\nQ,P,1\nQ,R,2\nR,Q,2\n")
    with pytest.warns(mm.GraphWarning, match="no row pairs it with itself"):
        holds(among, columns="a,b", edge_if="km < 5")


OFFERS = [
    ("Al", "bolt", 0),
    ("Al", "nut", 0),
    ("Bo", "nut", 1),
    ("Bo", "pin", 1),
    ("Cy", "bolt", 2),
]


@pytest.mark.parametrize("form", ["{0},{1},{2}", "{2},{0},{1}", "{0},{2},{1}"])
@pytest.mark.parametrize(
    ("prices", "best"),
    [
        (["12", "7", "4"], 11),
        (["$12", "$7", "$4"], 11),
        (['"$1,200.50"', '"$1,000"', "$4.25"], 1004.25),
        (['"12,50 \u20ac"', '"7,25 \u20ac"', "4 \u20ac"], 11.25),
    ],
)
def test_the_weights_may_stand_in_any_column(form, prices, best, write):
    rows = [form.format(who, part, prices[k]) for who, part, k in OFFERS]
    path = write("\n".join([form.format("supplier", "part", "cost"), *rows]))
    assert mm.solve(path, problem="set-cover", weights="cost", strict=True).value == best


@pytest.mark.parametrize("price", ["\u20ac7", "7 each", "$1.200", "$1.2.3"])
def test_a_price_that_is_unclear_is_named(price, write):
    with pytest.raises(mm.InputError) as caught:
        holds(write(f"supplier,part,cost\nAl,bolt,$12\nBo,nut,{price}\n"), weights="cost")
    assert price in str(caught.value) or "$12" in str(caught.value)


def test_a_flag_s_column_has_no_guessed_role(write):
    matrix = write("cost,name,e1,e2,e3\n5,P,1,1,0\n1,Q,0,1,1\n2,R,1,0,0\n")
    assert mm.solve(matrix, problem="set-cover", weights="cost").vertices == ["Q", "R"]
    kit = write("i7,i5\nAAAA,CCCC\nAAAA,CCCG\nTTTT,CCCC\n")
    assert mm.read_graph(kit, radius=1, metric="hamming", within="i7").m == 1
    with pytest.warns(mm.GraphWarning, match="column z gives the weights"):
        mm.read_graph(write("x,y,z\n0,0,5\n1,1,9\n"), radius=2, weights="z")

import networkx as nx
import pytest

import mismodels as mm


@pytest.mark.parametrize(
    ("method", "keywords", "header"),
    [
        # The objective's coefficients add up to 5.
        ("edge-ilp", {}, "#constraint= 5 #equal= 0 intsize= 3"),
        # The row of the size has five coefficients of 1 and the limit 2, and then 3 + 5 = 8.
        ("edge-ilp", {"size": 2}, "#constraint= 7 #equal= 0 intsize= 3"),
        ("edge-ilp", {"size": 3}, "#constraint= 7 #equal= 0 intsize= 4"),
        ("edge-ilp", {"weights": [2**40, 1, 1, 1, 1]}, "#constraint= 5 #equal= 0 intsize= 41"),
        ("qubo", {}, "#constraint= 0 #equal= 0 intsize= 4 #product= 5 sizeproduct= 10"),
    ],
)
def test_the_header_is_that_of_the_2024_competition(method, keywords, header, tmp_path):
    mm.export(nx.cycle_graph(5), method, tmp_path / "model.opb", **keywords)
    first, *rows = (tmp_path / "model.opb").read_text().splitlines()
    assert first == f"* #variable= 5 {header}"
    assert not [row for row in rows if " = " in row]

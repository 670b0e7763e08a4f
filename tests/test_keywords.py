import pickle
from typing import TypedDict, Unpack

import pytest

from mismodels.errors import InputError, KeywordError
from mismodels.keywords import checks_keywords


class Reading(TypedDict, total=False):
    edge_if: str


@checks_keywords
def closed(graph, *, seed=0, **reading: Unpack[Reading]):
    return reading


@checks_keywords
def open_ended(graph, *, time_limit=1, **options):
    for name in options.keys() - {"power"}:
        raise KeywordError("heal-li", name, ["power"], "option")


def test_the_keys_of_a_typed_dict_are_keywords():
    assert closed("g", seed=1, edge_if="x") == {"edge_if": "x"}


@pytest.mark.parametrize("kind", [TypeError, InputError])
def test_a_mistyped_keyword_gets_a_suggestion(kind):
    with pytest.raises(kind, match="closed has no keyword 'edgeif'; did you mean 'edge_if'"):
        closed("g", edgeif="x")


@pytest.mark.parametrize(("typed", "meant"), [("timelimit", "time_limit"), ("powr", "power")])
def test_a_suggestion_may_be_an_option_or_a_keyword(typed, meant):
    with pytest.raises(KeywordError, match=f"did you mean '{meant}'") as caught:
        open_ended("g", **{typed: 1})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)

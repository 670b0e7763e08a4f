import copy
import pickle

from mismodels.notes import Note, kind_of


def test_a_note_keeps_its_kind_when_it_is_copied_or_sent():
    note = Note("merged 2 edges", "merged")
    for same in (copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert (same, kind_of(same)) == ("merged 2 edges", "merged")
    assert kind_of(str(note)) is None

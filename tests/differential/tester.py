"""The differential tester: a seed picks an entry point and a case, and the oracle judges."""

import random
import time
import traceback
from dataclasses import dataclass, field

from mismodels.errors import UnsupportedError
from tests.differential import searches
from tests.differential.cases import Case, draw
from tests.differential.claims import GaveUp, Wrong
from tests.differential.entry import collect_entries

ENTRIES = collect_entries()

# "unproved" is an honest `feasible` or `unknown`, from a heuristic or at the time limit.
VERDICTS = ("right", "unproved", "refused", "gave up", "wrong", "traceback")
FAULTS = VERDICTS[3:]


@dataclass
class Trial:
    seed: int
    entry: str
    case: Case
    verdict: str = "right"
    complaint: str = ""
    searches: set = field(default_factory=set)
    seconds: float = 0.0

    def __str__(self):
        return f"seed {self.seed}, {self.entry}: {self.verdict}: {self.complaint}\n{self.case}"


def trial(seed, name=None, time_limit=5):
    """One case, the same for the same seed, through the named entry point or a random one."""
    drawn = random.Random(-seed - 1).choices(list(ENTRIES), [e.share for e in ENTRIES.values()])
    name, rng, began = name or drawn[0], random.Random(seed), time.perf_counter()
    entry = ENTRIES[name]
    done = Trial(seed, name, draw(rng, entry.problems, entry.conditions, entry.most))
    effort = {"seed": seed, "jobs": rng.choice([1, 1, 1, 2]), "time_limit": time_limit}
    try:
        with searches.thresholds(rng):
            for result in entry.ask(done.case, rng, effort):
                done.searches.update(searches.searches_of(result))
                is_proved = result.objective_status == "optimal"  # for a user's own objective
                if result.status in ("feasible", "unknown") and not is_proved:
                    done.verdict = "unproved"
    except UnsupportedError as refusal:
        done.verdict, done.complaint = "refused" if entry.may_refuse else "wrong", str(refusal)
    except (Wrong, GaveUp) as fault:
        done.verdict = "wrong" if isinstance(fault, Wrong) else "gave up"
        done.complaint = str(fault)
    except Exception as error:
        done.verdict, done.complaint = "traceback", f"{error!r}\n{traceback.format_exc()}"
    done.seconds = time.perf_counter() - began
    return done

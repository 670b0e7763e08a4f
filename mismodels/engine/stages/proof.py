"""The `proof` stage: write a proof of a bound on the optimum, check it, and record that bound."""

from fractions import Fraction

import numpy as np

from mismodels.core.instance import Instance
from mismodels.core.request import Request
from mismodels.core.run import Run
from mismodels.engine.certifying import as_given, check_provable, checked, in_users_terms
from mismodels.engine.supervision import record_stop
from mismodels.errors import CheckError
from mismodels.graphs.graph import mask_of, scale
from mismodels.proofs.checker.lines import Invalid
from mismodels.proofs.checker.statement import Proved
from mismodels.proofs.pools import ProofBudget
from mismodels.proofs.prover import write_proof
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import Clock, supervise
from mismodels.runtime.files import PathLike, atomic
from mismodels.runtime.limits import limit
from mismodels.spelling import spelled

METHOD_SHARE = 1 / 3  # of the time limit; the rest is for writing the proof and checking it
_CHECKING_COST = 0.8  # seconds of the checker's one core, for each second of a core that writes
_LEAST_WRITING_SHARE = 0.25
_LEAST_AFTER_STOP = 3.0  # seconds for the prover, once the user has the set that was wanted


def check(instance: Instance, request: Request) -> None:
    """Raise an error if a proof of optimality was requested but cannot be written.

    Either the proof format cannot express the instance, or the file's path is unwritable.
    """
    assert request.strategy.proof is not None
    check_provable(instance, request.strategy.proof)


def _write_and_check(run: Run, answer: Array | None, path: PathLike, clock: Clock) -> Proved:
    """Write a proof of a bound on the optimum, check it, and return what it proves.

    The file appears at `path` only once the checker has accepted it.
    """
    given = as_given(run.instance.source)
    share = max(_LEAST_WRITING_SHARE, 1 / (1 + _CHECKING_COST * run.jobs))
    writing = Clock(share * clock.remaining, clock)
    budget = ProofBudget(writing, 0.9 * limit("proof"), run.jobs, doubted=not run.optimal)
    with atomic(path) as draft:
        with draft.open("wb") as file:
            file.writelines(write_proof(run.instance, given, answer, budget).pieces())
        try:
            return checked(given, draft)
        except Invalid as failure:
            raise CheckError(f"the proof does not check: {failure}") from None


def _better_set(run: Run, answer: Array | None, proved: Proved) -> Array | None:
    """Return a set that beats the incumbent `answer`, if the search for a proof has found one.

    The search that writes a proof of optimality may come upon such a set. It is returned as a mask
    over the vertices that the user's forced vertices leave undecided. Return None if there is none.
    """
    if proved.vertices is None:
        return None
    instance = run.instance
    found = mask_of(instance.source.n, [v - 1 for v in proved.vertices])
    if answer is not None:
        weights = instance.source.weights[answer].tolist()
        if proved.value == sum(Fraction(repr(weight)) for weight in weights):
            return None
    chosen = instance.to_core(found)
    if run.rules_out(instance.score(chosen)):
        raise CheckError(
            f"the prover found a set of weight {instance.value(found)} that {run.proved_by} had "
            "ruled out; this is a fault in the solver"
        )
    reached = "found no set" if answer is None else f"reached {instance.value(answer)}"
    run.notes.append(f"the prover improved on {run.name}, which {reached}")
    return chosen


def _take(run: Run, answer: Array | None, proved: Proved) -> str:
    """Update a solve's bound and incumbent from a proof file that the checker has accepted.

    Return the reason to report for the end of the solve, such as "finished" or "time-limit".
    """
    instance, better = run.instance, _better_set(run, answer, proved)
    shown = in_users_terms(instance.source, proved).bound
    run.details["proof_bound"] = shown
    if proved.bound is None:
        run.certify(None, None)
        return "finished"
    if proved.value == proved.bound:
        best = better if better is not None or run.best is None else run.best.chosen
        assert best is not None
        run.certify(better, instance.score(best))
        return "finished"
    run.notes.append(
        f"the proof ran out of time or space, so it shows only the bound {shown}: "
        f"raise {spelled('time_limit')}, or the size limit named proof"
    )
    bound = scale(instance.base).tighten(instance.score_at(proved.bound))
    if not run.infeasible and (run.bound is None or bound <= run.bound):
        run.certify(better, bound)
        return "time-limit"
    if better is not None:
        run.offer(better, complete=False, by="prover")
    return run.stopped


def prove(run: Run, request: Request) -> None:
    """Write a proof file for a solve's incumbent, and check it, within the time that is left.

    The file proves that the incumbent is optimal or, if time runs out, a bound on the optimum.
    """
    path = request.strategy.proof
    assert path is not None
    # A target or a callback cancels the run's clock, so the prover has one of its own.
    seconds = run.clock.remaining
    if run.observer.stopped or (run.target_met and not run.optimal):
        seconds = min(seconds, max(_LEAST_AFTER_STOP, run.clock.elapsed))
    clock, proofs = Clock(seconds), list[Proved]()
    answer = None if run.best is None else np.array(run.instance.lift(run.best.chosen, run.extends))
    outcome = supervise(
        lambda: proofs.append(_write_and_check(run, answer, path, clock)), clock, bool
    )
    if proofs:
        stopped = _take(run, answer, proofs[0])
    else:
        run.notes.append("there is no proof: it was not done in time")
        stopped = run.stopped
    record_stop(run, "interrupted" if outcome == "interrupted" else stopped)

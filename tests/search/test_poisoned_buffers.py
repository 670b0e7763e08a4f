"""Every kernel with scratch space takes the same course whatever that space holds.

These searches allocate their buffers when they start. The trees, whose buffers serve one search
after another, are tested in small/ and portfolio/.
"""

import random

import networkx as nx
import numpy as np
import pytest

import mismodels as mm
from mismodels.core.instance import pose
from mismodels.graphs.graph import scale
from mismodels.kernels.batches import LANES
from mismodels.kernels.kernel import random_state
from mismodels.kernels.native import ahead
from mismodels.papers import breeding
from mismodels.proofs import logged_search
from mismodels.runtime.clock import Clock
from mismodels.search.constrained import annealing, weighting
from mismodels.search.constrained.model import model_of, reduced
from mismodels.search.independent_set.exact import neighbourhoods
from mismodels.search.independent_set.local import lns, penalties, swap_search
from mismodels.search.independent_set.local.local_search import LocalSearch
from mismodels.search.independent_set.reduce import confining, folding, half_integral, struction
from mismodels.search.independent_set.reduce.presolve import EVERY_RULE, presolve
from mismodels.search.independent_set.transversal import backtracking, walk
from mismodels.search.independent_set.transversal.cliques import Partition
from mismodels.search.primitives import edge_weighting
from mismodels.search.set_cover import covering, covers, lagrangian, pricing, row_weighting, rules
from mismodels.search.set_cover import walk as cover_walk
from mismodels.search.set_cover.diving import Diving
from mismodels.search.set_cover.state import CoverState
from mismodels.solvers.gradient import on_graph
from mismodels.solvers.gradient.swarm import Forces, Swarm
from tests.differential.scripted_machine import Machine
from tests.differential.simulation import simulate
from tests.oracles import weighted
from tests.search.poison import Buffers, poison, poisoned_allocations, watching
from tests.search.set_cover.cases import formula, wide_covering
from tests.search.states import alone, context


def within(record, names):
    return " ".join(f"{record}.{name}" for name in names.split())


WORKSPACE = within("s", "cliques columns absorbed covered live chooser undecided scratch listed")
WORKSPACE += " s.residual"
OPTIONS = within("o", "rivals reach fringe fringe_weight")
SHRINKING = "s.note s.group s.rim"
LISTS = within("g", "room.adjacent room.weight candidates branch path weight found")
KERNELS = {
    swap_search._search: Buffers("s.moves s.picks"),
    edge_weighting._search: Buffers(unset="s.place s.clashes"),
    penalties._search: Buffers("s.members s.once s.twice s.unused s.options", "s.best"),
    lns._grow_cells: Buffers("queue"),
    walk._walk: Buffers(unset="s.clashes s.moved_at"),
    backtracking._search: Buffers(unset="s.guesses"),
    neighbourhoods._pass_easy: Buffers(f"{WORKSPACE} {LISTS}"),
    folding.fold_queued: Buffers(SHRINKING, allocated="s.pool s.log"),
    confining.drop_unconfined: Buffers(SHRINKING, allocated="s.pool s.log"),
    struction.struct_along: Buffers(f"{SHRINKING} {OPTIONS}", allocated="s.pool s.log"),
    half_integral._phase: Buffers("work"),
    covering._copy_lists: Buffers("indices"),
    covers._adopt: Buffers("piece"),
    lagrangian._add_loads: Buffers("load"),
    pricing._mark_cheapest: Buffers("cheapest"),
    cover_walk._walk: Buffers("s.cumulative"),
    rules.shrink: Buffers(allocated="s.log"),
    row_weighting.advance: Buffers(unset="s.unmet s.trail"),
    annealing._anneal: Buffers("s.movers", "s.changed"),
    weighting._search: Buffers("s.best"),
    logged_search._search: Buffers(f"{WORKSPACE} t.text"),
}


def graphs(n, density):
    for seed, kind in enumerate(["unit", "whole", "unit", "whole"]):
        yield mm.read_graph(weighted(nx.gnp_random_graph(n, density, seed), kind, seed))


# Each function below is some deterministic work, and returns or yields what that found.


def local_searches(_):
    for graph in graphs(70, 0.2):
        search = LocalSearch(graph, scale(graph).units, 0)
        yield [(search.turn(), search.best.tolist()) for _ in range(12)]


def transversals(_):
    for width in (3, 8):
        drawn = nx.gnp_random_graph(10 * width, 0.25 if width > 3 else 0.12, width)
        drawn.add_edges_from((u, v) for u in drawn for v in range(u) if u // width == v // width)
        partition = Partition.of(mm.read_graph(drawn), np.arange(10 * width) // width)
        for search in walk.Walk(partition, random_state(0)), backtracking.Backtracking(partition):
            yield [(search.advance(300), search.best.tolist(), search.refuted) for _ in range(30)]


def reductions(_):
    for graph in (*graphs(150, 0.02), *graphs(150, 0.035)):
        left = presolve(graph, scale(graph).units, EVERY_RULE)
        lifted = left.lift(np.zeros(left.graph.n, bool))
        yield left.offset, left.units.tolist(), lifted.tolist()


def sparse_cliques(_):
    for graph in graphs(150, 0.3):
        lists = neighbourhoods.Neighbourhoods(graph, scale(graph).units)
        while lists.passed < graph.n:
            found, is_hard = lists.advance()
            lists.skip_to(lists.passed + is_hard)
            yield lists.cutoff, None if found is None else found.tolist()


def covers_under_rules(_):
    for graph in graphs(40, 0.15):
        model = reduced(model_of(pose(graph, "dominating-set", require=["count <= 12"])))
        start, cutoff = np.zeros(model.graph.n, bool), model.lightest
        for search in weighting.Weighting(model, start, 0), annealing.Annealing(model, start, 0):
            yield [np.asarray(search.turn(cutoff)).tolist() for _ in range(2)]


def dives_and_walks(_):
    for subsolver, p in (Diving, wide_covering(0)), (cover_walk.RandomWalk, formula(0, 60)):
        state = CoverState(context(), p, np.ones(p.n, bool))
        yield alone(subsolver, state, steps=20).best.tolist()


def neighbourhood_searches(_):
    for graph in graphs(200, 0.02):
        given = scale(graph).units, np.zeros(graph.n, bool), np.arange(0, 200, 20), 30, Clock()
        yield lns.solve_neighbourhoods(graph, *given).tolist()


def proofs(folder):
    for graph in graphs(60, 0.3):
        with Machine(random.Random(0)).installed():
            mm.solve(graph, proof=folder / "set.proof", jobs=1, time_limit=None)
        yield (folder / "set.proof").read_bytes()


def portfolios(_):
    for done in map(simulate, range(1000, 1040)):
        assert not done.fault, done.fault
        yield done


WORK = [local_searches, transversals, reductions, sparse_cliques, covers_under_rules]
WORK += [dives_and_walks, neighbourhood_searches, proofs, portfolios]


def test_every_kernel_takes_the_same_course_on_poisoned_buffers(tmp_path):
    for kernel in ahead.kernels():
        kernel.sized()
    called = set()
    for work in WORK:
        with watching(KERNELS) as clean_course:
            clean = list(work(tmp_path))
        with watching(KERNELS, seed=1) as course, poisoned_allocations(seed=2):
            found = list(work(tmp_path))
        strayed = (a[0].function for a, b in zip(course, clean_course, strict=False) if a != b)
        assert next(strayed, None) is None, work.__name__
        assert found == clean, work.__name__
        called.update(kernel for kernel, _ in course)
    assert not [kernel.function.__module__ for kernel in KERNELS if kernel not in called]


def test_the_next_generation_of_the_genetic_algorithm_may_hold_anything():
    def bred(poisoned):
        graph, rng = next(graphs(40, 0.2)), np.random.default_rng(0)
        genes, tally = np.zeros((2, 9, 40), np.int8), np.zeros((2, 9, 2), np.int64)
        genes[0] = rng.random((9, 40)) < 0.3
        inside = (genes[0] @ graph.adjacency() * genes[0]).sum(axis=1) // 2
        tally[0] = np.column_stack([genes[0].sum(axis=1), inside])
        state = breeding.Population(graph.indptr, graph.indices, genes, tally, random_state(0))
        for turn in range(9):
            if poisoned:
                poison([genes[1], tally[1]], turn)
            breeding.evolve.sized()(state, 40, 2, turn % 3, 800_000, 200_000)
        return genes[0].tolist(), tally[0].tolist()

    assert bred(poisoned=True) == bred(poisoned=False)


@pytest.mark.filterwarnings("ignore:overflow encountered in cast")
def test_a_batch_of_gradient_starts_owes_nothing_to_the_last_batch():
    graph = next(graphs(40, 0.2))
    program = on_graph._program(graph, graph.weights)
    swarm = Swarm(program, on_graph.scales_of(program), on_graph.Box(*program.bounds), np.float32)

    def points():
        rng = np.random.default_rng(0)
        swarm.place(rng.random((graph.n, LANES)), rng)
        for _ in range(20):
            swarm.step(Forces(momentum=0.9, penalty=1, rate=0.1, temperature=0.01))
        return swarm.points().tolist()

    first = points()
    poison([swarm._x, swarm._velocity, swarm._gradient, swarm._previous], 0)
    poison([swarm._dials, swarm._noise, swarm.multipliers], 1)
    assert points() == first

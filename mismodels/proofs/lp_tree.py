"""LP-based branch and bound that writes a proof, for subproblems whose LP is nearly tight.

Every leaf is a `cover` from the duals. The vertex to branch on is chosen by pseudocosts, which
strong branching initialises, as in Achterberg, Koch and Martin, "Branching rules revisited".
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mismodels.proofs.drafts import Argument, Draft
from mismodels.proofs.parts import Inequality, Part, refutation, size_cover
from mismodels.proofs.relaxation import DualCover, ProofLp
from mismodels.proofs.sharing import ProofWriter, SharedTree
from mismodels.runtime.arrays import Array

_TRIED = 8  # best candidates at a node; those without pseudocosts get strong branching
_WHOLE = 1e-6  # a value this near to 0 or 1 counts as that
_PRIOR = 0.1  # the weight of the mean pseudocost in each vertex's estimate


class _Node(NamedTuple):
    pool: Array
    chosen: Array
    derived: int  # how many rows are in scope
    opening: str = ""  # lines that come first
    basis: Any = None
    origin: tuple[int, int, float, float] | None = None  # side, vertex, the parent's x and value


_Work = list[_Node | str]  # a stack of nodes, and of lines that are ready


class LpTree(SharedTree[_Work]):
    """An LP-based branch-and-bound tree, written as a proof that no set beats the incumbent.

    It starts from the rows of a solved root LP.
    """

    def __init__(self, root: ProofLp) -> None:
        self.part, self.root, n = root.part, root, root.n
        self.losses, self.records = np.zeros((2, n)), np.zeros((2, n))
        self.demands_of: list[list[Inequality]] = [[] for _ in range(n)]
        for row in self.part.demands:
            for v in row.times:
                self.demands_of[v].append(row)
        pool, chosen = np.ones(n, bool), np.zeros(n, bool)
        needs = _needs(self.part, self.part.demands, pool, chosen)
        super().__init__([_Node(pool, chosen, root.derived, needs)])

    def argument(self) -> Argument:
        steps = Draft()
        steps.extend(self.root.derivations)
        return Argument(self.append_to(steps), self.part.best)

    def choose(self, v: int, pool: Array, chosen: Array) -> str:
        """Fix vertex v to 1 at a branch-and-bound node, and propagate that.

        Its neighbours, and the vertices that a covering constraint now rules out, leave the mask
        `pool` of undecided vertices. Return the proof lines that justify the latter.
        """
        pool[v], chosen[v] = False, True
        pool[self.part.rivals.neighbours(v)] = False
        return _needs(self.part, self.demands_of[v], pool, chosen)

    def record(self, side: int, v: int, x: float, loss: float) -> None:
        """Update the pseudocost of branching on vertex v to the value `side`, which is 0 or 1.

        `x` is v's LP value at the parent, and `loss` is by how much the LP's objective fell.
        """
        self.losses[side, v] += max(loss, 0) / max(abs(side - x), _WHOLE)
        self.records[side, v] += 1

    def ranked(self, vertices: Array, x: Array) -> list[int]:
        """Sort branching candidates by decreasing product of their two pseudocost estimates."""
        mean = (self.losses.sum(axis=1) + _WHOLE) / (self.records.sum(axis=1) + _WHOLE)
        down, up = (self.losses + _PRIOR * mean[:, None]) / (self.records + _PRIOR)
        score = (down * x + 1e-4) * (up * (1 - x) + 1e-4)
        order: list[int] = vertices[np.argsort(-score[vertices], kind="stable")].tolist()
        return order


def _needs(part: Part, rows: Any, pool: Array, chosen: Array) -> str:
    """Fix to 0 each undecided vertex that would violate one of these rows if it were chosen.

    The rows are covering constraints, stated on the vertices left out of the solution. The vertices
    are cleared in the mask `pool`, and the proof's `need` steps are returned.
    """
    steps = ""
    for row in rows:
        slack = row.most - sum(times for v, times in row.times.items() if chosen[v])
        for v, times in row.times.items():
            if times > slack and pool[v]:
                pool[v] = False
                steps += f"need {part.words[v]} {row.name[1:]}\n"
    return steps


class LpWriter(ProofWriter[_Work]):
    """One thread's depth-first search in a shared LP-based branch-and-bound tree that is written
    out as a proof. Each thread has its own copy of the LP.
    """

    def __init__(self, tree: LpTree, stop: Callable[[], bool]) -> None:
        super().__init__(tree)
        self._tree, self._part = tree, tree.part
        self._lp = ProofLp(tree.part, stop, tree.root.rows)
        self._lp.highs.setBasis(tree.root.highs.getBasis())
        self._stack: _Work = []

    def take_up(self, work: _Work) -> None:
        self._stack = work

    def restart(self, pool: Array, chosen: Array) -> Part:
        """Discard the open nodes, and restart the LP branch and bound from the given node.

        `pool` marks its undecided vertices, and `chosen` those fixed to 1. This is for a caller
        that keeps no proof.
        """
        self._stack = [_Node(pool.copy(), chosen.copy(), 0, basis=self._tree.root.highs.getBasis())]
        return self._part

    def give_away(self) -> _Work | None:
        nodes = [i for i, item in enumerate(self._stack) if isinstance(item, _Node)]
        if len(nodes) < 2:
            return None
        given, self._stack = self._stack[: nodes[0] + 1], self._stack[nodes[0] + 1 :]
        return given

    def go_on(self, steps: Draft) -> bool:
        item = self._stack.pop()
        if isinstance(item, _Node):
            self._visit(item, steps)
        else:
            steps.write(item)
        return bool(self._stack)

    def _visit(self, node: _Node, steps: Draft) -> None:
        """Process one node of an LP-based branch and bound, and write its steps to the proof.

        The node is pruned by its LP bound, or else it gets reduced-cost fixing and is branched on.
        """
        part, lp, pool, chosen = self._part, self._lp, node.pool, node.chosen
        steps.add(node.opening.encode())
        members = np.flatnonzero(chosen).tolist()
        part.offer(members)
        if not pool.any():
            if self._refuted(part.rules or (), node, steps):
                return
            missing = 0 if part.size is None else part.size - len(members)
            hopeless = abs(part.best) + sum(map(abs, part.units))
            steps.extend(size_cover([], missing, hopeless).steps if missing else Draft("cover 1"))
            return
        if node.basis is not None:
            lp.highs.setBasis(node.basis)
        value, x = lp.solve(pool, chosen), lp.x
        if node.origin:
            self._tree.record(*node.origin[:3], node.origin[3] - value)
        if (np.minimum(x, 1 - x) < _WHOLE).all():
            part.offer(np.flatnonzero(x > 0.5).tolist())
            if self._refuted(part.rules or (), node, steps):  # by less than the LP's tolerance
                return
        duals = lp.duals(pool, chosen)
        allowance = part.best - sum(part.units[v] for v in members)
        excess, derived = duals.excess(allowance), node.derived
        if excess <= 0:
            steps.write(duals.step)
            return
        if not part.may_fix:
            derived = self._fix(node, duals, excess, steps)
        elif self._fix_in_one_step(node, duals, allowance, steps):
            return
        self._branch(_Node(pool, chosen, derived, basis=lp.highs.getBasis()), value, x, steps)

    def _refuted(self, rows: Iterable[Inequality], node: _Node, steps: Draft) -> bool:
        """Prune a branch-and-bound node if its fixed vertices make one of these inequalities
        unsatisfiable, and write the proof step that shows it. Return whether it was pruned.
        """
        leaf = refutation(self._part, rows, node.pool, node.chosen)
        if leaf is not None:
            steps.extend(leaf.steps)
        return leaf is not None

    def _fix_in_one_step(self, node: _Node, duals: DualCover, allowance: int, steps: Draft) -> bool:
        """Apply reduced-cost fixing at a node, and write it to the proof as a single `fix` step.

        Return whether that made the node infeasible, and so closed it.
        """
        if max(map(abs, duals.debts.values())) < duals.excess(allowance):
            return False
        steps.write(duals.fixing_step(allowance))
        taken = duals.fix(self._part, allowance, node.pool, node.chosen)
        touched = {row.name: row for v in taken for row in self._tree.demands_of[v]}.values()
        if self._refuted(touched, node, steps):
            return True
        steps.add(_needs(self._part, touched, node.pool, node.chosen).encode())
        return False

    def _fix(self, node: _Node, duals: DualCover, excess: int, steps: Draft) -> int:
        """Apply reduced-cost fixing at a node, with only the steps of proof format version 2.

        The duals become a derived row, and each fixed vertex a branch with a leaf on its other
        side. Return the number of derived rows that are then in scope.
        """
        settled = [v for v, debt in duals.debts.items() if abs(debt) >= excess]
        if not settled:
            return node.derived
        steps.write(f"row 1{duals.terms}")
        leaf = f"cover {duals.denominator} 1:#{node.derived + 1}{duals.size_term}"
        for v in settled:
            if node.pool[v]:
                steps.write(f"branch {self._part.words[v]}")
                if duals.debts[v] < 0:
                    node.pool[v] = False
                    steps.write(leaf)
                else:
                    steps.add(self._tree.choose(v, node.pool, node.chosen).encode())
                    self._stack.append(leaf)
        return node.derived + 1

    def _children(self, node: _Node, v: int) -> tuple[_Node, _Node]:
        """Return a branch-and-bound node's two children: with vertex v fixed to 0, and to 1."""
        without, pool, chosen = node.pool.copy(), node.pool.copy(), node.chosen.copy()
        without[v] = False
        needs = self._tree.choose(v, pool, chosen)
        return node._replace(pool=without), _Node(pool, chosen, node.derived, needs)

    def _branch(self, node: _Node, value: float, x: Array, steps: Draft) -> None:
        """Branch on the vertex with the best pseudocosts, at a node of an LP branch and bound.

        It writes the branching to the proof, and pushes both children on the depth-first stack.
        """
        tree, lp = self._tree, self._lp
        if not node.pool.any():
            self._stack.append(node)
            return
        fractional = np.flatnonzero(node.pool & (np.minimum(x, 1 - x) > _WHOLE))
        for v in tree.ranked(fractional, x)[:_TRIED]:
            if not tree.records[:, v].all():
                for side, child in enumerate(self._children(node, v)):
                    tree.record(side, v, x[v], value - lp.solve(child.pool, child.chosen))
                    lp.highs.setBasis(node.basis)
        v = (
            tree.ranked(fractional, x)[0]
            if len(fractional)
            else int((node.pool * (1 + x)).argmax())
        )
        steps.write(f"branch {self._part.words[v]}")
        for side, child in enumerate(self._children(node, v)):
            self._stack.append(child._replace(origin=(side, v, x[v], value)))

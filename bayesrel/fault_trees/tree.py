"""A fault tree as a system."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bayesrel.answers.estimate import Estimate
from bayesrel.errors import BayesrelError
from bayesrel.fault_trees import rankings
from bayesrel.fault_trees.events import Shock
from bayesrel.fault_trees.logic import Logic
from bayesrel.fault_trees.presenter import NO_TIME, TreePresenter, UpdatedTreePresenter
from bayesrel.fault_trees.simplify import Gate
from bayesrel.notes import Kind, Note
from bayesrel.results.blocks import Block
from bayesrel.storage.forms import Archive, Arrays, Node, restores
from bayesrel.systems.diagram import Child
from bayesrel.systems.joint import Joint
from bayesrel.systems.system import System, UpdatedSystem


class FaultTree(System):
    """A system whose units are the basic events of a fault tree. Make one with `bayesrel.read_fault_tree`.

    Its `unreliability(t)` is the probability of the top event, for the mission time t.
    """

    _presenter_type = TreePresenter

    def fussell_vesely(self, t: Any = None) -> dict[str, Estimate]:
        """The basic events, ranked by the share of the top event's probability that would go if they never occurred.

        That is 1 - P(top | the event does not occur) / P(top), at one mission time `t`. It can be negative for an event
        under a not or xor gate.
        """
        return rankings.fussell_vesely(self._life, t)

    def risk_achievement_worth(self, t: Any = None) -> dict[str, Estimate]:
        """The basic events, ranked by P(top | the event has occurred) / P(top), at one mission time `t`."""
        return rankings.risk_achievement_worth(self._life, t)

    def cut_sets(self, t: Any = None, *, most: int = 10) -> dict[tuple[str, ...], Estimate]:
        """The `most` probable minimal cut sets at one mission time `t`, each with its probability.

        A minimal cut set is a set of basic events that together cause the top event, and of which none can be spared.
        """
        return rankings.cut_sets(self._life, t, most)

    def b_life(self, fraction: Any) -> Estimate:
        """The time by which the top event's probability reaches this `fraction`, if that probability only rises."""
        self._require_time()
        return super().b_life(fraction)

    def mttf(self) -> Estimate:
        """The mean time to the top event, if its probability only rises."""
        self._require_time()
        return super().mttf()

    def _require_time(self) -> None:
        if self._life.timeless:
            raise BayesrelError(NO_TIME)

    def _with_blocks(self, children: Sequence[Child], parts: dict[str, Block]) -> FaultTree:
        return FaultTree(self._life.gate, children, parts)

    def _with_joint(self, joint: Joint) -> UpdatedFaultTree:
        return UpdatedFaultTree(self, joint)


class UpdatedFaultTree(UpdatedSystem, FaultTree):
    """A fault tree that has learnt from a test. Make one with its `given`."""

    _updated_presenter_type = UpdatedTreePresenter


@restores("fault_tree")
def _restore(node: Node, arrays: Arrays, archive: Archive) -> FaultTree:
    def block(saved: Any) -> Block:
        if isinstance(saved, int):
            return archive.built[saved]
        group, size, share, total = saved
        return Shock(group, size, archive.built[share], archive.built[total])

    doubts = tuple(Note(Kind.READING, text) for text in node["doubts"])
    logic = Logic([name for name, _ in node["children"]], [Gate(*own) for own in node["gates"]], node["labels"], doubts)
    parts = {name: archive.built[index] for name, index in node["parts"].items()}
    return FaultTree(logic, [(name, block(saved)) for name, saved in node["children"]], parts)

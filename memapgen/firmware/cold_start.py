"""How a network whose motes boot together comes up, hop by hop.

A relay passes its first frame on only after a short wait. For a longer one it needs its drift, and so a later frame to
measure that by.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from memapgen.firmware.tasks import Task
from memapgen.model import timing
from memapgen.model.topology import Topology

_MOST_ROUNDS = 2**15


class _Arrival(NamedTuple):
    """Of a node's first frame. Rounds count from 0, and `start_us` as in a task."""

    at_us: float
    round: int
    start_us: int


class ColdStart:
    def __init__(self, topology: Topology, tasks: Mapping[int, Sequence[Task]]) -> None:
        """`tasks` are those of the main flow."""
        self._topology, self._tasks = topology, tasks
        self._soonest, self._latest = self._arrivals(min), self._arrivals(max)

    def rounds_until(self, node: int) -> int:
        """That pass before the node is reached, even by its slowest listed frame. For the source, before all are."""
        arrivals = self._latest.values() if node == self._topology.source else [self._latest[node]]
        return min(_MOST_ROUNDS, max((arrival.round for arrival in arrivals), default=0))

    def settings(self, node: int) -> dict[str, int]:
        if node == self._topology.source:
            return {"cold_rounds": self.rounds_until(node)}
        return {"rest": timing.ticks(self._rest_us(node)) >> timing.REST_SHIFT}

    def _rest_us(self, node: int) -> float:
        """From the end of its first cycle until it can be reached. Less, if a mote that boots alone would be late."""
        cycle_us, sync_cycles = self._topology.cycle_ms * 1000, timing.sync_cycles(self._topology.cycle_ms)
        until_reached = self._soonest[node].at_us - self._tasks[self._topology.source][0].start_us - cycle_us
        # In an idle network it then waits for a sync round. A relay needs a second one, and then its own turn.
        steps = 2 if any(task.sends for task in self._tasks[node]) else 1
        return max(0, min(until_reached, timing.BACK_WITHIN_MS * 1000 - steps * (1 + sync_cycles) * cycle_us))

    def _arrivals(self, choose: Callable[[_Arrival, _Arrival], _Arrival]) -> dict[int, _Arrival]:
        cycle_us = self._topology.cycle_ms * 1000
        rounds_to_learn = timing.SHORTEST_BASELINE_TICKS // timing.ticks(cycle_us) + 1
        listens = [(node, task) for node, tasks in self._tasks.items() for task in tasks if not task.sends]
        arrivals: dict[int, _Arrival] = {}
        for node, task in sorted(listens, key=lambda listen: listen[1].start_us):
            number = 0
            if heard := arrivals.get(task.sent.node):
                waits_long = timing.ticks(task.start_us - heard.start_us) > timing.UNLEARNED_WAIT_TICKS
                number = heard.round + waits_long * rounds_to_learn
            arrival = _Arrival(number * cycle_us + task.start_us, number, task.start_us)
            arrivals[node] = choose(arrivals.get(node, arrival), arrival)
        return arrivals

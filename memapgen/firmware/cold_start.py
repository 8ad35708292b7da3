"""How a network whose motes boot together comes up, hop by hop."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from memapgen.firmware.tasks import Task
from memapgen.model import timing
from memapgen.model.topology import Topology


class FirstFrame(NamedTuple):
    """When a node first hears a frame: its round, counted from 0, and its microsecond in that round."""

    round: int
    start_us: int


def first_frames(topology: Topology, tasks: Mapping[int, Sequence[Task]], *, by_backups: bool) -> dict[int, FirstFrame]:
    """For each node with `tasks` in the main flow. With `by_backups`, only its slowest listed frame arrives.

    A relay passes its first frame on only after a short wait. For a longer one it needs its drift, and so a later
    frame to measure that by.
    """
    cycle_us = topology.cycle_ms * 1000
    rounds_to_learn = timing.SHORTEST_BASELINE_TICKS // timing.ticks(cycle_us) + 1
    choose = max if by_backups else min
    listens = [(node, task) for node, own in tasks.items() for task in own if not task.sends]
    first: dict[int, FirstFrame] = {}
    for node, task in sorted(listens, key=lambda listen: listen[1].start_us):
        arrival = FirstFrame(0, task.start_us)
        if heard := first.get(task.sent.node):
            waits_long = timing.ticks(task.start_us - heard.start_us) > timing.UNLEARNED_WAIT_TICKS
            arrival = FirstFrame(heard.round + waits_long * rounds_to_learn, task.start_us)
        first[node] = choose(first.get(node, arrival), arrival, key=lambda at: at.round * cycle_us + at.start_us)
    return first

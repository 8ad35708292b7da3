"""Each node's part of a plan, as the core needs it."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from memapgen.firmware.cold_start import ColdStart
from memapgen.firmware.tasks import Task, flow_names, in_cycle_order, node_tasks
from memapgen.model import timing
from memapgen.model.flows import COLLECT, UPDATE
from memapgen.model.plan import Plan
from memapgen.model.rounds import hops_from, in_travel_order, journey, runs_when_idle, time_only
from memapgen.model.topology import Topology
from memapgen.support.errors import PlanningError

HIGHEST_PA_LEVEL = 31
LOWEST_CHANNEL = 11
# The core multiplies a cycle's ticks by 125, and a node needs some gap in each cycle for its serial line.
CYCLE_MS_RANGE = (40, 256_000)
# A reading's time has 16 bits. It may use this much of their range before it leaves its node.
_READING_TIME_UNITS = 30_000
_TIME_SHIFTS = range(5, 16)
_LONGEST_SPREAD = 2**29


@dataclass(frozen=True, kw_only=True)
class FlowTable:
    """Mirrors memap_flow_table."""

    roles: tuple[str, ...]
    every: int
    laps: int
    lead_ticks: int
    room: int


@dataclass(frozen=True, kw_only=True)
class NodeTable:
    """Mirrors memap_node_table. `window` is its first slot and the one after its last, without wrapping."""

    id: int
    plan_hash: int
    window: tuple[int, int] | None = None
    settings: Mapping[str, int] = field(default_factory=dict)
    flows: tuple[FlowTable, ...] = ()
    tasks: tuple[Task, ...] = ()


def plan_hash(topology: Topology, plan: Plan) -> int:
    """Differs between builds whose nodes keep different schedules. Its low half is the PAN id."""
    frames = sorted((t.node, t.slot, t.offset_us or 0, t.level, sorted(t.receivers)) for t in plan.transmissions)
    shared = (topology.slots, slot_us(topology), topology.payload_bytes, topology.channel, topology.source)
    windows = [(node, *(plan.window_of(topology, node) or ())) for node in sorted(plan.tree)]
    schedule: tuple[object, ...] = (shared, sorted(topology.destinations), frames, topology.listen, windows)
    if plan.ordered:
        flows = [
            (flow.name, flow.source, sorted(flow.destinations), flow.payload_bytes, flow.every)
            for flow in topology.as_run.multicasts.values()
        ]
        collect = topology.collect and (sorted(topology.collect.nodes), topology.collect.bytes, topology.collect.every)
        details = [
            (t.node, t.slot, t.channel or topology.channel, t.flow, t.cycle, t.records) for t in plan.transmissions
        ]
        schedule += (flows, collect, details)
    digest = hashlib.sha256(repr(schedule).encode()).digest()
    value = int.from_bytes(digest[:4], "big")
    # 0xFFFF is the broadcast PAN.
    return value - 1 if value & 0xFFFF == 0xFFFF else value


def node_tables(topology: Topology, plan: Plan) -> dict[int, NodeTable]:
    """A table for every node of the topology, from a scheduled plan."""
    identity = plan_hash(topology, plan)
    tables = {node: NodeTable(id=node, plan_hash=identity) for node in sorted(topology.nodes)}
    network = _Network(topology, plan)
    for node, rounds in network.tasks.items():
        window = plan.window_of(topology, node) if topology.listen == "window" else None
        tables[node] = NodeTable(
            id=node,
            plan_hash=identity,
            window=(window.first, window.first + window.length(topology.slots)) if window else None,
            settings=network.timekeeping(node) | network.for_other_flows(node),
            flows=tuple(network.flow_table(node, flow) for flow in range(len(rounds))),
            tasks=in_cycle_order(rounds),
        )
    return tables


def check_buildable(topology: Topology) -> None:
    """Refuse a topology that can be planned but that the firmware cannot run."""
    if too_high := [level.level for level in topology.levels if level.level > HIGHEST_PA_LEVEL]:
        raise PlanningError(
            f"radio.levels: the CC2420 has no PA_LEVEL {too_high[0]}. Use levels from 0 to {HIGHEST_PA_LEVEL}"
        )
    shortest, longest = CYCLE_MS_RANGE
    if not shortest <= topology.cycle_ms <= longest:
        raise PlanningError(
            f"slots: the firmware runs cycles of {shortest} to {longest} ms, and this one takes "
            f"{topology.cycle_ms:g} ms. Change slots or slot_ms"
        )


def slot_us(topology: Topology) -> int:
    return round(topology.slot_ms * 1000)


class _Network:
    """What the tables of one plan share."""

    def __init__(self, topology: Topology, plan: Plan) -> None:
        self.tasks = node_tasks(topology, plan)
        self._topology, self._running = topology, topology.as_run
        self._names = flow_names(topology)
        self._depths = hops_from(topology.source, in_travel_order(topology, plan))
        self._deepest = max(self._depths.values())
        self._first_us = min((task.start_us for rounds in self.tasks.values() for task in rounds[0]), default=0)
        self._cold_start = ColdStart(topology, {node: rounds[0] for node, rounds in self.tasks.items()})
        self._time_only = time_only(topology, plan)
        self._miss = _chances_of_missing(topology, plan)
        self._sync_cycles = timing.sync_cycles(topology.cycle_ms)
        self._cycle_ticks = timing.ticks(topology.cycle_ms * 1000)
        self._never_silent = [name not in (UPDATE, COLLECT) and runs_when_idle(plan, name) for name in self._names]
        self._laps = [
            max((task.lap for rounds in self.tasks.values() for task in rounds[flow]), default=0)
            for flow in range(len(self._names))
        ]

    def timekeeping(self, node: int) -> dict[str, int]:
        sync, keyed = self._sync_cycles, self._topology.authenticated
        listens = [task for task in self.tasks[node][0] if not task.sends]
        orphan = min(0xFFFF - timing.LONGEST_LOOK_CYCLES, self._cycles(timing.ORPHAN_MS))
        misses = _tolerated_misses(self._miss.get(node, 0))
        patience = min(orphan - 1, max(8, sync * misses))
        hears_source = any(task.sent.node == self._topology.source for task in listens)
        lease = self._cycles(timing.LEASE_MS) if keyed else 0
        channels = len({task.channel for task in listens})
        if keyed and len(self._topology.usable_channels) > 1:
            channels = 2 * len(self._topology.usable_channels)
        depth = max((self._depths.get(task.sent.node, 0) + 1 for task in listens), default=0)
        last = max((task.start_us for task in listens), default=self._first_us)
        reached = self._cold_start.rounds_until(node) + self._cycles(last / 1000)
        # Long enough for a lease to run out and a round to come through from the source, and then for each channel.
        first_scan = (lease + reached + misses) // (sync + 1) + 2 + channels
        return {
            "sync_cycles": sync,
            "guard_ticks": timing.guard_ticks(depth),
            "spread_ticks": min(_LONGEST_SPREAD, timing.spread_ticks(last - self._first_us, depth)),
            "patience_cycles": patience,
            "orphan_cycles": orphan,
            "first_look_cycles": 1 + (2 * sync if hears_source or keyed else patience),
            "look_cycles": timing.LONGEST_LOOK_CYCLES // (2 if hears_source else 1),
            "first_scan_dwells": first_scan,
            **self._cold_start.settings(node),
        } | ({"lease_cycles": lease, "channels": self._channel_mask()} if keyed else {})

    def for_other_flows(self, node: int) -> dict[str, int]:
        if len(self._names) == 1:
            return {}
        # Sender and receiver each have the rounding of their own hops, and may each have last heard a sync round.
        drift = self._sync_cycles * self._cycle_ticks >> timing.WANDER_SHIFT
        settings = {"side_guard_ticks": min(0xFFFF, timing.guard_ticks(2 * self._deepest) + 2 * drift)}
        if collect := self._running.collect:
            longest = 2 * (collect.every + self._laps[-1] + 1) * self._cycle_ticks
            fitting = (shift for shift in _TIME_SHIFTS if _READING_TIME_UNITS << shift >= longest)
            leaves = next((task.lap for task in self.tasks[node][-1] if task.sends), 0)
            settings |= {"time_shift": next(fitting, _TIME_SHIFTS[-1]), "reading_beat": leaves % collect.every}
        return settings

    def flow_table(self, node: int, flow: int) -> FlowTable:
        name, tasks = self._names[flow], self.tasks[node][flow]
        sends = [task.sent for task in tasks if task.sends]
        if name == COLLECT and (collect := self._running.collect):
            ranges = [sent.records or (0, 0) for sent in sends]
            record_bytes = timing.RECORD_HEADER_BYTES + collect.bytes
            payload_bytes = record_bytes * max((end - first for first, end in ranges), default=0)
            every, room = collect.every, max((end for _, end in ranges), default=0)
            roles = {"MEMAP_SOURCE": node in collect.nodes and bool(sends), "MEMAP_DORMANT": not self._topology.collect}
        else:
            multicast = self._running.multicasts[name]
            payload_bytes = multicast.payload_bytes or 0
            every, room = multicast.every, min(0xFF, len(tasks) - len(sends))
            roles = {
                "MEMAP_SOURCE": node == multicast.source,
                "MEMAP_RELAY": node != multicast.source and bool(sends),
                "MEMAP_DESTINATION": node in multicast.destinations,
                "MEMAP_NEVER_SILENT": self._never_silent[flow],
                "MEMAP_DORMANT": name == UPDATE,
                "MEMAP_TIME_ONLY": name is None and node in self._time_only,
            }
        tagging = timing.ticks(timing.tag_us(payload_bytes)) if self._topology.authenticated else 0
        return FlowTable(
            roles=tuple(role for role, holds in roles.items() if holds),
            every=every,
            laps=self._laps[flow],
            lead_ticks=timing.send_lead_ticks(payload_bytes) + tagging,
            room=room,
        )

    def _cycles(self, milliseconds: float) -> int:
        return math.ceil(milliseconds / self._topology.cycle_ms)

    def _channel_mask(self) -> int:
        return sum(1 << channel - LOWEST_CHANNEL for channel in set(self._topology.usable_channels))


def _chances_of_missing(topology: Topology, plan: Plan) -> dict[int, float]:
    """That a round does not reach each node. A rough figure, which takes all frames as independent."""
    miss = {topology.source: 0.0}
    for _, sent in journey(topology, plan.of_flow(None)):
        for child in sent.receivers:
            arrives = (1 - miss.get(sent.node, 1)) * topology.on_channel(sent.channel).prr(sent.node, child, sent.level)
            miss[child] = miss.get(child, 1) * (1 - arrives)
    return miss


def _tolerated_misses(miss: float) -> int:
    """How many sync rounds in a row a node may miss, so that losses alone make it an orphan once in 10^9 tries."""
    needed = math.ceil(math.log(1e-9) / math.log(miss)) if 0 < miss < 1 else 0
    return min(max(5, needed), 200)

"""How long nodes listen before they have joined, and what an orphan's first hour costs. On the host simulator.

python benchmarks/joining.py TOPOLOGY
"""

import dataclasses
import random
import statistics
import sys
import tempfile
from collections import Counter

from site_settings import frugal

import memapgen
from memapgen.model.events import parse_event
from memapgen.simulation.host.network import HostNetwork

HOUR = 3600


def joins(network, seconds):
    events = (parse_event(line.text, line.time) for line in network.run_until(network.now + seconds).lines)
    return {event.node: event.time for event in events if event and event.kind == "join"}


def measure(name, topology):
    with tempfile.TemporaryDirectory() as directory, HostNetwork(topology, drift_ppm=40) as network:
        build = memapgen.build_firmware(topology, directory, os="bare")
        firmware, chance = network.compile(build.directory, topology.nodes), random.Random(0)
        for node in topology.nodes:
            network.boot(node, firmware, at=chance.random())
        joined = joins(network, 120)
        before = network.activity()
        listened = statistics.mean(before[node].receiving_s for node in build.plan.tree - {topology.source})
        print(f"{name}: {listened:.1f} s of listening a node, all joined after {max(joined.values()):.0f} s")

        relays = Counter(parent for parent in build.plan.parents.values() if parent != topology.source)
        relay = relays.most_common(1)[0][0]
        network.halt(relay)
        network.run_until(network.now + HOUR)
        worst = max(row.receiving_s - before[node].receiving_s for node, row in network.activity().items())
        network.reboot(relay)
        back = joins(network, 300)
        print(
            f"  node {relay} off for an hour: the worst radio is on {worst / HOUR:.2%} of it, and the last of "
            f"{len(back) - 1} orphans is back {max(back.values()) - back[relay]:.0f} s after it has joined, "
            f"{max(back.values()) - network.now + 300:.0f} s after its boot"
        )


def main():
    site = dataclasses.replace(memapgen.read_topology(sys.argv[1]), listen="planned", payload_bytes=16)
    free = {node.id: dataclasses.replace(node, window=None) for node in site.nodes.values()}
    measure("with the file's windows", site)
    measure("the same, planned for lifetime", frugal(site))
    measure("without windows", dataclasses.replace(site, nodes=free))


if __name__ == "__main__":
    main()

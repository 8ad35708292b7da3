"""What the objectives `energy` and `lifetime` gain on fresh fields, and whether any other plan beats them.

    python benchmarks/objectives.py [--fields 10] [--nodes 100] [--exact] [DATA]

The fields have the CC2420's levels, 15% destinations, 10% windows, messages of 16 bytes and a source on mains.
With DATA/topologies/intel-lab.json it also prints that lab's currents.
"""

import argparse
import dataclasses
import statistics
import sys
import tempfile
import time
from pathlib import Path

from planner_instances import field, save, verdict
from site_settings import frugal, source_on_mains

from memapgen import plan_multicast, read_topology
from memapgen.model.energy import Usage, measure, microamps, node_powers
from memapgen.model.topology import OPERATING_SYSTEMS
from memapgen.support.errors import PlanningError

OBJECTIVES = ("energy", "lifetime")


def fresh_fields(options, scratch):
    seed, found = options.first_seed, 0
    while found < options.fields:
        drawn = field(options.nodes, 15, 10, seed=seed, side=4.6 * options.nodes**0.5) | {"radio": "cc2420"}
        topology, seed = read_topology(save(scratch, "field", drawn)), seed + 1
        try:
            plan_multicast(topology, "spt")
        except PlanningError:
            continue
        found += 1
        yield topology


def trial(topology, algorithms):
    """For each objective: its gain over ASC and over `transmit`, its bound's gap, its time, and who beats it."""
    plans = {name: plan_multicast(topology, name, time_limit=20 if name == "exact" else None) for name in algorithms}
    sites, seconds = {name: dataclasses.replace(topology, objective=name) for name in OBJECTIVES}, {}
    for name, site in sites.items():
        started = time.process_time()
        plans[name] = plan_multicast(site)
        seconds[name] = time.process_time() - started
    for name, site in sites.items():
        value = {rival: measure(site, plan)[0] for rival, plan in plans.items()}
        own, bound = value[name], plans[name].objective_bound
        better = [rival for rival in plans if value[rival] < own]
        yield (
            name,
            (1 - own / value["asc"], 1 - own / value["search"], bound and 1 - bound / own, seconds[name], better),
        )


def intel_lab(path):
    topology = frugal(read_topology(path))
    plan, met = plan_multicast(topology), []
    for system in OPERATING_SYSTEMS:
        powers = node_powers(topology, plan, Usage(systems=dict.fromkeys(topology.nodes, system)))
        worst = microamps(max(power.mw for node, power in powers.items() if node != topology.source))
        unused = microamps(max(power.mw for node, power in powers.items() if node not in plan.tree))
        met.append(verdict(f"Intel lab on {system}, worst battery", f"{worst:.1f} µA", "21 µA", worst <= 21))
        met.append(verdict(f"Intel lab on {system}, unused node", f"{unused:.1f} µA", "6 µA", unused <= 6))
    return all(met)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--fields", type=int, default=10)
    parser.add_argument("--nodes", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=3000)
    parser.add_argument("--exact", action="store_true", help="set the least cost that exact finds against them too")
    options = parser.parse_args()
    algorithms = ("search", "asc", "mst", "spt", "mip", *["exact"] * options.exact)
    rows = {(listen, name): [] for listen in ("planned", "window") for name in OBJECTIVES}
    with tempfile.TemporaryDirectory() as scratch:
        for topology in fresh_fields(options, scratch):
            for listen in ("planned", "window"):
                for name, row in trial(source_on_mains(topology, payload_bytes=16, listen=listen), algorithms):
                    rows[listen, name].append(row)
    beaten = []
    print(f"{'listen':8} {'objective':9} {'below ASC':>9} {'below transmit':>14} {'gap to bound':>12} {'CPU s':>6}")
    for (listen, name), results in rows.items():
        if results:
            over_asc, over_transmit, gaps, seconds, better = zip(*results, strict=True)
            gap = "none" if None in gaps else f"{statistics.mean(gaps):.1%}"
            print(
                f"{listen:8} {name:9} {statistics.mean(over_asc):9.1%} {statistics.mean(over_transmit):14.1%}"
                f" {gap:>12} {statistics.mean(seconds):6.1f}"
            )
            beaten += [f"{listen} {name} by {', '.join(rivals)}" for rivals in better if rivals]
    met = verdict("beaten at their own measure", "; ".join(beaten) or "never", "never", not beaten)
    if options.data:
        met &= intel_lab(options.data / "topologies" / "intel-lab.json")
    sys.exit(not met)


if __name__ == "__main__":
    main()

"""What a key costs, and how long a new plan takes to spread.

    python benchmarks/updates.py cost TOPOLOGY
    python benchmarks/updates.py host TOPOLOGY
    python benchmarks/updates.py trace TRACE
    python benchmarks/updates.py cooja TOPOLOGY [PORT]...

The sites get planned listening, 16-byte messages, the objective "lifetime" and a source on mains. The new plan has a
fresh random third of the nodes as its destinations. `trace` plans on the first round and runs on the later ones.
`cooja` reboots every node once the update is over.
"""

import dataclasses
import random
import statistics
import sys
import tempfile
from pathlib import Path

from site_settings import frugal

import memapgen
from memapgen.formats.trace_file import read_trace, write_trace
from memapgen.model.topology import OPERATING_SYSTEMS


def pair(site, scratch, port="bare"):
    others = sorted(site.nodes.keys() - {site.source})
    new = dataclasses.replace(site, destinations=tuple(random.Random(1).sample(others, len(others) // 3)))
    return [
        memapgen.build_firmware(topology, scratch / name, os=port, key=scratch / "key")
        for name, topology in (("old", site), ("new", new))
    ]


def describe(name, run, new):
    events, counts = run.trace.events, run.metrics
    started = next(event.time for event in events if event.kind == "code")
    switched = max((event.time for event in events if event.kind == "switch"), default=float("nan"))
    ended = max(event.time for event in events if event.kind == "relayed")
    late = sum(node.late for node in counts.nodes.values())
    print(
        f"{name}: {len(run.updated)} of {len(new.plan.tree)} nodes updated, running after "
        f"{(switched - started) / 60:.1f} min and confirmed after {(ended - started) / 60:.1f}; {counts.delivered} of "
        f"{counts.expected} delivered, {counts.duplicates} duplicates, {late} late frames",
        flush=True,
    )


def cost(site, scratch):
    everyone = tuple(sorted(site.nodes.keys() - {site.source}))
    free = {node.id: dataclasses.replace(node, window=None) for node in site.nodes.values()}
    sites = {
        "as it is": site,
        "no windows": dataclasses.replace(site, nodes=free),
        "no windows, all are destinations": dataclasses.replace(site, nodes=free, destinations=everyone),
    }
    for name, topology in sites.items():
        for key in (None, scratch / "key"):
            build = memapgen.build_firmware(topology, scratch / "build", os="bare", key=key)
            drawn = [
                row.mean_mw / 3 * 1000 for node, row in memapgen.forecast(build).nodes.items() if node != site.source
            ]
            print(
                f"{name}, {'with a' if key else 'no'} key: worst {max(drawn):.1f} µA, "
                f"mean {statistics.mean(drawn):.1f}, least {min(drawn):.1f}; "
                f"latency {max(build.plan.latency_ms.values()):.0f} ms; {build.images[0].flash_bytes:,} B"
            )


def main():
    job, path, *ports = sys.argv[1:]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if job == "trace":
            first, *later = read_trace(Path(path))
            write_trace((first,), scratch / "first.csv")
            write_trace(tuple(later), scratch / "later.csv")
            old, new = pair(
                frugal(memapgen.import_site(scratch / "first.csv", delivery=0.999, payload_bytes=16).topology), scratch
            )
            describe(path, memapgen.simulate(old, messages=600, update=(new, 1), trace=scratch / "later.csv"), new)
            return
        site = frugal(memapgen.read_topology(path))
        if job == "cost":
            cost(site, scratch)
        elif job == "host":
            old, new = pair(site, scratch)
            describe(path, memapgen.simulate(old, messages=250, update=(new, 1)), new)
        for port in (ports or OPERATING_SYSTEMS) if job == "cooja" else ():
            old, new = pair(site, scratch, port)
            ahead = memapgen.simulate(old, messages=1, update=(new, 1)).trace
            over = round(max(event.time for event in ahead.events) * 1000 / site.cycle_ms) + 10
            reboots = [(node, over) for node in site.nodes]
            run = memapgen.simulate(old, backend="cooja", messages=over + 10, update=(new, 1), reboots=reboots)
            describe(port, run, new)
            booted = {event.node: event.fields["plan"] for event in run.trace.events if event.kind == "boot"}
            again = [event for event in run.trace.events if event.kind == "recv" and event.fields["n"] < over]
            last = {event.node for event in again[-len(new.topology.destinations) :] if event.fields["n"] <= 10}
            print(
                f"  after a reboot, {sum(plan == new.plan_hash for plan in booted.values())} nodes start with the new "
                f"plan, and {len(last)} of {len(new.topology.destinations)} destinations receive again"
            )


if __name__ == "__main__":
    main()

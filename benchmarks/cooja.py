"""A whole network's images in Cooja: delivery, the frames against the plan, radio and CPU time, and the forecast.

    python benchmarks/cooja.py TOPOLOGY [RUN]...

A run is a port, or "mixed" for all three in turn across the nodes. With "-planned" after it, the nodes use planned
listening and 16-byte messages. Exits with status 1 if a figure misses its target.
"""

import argparse
import dataclasses
import itertools
import resource
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from site_settings import source_on_mains

from memapgen.cli.common import format_table, status_line
from memapgen.firmware.build import build_firmware
from memapgen.firmware.manifest import Build
from memapgen.formats.topology_file import read_topology
from memapgen.model.energy import mean_mw
from memapgen.model.topology import OPERATING_SYSTEMS, Topology
from memapgen.simulation.simulate import Simulation, simulate
from memapgen.support.errors import MemapgenError

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.air_figures import (
    START_TOLERANCE_US,
    clock_errors_ppm,
    forecast_mw,
    sleep_outside_window,
    strays,
    window_share,
)

RUNS = [port + listening for listening in ("", "-planned") for port in (*OPERATING_SYSTEMS, "mixed")]
DRIFT_PPM = 40

# What was measured, its value, its target, and whether that is met.
Figure = tuple[str, str, str, bool]


def build_for(run: str, topology: Topology, directory: str) -> Build:
    port, _, planned = run.partition("-")
    if planned:
        topology = dataclasses.replace(topology, listen="planned", payload_bytes=16)
    ports = itertools.cycle(OPERATING_SYSTEMS if port == "mixed" else [port])
    nodes = {node.id: dataclasses.replace(node, os=next(ports)) for node in topology.nodes.values()}
    # Messages are typed at the source, so it is on USB.
    return build_firmware(source_on_mains(dataclasses.replace(topology, nodes=nodes)), directory, os="bare")


def delivery_figures(run: Simulation) -> Iterator[Figure]:
    counts = run.metrics
    late = sum(node.late for node in counts.nodes.values())
    yield "messages sent", str(counts.messages), str(run.scenario.messages), counts.messages == run.scenario.messages
    yield "deliveries", str(counts.delivered), str(counts.expected), run.passed
    faults = (counts.duplicates, counts.collisions, late)
    yield "duplicates, collisions, skipped frames", ", ".join(map(str, faults)), "0, 0, 0", not any(faults)


def frame_figures(build: Build, run: Simulation) -> Iterator[Figure]:
    frames = strays(build, run.trace.frames)
    wrong = sum(frame.level != 0 for frame in frames)
    worst = max(abs(frame.microseconds) for frame in frames)
    errors = clock_errors_ppm(run.trace.frames).values()
    yield "frames at another PA_LEVEL", f"{wrong} of {len(frames)}", "0", wrong == 0
    yield "start time, worst error", f"{worst:.0f} us", f"<= {START_TOLERANCE_US} us", worst <= START_TOLERANCE_US
    seen = f"{min(errors):+.1f} to {max(errors):+.1f} ppm"
    yield "senders' clocks, seen on the air", seen, f"within {DRIFT_PPM}", max(map(abs, errors)) <= DRIFT_PPM + 1


def energy_figures(build: Build, run: Simulation) -> Iterator[Figure]:
    topology, activity = build.topology, run.trace.activity
    radio_on = statistics.fmean(activity[node].radio_on for node in build.plan.tree)
    if topology.listen == "planned":
        yield "radio on", f"{radio_on:.4%}", "<= 0.1%", radio_on <= 0.001
    else:
        share = statistics.fmean(window_share(build, node) for node in build.plan.tree)
        yield "radio on", f"{radio_on:.3%}", f"{0.9 * share:.2%} to {1.1 * share:.2%}", abs(radio_on / share - 1) <= 0.1
    asleep = min(sleep_outside_window(build, node, activity[node]) for node in activity if node != topology.source)
    yield "LPM3 outside the window, worst node", f"{asleep:.2%}", "> 99%", asleep > 0.99
    errors = {node: expected / mw - 1 for node, (expected, mw) in powers(build, run).items()}
    worst = max(errors, key=lambda node: abs(errors[node]))
    yield (
        "forecast energy, worst tree node",
        f"{errors[worst]:+.1%} (node {worst})",
        "within 3%",
        abs(errors[worst]) <= 0.03,
    )


def powers(build: Build, run: Simulation) -> dict[int, tuple[float, float]]:
    """Each tree node's forecast and measured milliwatts."""
    activity = run.trace.activity
    expected = forecast_mw(build, run.trace, run.metrics.messages)
    return {node: (expected[node], mean_mw(build.topology, activity[node])) for node in sorted(build.plan.tree)}


def node_table(build: Build, run: Simulation) -> str:
    ports = {image.node: image.os for image in build.images}
    rows = []
    for node, (expected, mw) in powers(build, run).items():
        spent = run.trace.activity[node]
        times = (spent.receiving_s, sum(spent.sending_s.values()), spent.oscillator_s, spent.cpu_s or 0)
        per_message = (f"{1000 * seconds / run.metrics.messages:.2f}" for seconds in times)
        rows.append([node, ports[node], *per_message, f"{mw:.4f}", f"{expected:.4f}", f"{expected / mw - 1:+.1%}"])
    header = ["node", "port", "receive ms", "send ms", "oscillator ms", "CPU ms", "mW", "forecast mW", "error"]
    return format_table(header, rows, left=2)


def child_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def benchmark(name: str, topology: Topology, options: argparse.Namespace) -> bool:
    with tempfile.TemporaryDirectory() as directory, status_line() as progress:
        build = build_for(name, topology, directory)
        before = child_cpu_seconds()
        run = simulate(
            build, backend="cooja", messages=options.messages, drift_ppm=DRIFT_PPM, seed=options.seed, progress=progress
        )
    cost = child_cpu_seconds() - before
    print(f"\n{name}: {len(build.images)} motes, {len(build.plan.tree)} in the tree; {cost:.0f} CPU-seconds in Cooja")
    figures = list(delivery_figures(run))
    if run.metrics.messages:
        figures += [*frame_figures(build, run), *energy_figures(build, run)]
    rows = [(*figure, "ok" if met else "MISSED") for *figure, met in figures]
    print(format_table(["figure", "measured", "target", ""], rows), *run.failures, sep="\n", flush=True)
    if options.nodes and run.metrics.messages:
        print(node_table(build, run), flush=True)
    return all(met for *_, met in figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("topology", type=Path)
    parser.add_argument("runs", nargs="*", metavar="RUN", help=f"any of {', '.join(RUNS)} (default: all)")
    parser.add_argument("--messages", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--nodes", action="store_true", help="also print each tree node's times for one message")
    options = parser.parse_args()
    if unknown := set(options.runs) - set(RUNS):
        parser.error(f"no run {min(unknown)}: choose from {', '.join(RUNS)}")
    try:
        topology = read_topology(options.topology)
        results = [benchmark(name, topology, options) for name in options.runs or RUNS]
    except MemapgenError as error:
        parser.error(str(error))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

"""A trace's frames and radio times, held against the plan. The benchmarks use these too."""

from typing import NamedTuple

import numpy as np

from memapgen.firmware.tasks import sends_by_index
from memapgen.model import timing
from memapgen.model.energy import Usage, node_powers

DISPATCH_BYTE, INDEX_BYTE = 7, 8
SYNC_MARK = 0x01
CLOCK_BYTES = slice(17, 19)
# Frames of two senders that could interfere must not use up the gap between them.
START_TOLERANCE_US = timing.FRAME_GAP_US // 4


class Stray(NamedTuple):
    """How far one frame is from its transmission in the plan."""

    level: int
    microseconds: float


def forecast_mw(build, trace, messages):
    """For each node. A run's last cycles carry no new message, and in a short run the source still fills them."""
    usage = Usage(
        message_period_s=trace.activity[build.topology.source].seconds / messages,
        systems={image.node: image.os for image in build.images},
        just_started=messages < timing.LONGEST_LOOK_CYCLES,
    )
    return {node: power.mw for node, power in node_powers(build.topology, build.plan, usage).items()}


def payload_of(frame):
    return frame.data[timing.SYNC_HEADER_BYTES if frame.data[DISPATCH_BYTE] & SYNC_MARK else timing.HEADER_BYTES :]


def strays(build, frames):
    """One for each frame. The source's frames give the cycle's start and length, as its clock rules the tree."""
    topology = build.topology
    cycle_s = topology.cycle_ms / 1000
    sends = sends_by_index(build.plan)

    def planned(frame):
        return sends[frame.sender][frame.data[INDEX_BYTE]]

    def place_of(frame):
        return (planned(frame).slot * topology.slot_ms * 1000 + planned(frame).offset_us) / 1e6

    first = next(frame for frame in frames if frame.sender == topology.source)
    origin = first.time - place_of(first)

    def due(frame):
        return place_of(frame) + cycle_s * round((frame.time - origin - place_of(frame)) / cycle_s)

    source_clock = np.poly1d(
        np.polyfit(*zip(*((due(f), f.time) for f in frames if f.sender == topology.source), strict=True), 1)
    )
    return [
        Stray(frame.level - planned(frame).level, (frame.time - source_clock(due(frame))) * 1e6) for frame in frames
    ]


def clock_errors_ppm(frames):
    """Each sender's clock error, from the counts in its sync frames and the times at which they were on the air."""
    errors = {}
    for sender in {frame.sender for frame in frames}:
        own = [frame for frame in frames if frame.sender == sender and frame.data[DISPATCH_BYTE] & SYNC_MARK]
        times = np.array([frame.time - own[0].time for frame in own])
        counts = np.array([int.from_bytes(frame.data[CLOCK_BYTES], "little") for frame in own])
        gained = (counts - counts[0] - times * timing.TICKS_PER_SECOND + 0x8000) % 0x10000 - 0x8000
        errors[sender] = np.polyfit(times, gained, 1)[0] / timing.TICKS_PER_SECOND * 1e6
    return errors


def window_share(build, node):
    return build.plan.window_of(build.topology, node).length(build.topology.slots) / build.topology.slots


def sleep_outside_window(build, node, activity):
    """A lower bound on the share in LPM3: all of the CPU's other time is taken to lie outside the window."""
    outside = 1 - window_share(build, node) if build.topology.listen == "window" else 1
    return 1 - (activity.seconds - activity.deep_sleep_s) / (activity.seconds * outside)

"""The protocol's sizes and times. The core's memap_timing.h is generated from those in FOR_THE_CORE."""

import math

TICKS_PER_SECOND = 32768
BYTE_US = 32
# From the command to send or to listen until the radio does.
CALIBRATION_US = 192

# Preamble, start-of-frame delimiter (SFD) and length byte.
PHY_BYTES = 6
CHECKSUM_BYTES = 2
HEADER_BYTES = 10
# In a sync round the header also has the count of cycles, the rest of the plan's hash, and the sender's clock.
SYNC_HEADER_BYTES = 20
# With a key, each frame ends in a tag.
TAG_BYTES = 4
# The planner keeps air time for a header of this length, so that a plan does not depend on the frame's layout.
RESERVED_HEADER_BYTES = 21
# RIOT's driver takes no longer frame.
LONGEST_FRAME_BYTES = 124
MAX_PAYLOAD_BYTES = LONGEST_FRAME_BYTES - RESERVED_HEADER_BYTES
MAX_KEYED_PAYLOAD_BYTES = LONGEST_FRAME_BYTES - SYNC_HEADER_BYTES - TAG_BYTES
# To work out a tag: to begin, and for each 16 bytes that it covers.
TAG_START_US = 200
TAG_BLOCK_US = 400
# During an update, the time allowed for each node's answer to reach the source.
ANSWER_MS = 100
# A reading travels with its node, its time, its length and a part of the node's health.
RECORD_HEADER_BYTES = 9
# A node tells all of its health in this many rounds of readings.
HEALTH_ROUNDS = 4

# Frames keep this far from both ends of their slot, so that a clock error leaves them inside the window.
SLOT_MARGIN_US = 1000
# Between frames of different senders that could interfere: their clock errors, and a receiver's time to empty its FIFO.
FRAME_GAP_US = 1500
# The source starts a sync round about this often, with or without a message.
SYNC_PERIOD_MS = 20_000

# From a frame's first bit to the end of its SFD.
SFD_TICKS = 5
# From asking to listen until the radio hears.
LISTEN_LEAD_TICKS = 15
# The regulator starts in 0.6 ms and the oscillator in 1 ms, and the registers are written again.
WARM_UP_TICKS = 62
# Switching the radio off for less than this saves less than starting it costs.
WORTH_STOPPING_TICKS = 66
# To build a frame and load it into the radio, besides a tick for every two bytes of its payload.
SEND_LEAD_TICKS = 66
# Printing and the application start only if the radio needs nothing for this long.
CHORE_TICKS = 262
# As shifts: two crystals differ by up to 488 ppm, a learned drift wanders by up to 8 ppm, and an orphan allows
# 15 ppm more for the temperature.
UNLEARNED_SHIFT = 11
WANDER_SHIFT = 17
ORPHAN_SHIFT = 16
# A node measures its drift over one to two of these: long enough to be exact, short enough to follow temperature.
BASELINE_SECONDS = 64
SHORTEST_BASELINE_TICKS = 16384
# Until it knows its drift, a relay sends only so soon after a frame. Clocks 80 ppm apart then add a third of a tick.
UNLEARNED_WAIT_TICKS = 4096
# A node rests after booting only so long that messages flow again within this time.
BACK_WITHIN_MS = 60_000
# A table counts that rest in ticks, shifted by this.
REST_SHIFT = 8
# An orphan keeps its time this long. Meanwhile it listens through one cycle now and then, in case the source has
# rebooted: at least once in so many cycles, and twice as often if it can hear the source itself.
ORPHAN_MS = 3_900_000
LONGEST_LOOK_CYCLES = 128
# With a key, a node writes the count of cycles to its flash this often, and is deaf for up to as long after a reboot.
LEASE_MS = 128_000
# The longest table that a node can take by radio.
BANK_TABLE_BYTES = 4088

FOR_THE_CORE = (
    *("HEADER_BYTES", "SYNC_HEADER_BYTES", "TAG_BYTES", "LONGEST_FRAME_BYTES", "RECORD_HEADER_BYTES", "HEALTH_ROUNDS"),
    *("SFD_TICKS", "LISTEN_LEAD_TICKS", "WARM_UP_TICKS", "WORTH_STOPPING_TICKS", "CHORE_TICKS"),
    *("UNLEARNED_SHIFT", "WANDER_SHIFT", "ORPHAN_SHIFT", "LONGEST_LOOK_CYCLES", "BANK_TABLE_BYTES"),
    *("BASELINE_SECONDS", "SHORTEST_BASELINE_TICKS", "UNLEARNED_WAIT_TICKS", "REST_SHIFT"),
)


def air_time_us(payload_bytes: int, header_bytes: int = RESERVED_HEADER_BYTES) -> int:
    return (PHY_BYTES + header_bytes + payload_bytes + CHECKSUM_BYTES) * BYTE_US


def reload_us(payload_bytes: int) -> int:
    """From the end of a frame that a node sends to the start of the next that it sends or receives."""
    return 3500 + 20 * payload_bytes


def turnaround_us(payload_bytes: int) -> int:
    """From the end of a frame that a node receives to the start of the next that it sends.

    In between, it reads the frame, prints its event line, calls the application and loads the radio.
    A destination's application has the message, and its event line is out, within this time too.
    """
    return 12_000 + 40 * payload_bytes


def tag_us(payload_bytes: int, header_bytes: int = SYNC_HEADER_BYTES) -> int:
    """To make or to check a frame's tag. It covers the header, the payload, and five bytes that are not sent."""
    return TAG_START_US + TAG_BLOCK_US * math.ceil((5 + header_bytes + payload_bytes) / 16)


def send_lead_ticks(payload_bytes: int) -> int:
    return SEND_LEAD_TICKS + payload_bytes // 2


def guard_ticks(depth: int) -> int:
    """How far off a frame may be, besides the drift. Every hop adds a tick's rounding, as in a random walk."""
    return 4 + math.ceil(2.5 * math.sqrt(depth))


def spread_ticks(travel_us: float, depth: int) -> int:
    """Over how long the errors of measured drifts have added up, when a message has been `travel_us` on its way.

    The guard gains two ticks for each baseline in this time. That is four standard deviations of those errors.
    """
    return ticks(travel_us * math.sqrt(depth) / 2)


def ticks(microseconds: float) -> int:
    return round(microseconds * TICKS_PER_SECOND / 1e6)


def sync_cycles(cycle_ms: float) -> int:
    """One round in this many is a sync round."""
    return max(1, min(1000, math.floor(SYNC_PERIOD_MS / cycle_ms)))

"""Motes that boot together or alone: when they join, how long they listen, and how exact their first frames are."""

import statistics
from collections import Counter

import pytest
from support.air_figures import strays
from support.networks import events_of, host_build, line, running

# Each window is 1.75 s after the one before, in a cycle of 5 s. A sync round comes every 20 s.
SLOW_LINE = {"slot_ms": 250, "listen": "planned", "payload_bytes": 16}


@pytest.fixture(scope="module")
def slow_line(tmp_path_factory):
    return host_build(line(7, **SLOW_LINE), tmp_path_factory.mktemp("slow"))


def join_times(output):
    return {event.node: event.time for event in events_of(output) if event.kind == "join"}


def keep_sending(network, cycles, cycle_s=5):
    """The events of so many cycles with a message in each."""
    events = []
    for number in range(cycles):
        network.type(1, b"%d\n" % number)
        events += events_of(network.run_until(network.now + cycle_s))
    return events


@pytest.mark.parametrize("slot_ms", [50, 250])
def test_the_first_frames_are_as_exact_as_later_ones(slot_ms, tmp_path):
    build = host_build(line(7, **SLOW_LINE | {"slot_ms": slot_ms}), tmp_path)
    for seed in range(2):
        with running(build, drift_ppm=150, seed=seed) as network:
            frames = network.run_until(70).frames
        assert max(abs(stray.microseconds) for stray in strays(build, frames)) < 150


def test_a_network_without_windows_joins_in_two_rounds(tmp_path):
    build = host_build(line(30, windows=False, listen="planned", payload_bytes=16, slots=100), tmp_path)
    with running(build, drift_ppm=40) as network:
        assert len(join_times(network.run_until(7.5))) == 30


def test_motes_that_boot_together_rest_until_their_parents_send(slow_line):
    with running(slow_line, drift_ppm=40) as network:
        joined = join_times(network.run_until(60))
        listened = [network.activity()[node].receiving_s for node in range(2, 8)]
    # Each hop takes its wait and a cycle. So listening all the time would take 18 s on average.
    assert [joined[node + 1] - joined[node] for node in range(2, 7)] == pytest.approx([6.75] * 5, abs=0.1)
    assert statistics.mean(listened) < 9


def test_a_relay_that_reboots_among_messages_does_not_rest(slow_line):
    with running(slow_line, drift_ppm=40) as network:
        for phase in range(5):
            network.run_until(network.now + 100 + phase)
            keep_sending(network, 4)
            network.reboot(6)
            booted = network.now
            (joined,) = [event.time for event in keep_sending(network, 4) if event.kind == "join"]
            # Two frames give the drift, or three if the first is of a sync round.
            assert joined - booted < 15.1


@pytest.mark.parametrize("node", [11, 12])
def test_frames_get_through_within_a_minute_of_a_boot_into_an_idle_network(node, tmp_path):
    with running(host_build(line(12, **SLOW_LINE), tmp_path), drift_ppm=40) as network:
        for phase in range(20):
            network.run_until(1000 + 400 * phase + phase)
            network.halt(node)
            network.run_until(network.now + 200)
            network.reboot(node)
            # Node 12 prints `join` at its first frame if it was an orphan, and at its second if it has booted.
            allowed = 60 if node == 11 else 80
            assert 12 in join_times(network.run_until(network.now + allowed))


def test_relays_keep_their_drift_when_the_source_reboots(tmp_path):
    build = host_build(line(16, **SLOW_LINE), tmp_path)
    with running(build, drift_ppm=150) as network:
        network.run_until(301.7)
        network.reboot(1)
        events = keep_sending(network, 40)
    joined = {event.node: event.time for event in events if event.kind == "join"}
    assert joined[16] - joined[2] < 14 * 1.75 + 10.1
    numbers = [event.fields["n"] for event in events if event.kind == "recv"]
    assert numbers == list(range(numbers[0], numbers[0] + len(numbers))) and len(numbers) > 15
    assert Counter(event.node for event in events if event.kind == "lost") == dict.fromkeys(range(2, 17), 1)


@pytest.mark.parametrize("busy", [False, True])
def test_a_cold_start_reaches_the_end_of_a_long_line(busy, tmp_path):
    """It takes more rounds than a source otherwise fills, and longer than a first scan otherwise lasts."""
    build = host_build(line(200, listen="planned", payload_bytes=16), tmp_path)
    with running(build, drift_ppm=150) as network:
        events = keep_sending(network, 275, cycle_s=1) if busy else events_of(network.run_until(275))
    assert Counter(event.kind for event in events if event.kind in ("join", "lost")) == {"join": 200}

"""The forecast against sums worked out by hand. Charges are in microcoulombs: milliamperes times milliseconds."""

import dataclasses
import json
import math
from pathlib import Path

import pytest
from support import memapgen, shared, write_json

from memapgen import forecast, plan_multicast, read_topology
from memapgen.firmware.manifest import Build
from memapgen.model.energy import Usage, mean_mw, microamps, node_powers
from memapgen.model.energy.ports import PORTS, PortTimes, Work
from memapgen.model.flows import Collect, Flow
from memapgen.model.plan import Plan, Transmission
from memapgen.model.run import Activity
from memapgen.model.topology import OPERATING_SYSTEMS, Link, Node, Topology, Window

TICK = 1000 / 32768
ROUND_TIMES = PortTimes(
    each_second=Work(200),
    missed_frame=Work(1000),
    reception=Work(3000, 20),
    hand_over=Work(2000, 10),
    send=Work(1000, 10),
    typed_message=Work(3000, 50),
    window=Work(2000),
    record=Work(500),
    reading=Work(3000),
    printed_reading=Work(4000),
    skipped_listen=Work(300),
    without_oscillator=Work(1000),
    receiving_after_send=Work(20),
    listening_delay=Work(100),
)
# In a cycle of 5 s: asleep at 5.1 µA, and 0.2 ms of the CPU in each second.
IDLE = 0.0051 * 5000 + 1.8 * 1.0
# The warm-up, less the regulator's start.
STARTING = 62 * TICK - 0.6
# 6 + 10 + 16 + 2 bytes, and 10 more in one round of four.
ON_AIR = 36.5 * 0.032
SKIPPING = 1.8 * 0.3
HAND_OVER = (1.8 + 0.426) * 2.16


def hearing(guard_ticks, on_air=ON_AIR, payload=16, starting=STARTING):
    work = 3 + 0.02 * payload
    return 18.8 * ((15 + guard_ticks) * TICK - 0.1 + on_air) + 0.426 * (starting + work - 1) + 1.8 * work


def missing(guard_ticks):
    return 18.8 * ((15 + 2 * guard_ticks + 5) * TICK - 0.1) + 0.426 * STARTING + 1.8 * 1


def sending(ma, on_air=ON_AIR, payload=16, largest=16, starting=STARTING):
    ready = starting + (66 + largest // 2) * TICK
    return ma * (0.192 + on_air) + 0.426 * ready + 18.8 * 0.02 + 1.8 * (1 + 0.01 * payload)


@pytest.fixture
def round_times(monkeypatch):
    for protocol in PORTS:
        monkeypatch.setitem(PORTS, protocol, {"bare": ROUND_TIMES})


def chain(*more, prr=1.0, level=3, ordered=False, protocol=2, **settings):
    """1, on mains, sends to 2, and 2 to the destination 3. Node 4 has no part, unless `more` frames give it one."""
    nodes = {node: Node(node, window=Window(10 * node, 10 * node + 4), mains=node == 1) for node in (1, 2, 3, 4)}
    links = (Link(1, 2, 3, prr), Link(2, 3, 3), Link(1, 4, 3), Link(4, 3, 3), Link(2, 1, 3), Link(3, 2, 3))
    fixed = {"nodes": nodes, "links": links, "source": 1, "destinations": (3,), "payload_bytes": 16}
    frames = (Transmission(1, 3, 20, (2,)), Transmission(2, level, 30, (3,)), *more)
    return Build(
        directory=Path(),
        topology=Topology(**fixed | {"listen": "planned"} | settings),
        plan=Plan(algorithm="user", cost=0, transmissions=frames, ordered=ordered),
        plan_hash=0,
        images=(),
        files={},
        protocol=protocol,
    )


def charges(build, **options):
    """In a cycle of 5 s."""
    return {node: 5 * row.mean_ua for node, row in forecast(build, **options).nodes.items()}


def by_hand(expected):
    return pytest.approx(expected, rel=1e-9)


@pytest.mark.usefixtures("round_times")
class TestByHand:
    # Guards are 7 ticks at one hop and 8 at two, and one more for the wander in 5 s.
    def test_a_chain(self):
        found = charges(chain())
        assert found == by_hand(
            {
                1: 0.2925 * 5000 + 1.8 * 1.0 + 1.8 * 3.8 + sending(8.5),
                2: IDLE + hearing(8) + sending(8.5),
                3: IDLE + hearing(9) + HAND_OVER,
                4: IDLE,
            }
        )
        assert [round(found[node] / 5, 1) for node in (2, 3, 4)] == [16.7, 14.7, 5.5]

    @pytest.mark.parametrize(
        ("level", "ma"), [(7, 9.9), (11, 11.2), (15, 12.5), (19, 13.9), (23, 15.2), (27, 16.5), (31, 17.4)]
    )
    def test_each_level(self, level, ma):
        assert charges(chain(level=level))[2] == by_hand(IDLE + hearing(8) + sending(ma))

    def test_a_source_on_batteries_does_not_read_its_serial_line(self):
        build = chain()
        nodes = {**build.topology.nodes, 1: Node(1)}
        build = dataclasses.replace(build, topology=dataclasses.replace(build.topology, nodes=nodes))
        assert charges(build)[1] == by_hand(IDLE + 1.8 * 3.8 + sending(8.5))

    def test_a_repeat_is_listened_for_only_after_a_loss(self):
        found = charges(chain(Transmission(1, 3, 21, (2,)), prr=0.9))
        assert found[2] == by_hand(
            IDLE + 0.99 * (hearing(8) + sending(8.5)) + (0.1 + 0.01) * missing(8) + 0.9 * SKIPPING
        )
        assert found[3] == by_hand(IDLE + 0.99 * (hearing(9) + HAND_OVER) + 0.01 * missing(9))

    def test_a_backup_parent_always_sends_and_is_seldom_listened_to(self):
        found = charges(chain(Transmission(1, 3, 40, (4,)), Transmission(4, 3, 31, (3,)), prr=0.9, ordered=True))
        assert found[3] == by_hand(IDLE + hearing(9) + HAND_OVER + 0.1 * missing(9) + 0.9 * SKIPPING)
        assert found[4] == by_hand(IDLE + hearing(8) + sending(8.5))

    def test_without_messages_one_round_in_four_keeps_the_time(self):
        """The guard grows to 5 ticks in the 20 s between them."""
        empty = 28 * 0.032
        expected = IDLE + (hearing(12, empty, 0) + sending(8.5, empty, 0)) / 4 + 0.75 * missing(12)
        assert charges(chain(), message_period_s=1e15)[2] == by_hand(expected)

    def test_a_long_way_widens_the_guard(self):
        """4.9 s on the way, times half the root of two hops, and 5 s since the last frame are 8.5 s. After 21
        cycles more they are 82.7 s, over half of each of the baselines of 100, 120, 140 and 160 s: one tick more."""

        def last_hop_in(cycle):
            build = chain(ordered=True)
            frames = (Transmission(1, 3, 20, (2,), 0, cycle=0), Transmission(2, 3, 18, (3,), 0, cycle=cycle))
            return dataclasses.replace(build, plan=dataclasses.replace(build.plan, transmissions=frames))

        assert charges(last_hop_in(1))[3] == by_hand(IDLE + hearing(9) + HAND_OVER)
        assert charges(last_hop_in(22))[3] == by_hand(IDLE + hearing(10) + HAND_OVER)

    def test_a_window(self):
        window = 18.8 * (250 + 15 * TICK - 0.1) + 0.426 * STARTING + 1.8 * 2
        found = charges(chain(listen="window"))
        assert (found[2], found[4]) == by_hand((IDLE + window + 1.8 * 3.32 + sending(8.5), IDLE))

    def test_a_send_in_the_senders_own_window_takes_the_place_of_listening(self):
        outside, inside = (chain(Transmission(2, 3, slot, (3,)), listen="window") for slot in (31, 24))
        assert charges(outside)[2] - charges(inside)[2] == by_hand(18.8 * ((62 + 74) * TICK + 0.192 + ON_AIR))

    def test_a_key_adds_a_tag_and_its_work(self):
        """0.2 ms and blocks of 0.4 ms, two for a frame heard and three for one sent, with the oscillator on."""
        more = (18.8 + 8.5) * 4 * 0.032 + (1.8 + 0.426) * (1.0 + 1.4)
        assert charges(chain(authenticated=True))[2] == by_hand(IDLE + hearing(8) + sending(8.5) + more)

    def test_a_further_flow(self):
        """Its guard is 9 ticks for twice the depth of 2, and 10 for two clocks that wander for 20 s."""
        flow = Flow(name="alarm", source=3, destinations=(2,), payload_bytes=4, every=2)
        found = charges(chain(Transmission(3, 3, 21, (2,), flow="alarm"), ordered=True, flows=(flow,)))
        plain, on_air = charges(chain()), 22 * 0.032
        assert found[2] - plain[2] == by_hand((hearing(19, on_air, 4) + (1.8 + 0.426) * 2.04) / 2)
        assert found[3] - plain[3] == by_hand((sending(8.5, on_air, 4, 4) + 1.8 * 3.2) / 2)

    def test_readings(self):
        """Node 3's record has 9 + 8 bytes. Node 2 adds one of 9, with its health alone."""
        frames = [Transmission(n, 3, 10 * n - 9, (n - 1,), flow="collect", records=(0, 4 - n)) for n in (3, 2)]
        found = charges(chain(*frames, ordered=True, collect=Collect(nodes=(3,), bytes=8, every=10)))
        plain, one, two = charges(chain()), 35 * 0.032, 44 * 0.032
        assert found[3] - plain[3] == by_hand((sending(8.5, one, 17, 17) + 1.8 * 3.5) / 10)
        assert found[2] - plain[2] == by_hand((hearing(19, one, 17) + sending(8.5, two, 26, 26) + 1.8 * 0.5) / 10)

    def test_a_node_that_needs_only_the_time_listens_in_sync_rounds(self):
        build = chain(Transmission(1, 3, 40, (4,)), ordered=True, collect=Collect(nodes=(3,)))
        assert charges(build)[4] == by_hand(IDLE + hearing(12, 44 * 0.032) / 4)

    def test_a_build_of_the_first_protocol_has_its_long_header_and_its_regulator_on(self):
        on_air, starting = 45 * 0.032, 56 * TICK
        radio = hearing(8, on_air, starting=starting) + sending(8.5, on_air, starting=starting)
        assert charges(chain(protocol=1))[2] == by_hand(IDLE + 0.020 * 5000 + radio)

    @pytest.mark.parametrize(
        ("sensor", "charge"), [("temperature", 178.75), ("humidity", 225.5), ("light", 9), ("adc", 9), ("battery", 18)]
    )
    def test_sensing(self, sensor, charge):
        found, plain = charges(chain(), sensors=[sensor], sensing_period_s=50), charges(chain())
        assert (found[3] - plain[3], found[4]) == by_hand((charge / 10, IDLE))

    def test_a_lifetime_allows_for_self_discharge(self):
        """5.46 µA take 47.86 mAh a year, and self-discharge 125."""
        nodes = forecast(chain()).nodes
        assert nodes[4].lifetime_days == pytest.approx(365.25 * 2500 / (47.86 + 125), rel=1e-4)
        assert nodes[1].lifetime_days == math.inf
        assert forecast(chain(), self_discharge=0).nodes[4].lifetime_days == by_hand(2500 / 0.00546 / 24)


def test_measured_times_by_hand():
    spent = Activity(
        seconds=10,
        receiving_s=1,
        sending_s={3: 0.5, 30: 0.1},
        oscillator_s=2,
        powered_down_s=3,
        cpu_s=1,
        deep_sleep_s=5,
    )
    millicoulombs = 18.8 + 8.5 * 0.5 + 17.4 * 0.1 + 0.426 * 2 + 0.02 * 3 + 1.8 + 0.0051 * 5 + 0.2925 * 4
    assert mean_mw(chain().topology, spent) == by_hand(3 * millicoulombs / 10)


def test_the_intel_lab_lives_on_little():
    lab = read_topology(shared("topologies/intel-lab.json"))
    nodes = {**lab.nodes, lab.source: dataclasses.replace(lab.nodes[lab.source], mains=True)}
    lab = dataclasses.replace(lab, nodes=nodes, listen="planned", payload_bytes=16, objective="lifetime")
    plan = plan_multicast(lab)
    for system in OPERATING_SYSTEMS:
        powers = node_powers(lab, plan, Usage(systems=dict.fromkeys(nodes, system)))
        drawn = {node: microamps(power.mw) for node, power in powers.items() if node != lab.source}
        assert 15 < max(drawn.values()) <= 21
        assert 5.1 < max(drawn[node] for node in nodes.keys() - plan.tree) <= 6


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    nodes = [{"id": node, "x": 9 * node, "y": 0, "mains": node == 1} for node in (1, 2, 3)]
    site = write_json(folder / "site.json", {"source": 1, "destinations": [3], "nodes": nodes, "listen": "planned"})
    memapgen("build", site, "--os", "bare", "-o", folder / "build")
    return folder / "build"


def test_the_command_leads_with_current_and_spares_mains(built):
    def rows(*options):
        document = json.loads(memapgen("forecast", built, "--json", *options).stdout)
        assert document["first_to_die"] == 2
        return document["nodes"]

    source, relay, _ = rows()
    assert (source["mains"], source["lifetime_days"]) == (True, None)
    assert (
        relay["mean_mw"] == pytest.approx(sum(relay["causes_mw"].values())) == pytest.approx(0.003 * relay["mean_ua"])
    )
    ideal = rows("--self-discharge", 0, "--capacity-mah", 250)[1]
    assert ideal["lifetime_days"] * 24 * relay["mean_ua"] == pytest.approx(250_000)
    assert rows("--period", 600, "--bytes", 8)[1]["mean_ua"] < relay["mean_ua"]
    assert rows("--sense", "Light, adc", "--sense-period", 18)[1]["mean_ua"] == pytest.approx(relay["mean_ua"] + 1)
    printed = memapgen("forecast", built).stdout
    assert printed.startswith("Mean current in µA")
    assert f"node 2 draws {relay['mean_ua']:.1f} µA and dies first" in printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--capacity-mah", "1e308"], "--capacity-mah"),
        (["--self-discharge", "-1"], "--self-discharge"),
        (["--sense", "smell"], "no sensor 'smell'"),
        (["--sense-period", "5"], "needs --sense"),
        (["--bytes", "101"], "1 to 100 bytes"),
    ],
)
def test_bad_options_are_named(built, options, message):
    assert message in memapgen("forecast", built, *options, status=2).stderr


def test_a_network_all_on_mains_has_no_first_to_die():
    nodes = {node: Node(node, mains=True) for node in (1, 2, 3, 4)}
    assert forecast(chain(nodes=nodes)).first_to_die is None

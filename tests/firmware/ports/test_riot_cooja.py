"""The RIOT port's own behaviour, in Cooja."""

import dataclasses

import pytest
from support.air_figures import payload_of, strays
from support.cooja import need_cooja
from support.networks import line
from support.riot import COMPILERS, riot_build, use_compiler

from memapgen.model import timing
from memapgen.model.plan import Plan, Transmission
from memapgen.model.radio import Level
from memapgen.model.run import Scenario
from memapgen.model.topology import Link, Node, Topology, Window
from memapgen.simulation.cooja.backend import run_cooja

LEVELS = range(32)
SENDER = """
#include "memap.h"
static void send_line(const uint8_t *line, uint8_t length) { memap_send(line, length); }
"""


@pytest.fixture(autouse=True)
def cooja():
    need_cooja()


def events(trace, node, kind):
    return [event for event in trace.events if (event.node, event.kind) == (node, kind)]


def tightest_relay(payload_bytes):
    """Node 2 passes a message on once at each PA_LEVEL, with the least time that the planner leaves."""
    topology = Topology(
        nodes={node: Node(node, window=Window(0, 0)) for node in (1, 2, 3)},
        source=1,
        destinations=(2, 3),
        slots=2,
        slot_ms=400,
        custom_levels=tuple(Level(level, 20 + level) for level in LEVELS),
        links=(Link(1, 2, 31), Link(2, 3, 0)),
        payload_bytes=payload_bytes,
        listen="planned",
        channel=11,
    )
    air_us = timing.air_time_us(payload_bytes)
    first_us = timing.SLOT_MARGIN_US + air_us + timing.turnaround_us(payload_bytes)
    period_us = air_us + timing.reload_us(payload_bytes)
    transmissions = (
        Transmission(1, 31, 0, (2,), timing.SLOT_MARGIN_US),
        *(Transmission(2, 31 - index, 0, (3,), first_us + index * period_us) for index in LEVELS),
    )
    cost = sum(20 + sent.level for sent in transmissions)
    return topology, Plan(algorithm="by hand", cost=cost, transmissions=transmissions)


@pytest.mark.parametrize(
    ("compiler", "payload_bytes"), [("zig", 1), *((c, timing.MAX_PAYLOAD_BYTES) for c in COMPILERS)]
)
def test_every_level_goes_out_on_time_at_the_planners_tightest(tmp_path, monkeypatch, compiler, payload_bytes):
    use_compiler(monkeypatch, compiler)
    topology, plan = tightest_relay(payload_bytes)
    build = riot_build(tmp_path, topology, plan=plan)
    assert set(build.plan.transmissions) == set(plan.transmissions)

    trace = run_cooja(build, Scenario(messages=3))

    full = [frame for frame in trace.frames if len(payload_of(frame)) == payload_bytes]
    assert [frame.level for frame in full if frame.sender == 2] == 3 * list(reversed(LEVELS))
    assert max(abs(stray.microseconds) for stray in strays(build, trace.frames)) < 120
    assert len(events(trace, 3, "recv")) == 3 and not trace.faults
    assert not [event for event in trace.events if event.kind == "late"]


def test_start_times_do_not_creep_along_a_deep_tree(tmp_path, monkeypatch):
    use_compiler(monkeypatch, "zig")
    build = riot_build(tmp_path, line(14, listen="planned"))
    trace = run_cooja(build, Scenario(messages=3))
    assert len(events(trace, 14, "recv")) == 3
    assert max(abs(stray.microseconds) for stray in strays(build, trace.frames)) < 150


@pytest.mark.parametrize("compiler", COMPILERS)
def test_only_the_node_that_reads_its_serial_line_stays_out_of_lpm3(tmp_path, monkeypatch, compiler):
    use_compiler(monkeypatch, compiler)
    trace = run_cooja(riot_build(tmp_path, line(3, slots=100, listen="planned")), Scenario(messages=4))

    source, relay, leaf = (trace.activity[node] for node in (1, 2, 3))
    assert len(events(trace, 3, "recv")) == 4
    assert source.deep_sleep_s == 0
    assert source.cpu_s / source.seconds < 0.01
    for node in (relay, leaf):
        assert node.deep_sleep_s / node.seconds > 0.995
        assert node.oscillator_s / node.seconds < 0.005
        assert node.receiving_s / node.seconds < 0.001


def test_the_watchdog_restarts_a_hung_relay_which_then_rejoins(tmp_path, monkeypatch):
    use_compiler(monkeypatch, "zig")
    app = f"""{SENDER}
    void memap_app_start(void) {{ if (memap_is_source()) memap_on_line(send_line); }}
    void memap_app_receive(const uint8_t *message, uint8_t length) {{
      if (memap_node_id() == 2 && message[length - 2] == 'm' && message[length - 1] == '2') for (;;) {{}}
    }}
    """
    topology = dataclasses.replace(line(3), destinations=(2, 3))
    trace = run_cooja(riot_build(tmp_path, topology, app=app), Scenario(messages=9))

    sent = events(trace, 1, "sent")
    _, restart = events(trace, 2, "boot")
    assert 1 < restart.time - sent[1].time < 2
    assert events(trace, 2, "join")[-1].time > restart.time
    for node in (2, 3):
        assert [event.fields["crc"] for event in events(trace, node, "recv")][-3:] == [
            event.fields["crc"] for event in sent[-3:]
        ]
    assert len(events(trace, 1, "boot")) == len(events(trace, 3, "boot")) == 1


def test_an_application_can_run_a_riot_thread(tmp_path, monkeypatch):
    """Switches threads from a thread and from an interrupt, which under zig is the port's own assembly."""
    use_compiler(monkeypatch, "zig")
    app = f"""{SENDER}
    #include "memap_port.h"
    #include "memap_serial.h"
    #include "periph/timer.h"
    #include "thread.h"
    static char stack[512];
    static kernel_pid_t worker;
    static volatile unsigned wakings;
    static void *work(void *step) {{
      for (unsigned total = 0;; wakings = total) {{ thread_sleep(); total += (unsigned)step; }}
    }}
    static void expired(void *context, int channel) {{ thread_wakeup(worker); }}
    void memap_app_start(void) {{
      worker = thread_create(stack, sizeof stack, THREAD_PRIORITY_MAIN - 1, 0, work, (void *)3, "work");
      timer_init(TIMER_DEV(0), 1000000, expired, NULL);
      if (memap_is_source()) memap_on_line(send_line);
    }}
    void memap_app_receive(const uint8_t *message, uint8_t length) {{
      thread_wakeup(worker);
      memap_event_begin("woken");
      memap_event_decimal("total", wakings);
      memap_event_end();
      timer_set(TIMER_DEV(0), 0, 10000);
    }}
    """
    trace = run_cooja(riot_build(tmp_path, app=app), Scenario(messages=3))
    assert [event.fields["total"] for event in events(trace, 3, "woken")] == [3, 9, 15]

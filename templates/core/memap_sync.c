#include "memap_sync.h"

#include "memap_clock.h"
#include "memap_flow.h"
#include "memap_health.h"
#include "memap_power.h"
#include "memap_schedule.h"
#include "memap_service.h"
#include "memap_trust.h"
#include "memap_update.h"

#define SYNC MEMAP_SYNC_STATE
/* A node that listens through its window gives up on a frame no sooner than the slot's margin allows. */
#define WINDOW_GUARD 22u
/* Motes that are powered together boot within this time, and so hear the first round. */
#define START_DELAY (MEMAP_SECOND * 5u / 4u)
#define LONGEST_PAUSE_DWELLS 32u
/* A source that has just started sends in every cycle, until each orphan of its last life has had a look. */
#define EAGER_ROUNDS (2u * MEMAP_PLAN.sync_cycles + MEMAP_LONGEST_LOOK_CYCLES + 8u)

MEMAP_OUT_OF_LINE static bool is_sync_round(void) { return MEMAP_NEXT.round % MEMAP_PLAN.sync_cycles == 0u; }

static void seek_next(void) { SYNC.sought = memap_schedule_listed_after(SYNC.sought); }

MEMAP_OUT_OF_LINE static void become(memap_phase phase) {
  if ((phase == MEMAP_JOINED) != (SYNC.phase == MEMAP_JOINED)) {
    memap_service_request(phase == MEMAP_JOINED ? MEMAP_CHORE_JOIN : MEMAP_CHORE_LOST);
  }
  SYNC.phase = phase;
}

/* A scan stays on one channel long enough to hear an idle network. */
MEMAP_OUT_OF_LINE static void dwell(void) {
  SYNC.dwell_ends = memap_clock_now() + (MEMAP_PLAN.sync_cycles + 1u) * MEMAP_PLAN.cycle_ticks;
}

static const memap_task *first_of_round(void) {
  const memap_task *task = memap_schedule_begin();
  while (!(task->flags & MEMAP_FIRST) || MEMAP_FLOW_OF(task) != MEMAP_MAIN_FLOW) {
    task++;
  }
  return task;
}

void memap_sync_scan(void) {
  become(MEMAP_SCANNING);
  memap_clock_forget();
  memap_flow_close_all();
  SYNC.counted = SYNC.just_booted = false;
  SYNC.scan_left = MEMAP_PLAN.first_scan_dwells;
  SYNC.pause_dwells = 1u;
  SYNC.sought = first_of_round();
  dwell();
}

void memap_sync_start(void) {
  if (MEMAP_PLAN.task_count == 0u) {
    return;
  }
  if (!(MEMAP_MAIN_ROLES & MEMAP_SOURCE)) {
    memap_sync_scan();
    if (MEMAP_PLAN.rest != 0u) {
      SYNC.just_booted = true;
      SYNC.dwell_ends = memap_clock_now() + MEMAP_PLAN.cycle_ticks;
    }
    return;
  }
  /* The source's clock is right by definition. */
  memap_core.clock.measured_over = UINT32_MAX;
  memap_schedule_anchor(first_of_round(), memap_clock_now() + START_DELAY);
  memap_schedule_count(memap_trust_first_cycle());
  SYNC.counted = true;
  SYNC.next_look = UINT16_MAX;
  become(MEMAP_JOINED);
}

/* A first cycle without a frame suggests that all motes have just booted, and the parents are not sending yet. */
static void rest_or_scan(void) {
  if (SYNC.phase == MEMAP_SCANNING) {
    SYNC.phase = MEMAP_PAUSED;
    SYNC.dwell_ends += (uint32_t)MEMAP_PLAN.rest << MEMAP_REST_SHIFT;
  } else {
    memap_sync_scan();
  }
}

static void next_dwell(void) {
  dwell();
  if (SYNC.phase == MEMAP_SCANNING && !memap_update_seeks_other_channel()) {
    seek_next();
  }
  if (--SYNC.scan_left != 0u) {
    return;
  }
  if (SYNC.phase == MEMAP_SCANNING) {
    SYNC.phase = MEMAP_PAUSED;
    SYNC.scan_left = SYNC.pause_dwells;
    if (SYNC.pause_dwells < LONGEST_PAUSE_DWELLS) {
      SYNC.pause_dwells = (uint8_t)(SYNC.pause_dwells * 2u);
    }
  } else {
    SYNC.phase = MEMAP_SCANNING;
    SYNC.scan_left = 1u;
  }
}

void memap_sync_keep_scanning(uint32_t now) {
  if (memap_reached(now, SYNC.dwell_ends)) {
    if (SYNC.just_booted) {
      rest_or_scan();
    } else {
      next_dwell();
    }
  }
  memap_power_wake_by(SYNC.dwell_ends);
  if (SYNC.phase == MEMAP_SCANNING) {
    memap_power_listen_from(now);
  }
}

/* False if the node has given up its time. */
static bool begin_round(void) {
  uint16_t silent = SYNC.silent_rounds;
  if (memap_sync_looking()) {
    SYNC.next_look = (uint16_t)(silent + (silent < MEMAP_PLAN.look_cycles / 3u ? 3u * silent : MEMAP_PLAN.look_cycles));
    if (!memap_update_seeks_other_channel()) {
      SYNC.looked_for = memap_schedule_listed_after(SYNC.looked_for);
    }
  }
  /* Turns taken in every round would give the same frame all of the sync rounds. */
  if (memap_sync_overdue() && is_sync_round()) {
    seek_next();
  }
  if (silent >= (memap_clock_learned() ? MEMAP_PLAN.orphan_cycles : MEMAP_PLAN.patience_cycles)) {
    memap_trust_leave_time();
    memap_sync_scan();
    return false;
  }
  if (silent == MEMAP_PLAN.patience_cycles && SYNC.phase == MEMAP_JOINED) {
    become(MEMAP_ORPHAN);
  }
  SYNC.silent_rounds++;
  return true;
}

bool memap_sync_enter_task(void) {
  const memap_task *task = MEMAP_NEXT.task;
  bool main_flow = MEMAP_FLOW_OF(task) == MEMAP_MAIN_FLOW, begins = main_flow && (task->flags & MEMAP_FIRST);
  uint32_t elapsed = MEMAP_NEXT.due - MEMAP_NEXT.anchor, doubt = 0u;
  bool worth_it = true;

  if (!(MEMAP_MAIN_ROLES & MEMAP_SOURCE)) {
    if (begins && !begin_round()) {
      return false;
    }
    if ((task->flags & MEMAP_SEND) && !memap_core.clock.has_rate && elapsed > MEMAP_UNLEARNED_WAIT_TICKS) {
      return false;
    }
    doubt = memap_clock_doubt(elapsed) + (memap_sync_overdue() ? elapsed >> MEMAP_ORPHAN_SHIFT : 0u);
  }
  SYNC.tolerance = SYNC.guard = doubt + (main_flow ? MEMAP_PLAN.guard_ticks : MEMAP_PLAN.side_guard_ticks);
  if (!main_flow) {
    return SYNC.phase == MEMAP_JOINED && SYNC.counted && (doubt <= MEMAP_WIDE_GUARD || !memap_sync_overdue());
  }
  if (SYNC.guard > MEMAP_WIDE_GUARD && task != SYNC.sought) {
    SYNC.guard = MEMAP_WIDE_GUARD;
  } else if (SYNC.guard < WINDOW_GUARD && MEMAP_PLAN.window_opens != MEMAP_PLAN.window_closes) {
    SYNC.tolerance = SYNC.guard = WINDOW_GUARD;
  }
  /* Only sync rounds are worth a wide guard, or the while of a node that needs nothing but the time. */
  if (begins && SYNC.counted && memap_clock_learned() &&
      ((doubt > MEMAP_WIDE_GUARD && SYNC.phase >= MEMAP_ORPHAN && !memap_sync_looking()) ||
       (MEMAP_ALL_FLOWS > 1u && (MEMAP_MAIN_ROLES & MEMAP_TIME_ONLY) && !memap_sync_overdue() &&
        !memap_update_awake()))) {
    worth_it = is_sync_round();
  }
  if (begins) {
    memap_health_begin_round(
        worth_it && SYNC.counted && !(MEMAP_MAIN_ROLES & MEMAP_SOURCE) &&
        ((MEMAP_MAIN_ROLES & (MEMAP_NEVER_SILENT | MEMAP_TIME_ONLY)) == MEMAP_NEVER_SILENT || is_sync_round()));
    memap_flow_message()->marks = !worth_it                     ? 0u
                                  : SYNC.phase == MEMAP_LEAVING ? MEMAP_HELD | MEMAP_FAREWELL
                                                                : MEMAP_AWAITED;
    memap_flow_message()->length = 0u;
  }
  return true;
}

void memap_sync_hear(const memap_task *task, uint32_t time) {
  const memap_frame *frame = &memap_core.frame;

  MEMAP_NEXT.task = task;
  /* A long header completes such a measurement too: where the two kinds take turns, there would never be one. */
  if (!memap_clock_learned() && !(frame->dispatch & MEMAP_UNSURE) &&
      (!(frame->dispatch & MEMAP_SYNC) || memap_core.clock.reference == MEMAP_NETWORK_TIME)) {
    memap_clock_learn(time, MEMAP_NETWORK_TIME,
                      (uint16_t)((unsigned)MEMAP_NEXT.cycle * (unsigned)MEMAP_PLAN.cycle_ticks + task->at), 0);
  }
  if (frame->dispatch & MEMAP_SYNC) {
    if (frame->cycle != MEMAP_NEXT.cycle) {
      /* The rounds have other numbers now, so none of those under way can be trusted. */
      memap_flow_close_all();
    }
    MEMAP_NEXT.cycle = frame->cycle;
    SYNC.counted = true;
    memap_clock_learn(time, frame->sender, frame->clock, memap_frame_rate(frame));
  }
  memap_schedule_anchor(task, time + (task->flags & MEMAP_ROUND_UP ? 1u : 0u));
  memap_schedule_count(MEMAP_NEXT.cycle);
  SYNC.parent = frame->sender;
  SYNC.looked_for = SYNC.sought = task;
  SYNC.silent_rounds = 0u;
  SYNC.next_look = MEMAP_PLAN.first_look_cycles;
  become(memap_clock_learned() ? MEMAP_JOINED : MEMAP_LEARNING);
}

void memap_sync_leave(void) {
  if (memap_clock_learned() && (MEMAP_MAIN_ROLES & MEMAP_RELAY)) {
    become(MEMAP_LEAVING);
  } else {
    memap_trust_leave_time();
    memap_sync_scan();
  }
}

uint8_t memap_sync_set_out(bool has_message) {
  /* Nodes learn their drift best from long headers, so the first rounds have them even with a message. */
  bool starting = SYNC.eager_rounds < 3u + MEMAP_PLAN.sync_cycles / 8u + MEMAP_PLAN.cold_rounds;
  bool eager = starting || SYNC.eager_rounds < EAGER_ROUNDS;

  if (eager) {
    SYNC.eager_rounds++;
  }
  if (memap_update_awake()) {
    return MEMAP_HELD | MEMAP_SYNC | MEMAP_UPDATING;
  }
  /* With a key, a node that scans believes only long headers. */
  return starting || (eager && (MEMAP_KEYED || !has_message)) || is_sync_round() ? MEMAP_HELD | MEMAP_SYNC : 0u;
}

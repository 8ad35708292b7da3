/*
 * One node's part of the plan. It has no pointers, no padding and the same size on every node of a build. So all
 * images of a port are one linked program that differs only in the bytes of `memap_table`, and the same bytes can
 * travel by radio.
 */
#ifndef MEMAP_TABLE_H
#define MEMAP_TABLE_H

#include <stdint.h>

#include "memap_config.h"

#define MEMAP_TABLE_VERSION 3

#define MEMAP_ASSERT(name, holds) typedef char memap_assert_##name[(holds) ? 1 : -1]

/* Ticks from the start of the cycle. Only for constants: the arithmetic is the compiler's. */
#define MEMAP_AT(slot, offset_us) \
  ((uint32_t)((((uint64_t)(slot) * MEMAP_SLOT_US + (offset_us)) * 32768u + 500000u) / 1000000u))

/* The flow that keeps the time, that of new plans, and that of readings. */
#define MEMAP_MAIN_FLOW 0u
#define MEMAP_UPDATE_FLOW (MEMAP_FLOWS - 1u)
#define MEMAP_COLLECT_FLOW MEMAP_FLOWS
#define MEMAP_ALL_FLOWS (MEMAP_FLOWS + MEMAP_COLLECTS)

/* A node's roles in a flow. */
#define MEMAP_SOURCE 1u
#define MEMAP_RELAY 2u
#define MEMAP_DESTINATION 4u
#define MEMAP_NEVER_SILENT 8u /* a round without a message has empty frames */
#define MEMAP_DORMANT 16u     /* the flow runs only during an update */
#define MEMAP_TIME_ONLY 32u   /* neither this node nor any behind it needs the messages: sync rounds will do */

/* A task's flags. In each round of a flow, a node runs that flow's tasks from FIRST to LAST. */
#define MEMAP_RECEIVE 0u
#define MEMAP_SEND 1u
#define MEMAP_FIRST 2u
#define MEMAP_LAST 4u
#define MEMAP_SETS_OUT 8u  /* the node's own message or reading starts with this frame */
#define MEMAP_ROUND_UP 16u /* a capture rounds down, so a tick is added at every other hop */
#define MEMAP_FOR_TIME 32u /* its receivers need only the time, so it is sent only in sync rounds */

typedef struct {
  uint32_t at;     /* the frame's first bit */
  uint16_t lap;    /* cycles since its round set out */
  uint16_t sender; /* of a frame to receive */
  uint16_t turn;   /* its place in the node's list. For readings: the first record sent, or which repeats are alike */
  uint8_t flags;
  uint8_t flow;
  uint8_t channel;
  uint8_t index; /* among the sender's frames */
  uint8_t pa_level;
  uint8_t records; /* the most that a frame of readings carries */
} memap_task;

typedef struct {
  uint16_t every;      /* cycles from one round to the next */
  uint16_t laps;       /* the last lap of any node's task */
  uint16_t lead_ticks; /* to build a frame and load the radio */
  uint8_t roles;
  uint8_t room; /* frames on the node's list, or for readings the records that its frames carry */
} memap_flow_table;

typedef struct {
  uint32_t plan_hash;
  uint8_t version;
  uint8_t time_shift; /* a reading's time counts in ticks, shifted by this */
  uint16_t id;
  uint32_t cycle_ticks;
  uint32_t window_opens;      /* equal to window_closes where the node listens only for its tasks */
  uint32_t window_closes;     /* past the end of the cycle where the window wraps */
  uint32_t spread_ticks;      /* errors in the drift of the nodes before this one act as if for this long */
  uint16_t guard_ticks;       /* how far off a frame may be when the last has only just been heard */
  uint16_t side_guard_ticks;  /* the same in other flows, whose senders have errors of their own */
  uint16_t sync_cycles;       /* one round in this many runs even without a message */
  uint16_t patience_cycles;   /* this long without a frame, and the node is an orphan */
  uint16_t orphan_cycles;     /* this long, and it gives up its time */
  uint16_t first_look_cycles; /* this long, and it listens through a cycle for the network on another time */
  uint16_t look_cycles;       /* the longest from one such look to the next */
  uint16_t first_scan_dwells; /* of a sync period and a cycle each */
  uint16_t rest;              /* after booting and a silent cycle, in ticks shifted by MEMAP_REST_SHIFT */
  uint16_t cold_rounds;       /* at the source: the rounds that a cold start takes to reach all nodes */
  uint16_t channels;          /* bit 0 is channel 11: where a later plan may be */
  uint16_t lease_cycles;
  uint16_t reading_beat; /* the cycle, modulo `every`, in which its own reading leaves */
  uint16_t task_count;
  memap_flow_table flows[MEMAP_ALL_FLOWS];
  memap_task tasks[MEMAP_MAX_TASKS]; /* in order of time */
} memap_node_table;

MEMAP_ASSERT(no_padding, sizeof(memap_node_table) == 52u + 8u * MEMAP_ALL_FLOWS + 16u * MEMAP_MAX_TASKS);
MEMAP_ASSERT(cycle_fits, MEMAP_AT(MEMAP_SLOTS, 0) > 0u && MEMAP_AT(MEMAP_SLOTS, 0) < 0x1000000ul);
MEMAP_ASSERT(channel_exists, MEMAP_CHANNEL >= 11u && MEMAP_CHANNEL <= 26u);

extern const memap_node_table memap_table;

#endif

/* All that the core remembers. Each part is written by the file of its name. */
#ifndef MEMAP_STATE_H
#define MEMAP_STATE_H

#include "memap.h"
#include "memap_frame.h"
#include "memap_ticks.h"
#include "memap_timing.h"

typedef struct {
  uint32_t own;
  uint16_t theirs;
} memap_clock_reading;

typedef struct {
  uint32_t ticks;
  memap_clock_reading oldest, middle, latest;
  uint32_t measured_over; /* 0 until the drift is known */
  uint16_t reference;     /* whose count the readings are of */
  int16_t against_source;
  bool has_rate; /* which outlasts a loss of the time: a source that reboots keeps its crystal */
} memap_clock_state;

typedef struct {
  const memap_task *task; /* the next */
  uint32_t due;           /* its first bit, by this node's clock */
  uint32_t cycle;         /* the network's count of the cycle in which it lies */
  uint32_t round;         /* the number of its round in its flow */
  uint32_t anchor;        /* when the last frame was heard. All times are worked out from it */
  uint32_t cycle_offset;  /* from then to the start of the task's cycle, in the source's ticks */
  uint32_t window_opens, cycle_length;
#if MEMAP_ALL_FLOWS > 1
  struct {
    uint32_t period;
    uint16_t beat; /* cycle = period * every + beat */
  } flows[MEMAP_ALL_FLOWS];
#endif
} memap_schedule_state;

typedef struct {
  uint32_t now, wake;
  memap_radio_state state, needed;
  uint8_t channel, tuned;
} memap_power_state;

typedef enum {
  MEMAP_OUTSIDE,  /* not in the plan */
  MEMAP_SCANNING, /* listening for any listed frame */
  MEMAP_PAUSED,   /* between scans */
  MEMAP_LEARNING, /* on the network's time, with the drift still unknown */
  MEMAP_JOINED,
  MEMAP_ORPHAN, /* nothing has been heard for long, but the time is kept */
  MEMAP_LEAVING /* the network has another time; one last round tells the children */
} memap_phase;

typedef struct {
  memap_phase phase;
  const memap_task *sought;     /* the listed frame that a search concentrates on */
  const memap_task *looked_for; /* the one on whose channel the next look is */
  uint32_t dwell_ends;
  uint32_t guard, tolerance; /* how far off the next frame is listened for, and how far off it is believed */
  uint16_t scan_left;        /* dwells, of the scan or the pause */
  uint16_t silent_rounds, next_look;
  uint16_t eager_rounds;
  uint16_t parent;
  uint8_t pause_dwells;
  bool just_booted; /* the first cycle of listening, or the rest after it */
  bool counted;     /* the count of cycles is the network's */
} memap_sync_state;

/* A message's state, beside the marks of its frames. With neither, the node sits the round out. */
#define MEMAP_AWAITED 0x40u
#define MEMAP_HELD 0x80u

typedef struct {
  uint32_t words[(MEMAP_LONGEST_MESSAGE + 3u) / 4u]; /* so that an application may read a struct in place */
  uint16_t number;
  uint8_t length;
  uint8_t marks;
} memap_message;

typedef struct {
  memap_message rounds[2]; /* a round may begin before the last has ended */
  memap_message waiting;
  const memap_message *unreported;
  uint32_t cycle_start; /* of that message's round */
} memap_flow_state;

typedef struct {
  void (*on_line)(const uint8_t *line, uint8_t length);
  void (*on_cycle)(void);
  bool (*run_timers)(uint32_t now); /* set by their first use, so that other programs do not link them */
  memap_timer *timers;
  uint32_t status_due, seconds_up, foreign_hash;
  uint16_t chores;
  bool foreign_reported;
} memap_service_state;

#if MEMAP_COLLECTS
#define MEMAP_RECORD_BYTES (MEMAP_RECORD_HEADER_BYTES + MEMAP_READING_BYTES)
#define MEMAP_HEALTH_BYTES 4u
#define MEMAP_WATCHED_FRAMES 24u

typedef struct {
  uint8_t pool[MEMAP_POOL_RECORDS][MEMAP_RECORD_BYTES];
  uint16_t first, count;     /* at the source the pool is a queue for the serial line, and wraps */
  uint16_t older, old_round; /* how many of them are from an earlier round */
  uint16_t round;
  uint16_t seen[MEMAP_SEEN_PLACES], seen_count;
  uint8_t groups_heard[(MEMAP_FRAME_GROUPS + 7u) / 8u];
  uint8_t records_sent[(MEMAP_POOL_RECORDS + 7u) / 8u], readings_unsent;
  bool open, has_own, health_told;
  uint8_t reading[MEMAP_READING_BYTES + 1u], reading_length;
  uint32_t reading_time, reading_seconds_up, taken_time;
  uint16_t taken_round;
  uint8_t taken_length;
  uint16_t dropped;
  void (*on_collect)(void);
  memap_reading_handler on_reading;
} memap_collect_state;

typedef struct {
  uint8_t tried[MEMAP_WATCHED_FRAMES], heard[MEMAP_WATCHED_FRAMES];
  uint8_t next_frame;
  bool expects_frame;
  uint32_t battery_due, last_time;
  uint16_t battery_mv, got, missed, last_number;
} memap_health_state;
#endif

#if MEMAP_KEYED
typedef struct {
  uint32_t floor; /* no unexpected frame of an earlier cycle is believed */
  uint32_t lease; /* what the floor will be after a reboot */
  uint16_t next_entry;
} memap_trust_state;

typedef struct {
  const memap_node_table *table, *spare;
  uint32_t pieces_of; /* the plan whose table is being stored */
  uint8_t pieces;
} memap_bank_state;

#define MEMAP_PIECE_BYTES 92u

/* A message of the flow of new plans. docs/internals/updates.md has the kinds. */
typedef struct {
  uint32_t plan_hash;
  uint8_t kind;
  uint8_t number;  /* of a piece; in an order, 1 if it is for good */
  uint16_t target; /* a piece's node; an order's first cycle */
  uint16_t words[(MEMAP_PIECE_BYTES + MEMAP_TAG_BYTES) / 2u];
} memap_command;

typedef struct {
  memap_command command; /* waits for a gap that is long enough to write flash */
  uint8_t command_bytes, cycles_waited;
  bool from_line;
  uint16_t changes[2]; /* the cycles, modulo 2^16, at which the table and the spare change places */
  uint8_t change_count;
  uint32_t changed_at;
  uint16_t awake_cycles;
  uint8_t channel; /* the last that was searched for a later plan */
  bool on_other_channel, last_round_updating;
} memap_update_state;
#endif

typedef struct {
  memap_frame frame;
  memap_clock_state clock;
  memap_schedule_state schedule;
  memap_power_state power;
  memap_sync_state sync;
  memap_flow_state flows[MEMAP_FLOWS];
  memap_service_state service;
  bool task_runs;  /* the next task belongs to a round that this node takes part in */
  bool set_out;    /* nothing of its own is still to be put into that round */
  bool listens_on; /* the radio stays on after the task */
#if MEMAP_FLOWS > 1
  memap_flow_handler on_flow[MEMAP_FLOWS];
#endif
#if MEMAP_COLLECTS
  memap_collect_state collect;
  memap_health_state health;
#endif
#if MEMAP_KEYED
  memap_trust_state trust;
  memap_bank_state bank;
  memap_update_state update;
#endif
} memap_state;

extern memap_state memap_core;

/* The table in force. */
#if MEMAP_KEYED
#define MEMAP_PLAN (*memap_core.bank.table)
#else
#define MEMAP_PLAN memap_table
#endif

/* A constant where there is one flow, so that such a network pays nothing for the others. */
#define MEMAP_FLOW_OF(task) (MEMAP_ALL_FLOWS > 1u ? (task)->flow : MEMAP_MAIN_FLOW)
#define MEMAP_MAIN_ROLES (MEMAP_PLAN.flows[MEMAP_MAIN_FLOW].roles)

#endif

/*
 * Drift is measured against a sender's raw count and added to the rate that the sender reports. Measuring
 * against its schedule would take its corrections for drift, and amplify them at every hop.
 */
#include "memap_clock.h"

#define BASELINE (MEMAP_BASELINE_SECONDS * MEMAP_SECOND)
/* A measurement this long replaces a longer one, so that a change of parent does not freeze the rate. */
#define FAIR_BASELINE (16u * MEMAP_SECOND)
/* Ticks, with room to spare, by which two readings may disagree for no reason. */
#define READING_NOISE 8u
#define FEW_ERRORS 16u

#define CLOCK (memap_core.clock)

uint32_t memap_clock_now(void) {
  CLOCK.ticks += (uint16_t)(memap_port_now() - (uint16_t)CLOCK.ticks);
  return CLOCK.ticks;
}

/* span * rate / 2^24, rounded, without a 64-bit product. */
MEMAP_OUT_OF_LINE static int32_t gain(uint32_t span, int16_t rate) {
  int32_t high = (int32_t)(int16_t)(span >> 16) * rate;
  int32_t low = (int32_t)(uint16_t)span * rate;
  return (high + (low >> 16) + 128) >> 8;
}

MEMAP_OUT_OF_LINE static int16_t clamp16(int32_t value) {
  return (int16_t)value == value ? (int16_t)value : value < 0 ? -INT16_MAX : INT16_MAX;
}

/* The ticks that this clock has gained on the reference between two readings. */
static int16_t gained(const memap_clock_reading *from, const memap_clock_reading *to) {
  return (int16_t)(uint16_t)((uint16_t)(to->own - from->own) - (uint16_t)(to->theirs - from->theirs));
}

uint32_t memap_clock_local(uint32_t span) { return span + (uint32_t)gain(span, CLOCK.against_source); }

void memap_clock_forget(void) {
  CLOCK.measured_over = 0u;
  CLOCK.reference = 0u;
}

/* Whether the count does not follow on from the last, as after the reference has rebooted. */
static bool jumped(const memap_clock_reading *fresh, int16_t rate) {
  uint32_t elapsed = fresh->own - CLOCK.latest.own;
  uint32_t surprise = (uint32_t)(gained(&CLOCK.latest, fresh) - gain(elapsed, (int16_t)(CLOCK.against_source - rate)));
  /* Twice the doubt, as both ends have it. */
  return memap_magnitude(surprise) > 2u * memap_clock_doubt(elapsed) + READING_NOISE;
}

void memap_clock_learn(uint32_t time, uint16_t reference, uint16_t count, int16_t rate) {
  memap_clock_reading fresh = {time, count};
  uint32_t baseline;

  if (reference != CLOCK.reference || jumped(&fresh, rate)) {
    /* The rate still holds; the readings do not. */
    CLOCK.oldest = CLOCK.middle = fresh;
    CLOCK.reference = reference;
  }
  CLOCK.latest = fresh;

  baseline = time - CLOCK.oldest.own;
  if (!(memap_core.frame.dispatch & MEMAP_UNSURE) && baseline >= MEMAP_SHORTEST_BASELINE_TICKS &&
      (baseline >= CLOCK.measured_over || baseline >= FAIR_BASELINE)) {
    CLOCK.against_source = clamp16((int32_t)gained(&CLOCK.oldest, &fresh) * 65536 / (int32_t)(baseline >> 8) + rate);
    CLOCK.measured_over = baseline;
    CLOCK.has_rate = true;
    if (time - CLOCK.middle.own >= BASELINE) {
      CLOCK.oldest = CLOCK.middle;
      CLOCK.middle = fresh;
    }
  }
}

MEMAP_OUT_OF_LINE uint32_t memap_clock_doubt(uint32_t elapsed) {
  /* Each end of the baseline is read to one tick. */
  uint32_t ticks_per_error = CLOCK.measured_over / 2u;
  uint32_t spread = elapsed + MEMAP_PLAN.spread_ticks;
  uint8_t errors = 0u;
  if (ticks_per_error == 0u) {
    return spread >> MEMAP_UNLEARNED_SHIFT;
  }
  /* Dividing is slow on the MSP430, and the quotient is nearly always small. */
  for (; spread >= ticks_per_error && errors < FEW_ERRORS; errors++) {
    spread -= ticks_per_error;
  }
  return (elapsed >> MEMAP_WANDER_SHIFT) + errors + (errors < FEW_ERRORS ? 0u : spread / ticks_per_error);
}

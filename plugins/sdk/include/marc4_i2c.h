/*
 * An I2C target on the pins `scl` and `sda`, with 7-bit addresses and no clock stretching.
 *
 *   create:  marc4_i2c_declare(&chip->i2c, setup, MARC4_I2C_FAST);
 *   power:   marc4_i2c_reset(&chip->i2c);
 *   pins:    switch (marc4_i2c_pins(&chip->i2c, ctx, before)) { ... }
 */
#ifndef MARC4_I2C_H
#define MARC4_I2C_H

#include "marc4_engine.h"

/* The fastest bus that the target is made for, which sets its timing rules: 100 kHz, 400 kHz or 1 MHz. */
typedef enum { MARC4_I2C_STANDARD, MARC4_I2C_FAST, MARC4_I2C_FAST_PLUS } Marc4I2cSpeed;

/* What the controller has done. */
typedef enum {
    MARC4_I2C_NOTHING,
    MARC4_I2C_START,   /* a start or a repeated start, for whichever target */
    MARC4_I2C_ADDRESS, /* it named `address`, and `reading` says why: acknowledge if that is this target */
    MARC4_I2C_WRITE,   /* it wrote `byte` to this target: acknowledge or refuse it */
    MARC4_I2C_READ,    /* it wants a byte from this target: send one */
    MARC4_I2C_STOP     /* a stop; `after_write` says whether it came right after a byte that this target took */
} Marc4I2cEvent;

enum {
    MARC4_I2C_PHASE_FREE,
    MARC4_I2C_PHASE_ADDRESS,
    MARC4_I2C_PHASE_ASIDE, /* the transfer is another target's, or is over */
    MARC4_I2C_PHASE_REFUSED,
    MARC4_I2C_PHASE_ACKNOWLEDGING,
    MARC4_I2C_PHASE_RECEIVING,
    MARC4_I2C_PHASE_SENDING
};

/* The least times of a bus speed, in nanoseconds. */
typedef struct {
    uint64_t period, low, high, start_setup, data_setup;
} Marc4I2cLimits;

typedef struct {
    /* For the device to read. */
    uint8_t address, reading, byte, after_write;
    uint32_t scl, sda;

    /* The engine's own. */
    uint8_t phase, holds_sda;
    uint8_t clocks; /* rising edges of SCL in this byte */
    uint8_t shift;  /* bits leave at the top and come in at the bottom */
    uint32_t timing_rule, protocol_rule;
    Marc4I2cLimits limits;
    uint64_t scl_rose, scl_fell, sda_changed;
} Marc4I2c;

/* Forgets any transfer. */
static inline void marc4_i2c_reset(Marc4I2c *i2c) {
    i2c->phase = MARC4_I2C_PHASE_FREE;
    i2c->holds_sda = false;
    i2c->scl_rose = i2c->scl_fell = i2c->sda_changed = MARC4_NEVER;
}

/* Declares the two pins, their protocol, and the rules `i2c_timing` and `i2c_protocol`. */
static inline void marc4_i2c_declare(Marc4I2c *i2c, Marc4Setup *setup, Marc4I2cSpeed speed) {
    static const Marc4I2cLimits limits[] = {
        {10000, 4700, 4000, 4700, 250}, {2500, 1300, 600, 600, 100}, {1000, 500, 260, 260, 50}};
    memset(i2c, 0, sizeof *i2c);
    i2c->limits = limits[speed];
    i2c->scl = setup->pin(setup, "scl", "The I2C clock", MARC4_PIN_INPUT);
    i2c->sda = setup->pin(setup, "sda", "The I2C data, open drain", MARC4_PIN_BOTH);
    setup->i2c(setup, i2c->scl, i2c->sda);
    i2c->timing_rule = setup->rule(setup, "i2c_timing", "The least times of its bus speed are kept");
    i2c->protocol_rule =
        setup->rule(setup, "i2c_protocol", "No start or stop inside a byte, and no data after a refusal");
    marc4_i2c_reset(i2c);
}

static inline void marc4_i2c_put_(Marc4I2c *i2c, Marc4Context *ctx, bool high) {
    if (i2c->holds_sda != high) return;
    i2c->holds_sda = !high;
    ctx->drive(ctx, i2c->sda, high ? MARC4_RELEASED : MARC4_LOW, 0);
}

/* Accepts the address or byte just received. */
static inline void marc4_i2c_acknowledge(Marc4I2c *i2c, Marc4Context *ctx) {
    i2c->phase = MARC4_I2C_PHASE_ACKNOWLEDGING;
    marc4_i2c_put_(i2c, ctx, false);
}

/* Does not acknowledge, although it was meant. A controller that goes on raises a finding. */
static inline void marc4_i2c_refuse(Marc4I2c *i2c) {
    i2c->phase = MARC4_I2C_PHASE_REFUSED;
    i2c->clocks = 0;
}

/* Answers MARC4_I2C_READ. */
static inline void marc4_i2c_send(Marc4I2c *i2c, Marc4Context *ctx, uint8_t byte) {
    i2c->shift = byte;
    marc4_i2c_put_(i2c, ctx, byte & 0x80);
}

static inline Marc4I2cEvent marc4_i2c_start_or_stop_(Marc4I2c *i2c, Marc4Context *ctx, bool stop) {
    if (i2c->phase == MARC4_I2C_PHASE_FREE) {
        if (stop) return MARC4_I2C_NOTHING;
        marc4_check_at_least(ctx, i2c->timing_rule, "bus free time", i2c->sda_changed, i2c->limits.low);
    } else if (stop) {
        marc4_check_at_least(ctx, i2c->timing_rule, "stop set-up time", i2c->scl_rose, i2c->limits.high);
    } else {
        marc4_check_at_least(ctx, i2c->timing_rule, "start set-up time", i2c->scl_rose, i2c->limits.start_setup);
    }
    bool is_moving_data = i2c->phase == MARC4_I2C_PHASE_RECEIVING || i2c->phase == MARC4_I2C_PHASE_SENDING;
    if (is_moving_data && i2c->clocks >= 2 && i2c->clocks <= 8) {
        char cause[64];
        snprintf(cause, sizeof cause, "a %s came after %d of a byte's 8 bits", stop ? "stop" : "start",
                 i2c->clocks - 1);
        ctx->finding(ctx, i2c->protocol_rule, cause);
    }
    marc4_i2c_put_(i2c, ctx, true);
    i2c->after_write = i2c->phase == MARC4_I2C_PHASE_RECEIVING && i2c->clocks <= 1;
    i2c->clocks = 0;
    i2c->scl_rose = MARC4_NEVER;
    i2c->sda_changed = ctx->now;
    i2c->phase = stop ? MARC4_I2C_PHASE_FREE : MARC4_I2C_PHASE_ADDRESS;
    return stop ? MARC4_I2C_STOP : MARC4_I2C_START;
}

static inline void marc4_i2c_clock_rose_(Marc4I2c *i2c, Marc4Context *ctx, bool sda) {
    if (i2c->phase == MARC4_I2C_PHASE_FREE) return;
    marc4_check_at_least(ctx, i2c->timing_rule, "SCL low time", i2c->scl_fell, i2c->limits.low);
    marc4_check_at_least(ctx, i2c->timing_rule, "SCL period", i2c->scl_rose, i2c->limits.period);
    marc4_check_at_least(ctx, i2c->timing_rule, "data set-up time", i2c->sda_changed, i2c->limits.data_setup);
    i2c->scl_rose = ctx->now;
    if (i2c->clocks < UINT8_MAX) i2c->clocks++;
    i2c->shift = (uint8_t)(i2c->shift << 1 | sda);
}

static inline Marc4I2cEvent marc4_i2c_want_byte_(Marc4I2c *i2c) {
    i2c->phase = MARC4_I2C_PHASE_SENDING;
    i2c->clocks = 0;
    i2c->shift = 0xFF;
    return MARC4_I2C_READ;
}

static inline Marc4I2cEvent marc4_i2c_clock_fell_(Marc4I2c *i2c, Marc4Context *ctx) {
    if (i2c->phase == MARC4_I2C_PHASE_FREE) return MARC4_I2C_NOTHING;
    if (i2c->scl_rose == MARC4_NEVER) {
        marc4_check_at_least(ctx, i2c->timing_rule, "start hold time", i2c->sda_changed, i2c->limits.high);
    }
    marc4_check_at_least(ctx, i2c->timing_rule, "SCL high time", i2c->scl_rose, i2c->limits.high);
    i2c->scl_fell = ctx->now;
    switch (i2c->phase) {
    case MARC4_I2C_PHASE_ADDRESS:
        if (i2c->clocks != 8) break;
        i2c->phase = MARC4_I2C_PHASE_ASIDE;
        i2c->address = i2c->shift >> 1;
        i2c->reading = i2c->shift & 1;
        return MARC4_I2C_ADDRESS;
    case MARC4_I2C_PHASE_RECEIVING:
        if (i2c->clocks != 8) break;
        marc4_i2c_refuse(i2c);
        i2c->byte = i2c->shift;
        return MARC4_I2C_WRITE;
    case MARC4_I2C_PHASE_ACKNOWLEDGING:
        if (i2c->reading) return marc4_i2c_want_byte_(i2c);
        i2c->phase = MARC4_I2C_PHASE_RECEIVING;
        i2c->clocks = 0;
        marc4_i2c_put_(i2c, ctx, true);
        break;
    case MARC4_I2C_PHASE_SENDING:
        if (i2c->clocks != 9) marc4_i2c_put_(i2c, ctx, i2c->clocks == 8 || i2c->shift & 0x80);
        else if (i2c->shift & 1) i2c->phase = MARC4_I2C_PHASE_ASIDE; /* the controller has had enough */
        else return marc4_i2c_want_byte_(i2c);
        break;
    case MARC4_I2C_PHASE_REFUSED:
        if (i2c->clocks != 9) break;
        ctx->finding(ctx, i2c->protocol_rule, "a byte followed one that was not acknowledged, and is lost");
        break;
    }
    return MARC4_I2C_NOTHING;
}

/* Takes a `pins` callback. If both lines change at one instant, SDA counts as having changed while SCL was low. */
static inline Marc4I2cEvent marc4_i2c_pins(Marc4I2c *i2c, Marc4Context *ctx, uint64_t before) {
    bool sda = marc4_is_high(ctx->levels, i2c->sda);
    bool sda_moved = sda != marc4_is_high(before, i2c->sda);
    if (sda_moved && marc4_is_high(before & ctx->levels, i2c->scl)) return marc4_i2c_start_or_stop_(i2c, ctx, sda);

    Marc4I2cEvent event = MARC4_I2C_NOTHING;
    if (marc4_fell(ctx, before, i2c->scl)) event = marc4_i2c_clock_fell_(i2c, ctx);
    if (sda_moved) i2c->sda_changed = ctx->now;
    if (marc4_rose(ctx, before, i2c->scl)) marc4_i2c_clock_rose_(i2c, ctx, sda);
    return event;
}

#endif /* MARC4_I2C_H */

/*
 * A target of SPI or Microwire. It moves words of any length up to 32 bits, highest bit first.
 *
 *   create:  marc4_spi_declare(&chip->spi, setup, pins, MARC4_SPI_MODE_0_OR_3, NULL);
 *   power:   marc4_spi_reset(&chip->spi, ctx);
 *   pins:    marc4_spi_pins(&chip->spi, ctx, before);
 *            while ((event = marc4_spi_next_event(&chip->spi, ctx))) { ... }
 */
#ifndef MARC4_SPI_H
#define MARC4_SPI_H

#include "marc4_engine.h"

/* A mode is made of these. Without them, a 0 selects the target, and its bits move on falling edges. */
enum { MARC4_SPI_SELECTED_HIGH = 1, MARC4_SPI_SAMPLES_ON_RISE = 2, MARC4_SPI_SHIFTS_ON_RISE = 4 };

enum {
    MARC4_SPI_MODE_0_OR_3 = MARC4_SPI_SAMPLES_ON_RISE,
    MARC4_SPI_MODE_1_OR_2 = MARC4_SPI_SHIFTS_ON_RISE,
    MARC4_SPI_MICROWIRE = MARC4_SPI_SELECTED_HIGH | MARC4_SPI_SAMPLES_ON_RISE | MARC4_SPI_SHIFTS_ON_RISE
};

/* The pins, which the device declares under its data sheet's names. `output` floats while it is not selected. */
typedef struct {
    uint32_t select, clock, input, output;
} Marc4SpiPins;

/* The least times that a data sheet allows, in nanoseconds. */
typedef struct {
    uint64_t period;     /* from one sampling edge to the next */
    uint64_t pulse;      /* for the clock to stay high, or low */
    uint64_t setup;      /* from selecting, or from a change of the input, to a sampling edge */
    uint64_t deselected; /* between two selections */
} Marc4SpiTiming;

/* What the controller has done. */
typedef enum {
    MARC4_SPI_NOTHING,
    MARC4_SPI_SELECTED, /* say how many bits to receive */
    MARC4_SPI_RECEIVED, /* the bits asked for are in `received` */
    MARC4_SPI_SENT,     /* the last bit given to marc4_spi_send is on the output */
    MARC4_SPI_DESELECTED
} Marc4SpiEvent;

typedef struct {
    /* For the device to read. */
    uint32_t received;
    uint8_t is_selected;

    /* The engine's own. */
    uint8_t mode, bits_to_receive, bits_to_send;
    uint8_t must_select, must_shift, must_sample, must_deselect;
    uint32_t incoming, outgoing, timing_rule;
    Marc4SpiPins pins;
    Marc4SpiTiming limits;
    uint64_t select_changed, clock_changed, input_changed, sampled;
} Marc4Spi;

/* Declares the bus, and the rule `serial_timing`. With null for `limits`, no timing is checked. */
static inline void marc4_spi_declare(Marc4Spi *spi, Marc4Setup *setup, Marc4SpiPins pins, uint8_t mode,
                                     const Marc4SpiTiming *limits) {
    const uint32_t lines[] = {pins.select, pins.clock, pins.input, pins.output};
    uint32_t flags = mode & MARC4_SPI_SELECTED_HIGH ? MARC4_SPI_SELECT_HIGH : 0;
    if (!(mode & MARC4_SPI_SAMPLES_ON_RISE)) flags |= MARC4_SPI_SAMPLE_FALLING;
    if (mode == MARC4_SPI_MICROWIRE) marc4_declare_bus(setup, MARC4_BUS_MICROWIRE, lines, 4, 0);
    else marc4_declare_bus(setup, MARC4_BUS_SPI, lines, 4, flags);
    memset(spi, 0, sizeof *spi);
    spi->pins = pins;
    spi->mode = mode;
    if (limits) spi->limits = *limits;
    spi->timing_rule = setup->rule(setup, "serial_timing", "The least times of its data sheet are kept");
    spi->select_changed = spi->clock_changed = spi->input_changed = spi->sampled = MARC4_NEVER;
}

/* Forgets any transfer, waits to be selected, and listens to its three inputs alone. */
static inline void marc4_spi_reset(Marc4Spi *spi, Marc4Context *ctx) {
    const uint64_t bit = 1;
    spi->is_selected = spi->must_select = spi->must_shift = spi->must_sample = spi->must_deselect = false;
    spi->select_changed = MARC4_NEVER;
    ctx->listen(ctx, bit << (spi->pins.select & 63) | bit << (spi->pins.clock & 63) | bit << (spi->pins.input & 63));
}

/* Takes the next `bits` bits as a word. Until this is called, the input is ignored. */
static inline void marc4_spi_receive(Marc4Spi *spi, uint8_t bits) {
    spi->incoming = 0;
    spi->bits_to_receive = bits;
}

/* Puts out the low `bits` bits of `value`, one on each shifting edge to come. */
static inline void marc4_spi_send(Marc4Spi *spi, uint32_t value, uint8_t bits) {
    spi->outgoing = value;
    spi->bits_to_send = bits < 32 ? bits : 32;
}

/* Sets the output at once, for a first bit or a status. */
static inline void marc4_spi_drive(Marc4Spi *spi, Marc4Context *ctx, uint32_t drive) {
    ctx->drive(ctx, spi->pins.output, drive, 0);
}

static inline void marc4_spi_clock_(Marc4Spi *spi, Marc4Context *ctx, bool rose) {
    const char *pulse = rose ? "clock low time" : "clock high time";
    marc4_check_at_least(ctx, spi->timing_rule, pulse, spi->clock_changed, spi->limits.pulse);
    spi->clock_changed = ctx->now;
    spi->must_shift = rose == !!(spi->mode & MARC4_SPI_SHIFTS_ON_RISE);
    spi->must_sample = rose == !!(spi->mode & MARC4_SPI_SAMPLES_ON_RISE);
    if (!spi->must_sample) return;
    marc4_check_at_least(ctx, spi->timing_rule, "clock period", spi->sampled, spi->limits.period);
    marc4_check_at_least(ctx, spi->timing_rule, "select set-up time", spi->select_changed, spi->limits.setup);
    if (spi->bits_to_receive > 0) {
        marc4_check_at_least(ctx, spi->timing_rule, "data set-up time", spi->input_changed, spi->limits.setup);
    }
    spi->sampled = ctx->now;
}

/* Takes a `pins` callback. One change can mean several things, which marc4_spi_next_event then gives. */
static inline void marc4_spi_pins(Marc4Spi *spi, Marc4Context *ctx, uint64_t before) {
    uint64_t flipped = before ^ ctx->levels;
    if (marc4_is_high(flipped, spi->pins.input)) spi->input_changed = ctx->now;
    if (marc4_is_high(flipped, spi->pins.select)) {
        if (marc4_is_high(ctx->levels, spi->pins.select) == !!(spi->mode & MARC4_SPI_SELECTED_HIGH)) {
            marc4_check_at_least(ctx, spi->timing_rule, "the time deselected", spi->select_changed,
                                 spi->limits.deselected);
            spi->is_selected = spi->must_select = true;
            spi->bits_to_receive = spi->bits_to_send = 0;
            spi->select_changed = ctx->now;
            spi->clock_changed = spi->sampled = MARC4_NEVER;
        } else if (spi->is_selected) {
            spi->must_deselect = true;
            spi->select_changed = ctx->now;
            return;
        }
    }
    if (spi->is_selected && marc4_is_high(flipped, spi->pins.clock)) {
        marc4_spi_clock_(spi, ctx, marc4_is_high(ctx->levels, spi->pins.clock));
    }
}

static inline bool marc4_spi_take_(uint8_t *flag) {
    bool was_set = *flag;
    *flag = false;
    return was_set;
}

/* The next thing that the last change meant. Call it until it gives MARC4_SPI_NOTHING. */
static inline Marc4SpiEvent marc4_spi_next_event(Marc4Spi *spi, Marc4Context *ctx) {
    if (marc4_spi_take_(&spi->must_select)) return MARC4_SPI_SELECTED;
    if (marc4_spi_take_(&spi->must_shift) && spi->bits_to_send > 0) {
        spi->bits_to_send--;
        marc4_spi_drive(spi, ctx, spi->outgoing >> (spi->bits_to_send & 31) & 1 ? MARC4_HIGH : MARC4_LOW);
        if (spi->bits_to_send == 0) return MARC4_SPI_SENT;
    }
    if (marc4_spi_take_(&spi->must_sample) && spi->bits_to_receive > 0) {
        spi->incoming = spi->incoming << 1 | marc4_is_high(ctx->levels, spi->pins.input);
        if (--spi->bits_to_receive == 0) {
            spi->received = spi->incoming;
            return MARC4_SPI_RECEIVED;
        }
    }
    if (!marc4_spi_take_(&spi->must_deselect)) return MARC4_SPI_NOTHING;
    spi->is_selected = false;
    marc4_spi_drive(spi, ctx, MARC4_RELEASED);
    return MARC4_SPI_DESELECTED;
}

#endif /* MARC4_SPI_H */

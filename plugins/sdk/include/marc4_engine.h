/*
 * What the protocol engines share: marc4_i2c.h, marc4_spi.h, marc4_uart.h and marc4_one_wire.h.
 *
 * An engine is a struct of plain data. Make it a field of your device, so that it is saved with it,
 * and hand it the device's callbacks. A broken timing rule raises a finding, and the transfer goes
 * on as if it had been kept. Each engine behaves as the Rust SDK's of the same name does.
 */
#ifndef MARC4_ENGINE_H
#define MARC4_ENGINE_H

#include <stdio.h>
#include <string.h>

#include "marc4_plugin.h"

/* The time of something that has not happened yet. */
#define MARC4_NEVER UINT64_MAX
#define MARC4_MICROSECOND UINT64_C(1000)
#define MARC4_SECOND UINT64_C(1000000000)

/* Whether a pin is 1 in `levels`, which is `ctx->levels` or the `before` of a `pins` callback. */
static inline bool marc4_is_high(uint64_t levels, uint32_t pin) {
    return levels >> (pin & 63) & 1;
}

static inline bool marc4_rose(const Marc4Context *ctx, uint64_t before, uint32_t pin) {
    return marc4_is_high(ctx->levels & ~before, pin);
}

static inline bool marc4_fell(const Marc4Context *ctx, uint64_t before, uint32_t pin) {
    return marc4_is_high(before & ~ctx->levels, pin);
}

/* Says that some pins carry a MARC4_BUS_ kind of bus, if the host is one that decodes it. */
static inline void marc4_declare_bus(Marc4Setup *setup, uint32_t kind, const uint32_t *pins, size_t count,
                                     uint32_t flags) {
    if (setup->size > offsetof(Marc4FullSetup, bus)) ((Marc4FullSetup *)setup)->bus(setup, kind, pins, count, flags);
}

typedef struct {
    char text[32];
} Marc4Duration;

/* A duration as marc4twin writes it, such as 4.7us. */
static inline Marc4Duration marc4_duration(uint64_t nanoseconds) {
    static const char *const units[] = {"ns", "us", "ms", "s"};
    Marc4Duration result;
    uint64_t size = 1;
    int unit = 0;
    for (; unit < 3 && (nanoseconds ? nanoseconds : 1000) >= 1000 * size; unit++) size *= 1000;
    int length = snprintf(result.text, sizeof result.text, "%llu.%0*llu", (unsigned long long)(nanoseconds / size),
                          3 * unit, (unsigned long long)(nanoseconds % size));
    while (result.text[length - 1] == '0') length--;
    if (result.text[length - 1] == '.') length--;
    strcpy(result.text + length, units[unit]);
    return result;
}

/* Raises `rule` if less than `limit` has passed since `since`. `what` names the span, such as "SCL high time". */
static inline void marc4_check_at_least(Marc4Context *ctx, uint32_t rule, const char *what, uint64_t since,
                                        uint64_t limit) {
    if (since == MARC4_NEVER || ctx->now - since >= limit) return;
    Marc4Duration measured = marc4_duration(ctx->now - since);
    Marc4Duration least = marc4_duration(limit);
    char cause[200];
    snprintf(cause, sizeof cause, "%.80s was %s; the minimum is %s", what, measured.text, least.text);
    ctx->finding(ctx, rule, cause);
}

#endif /* MARC4_ENGINE_H */

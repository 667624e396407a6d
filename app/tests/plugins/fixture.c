/* A plugin that is sound unless a macro gives it a flaw. Its timer drives `out` high at 3 ms. */

#include <stdio.h>
#include <stdlib.h>

#include "marc4_plugin.h"

#ifndef VERSION
#define VERSION MARC4_ABI_VERSION
#endif
#ifndef TYPE_SIZE
#define TYPE_SIZE sizeof(Marc4DeviceType)
#endif
#ifndef TYPE_COUNT
#define TYPE_COUNT 1
#endif
#ifndef ENTRY
#define ENTRY marc4_plugin
#endif
#ifndef SAVE
#define SAVE save
#endif
#ifndef TIMER
#define TIMER timer
#endif
#ifndef ON_TIMER
#define ON_TIMER ctx->drive(ctx, 0, MARC4_HIGH, 0)
#endif
#ifndef ON_CREATE
#define ON_CREATE
#endif
#ifndef ON_LOAD
#define ON_LOAD
#endif

static void *create(Marc4Setup *setup) {
    setup->pin(setup, "out", "High from 3 ms", MARC4_PIN_OUTPUT);
    setup->timer(setup);
    ON_CREATE;
    return calloc(1, 1);
}

static void save(void *device, Marc4Reply *reply) {}
static bool restore(void *device, const uint8_t *data, size_t length) { return length == 0; }
static void power(void *device, Marc4Context *ctx, bool on) { ctx->set_timer(ctx, 0, ctx->now + 3000000); }
static void timer(void *device, Marc4Context *ctx, uint32_t timer) { ON_TIMER; }

/* With room after it, as a later release's struct would have. */
static struct {
    Marc4DeviceType type;
    char later[64];
} padded = {{
    .size = TYPE_SIZE,
    .name = "fixture",
    .summary = "A fixture",
    .create = create,
    .destroy = free,
    .save = SAVE,
    .restore = restore,
    .power = power,
    .timer = TIMER,
}};

const Marc4Plugin *ENTRY(void) {
    static const Marc4DeviceType *const types[] = {&padded.type, &padded.type};
    static const Marc4Plugin plugin = {VERSION, sizeof(Marc4Plugin), types, TYPE_COUNT};
    /* A host that read past the type's size would follow these as pointers. */
    for (size_t at = TYPE_SIZE ? TYPE_SIZE : 4; at < sizeof padded; at++) ((unsigned char *)&padded)[at] = 0xA5;
    ON_LOAD;
    return &plugin;
}

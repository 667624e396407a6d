/*
 * A 1-Wire target on the pin `dq`, at standard speed. It answers a reset, and the commands that read,
 * match, skip and search for its ROM code. The device sees only the bytes after those.
 *
 *   create:  marc4_one_wire_declare(&chip->wire, setup, 0x28, 0x1234);
 *   power:   marc4_one_wire_reset(&chip->wire);
 *   pins:    switch (marc4_one_wire_pins(&chip->wire, ctx, before)) { ... }
 *   timer:   marc4_one_wire_timer(&chip->wire, ctx, timer);
 */
#ifndef MARC4_ONE_WIRE_H
#define MARC4_ONE_WIRE_H

#include "marc4_engine.h"

/* What the controller has done. */
typedef enum {
    MARC4_ONE_WIRE_NOTHING,
    MARC4_ONE_WIRE_RESET,    /* if it goes on to select this target, the next byte is a command */
    MARC4_ONE_WIRE_RECEIVED, /* it wrote `byte` to this target; to answer, send one */
    MARC4_ONE_WIRE_SENT      /* it has read the byte that was sent; unless another is sent now, the next is received */
} Marc4OneWireEvent;

enum {
    MARC4_ONE_WIRE_PHASE_ASIDE, /* not selected, until the next reset */
    MARC4_ONE_WIRE_PHASE_BEFORE_PRESENCE,
    MARC4_ONE_WIRE_PHASE_PRESENCE,
    MARC4_ONE_WIRE_PHASE_ROM_COMMAND,
    MARC4_ONE_WIRE_PHASE_SENDING_ROM,
    MARC4_ONE_WIRE_PHASE_MATCHING_ROM,
    MARC4_ONE_WIRE_PHASE_SEARCHING, /* three slots a bit: the bit, its complement and the controller's choice */
    MARC4_ONE_WIRE_PHASE_RECEIVING,
    MARC4_ONE_WIRE_PHASE_SENDING
};

/* In nanoseconds. */
enum {
    MARC4_ONE_WIRE_SHORTEST_ONE = 1000,
    MARC4_ONE_WIRE_LONGEST_ONE = 15000,
    MARC4_ONE_WIRE_SAMPLE = 30000, /* where a target samples a slot, and how long it holds the line to send a 0 */
    MARC4_ONE_WIRE_SHORTEST_ZERO = 60000,
    MARC4_ONE_WIRE_LONGEST_ZERO = 120000,
    MARC4_ONE_WIRE_SHORTEST_RESET = 480000,
    MARC4_ONE_WIRE_BEFORE_PRESENCE = 30000,
    MARC4_ONE_WIRE_PRESENCE = 120000
};

typedef struct {
    /* For the device to read. Bits leave at the bottom and come in at the top. */
    uint8_t byte;

    /* The engine's own. */
    uint8_t phase;
    uint8_t slots; /* those that are over in this phase */
    uint32_t pin, timer, timing_rule;
    uint64_t rom;
    uint64_t fell; /* when the slot or the reset that is under way began */
} Marc4OneWire;

/* The 8-bit CRC that ends a ROM code, and most devices' data. */
static inline uint8_t marc4_one_wire_crc(const uint8_t *bytes, size_t count) {
    uint8_t crc = 0;
    for (size_t index = 0; index < count; index++) {
        crc ^= bytes[index];
        for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0x8C : crc >> 1;
    }
    return crc;
}

static inline void marc4_one_wire_enter_(Marc4OneWire *wire, uint8_t phase) {
    wire->phase = phase;
    wire->slots = 0;
}

/* Forgets any transfer. */
static inline void marc4_one_wire_reset(Marc4OneWire *wire) {
    marc4_one_wire_enter_(wire, MARC4_ONE_WIRE_PHASE_ASIDE);
    wire->fell = MARC4_NEVER;
}

/* Declares the pin, a timer and the rule `one_wire_timing`. Its ROM code is the family, the low 48 bits of
 * the serial number, and their CRC. */
static inline void marc4_one_wire_declare(Marc4OneWire *wire, Marc4Setup *setup, uint8_t family, uint64_t serial) {
    memset(wire, 0, sizeof *wire);
    wire->rom = serial << 16 >> 8 | family;
    uint8_t bytes[7];
    for (int index = 0; index < 7; index++) bytes[index] = (uint8_t)(wire->rom >> 8 * index);
    wire->rom |= (uint64_t)marc4_one_wire_crc(bytes, 7) << 56;
    wire->pin = setup->pin(setup, "dq", "The 1-Wire line, open drain", MARC4_PIN_BOTH);
    marc4_declare_bus(setup, MARC4_BUS_ONE_WIRE, &wire->pin, 1, 0);
    wire->timer = setup->timer(setup);
    wire->timing_rule = setup->rule(setup, "one_wire_timing",
                                    "Low for 1us to 15us for a 1, 60us to 120us for a 0, and 480us for a reset");
    marc4_one_wire_reset(wire);
}

/* Sends `byte` in the next eight slots. It answers MARC4_ONE_WIRE_RECEIVED or MARC4_ONE_WIRE_SENT. */
static inline void marc4_one_wire_send(Marc4OneWire *wire, uint8_t byte) {
    marc4_one_wire_enter_(wire, MARC4_ONE_WIRE_PHASE_SENDING);
    wire->byte = byte;
}

static inline void marc4_one_wire_hold_low_(const Marc4OneWire *wire, Marc4Context *ctx, uint64_t duration) {
    ctx->drive(ctx, wire->pin, MARC4_LOW, 0);
    ctx->set_timer(ctx, wire->timer, ctx->now + duration);
}

static inline bool marc4_one_wire_rom_bit_(const Marc4OneWire *wire, int index) {
    return wire->rom >> (index & 63) & 1;
}

/* 0 or 1; or -1 if the slot is not this target's to fill. */
static inline int marc4_one_wire_bit_to_send_(const Marc4OneWire *wire) {
    if (wire->phase == MARC4_ONE_WIRE_PHASE_SENDING) return wire->byte & 1;
    if (wire->phase == MARC4_ONE_WIRE_PHASE_SENDING_ROM) return marc4_one_wire_rom_bit_(wire, wire->slots);
    if (wire->phase != MARC4_ONE_WIRE_PHASE_SEARCHING || wire->slots % 3 == 2) return -1;
    return marc4_one_wire_rom_bit_(wire, wire->slots / 3) ^ wire->slots % 3;
}

/* Only a slot that the controller writes has its length from the controller alone. */
static inline void marc4_one_wire_check_slot_(const Marc4OneWire *wire, Marc4Context *ctx, uint64_t low) {
    bool is_written = wire->phase != MARC4_ONE_WIRE_PHASE_ASIDE && marc4_one_wire_bit_to_send_(wire) < 0;
    bool is_one = low >= MARC4_ONE_WIRE_SHORTEST_ONE && low <= MARC4_ONE_WIRE_LONGEST_ONE;
    if (low <= MARC4_ONE_WIRE_LONGEST_ZERO && (!is_written || is_one || low >= MARC4_ONE_WIRE_SHORTEST_ZERO)) return;
    Marc4Duration measured = marc4_duration(low);
    char cause[100];
    snprintf(cause, sizeof cause, "the line was low for %s, which is no 1, 0 or reset", measured.text);
    ctx->finding(ctx, wire->timing_rule, cause);
}

static inline uint8_t marc4_one_wire_phase_after_(uint8_t rom_command) {
    switch (rom_command) {
    case 0x33: return MARC4_ONE_WIRE_PHASE_SENDING_ROM;
    case 0x55: return MARC4_ONE_WIRE_PHASE_MATCHING_ROM;
    case 0xCC: return MARC4_ONE_WIRE_PHASE_RECEIVING;
    case 0xF0: return MARC4_ONE_WIRE_PHASE_SEARCHING;
    default: return MARC4_ONE_WIRE_PHASE_ASIDE;
    }
}

static inline Marc4OneWireEvent marc4_one_wire_end_slot_(Marc4OneWire *wire, bool bit) {
    uint8_t phase = wire->phase;
    int slot = wire->slots++;
    wire->byte = (uint8_t)(wire->byte >> 1 | bit << 7);
    bool names_another = false;
    int length = 8;
    switch (phase) {
    case MARC4_ONE_WIRE_PHASE_ASIDE:
        return MARC4_ONE_WIRE_NOTHING;
    case MARC4_ONE_WIRE_PHASE_ROM_COMMAND:
        if (wire->slots == 8) marc4_one_wire_enter_(wire, marc4_one_wire_phase_after_(wire->byte));
        return MARC4_ONE_WIRE_NOTHING;
    case MARC4_ONE_WIRE_PHASE_SENDING_ROM:
        length = 64;
        break;
    case MARC4_ONE_WIRE_PHASE_MATCHING_ROM:
        names_another = bit != marc4_one_wire_rom_bit_(wire, slot);
        length = 64;
        break;
    case MARC4_ONE_WIRE_PHASE_SEARCHING:
        names_another = slot % 3 == 2 && bit != marc4_one_wire_rom_bit_(wire, slot / 3);
        length = 192;
        break;
    }
    if (!names_another && wire->slots != length) return MARC4_ONE_WIRE_NOTHING;
    marc4_one_wire_enter_(wire, names_another ? MARC4_ONE_WIRE_PHASE_ASIDE : MARC4_ONE_WIRE_PHASE_RECEIVING);
    if (phase == MARC4_ONE_WIRE_PHASE_RECEIVING) return MARC4_ONE_WIRE_RECEIVED;
    return phase == MARC4_ONE_WIRE_PHASE_SENDING ? MARC4_ONE_WIRE_SENT : MARC4_ONE_WIRE_NOTHING;
}

/* Takes a `pins` callback. */
static inline Marc4OneWireEvent marc4_one_wire_pins(Marc4OneWire *wire, Marc4Context *ctx, uint64_t before) {
    /* Other targets answer a reset too, so a fall at that time begins no slot. */
    if (wire->phase == MARC4_ONE_WIRE_PHASE_BEFORE_PRESENCE || wire->phase == MARC4_ONE_WIRE_PHASE_PRESENCE) {
        return MARC4_ONE_WIRE_NOTHING;
    }
    if (marc4_fell(ctx, before, wire->pin)) {
        wire->fell = ctx->now;
        if (marc4_one_wire_bit_to_send_(wire) == 0) marc4_one_wire_hold_low_(wire, ctx, MARC4_ONE_WIRE_SAMPLE);
    }
    if (!marc4_rose(ctx, before, wire->pin) || wire->fell == MARC4_NEVER) return MARC4_ONE_WIRE_NOTHING;
    uint64_t low = ctx->now - wire->fell;
    wire->fell = MARC4_NEVER;
    if (low >= MARC4_ONE_WIRE_SHORTEST_RESET) {
        marc4_one_wire_enter_(wire, MARC4_ONE_WIRE_PHASE_BEFORE_PRESENCE);
        ctx->set_timer(ctx, wire->timer, ctx->now + MARC4_ONE_WIRE_BEFORE_PRESENCE);
        return MARC4_ONE_WIRE_RESET;
    }
    marc4_one_wire_check_slot_(wire, ctx, low);
    return marc4_one_wire_end_slot_(wire, low < MARC4_ONE_WIRE_SAMPLE);
}

/* Takes any `timer` callback. */
static inline void marc4_one_wire_timer(Marc4OneWire *wire, Marc4Context *ctx, uint32_t timer) {
    if (timer != wire->timer) return;
    if (wire->phase == MARC4_ONE_WIRE_PHASE_BEFORE_PRESENCE) {
        marc4_one_wire_enter_(wire, MARC4_ONE_WIRE_PHASE_PRESENCE);
        marc4_one_wire_hold_low_(wire, ctx, MARC4_ONE_WIRE_PRESENCE);
        return;
    }
    if (wire->phase == MARC4_ONE_WIRE_PHASE_PRESENCE) marc4_one_wire_enter_(wire, MARC4_ONE_WIRE_PHASE_ROM_COMMAND);
    ctx->drive(ctx, wire->pin, MARC4_RELEASED, 0);
}

#endif /* MARC4_ONE_WIRE_H */

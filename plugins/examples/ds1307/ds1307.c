/* An example marc4twin plugin: the DS1307 real-time clock. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "calendar.h"
#include "i2c.h"
#include "marc4_plugin.h"

#define SECOND UINT64_C(1000000000)

enum { BUS_ADDRESS = 0x68, CONTROL = TIME_REGISTERS, REGISTERS = 64 };
enum { CLOCK_HALT = 0x80 };                  /* in SECONDS */
enum { OUT = 0x80, SQWE = 0x10, RATE = 0x03 }; /* in CONTROL */

/* In microvolts. Under 1.25 times its 3 V battery, the chip shuts itself off from the bus. */
enum { CUT_OFF_SUPPLY = 3750000, LOWEST_SUPPLY = 4500000, HIGHEST_SUPPLY = 5500000 };

/* Pins, timers, rules and properties are numbered in the order in which `create` declares them. */
enum { SCL, SDA, SQW };
enum { NEXT_SECOND, NEXT_EDGE };
enum { TIMING_RULE, SUPPLY_RULE };
enum { DATA, TIME_TEXT, DATE_TEXT, RUNNING, DIGITS };

/* Plain data with no pointers, so saving is copying. */
typedef struct {
    uint64_t second_began;
    uint8_t registers[REGISTERS];
    uint8_t latched[TIME_REGISTERS]; /* what the bus reads, so that no carry splits a read */
    uint8_t pointer;
    uint8_t awaits_pointer;
    uint8_t has_supply;
    I2c bus;
    I2cTiming timing; /* last, as a saved state may end before it */
} Clock;

static bool is_running(const Clock *rtc) { return !(rtc->registers[SECONDS] & CLOCK_HALT); }

/* Each edge is worked out from the start of the second, as a sum of rounded periods would drift. */
static void drive_square_wave(const Clock *rtc, Marc4Context *ctx) {
    static const uint64_t HERTZ[] = {1, 4096, 8192, 32768};
    uint8_t control = rtc->registers[CONTROL];
    bool high = !(control & SQWE) && control & OUT;
    ctx->cancel_timer(ctx, NEXT_EDGE);
    if (control & SQWE && is_running(rtc)) {
        uint64_t rate = 2 * HERTZ[control & RATE], edges = (ctx->now - rtc->second_began) * rate / SECOND;
        high = edges & 1;
        if (edges + 1 < rate) ctx->set_timer(ctx, NEXT_EDGE, rtc->second_began + ((edges + 1) * SECOND + rate - 1) / rate);
    }
    ctx->drive(ctx, SQW, high ? MARC4_RELEASED : MARC4_LOW, 0);
}

static void begin_second(Clock *rtc, Marc4Context *ctx) {
    rtc->second_began = ctx->now;
    if (is_running(rtc)) ctx->set_timer(ctx, NEXT_SECOND, ctx->now + SECOND);
    else ctx->cancel_timer(ctx, NEXT_SECOND);
}

static void write_register(Clock *rtc, Marc4Context *ctx, uint32_t address, uint8_t value) {
    static const uint8_t BITS[] = {0xFF, 0x7F, 0x7F, 0x07, 0x3F, 0x1F, 0xFF, OUT | SQWE | RATE};
    rtc->registers[address] = address <= CONTROL ? value & BITS[address] : value;
    if (address == SECONDS) begin_second(rtc, ctx);
    if (address == SECONDS || address == CONTROL) drive_square_wave(rtc, ctx);
}

static void latch(Clock *rtc) { memcpy(rtc->latched, rtc->registers, TIME_REGISTERS); }

static void advance_pointer(Clock *rtc) {
    rtc->pointer = (rtc->pointer + 1) % REGISTERS;
    if (rtc->pointer == 0) latch(rtc);
}

static void check_timing(Clock *rtc, Marc4Context *ctx, unsigned before) {
    I2cShortfall shortfall = i2c_check_timing(&rtc->timing, ctx->now, before, (unsigned)ctx->levels);
    char cause[80];
    if (!shortfall.name) return;
    snprintf(cause, sizeof cause, "%s was %uns; the minimum is %uns", shortfall.name, (unsigned)shortfall.measured,
             (unsigned)shortfall.least);
    ctx->finding(ctx, TIMING_RULE, cause);
}

static void check_supply(Marc4Context *ctx) {
    int64_t supply = ctx->supply(ctx);
    char cause[80];
    if (supply == 0 || (supply >= LOWEST_SUPPLY && supply <= HIGHEST_SUPPLY)) return;
    snprintf(cause, sizeof cause, "a transfer needs 4.5V to 5.5V, and the supply was %dmV", (int)(supply / 1000));
    ctx->finding(ctx, SUPPLY_RULE, cause);
}

static void on_pins(void *device, Marc4Context *ctx, uint64_t changed, uint64_t before) {
    Clock *rtc = device;
    (void)changed;
    if (i2c_is_start((unsigned)before, (unsigned)ctx->levels)) check_supply(ctx);
    if (!rtc->has_supply) return;
    check_timing(rtc, ctx, (unsigned)before);
    switch (i2c_follow(&rtc->bus, BUS_ADDRESS, (unsigned)before, (unsigned)ctx->levels)) {
    case I2C_START:
        latch(rtc);
        rtc->awaits_pointer = true;
        break;
    case I2C_WRITTEN:
        if (rtc->awaits_pointer) {
            rtc->pointer = rtc->bus.byte % REGISTERS;
        } else {
            write_register(rtc, ctx, rtc->pointer, rtc->bus.byte);
            advance_pointer(rtc);
        }
        rtc->awaits_pointer = false;
        break;
    case I2C_WANTED:
        i2c_send(&rtc->bus, (rtc->pointer < TIME_REGISTERS ? rtc->latched : rtc->registers)[rtc->pointer]);
        advance_pointer(rtc);
        break;
    case I2C_NOTHING:
        break;
    }
    ctx->drive(ctx, SDA, rtc->bus.pulls_sda ? MARC4_LOW : MARC4_RELEASED, 0);
}

static void on_timer(void *device, Marc4Context *ctx, uint32_t timer) {
    Clock *rtc = device;
    if (timer == NEXT_SECOND) {
        calendar_tick(rtc->registers);
        begin_second(rtc, ctx);
    }
    drive_square_wave(rtc, ctx);
}

/* On its battery it goes on counting, but ends any transfer, resets its pointer and ignores the bus. */
static void on_supply(void *device, Marc4Context *ctx) {
    Clock *rtc = device;
    rtc->has_supply = ctx->supply(ctx) >= CUT_OFF_SUPPLY;
    if (rtc->has_supply) return;
    rtc->pointer = 0;
    rtc->bus = (I2c){0};
    rtc->timing = (I2cTiming){0};
    ctx->drive(ctx, SDA, MARC4_RELEASED, 0);
}

static void on_power(void *device, Marc4Context *ctx, bool on) {
    Clock *rtc = device;
    on_supply(rtc, ctx);
    ctx->draw_current(ctx, on ? 200000 : 0);
    drive_square_wave(rtc, ctx);
}

static void get_digits(const uint8_t *time, Marc4Reply *reply) {
    static const uint8_t SEGMENTS[16] = {0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F};
    const uint8_t pairs[] = {calendar_hours(time), time[MINUTES], time[SECONDS] & ~CLOCK_HALT};
    for (int pair = 0; pair < 3; pair++) {
        uint8_t digits[] = {SEGMENTS[pairs[pair] >> 4], SEGMENTS[pairs[pair] & 0xF] | (pair < 2 ? 0x80 : 0)};
        reply->bytes(reply, digits, sizeof digits);
    }
}

static void get(void *device, uint64_t now, uint32_t property, uint32_t cell, Marc4Reply *reply) {
    const Clock *rtc = device;
    const uint8_t *time = rtc->registers;
    const char *half = !(time[HOURS] & TWELVE_HOUR) ? "" : time[HOURS] & PM ? " PM" : " AM";
    char text[16];
    (void)now;
    switch (property) {
    case DATA: reply->number(reply, rtc->registers[cell]); return;
    case RUNNING: reply->number(reply, is_running(rtc)); return;
    case DIGITS: get_digits(time, reply); return;
    case TIME_TEXT:
        snprintf(text, sizeof text, "%02X:%02X:%02X%s", calendar_hours(time), time[MINUTES], time[SECONDS] & 0x7F, half);
        break;
    default: snprintf(text, sizeof text, "20%02X-%02X-%02X", time[YEAR], time[MONTH], time[DATE]);
    }
    reply->bytes(reply, (const uint8_t *)text, strlen(text));
}

/* Only `data` is writable. */
static void set(void *device, Marc4Context *ctx, uint32_t property, uint32_t cell, int64_t number,
                const uint8_t *text, size_t text_length) {
    (void)property, (void)text, (void)text_length;
    write_register(device, ctx, cell, (uint8_t)number);
}

static void show(Marc4Setup *setup, uint32_t kind, uint32_t property) {
    setup->part(setup, &(Marc4Part){.size = sizeof(Marc4Part), .kind = kind, .property = property, .colour = 0x30E050});
}

static void *create(Marc4Setup *setup) {
    Clock *rtc = calloc(1, sizeof *rtc);
    if (!rtc) return NULL;
    rtc->registers[SECONDS] = CLOCK_HALT;
    rtc->registers[WEEKDAY] = rtc->registers[DATE] = rtc->registers[MONTH] = 1;
    rtc->registers[CONTROL] = RATE;

    setup->keeps_running(setup);
    setup->pin(setup, "scl", "The I2C clock", MARC4_PIN_INPUT);
    setup->pin(setup, "sda", "The I2C data", MARC4_PIN_BOTH);
    setup->pin(setup, "sqw", "The square wave, open drain", MARC4_PIN_OUTPUT);
    setup->i2c(setup, SCL, SDA);
    setup->timer(setup);
    setup->timer(setup);
    setup->rule(setup, "i2c_timing", "The bus keeps the times of 100 kHz");
    setup->rule(setup, "supply_range", "The bus is used only between 4.5V and 5.5V");

    setup->describe_register(setup, "00h-02h", "Seconds (bit 7 halts), minutes, hours (bit 6 for 12 hours), in BCD");
    setup->describe_register(setup, "03h-06h", "Weekday, date, month and year, in BCD");
    setup->describe_register(setup, "07h", "Bit 4 sends 1 Hz, 4096 Hz, 8192 Hz or 32768 Hz by bits 1-0; else sqw is bit 7");
    setup->describe_register(setup, "08h-3Fh", "RAM");

    setup->memory_property(setup, "data", "The registers and the RAM", REGISTERS, 8);
    setup->text_property(setup, "time", "The time of day", false);
    setup->text_property(setup, "date", "The year, month and date", false);
    setup->flag_property(setup, "running", "Whether the oscillator runs", false);
    setup->bytes_property(setup, "digits", "The time of day, as segments");
    show(setup, MARC4_PART_SEGMENTS, DIGITS);
    show(setup, MARC4_PART_TEXT, DATE_TEXT);
    show(setup, MARC4_PART_LAMP, RUNNING);
    show(setup, MARC4_PART_MEMORY, DATA);
    return rtc;
}

static void save(void *device, Marc4Reply *reply) { reply->bytes(reply, device, sizeof(Clock)); }

/* The bytes may be damaged, and `pointer` is an index. */
static bool restore(void *device, const uint8_t *data, size_t length) {
    if (length != sizeof(Clock) && length != offsetof(Clock, timing)) return false;
    if (data[offsetof(Clock, pointer)] >= REGISTERS) return false;
    memset(device, 0, sizeof(Clock));
    memcpy(device, data, length);
    return true;
}

const Marc4Plugin *marc4_plugin(void) {
    static const Marc4DeviceType ds1307 = {
        .size = sizeof(Marc4DeviceType),
        .name = "ds1307",
        .summary = "A battery-backed I2C real-time clock with a square-wave output",
        .notes = "It starts halted at 2000-01-01, with its RAM cleared. Its crystal is exact, and its "
                 "3 V battery never runs down. Under 3.75 V it ignores the bus and resets its pointer.",
        .create = create,
        .destroy = free,
        .save = save,
        .restore = restore,
        .power = on_power,
        .supply = on_supply,
        .pins = on_pins,
        .timer = on_timer,
        .get = get,
        .set = set,
    };
    static const Marc4DeviceType *const types[] = {&ds1307};
    static const Marc4Plugin plugin = {MARC4_ABI_VERSION, sizeof(Marc4Plugin), types, 1};
    return &plugin;
}

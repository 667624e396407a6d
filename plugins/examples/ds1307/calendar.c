#include "calendar.h"

#include <stdbool.h>

static unsigned from_bcd(uint8_t bcd) { return (bcd >> 4) * 10u + (bcd & 0xFu); }

/* Counts from `first` to `last`, and returns whether it started again. */
static bool count(uint8_t *bcd, uint8_t first, uint8_t last) {
    bool wraps = *bcd >= last;
    *bcd = (uint8_t)(wraps ? first : (*bcd & 0xF) >= 9 ? (*bcd & 0xF0) + 0x10 : *bcd + 1);
    return wraps;
}

uint8_t calendar_hours(const uint8_t time[TIME_REGISTERS]) {
    return time[HOURS] & (time[HOURS] & TWELVE_HOUR ? 0x1F : 0x3F);
}

/* Returns whether it is midnight. */
static bool count_hours(uint8_t time[TIME_REGISTERS]) {
    uint8_t hours = calendar_hours(time), half = time[HOURS] & PM;
    if (!(time[HOURS] & TWELVE_HOUR)) return count(&time[HOURS], 0x00, 0x23);
    count(&hours, 0x01, 0x12);
    if (hours == 0x12) half ^= PM;
    time[HOURS] = TWELVE_HOUR | half | hours;
    return hours == 0x12 && !half;
}

static uint8_t last_date(const uint8_t time[TIME_REGISTERS]) {
    switch (time[MONTH]) {
    case 0x02: return from_bcd(time[YEAR]) % 4 == 0 ? 0x29 : 0x28;
    case 0x04: case 0x06: case 0x09: case 0x11: return 0x30;
    default: return 0x31;
    }
}

void calendar_tick(uint8_t time[TIME_REGISTERS]) {
    if (!count(&time[SECONDS], 0x00, 0x59) || !count(&time[MINUTES], 0x00, 0x59) || !count_hours(time)) return;
    count(&time[WEEKDAY], 1, 7);
    if (count(&time[DATE], 0x01, last_date(time)) && count(&time[MONTH], 0x01, 0x12)) count(&time[YEAR], 0x00, 0x99);
}

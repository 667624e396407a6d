/* The DS1307's time registers, which count in BCD. */
#ifndef CALENDAR_H
#define CALENDAR_H

#include <stdint.h>

enum { SECONDS, MINUTES, HOURS, WEEKDAY, DATE, MONTH, YEAR, TIME_REGISTERS };

/* Bits of HOURS. */
enum { TWELVE_HOUR = 0x40, PM = 0x20 };

/* Adds a second. */
void calendar_tick(uint8_t time[TIME_REGISTERS]);

/* The digits of HOURS, without its flags. */
uint8_t calendar_hours(const uint8_t time[TIME_REGISTERS]);

#endif

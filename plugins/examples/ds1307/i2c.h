/* The bit-level work of an I2C target. It is plain data, so that it is saved with its device. */
#ifndef I2C_H
#define I2C_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint8_t phase;
    uint8_t clocks;    /* the rising edges of SCL so far in this byte, of 9 */
    uint8_t byte;
    uint8_t pulls_sda; /* whether the device must hold SDA low */
} I2c;

typedef enum {
    I2C_NOTHING,
    I2C_START,
    I2C_WRITTEN, /* `byte` has come, and is being acknowledged */
    I2C_WANTED   /* call i2c_send */
} I2cEvent;

/* The two lines, as bits. */
enum { I2C_SCL = 1, I2C_SDA = 2 };

/* Follows a change of the lines, for the target at a 7-bit address. An I2c of zeros is idle. */
I2cEvent i2c_follow(I2c *bus, uint8_t address, unsigned before, unsigned after);

void i2c_send(I2c *bus, uint8_t byte);

bool i2c_is_start(unsigned before, unsigned after);

/* When each thing last happened, in nanoseconds. 0 stands for never, so all zeros is a fresh start. */
typedef struct {
    uint64_t started; /* 0 after a stop */
    uint64_t stopped;
    uint64_t scl_rose;
    uint64_t scl_fell;
    uint64_t sda_changed;
} I2cTiming;

/* A time that was too short, in nanoseconds. `name` is NULL if there was none. */
typedef struct {
    const char *name;
    uint64_t measured;
    uint64_t least;
} I2cShortfall;

/* Holds a change of the lines against the DS1307's least times, which are those of a 100 kHz bus. */
I2cShortfall i2c_check_timing(I2cTiming *timing, uint64_t now, unsigned before, unsigned after);

#endif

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

#endif

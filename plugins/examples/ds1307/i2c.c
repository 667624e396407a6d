#include "i2c.h"

enum { IDLE, ADDRESS, RECEIVING, SENDING };

void i2c_send(I2c *bus, uint8_t byte) {
    bus->byte = byte;
    bus->pulls_sda = !(byte & 0x80);
}

/* Sending shifts too, which brings the next bit to the top. */
static void clock_rose(I2c *bus, bool sda) {
    if (++bus->clocks <= 8) bus->byte = (uint8_t)(bus->byte << 1 | sda);
    else if (bus->phase == SENDING && sda) bus->phase = IDLE;
}

static I2cEvent clock_fell(I2c *bus, uint8_t address) {
    bus->pulls_sda = false;
    if (bus->clocks < 8) {
        if (bus->phase == SENDING) i2c_send(bus, bus->byte);
    } else if (bus->clocks > 8) {
        bus->clocks = 0;
        if (bus->phase == ADDRESS) bus->phase = bus->byte & 1 ? SENDING : RECEIVING;
        if (bus->phase == SENDING) return I2C_WANTED;
    } else if (bus->phase == ADDRESS && bus->byte >> 1 != address) {
        bus->phase = IDLE;
    } else if (bus->phase != SENDING) {
        bus->pulls_sda = true;
        if (bus->phase == RECEIVING) return I2C_WRITTEN;
    }
    return I2C_NOTHING;
}

I2cEvent i2c_follow(I2c *bus, uint8_t address, unsigned before, unsigned after) {
    unsigned changed = before ^ after;
    if (before & after & I2C_SCL && changed & I2C_SDA) {
        *bus = (I2c){.phase = after & I2C_SDA ? IDLE : ADDRESS};
        return bus->phase == ADDRESS ? I2C_START : I2C_NOTHING;
    }
    if (bus->phase == IDLE || !(changed & I2C_SCL)) return I2C_NOTHING;
    if (!(after & I2C_SCL)) return clock_fell(bus, address);
    clock_rose(bus, after & I2C_SDA);
    return I2C_NOTHING;
}

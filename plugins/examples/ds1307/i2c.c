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

bool i2c_is_start(unsigned before, unsigned after) {
    return before & after & I2C_SCL && before & ~after & I2C_SDA;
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

static void require(I2cShortfall *shortfall, const char *name, uint64_t since, uint64_t now, uint64_t least) {
    if (since && now - since < least) *shortfall = (I2cShortfall){name, now - since, least};
}

I2cShortfall i2c_check_timing(I2cTiming *timing, uint64_t now, unsigned before, unsigned after) {
    I2cShortfall shortfall = {0};
    unsigned changed = before ^ after;
    if (before & after & I2C_SCL && changed & I2C_SDA) {
        bool is_stop = after & I2C_SDA;
        require(&shortfall, is_stop ? "stop set-up time" : "start set-up time", timing->scl_rose, now, 4700);
        if (!is_stop) require(&shortfall, "bus free time", timing->stopped, now, 4700);
        *timing = is_stop ? (I2cTiming){.stopped = now} : (I2cTiming){.started = now};
        return shortfall;
    }
    if (!timing->started) return shortfall;
    if (changed & I2C_SDA) timing->sda_changed = now;
    if (changed & after & I2C_SCL) {
        require(&shortfall, "data set-up time", timing->sda_changed, now, 250);
        require(&shortfall, "SCL period", timing->scl_rose, now, 10000);
        require(&shortfall, "SCL low time", timing->scl_fell, now, 4700);
        timing->scl_rose = now;
    } else if (changed & I2C_SCL) {
        require(&shortfall, "start hold time", timing->started, now, 4000);
        require(&shortfall, "SCL high time", timing->scl_rose, now, 4000);
        timing->scl_fell = now;
    }
    return shortfall;
}

#include <stdio.h>

#include "wokwi-api.h"

#define ADDRESS 0x48

/* Each device on a board has its own memory, which marc4twin saves and restores. So variables can be global. */
static uint32_t temperature;
static uint32_t limit;
static pin_t alert;

/* Every byte that is read is the temperature, in whole degrees. */
static uint8_t on_read(void *user_data) {
    return (uint8_t)(int)attr_read_float(temperature);
}

static void measure(void *user_data) {
    pin_write(alert, attr_read_float(temperature) > attr_read_float(limit));
}

void chip_init(void) {
    temperature = attr_init_float("temperature", 21.5f);
    limit = attr_init_float("limit", 30);
    alert = pin_init("ALERT", OUTPUT_LOW);

    const i2c_config_t bus = {
        .address = ADDRESS,
        .scl = pin_init("SCL", INPUT),
        .sda = pin_init("SDA", INPUT),
        .read = on_read,
    };
    i2c_init(&bus);

    const timer_config_t timer = {.callback = measure};
    timer_start(timer_init(&timer), 100000, true);
    printf("ready at address %02Xh\n", ADDRESS);
}

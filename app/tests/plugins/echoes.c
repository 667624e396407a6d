/* A device on each protocol engine. faulty/src/echoes.rs has the same in Rust. */

#include <stdlib.h>

#include "marc4_i2c.h"
#include "marc4_one_wire.h"
#include "marc4_spi.h"
#include "marc4_uart.h"

typedef struct {
    uint8_t byte;
    Marc4I2c i2c;
    Marc4Spi spi;
    Marc4UartReceiver receiver;
    Marc4UartSender sender;
    Marc4OneWire wire;
} Echo;

/* A macro can leave the end of the state out. */
#ifndef SAVED
#define SAVED sizeof(Echo)
#endif

static void save(void *device, Marc4Reply *reply) { reply->bytes(reply, device, SAVED); }

static bool restore(void *device, const uint8_t *data, size_t length) {
    if (length != SAVED) return false;
    memcpy(device, data, length);
    return true;
}

static void *i2c_create(Marc4Setup *setup) {
    Echo *echo = calloc(1, sizeof *echo);
    marc4_i2c_declare(&echo->i2c, setup, MARC4_I2C_STANDARD);
    return echo;
}

static void i2c_power(void *device, Marc4Context *ctx, bool on) {
    Echo *echo = device;
    marc4_i2c_reset(&echo->i2c);
    echo->byte = 0;
}

static void i2c_pins(void *device, Marc4Context *ctx, uint64_t changed, uint64_t before) {
    Echo *echo = device;
    switch (marc4_i2c_pins(&echo->i2c, ctx, before)) {
    case MARC4_I2C_ADDRESS:
        if (echo->i2c.address == 0x2A) marc4_i2c_acknowledge(&echo->i2c, ctx);
        break;
    case MARC4_I2C_WRITE:
        if (echo->i2c.byte % 2 == 1) {
            marc4_i2c_refuse(&echo->i2c);
        } else {
            echo->byte = echo->i2c.byte;
            marc4_i2c_acknowledge(&echo->i2c, ctx);
        }
        break;
    case MARC4_I2C_READ:
        marc4_i2c_send(&echo->i2c, ctx, echo->byte);
        break;
    default:
        break;
    }
}

static void *spi_create(Marc4Setup *setup) {
    static const Marc4SpiTiming limits = {.period = 16000, .pulse = 6000, .setup = 6000, .deselected = 12000};
    Echo *echo = calloc(1, sizeof *echo);
    Marc4SpiPins pins;
    pins.select = setup->pin(setup, "cs", "Low selects", MARC4_PIN_INPUT);
    pins.clock = setup->pin(setup, "sck", "The clock", MARC4_PIN_INPUT);
    pins.input = setup->pin(setup, "si", "Data in", MARC4_PIN_INPUT);
    pins.output = setup->pin(setup, "so", "Data out", MARC4_PIN_OUTPUT);
    marc4_spi_declare(&echo->spi, setup, pins, MARC4_SPI_MODE_0_OR_3, &limits);
    return echo;
}

static void spi_power(void *device, Marc4Context *ctx, bool on) {
    Echo *echo = device;
    marc4_spi_reset(&echo->spi, ctx);
}

static void spi_pins(void *device, Marc4Context *ctx, uint64_t changed, uint64_t before) {
    Echo *echo = device;
    Marc4SpiEvent event;
    marc4_spi_pins(&echo->spi, ctx, before);
    while ((event = marc4_spi_next_event(&echo->spi, ctx))) {
        if (event == MARC4_SPI_RECEIVED) marc4_spi_send(&echo->spi, echo->spi.received, 3);
        if (event != MARC4_SPI_SENT) marc4_spi_receive(&echo->spi, 3);
    }
}

static void *uart_create(Marc4Setup *setup) {
    const Marc4UartFormat format = {9600, 7, MARC4_PARITY_EVEN, 4};
    Echo *echo = calloc(1, sizeof *echo);
    uint32_t rx = setup->pin(setup, "rx", "Data in", MARC4_PIN_INPUT);
    uint32_t tx = setup->pin(setup, "tx", "Data out", MARC4_PIN_OUTPUT);
    marc4_uart_receiver_declare(&echo->receiver, setup, rx, format);
    marc4_uart_sender_declare(&echo->sender, setup, tx, format);
    return echo;
}

static void uart_power(void *device, Marc4Context *ctx, bool on) {
    Echo *echo = device;
    marc4_uart_receiver_reset(&echo->receiver, ctx);
    marc4_uart_sender_reset(&echo->sender, ctx);
}

static void uart_pins(void *device, Marc4Context *ctx, uint64_t changed, uint64_t before) {
    Echo *echo = device;
    marc4_uart_receiver_pins(&echo->receiver, ctx, before);
}

static void uart_timer(void *device, Marc4Context *ctx, uint32_t timer) {
    Echo *echo = device;
    marc4_uart_sender_timer(&echo->sender, ctx, timer);
    if (marc4_uart_receiver_timer(&echo->receiver, ctx, timer)) marc4_uart_send(&echo->sender, ctx, echo->receiver.data);
}

static void *one_wire_create(Marc4Setup *setup) {
    Echo *echo = calloc(1, sizeof *echo);
    marc4_one_wire_declare(&echo->wire, setup, 0x02, 0x01B81C);
    return echo;
}

static void one_wire_power(void *device, Marc4Context *ctx, bool on) {
    Echo *echo = device;
    marc4_one_wire_reset(&echo->wire);
}

static void one_wire_pins(void *device, Marc4Context *ctx, uint64_t changed, uint64_t before) {
    Echo *echo = device;
    if (marc4_one_wire_pins(&echo->wire, ctx, before) == MARC4_ONE_WIRE_RECEIVED) {
        marc4_one_wire_send(&echo->wire, echo->wire.byte);
    }
}

static void one_wire_timer(void *device, Marc4Context *ctx, uint32_t timer) {
    Echo *echo = device;
    marc4_one_wire_timer(&echo->wire, ctx, timer);
}

#define TYPE(type_name, engine, timer_callback)                                                             \
    {                                                                                                       \
        .size = sizeof(Marc4DeviceType), .name = type_name, .summary = "An echo", .create = engine##_create, \
        .destroy = free, .save = save, .restore = restore, .power = engine##_power, .pins = engine##_pins,  \
        .timer = timer_callback                                                                             \
    }

const Marc4Plugin *marc4_plugin(void) {
    static const Marc4DeviceType i2c = TYPE("i2c-echo", i2c, NULL);
    static const Marc4DeviceType spi = TYPE("spi-echo", spi, NULL);
    static const Marc4DeviceType uart = TYPE("uart-echo", uart, uart_timer);
    static const Marc4DeviceType one_wire = TYPE("one-wire-echo", one_wire, one_wire_timer);
    static const Marc4DeviceType *const types[] = {&i2c, &spi, &uart, &one_wire};
    static const Marc4Plugin plugin = {MARC4_ABI_VERSION, sizeof(Marc4Plugin), types, 4};
    return &plugin;
}

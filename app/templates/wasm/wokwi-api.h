/*
 * The functions that a sandboxed chip can call. They have the names of Wokwi's chip interface, so the
 * same source builds for either simulator. marc4twin is not connected with Wokwi.
 *
 * Call each function that ends in `_init` from `chip_init`. A config is copied, so it may be a local
 * variable. A callback may be null, and is given its config's `user_data` first.
 */
#ifndef WOKWI_API_H
#define WOKWI_API_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHIP_IMPORT(name) __attribute__((import_module("env"), import_name(#name)))

/* The chip defines this. It runs at each power-on, in a fresh copy of the chip's memory. */
__attribute__((export_name("chipInit"))) void chip_init(void);

/* Marks the module as a chip. */
__attribute__((weak, export_name("__wokwi_api_version_1"))) int chip_interface_version(void) { return 1; }

/* Pins. A name is one of the description's `pins`; any other gives NO_PIN. */

typedef int32_t pin_t;
enum { NO_PIN = -1 };
enum { LOW, HIGH };
enum { INPUT, OUTPUT, INPUT_PULLUP, INPUT_PULLDOWN, ANALOG, OUTPUT_LOW = 16, OUTPUT_HIGH };
enum { RISING = 1, FALLING, BOTH };

typedef struct {
    void *user_data;
    uint32_t edge; /* RISING, FALLING or BOTH */
    void (*pin_change)(void *user_data, pin_t pin, uint32_t level);
} pin_watch_config_t;

CHIP_IMPORT(pinInit) pin_t pin_init(const char *name, uint32_t mode);
CHIP_IMPORT(pinMode) void pin_mode(pin_t pin, uint32_t mode);
CHIP_IMPORT(pinRead) uint32_t pin_read(pin_t pin);
/* The level shows while the pin is an output. */
CHIP_IMPORT(pinWrite) void pin_write(pin_t pin, uint32_t level);
/* Returns false if the pin has a watch already. */
CHIP_IMPORT(pinWatch) bool pin_watch(pin_t pin, const pin_watch_config_t *config);
CHIP_IMPORT(pinWatchStop) void pin_watch_stop(pin_t pin);
CHIP_IMPORT(pinADCRead) float pin_adc_read(pin_t pin);
/* The voltage shows while the pin is ANALOG. */
CHIP_IMPORT(pinDACWrite) float pin_dac_write(pin_t pin, float volts);

/* Attributes: values that a scenario or a slider sets. Read one each time that it is needed. */

typedef uint32_t string_t;
enum { STRING_NULL };

CHIP_IMPORT(attrInit) uint32_t attr_init(const char *name, uint32_t unless_given);
CHIP_IMPORT(attrInitFloat) uint32_t attr_init_float(const char *name, float unless_given);
CHIP_IMPORT(attrRead) uint32_t attr_read(uint32_t attribute);
CHIP_IMPORT(attrReadFloat) float attr_read_float(uint32_t attribute);
/* Returns STRING_NULL if the attribute is not given. */
CHIP_IMPORT(attrStringInit) string_t attr_string_init(const char *name);
CHIP_IMPORT(stringGetLength) uint32_t string_get_length(string_t string);
/* Copies as much as fits with a NUL after it, and returns how much that is. */
CHIP_IMPORT(stringRead) uint32_t string_read(string_t string, char *buffer, uint32_t size);

/* Simulated time. */

typedef struct {
    void *user_data;
    void (*callback)(void *user_data);
} timer_config_t;

CHIP_IMPORT(timerInit) uint32_t timer_init(const timer_config_t *config);
CHIP_IMPORT(timerStart) void timer_start(uint32_t timer, uint32_t microseconds, bool repeat);
CHIP_IMPORT(timerStartNanos) void timer_start_ns(uint32_t timer, double nanoseconds, bool repeat);
CHIP_IMPORT(timerStop) void timer_stop(uint32_t timer);
CHIP_IMPORT(getSimNanos) double get_sim_nanos_d(void);

static inline uint64_t get_sim_nanos(void) { return (uint64_t)get_sim_nanos_d(); }

/* An I2C target. `connect` and `write` return whether to acknowledge. */

typedef uint32_t i2c_dev_t;

typedef struct {
    void *user_data;
    uint32_t address; /* seven bits; 0 answers every address */
    pin_t scl, sda;
    bool (*connect)(void *user_data, uint32_t address, bool is_read);
    uint8_t (*read)(void *user_data);
    bool (*write)(void *user_data, uint8_t byte);
    void (*disconnect)(void *user_data);
} i2c_config_t;

CHIP_IMPORT(i2cInit) i2c_dev_t i2c_init(const i2c_config_t *config);

/* An SPI target. It has no select pin: watch one, and start and stop from there. */

typedef uint32_t spi_dev_t;

typedef struct {
    void *user_data;
    pin_t sck, mosi, miso;
    uint32_t mode; /* 0 to 3 */
    /* The buffer is full, or spi_stop was called after `count` bytes. */
    void (*done)(void *user_data, uint8_t *buffer, uint32_t count);
} spi_config_t;

CHIP_IMPORT(spiInit) spi_dev_t spi_init(const spi_config_t *config);
/* Sends the buffer while it receives into it. */
CHIP_IMPORT(spiStart) void spi_start(spi_dev_t spi, uint8_t *buffer, uint32_t count);
CHIP_IMPORT(spiStop) void spi_stop(spi_dev_t spi);

/* A UART with eight data bits, no parity and one stop bit. */

typedef uint32_t uart_dev_t;

typedef struct {
    void *user_data;
    pin_t rx, tx;
    uint32_t baud_rate;
    void (*rx_data)(void *user_data, uint8_t byte);
    void (*write_done)(void *user_data);
} uart_config_t;

CHIP_IMPORT(uartInit) uart_dev_t uart_init(const uart_config_t *config);
/* Returns false, and sends nothing, while it is still sending. */
CHIP_IMPORT(uartWrite) bool uart_write(uart_dev_t uart, const uint8_t *bytes, uint32_t count);

/* The description's `display`: red, green, blue and alpha for each pixel, row by row. Offsets are in bytes. */

typedef uint32_t buffer_t;

CHIP_IMPORT(framebufferInit) buffer_t framebuffer_init(uint32_t *width, uint32_t *height);
CHIP_IMPORT(bufferRead) void buffer_read(buffer_t buffer, uint32_t offset, void *data, uint32_t length);
CHIP_IMPORT(bufferWrite) void buffer_write(buffer_t buffer, uint32_t offset, const void *data, uint32_t length);

#ifdef __cplusplus
}
#endif

#endif /* WOKWI_API_H */

/*
 * The C ABI between marc4twin and a plugin.
 *
 * A plugin is a shared library that exports `const Marc4Plugin *marc4_plugin(void)`.
 *
 * Growth. The version changes only if compiled plugins would break. Otherwise a struct grows
 * at its end, and its `size` says how much of it its maker knew: the host takes a missing field of
 * a plugin's struct as zero, and a plugin checks `size` before it uses a field newer than itself.
 * What `Marc4DeviceType`, `Marc4Setup` and `Marc4Context` have gained stands in the `Marc4Full`
 * struct that starts with each.
 *
 * Lifetimes. The plugin table, and all that it points at, belongs to the plugin and lasts
 * until the library is unloaded. Every other pointer is lent for one call, and whoever wants the
 * data afterwards copies it. Text is UTF-8 and ends with a NUL.
 *
 * Threads. Calls to one device never overlap, but may come from different threads. Different
 * devices run at the same time, so they must share nothing that changes. Nothing may unwind
 * out of a call.
 *
 * Generated from the SDK's src/abi/mod.rs; do not edit.
 */

#ifndef MARC4_PLUGIN_H
#define MARC4_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The version of the ABI that this is.
#define MARC4_ABI_VERSION 1

// A plain number.
#define MARC4_UNIT_COUNT 0

// Nanoseconds.
#define MARC4_UNIT_TIME 1

// Microhertz.
#define MARC4_UNIT_FREQUENCY 2

// Microvolts.
#define MARC4_UNIT_VOLTAGE 3

// Nanoamperes.
#define MARC4_UNIT_CURRENT 4

// Thousandths of a degree Celsius.
#define MARC4_UNIT_TEMPERATURE 5

// Parts per million.
#define MARC4_UNIT_RATIO 6

// Milliohms.
#define MARC4_UNIT_RESISTANCE 7

// Microwatts.
#define MARC4_UNIT_POWER 8

// Nanoampere-hours.
#define MARC4_UNIT_CHARGE 9

// Billionths of a plain number.
#define MARC4_UNIT_DECIMAL 10

// SPI: the pins are select, clock, input and, if there is one, output.
#define MARC4_BUS_SPI 0

// Microwire: the pins are select, clock, input and output.
#define MARC4_BUS_MICROWIRE 1

// 1-Wire, on one pin.
#define MARC4_BUS_ONE_WIRE 2

// An HD44780's bus: the pins are RS, RW, E and D0, which is the first of eight pins in a row.
#define MARC4_BUS_HD44780 3

// A transmitter's antenna: one pin, which is high while the carrier is on and otherwise pulled down.
#define MARC4_BUS_ANTENNA 4

// A flag of SPI: a 1 selects.
#define MARC4_SPI_SELECT_HIGH 1

// A flag of SPI: bits are taken as the clock falls.
#define MARC4_SPI_SAMPLE_FALLING 2

// A pin that the device senses.
#define MARC4_PIN_INPUT 0

// A pin that the device drives and is not told about.
#define MARC4_PIN_OUTPUT 1

// A pin that the device drives and senses.
#define MARC4_PIN_BOTH 2

// As a drive, lets the net go. As a level, the net is floating.
#define MARC4_RELEASED 0

// Ground.
#define MARC4_LOW 1

// The supply.
#define MARC4_HIGH 2

// A drive that pulls the net up unless something holds it.
#define MARC4_PULL_UP 3

// A drive that pulls the net down unless something holds it.
#define MARC4_PULL_DOWN 4

// A voltage, given beside it.
#define MARC4_VOLTS 5

// The level of a net whose drivers disagree.
#define MARC4_CONTENTION 6

// Two pins are apart.
#define MARC4_SWITCH_OPEN 0

// Two pins' nets act as one.
#define MARC4_SWITCH_CLOSED 1

// Current can flow only from the first pin to the second.
#define MARC4_SWITCH_DIODE 2

// No parity bit.
#define MARC4_PARITY_NONE 0

// Even parity.
#define MARC4_PARITY_EVEN 1

// Odd parity.
#define MARC4_PARITY_ODD 2

// Dots: `property` is bytes, one for each dot, row by row, from 0 (off) to 255 (on).
#define MARC4_PART_PIXELS 0

// Digits: `property` is bytes, one for each digit, with segments a to g and the point in bits 0 to 7.
#define MARC4_PART_SEGMENTS 1

// The value of a flag, number or text.
#define MARC4_PART_TEXT 2

// A lamp: `property` is a flag, or a ratio for its brightness.
#define MARC4_PART_LAMP 3

// A key: `property` is a writable flag, and its name is the label.
#define MARC4_PART_KEY 4

// A slider: `property` is a writable number.
#define MARC4_PART_SLIDER 5

// A memory in hex.
#define MARC4_PART_MEMORY 6

// A terminal: `property` is the text shown.
#define MARC4_PART_TERMINAL 7

// A colour display: `property` is bytes, with red, green and blue for each pixel, row by row.
#define MARC4_PART_PICTURE 8

// The last lines of a text.
#define MARC4_PART_LOG 9

// A part of a panel. Fields that its kind does not use are 0.
typedef struct Marc4Part {
  // The size of this struct.
  uint32_t size;
  // A `MARC4_PART_` value.
  uint32_t kind;
  // The property that it shows or sets.
  uint32_t property;
  // Pixels and picture: the columns.
  uint32_t width;
  // Pixels and picture: the rows.
  uint32_t height;
  // Pixels: the columns between gaps.
  uint32_t cell_width;
  // Pixels: the rows between gaps.
  uint32_t cell_height;
  // Key: its row in the grid.
  uint32_t row;
  // Key: its column in the grid.
  uint32_t column;
  // Lamp: its colour as 0xRRGGBB.
  uint32_t colour;
  // Terminal: the writable text property that takes what is typed.
  uint32_t input;
} Marc4Part;

// The host's side of `create`. `doc` is one line for the manual. Pins, properties, timers and
// rules are each numbered from 0 as they are declared. A setting that is wrong reads as its
// default, and the host reports it. Text that a call returns lasts until `create` returns.
typedef struct Marc4Setup {
  // The size of this struct.
  uint32_t size;
  // Whether the system clock goes on while the core sleeps.
  bool clock_runs_in_sleep;
  // The system clock after a reset, in microhertz. A machine cycle is two of its periods.
  uint64_t system_clock;
  // The watch crystal in microhertz.
  uint64_t crystal;
  // The nominal supply in microvolts.
  int64_t supply;
  // The host's own.
  void *host;
  // A setting that is a number of a `MARC4_UNIT_`.
  int64_t (*number)(struct Marc4Setup *setup,
                    const char *name,
                    const char *doc,
                    uint32_t unit,
                    int64_t initial,
                    int64_t min,
                    int64_t max);
  // A setting that is true or false.
  bool (*flag)(struct Marc4Setup *setup, const char *name, const char *doc, bool initial);
  // A setting that is one of `choices`, which has one to a line. Returns its index.
  uint32_t (*choice)(struct Marc4Setup *setup,
                     const char *name,
                     const char *doc,
                     const char *choices,
                     uint32_t initial);
  // A setting that is any text.
  const char *(*text)(struct Marc4Setup *setup,
                      const char *name,
                      const char *doc,
                      const char *initial);
  // A setting that is a list, with one item to a line.
  const char *(*list)(struct Marc4Setup *setup,
                      const char *name,
                      const char *doc,
                      const char *initial);
  // A setting that names a text file. Returns the file's text, which is empty if none is named.
  const char *(*file)(struct Marc4Setup *setup, const char *name, const char *doc);
  // Whether the scenario gives the setting of this name.
  bool (*is_set)(struct Marc4Setup *setup, const char *name);
  // Whether the scenario connects the pin of this name.
  bool (*is_connected)(struct Marc4Setup *setup, const char *name);
  // Declares one of at most 64 pins; `direction` is a `MARC4_PIN_` value.
  uint32_t (*pin)(struct Marc4Setup *setup, const char *name, const char *doc, uint32_t direction);
  // Takes port 0 to 15 of the I/O bus.
  void (*port)(struct Marc4Setup *setup, uint32_t port);
  // Documents a register.
  void (*describe_register)(struct Marc4Setup *setup, const char *name, const char *doc);
  // Declares a property that is the number 0 or 1.
  uint32_t (*flag_property)(struct Marc4Setup *setup,
                            const char *name,
                            const char *doc,
                            bool writable);
  // Declares a property that is a number of a `MARC4_UNIT_`. The range limits writes.
  uint32_t (*number_property)(struct Marc4Setup *setup,
                              const char *name,
                              const char *doc,
                              uint32_t unit,
                              bool writable,
                              int64_t min,
                              int64_t max);
  // Declares a property that is text.
  uint32_t (*text_property)(struct Marc4Setup *setup,
                            const char *name,
                            const char *doc,
                            bool writable);
  // Declares a property that is bytes for a panel part to draw.
  uint32_t (*bytes_property)(struct Marc4Setup *setup, const char *name, const char *doc);
  // Declares a writable memory with cells of 1 to 32 bits.
  uint32_t (*memory_property)(struct Marc4Setup *setup,
                              const char *name,
                              const char *doc,
                              uint32_t cells,
                              uint32_t bits);
  // Declares a kind of finding, which scenarios count as `findings.NAME`.
  uint32_t (*rule)(struct Marc4Setup *setup, const char *name, const char *doc);
  // Declares a timer, which starts stopped.
  uint32_t (*timer)(struct Marc4Setup *setup);
  // Adds a part to the panel.
  void (*part)(struct Marc4Setup *setup, const struct Marc4Part *part);
  // Says that two pins carry I2C, so that traces can decode it.
  void (*i2c)(struct Marc4Setup *setup, uint32_t scl, uint32_t sda);
  // Says that a pin carries UART frames; `parity` is a `MARC4_PARITY_` value.
  void (*uart)(struct Marc4Setup *setup,
               uint32_t pin,
               uint32_t baud,
               uint32_t data_bits,
               uint32_t parity);
  // Says that the device goes on while the board's power is off.
  void (*keeps_running)(struct Marc4Setup *setup);
  // Says why the device cannot be made. `key` is the setting or pin at fault, or null, and
  // `line` is the line at fault in the file that the setting names, or 0.
  void (*refuse)(struct Marc4Setup *setup, const char *key, const char *cause, uint32_t line);
  // Says that a property changes with the time alone, between callbacks. Checks then find its
  // changes by calling `get` with times to come, up to the next timer. One with a unit must move one way.
  void (*drifts)(struct Marc4Setup *setup, uint32_t property);
} Marc4Setup;

// Where `get` and `save` put their answer.
typedef struct Marc4Reply {
  // The size of this struct.
  uint32_t size;
  // The host's own.
  void *host;
  // Answers with a number.
  void (*number)(struct Marc4Reply *reply, int64_t number);
  // Answers with bytes, or with text that needs no NUL. A further call adds to them.
  void (*bytes)(struct Marc4Reply *reply, const uint8_t *data, size_t length);
  // Fails the run, because the device cannot answer.
  void (*fail)(struct Marc4Reply *reply, const char *cause);
} Marc4Reply;

// The host's side of a callback. A bad handle or a time that is past fails the run.
typedef struct Marc4Context {
  // The size of this struct.
  uint32_t size;
  // Nanoseconds since the board was first powered.
  uint64_t now;
  // Bit n is what pin n reads. The device's own drives show once the callback has returned.
  uint64_t levels;
  // The host's own.
  void *host;
  // Sets what a pin does to its net, from `MARC4_RELEASED` to `MARC4_VOLTS`.
  void (*drive)(struct Marc4Context *ctx, uint32_t pin, uint32_t drive, int64_t microvolts);
  // Returns the level of a pin's net, and stores its voltage if `microvolts` is not null.
  uint32_t (*level)(struct Marc4Context *ctx, uint32_t pin, int64_t *microvolts);
  // Joins or parts two pins; `state` is a `MARC4_SWITCH_` value.
  void (*set_switch)(struct Marc4Context *ctx, uint32_t first, uint32_t second, uint32_t state);
  // Calls `pins` only for changes of these pins. At power-on they are all but the outputs.
  void (*listen)(struct Marc4Context *ctx, uint64_t pins);
  // Makes a timer fire at the instant `at`, in place of any time it had.
  void (*set_timer)(struct Marc4Context *ctx, uint32_t timer, uint64_t at);
  // Stops a timer, if it is running.
  void (*cancel_timer)(struct Marc4Context *ctx, uint32_t timer);
  // Requests an interrupt of level 0 to 7.
  void (*interrupt)(struct Marc4Context *ctx, uint32_t level);
  // Resets the chip and keeps it from running, or lets it go. Both at once make a pulse.
  void (*hold_reset)(struct Marc4Context *ctx, bool held);
  // Turns calls of `sleep` on or off. They are off at power-on.
  void (*watch_sleep)(struct Marc4Context *ctx, bool watch);
  // Whether the core is asleep.
  bool (*is_asleep)(struct Marc4Context *ctx);
  // The supply in microvolts; 0 while the power is off.
  int64_t (*supply)(struct Marc4Context *ctx);
  // Sets the current that the device draws from now on.
  void (*draw_current)(struct Marc4Context *ctx, int64_t nanoamps);
  // The next of the device's own random numbers, which the scenario's seed fixes.
  uint64_t (*random)(struct Marc4Context *ctx);
  // Reports that a rule was broken. A good cause gives the measured value and the limit.
  void (*finding)(struct Marc4Context *ctx, uint32_t rule, const char *cause);
  // Fails the run, because the device cannot go on.
  void (*fail)(struct Marc4Context *ctx, const char *cause);
} Marc4Context;

// qFORTH source that `$INCLUDE` can find. This struct never grows.
typedef struct Marc4Driver {
  // The name after `$INCLUDE`.
  const char *name;
  // The source.
  const char *source;
} Marc4Driver;

// A type of device. `name`, `summary` and the first four callbacks are required, and the rest
// may be null. `device` is what `create` returned.
typedef struct Marc4DeviceType {
  // The size of this struct.
  uint32_t size;
  // What a scenario writes after `type:`.
  const char *name;
  // What it is, in one line.
  const char *summary;
  // Reads the settings, declares the device and returns it; or calls `refuse` and returns null.
  // It must ask for every setting that it has, and must succeed when none is given.
  void *(*create)(struct Marc4Setup *setup);
  // Frees the device.
  void (*destroy)(void *device);
  // Gives the device's whole state to `reply->bytes`. The host saves pins and timers itself.
  void (*save)(void *device, struct Marc4Reply *reply);
  // Takes back what `save` gave in a device with the same settings. The bytes may come from a
  // damaged file: if they are not usable, it changes nothing and returns false.
  bool (*restore)(void *device, const uint8_t *data, size_t length);
  // The supply came or went; every run starts with it coming. After a cut the host releases the
  // pins, stops the timers and calls only `get` and `set`, unless the device keeps running.
  void (*power)(void *device, struct Marc4Context *ctx, bool on);
  // The chip was reset. Only a device with a port is told, and it is told after power-on too.
  void (*reset)(void *device, struct Marc4Context *ctx);
  // The core fell asleep or woke. It is called only after `watch_sleep`.
  void (*sleep)(void *device, struct Marc4Context *ctx, bool asleep);
  // The supply voltage changed while the power stayed on.
  void (*supply)(void *device, struct Marc4Context *ctx);
  // `IN` from one of its ports. Returns a nibble.
  uint8_t (*read)(void *device, struct Marc4Context *ctx, uint8_t port);
  // `OUT` of a nibble to one of its ports.
  void (*write)(void *device, struct Marc4Context *ctx, uint8_t port, uint8_t value);
  // Nets changed together. Bit n of `changed` is set if pin n's level changed in any way, and
  // `before` is what `ctx->levels` was.
  void (*pins)(void *device, struct Marc4Context *ctx, uint64_t changed, uint64_t before);
  // One of its timers fired.
  void (*timer)(void *device, struct Marc4Context *ctx, uint32_t timer);
  // Gives a property's value at time `now` to `reply`, and changes nothing. `cell` is the index
  // in a memory, and otherwise 0. It is required of a device that has properties.
  void (*get)(void *device, uint64_t now, uint32_t property, uint32_t cell, struct Marc4Reply *reply);
  // Sets a writable property to `number`, which is in its range, or to `text`.
  void (*set)(void *device,
              struct Marc4Context *ctx,
              uint32_t property,
              uint32_t cell,
              int64_t number,
              const uint8_t *text,
              size_t text_length);
  // What the model leaves out or assumes.
  const char *notes;
  // Its qFORTH drivers.
  const struct Marc4Driver *drivers;
  // How many there are.
  size_t driver_count;
} Marc4DeviceType;

// What `marc4_plugin` returns.
typedef struct Marc4Plugin {
  // `MARC4_ABI_VERSION`. The host accepts no other.
  uint32_t abi_version;
  // The size of this struct.
  uint32_t size;
  // Pointers to the device types.
  const struct Marc4DeviceType *const *types;
  // How many there are.
  size_t type_count;
} Marc4Plugin;

// A device type with all the callbacks that there are. List `&type.base` in the table, and set
// `base.size` to the size of this struct.
typedef struct Marc4FullDeviceType {
  // The callbacks that every host knows.
  struct Marc4DeviceType base;
  // The system clock has another rate, or does something else in sleep. It may be null.
  void (*clock)(void *device, struct Marc4Context *ctx);
  // After a power-on, every device has had `power` and `reset`, and the nets have settled. It may be null.
  void (*settled)(void *device, struct Marc4Context *ctx);
} Marc4FullDeviceType;

// A setup with all the services that there are. A `Marc4Setup` whose `size` reaches past one of
// these fields can be cast to this struct to use it, and the field is then not null.
typedef struct Marc4FullSetup {
  // The services that every host has.
  struct Marc4Setup base;
  // A setting that every board must give, and that names a file for `read_file`. Returns the
  // name, which is empty if the type is only being described.
  const char *(*file_name)(struct Marc4Setup *setup, const char *name, const char *doc);
  // Reads `file`, from the folder of the scenario that gives `setting`. Returns whether it could,
  // and points `data` and `length` at the content or else at the cause, until `create` returns.
  bool (*read_file)(struct Marc4Setup *setup,
                    const char *setting,
                    const char *file,
                    const uint8_t **data,
                    size_t *length);
  // Says how far a property's slider moves in one step.
  void (*slider_step)(struct Marc4Setup *setup, uint32_t property, int64_t step);
  // Says that `count` pins carry a `MARC4_BUS_` kind of bus, so that it is decoded. `flags` are
  // those of that kind, or 0. A host ignores a kind that it does not know.
  void (*bus)(struct Marc4Setup *setup,
              uint32_t kind,
              const uint32_t *pins,
              size_t count,
              uint32_t flags);
} Marc4FullSetup;

// A steady train of ticks. With `P` as 10 to the 15th, the oscillator has made
// `((now - start) * microhertz + phase) / P` edges, and the clock ticks on edge `first` and on
// every `divisor`-th after it. This struct never grows.
typedef struct Marc4Clock {
  // The oscillator's frequency; 0 if the clock is stopped.
  uint64_t microhertz;
  // The instant from which its edges are counted.
  uint64_t start;
  // How far it was into a period then, out of `P`.
  uint64_t phase;
  // The edge that is the first tick.
  uint64_t first;
  // The edges from one tick to the next.
  uint64_t divisor;
} Marc4Clock;

// A context with all the services that there are. A `Marc4Context` whose `size` reaches past one
// of these fields can be cast to this struct to use it, and the field is then not null.
typedef struct Marc4FullContext {
  // The services that every host has.
  struct Marc4Context base;
  // Stores the system clock as it is now, and returns whether it goes on while the core sleeps.
  bool (*system_clock)(struct Marc4Context *ctx, struct Marc4Clock *clock);
  // Changes the system clock, to between 0.5 Hz and 2 GHz, once the callback has returned.
  void (*set_system_clock)(struct Marc4Context *ctx, uint64_t microhertz, bool runs_in_sleep);
  // Puts a clock on a pin's net. The net's level stays, and `pins` tells the other devices on it.
  void (*drive_clock)(struct Marc4Context *ctx, uint32_t pin, const struct Marc4Clock *clock);
  // Stores the clock that is on a pin's net, which is a stopped one if there is none.
  void (*pin_clock)(struct Marc4Context *ctx, uint32_t pin, struct Marc4Clock *clock);
} Marc4FullContext;

#if defined(_WIN32)
#define MARC4_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define MARC4_EXPORT __attribute__((visibility("default")))
#else
#define MARC4_EXPORT
#endif

/* The entry, which every plugin defines. It may be called more than once. */
#ifdef __cplusplus
extern "C"
#endif
MARC4_EXPORT const Marc4Plugin *marc4_plugin(void);

#endif /* MARC4_PLUGIN_H */

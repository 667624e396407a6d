/*
 * The two directions of a UART, each on a pin that the device has declared.
 *
 *   create:  Marc4UartFormat format = {9600, 8, MARC4_PARITY_NONE, 2};
 *            marc4_uart_receiver_declare(&chip->rx, setup, rx_pin, format);
 *            marc4_uart_sender_declare(&chip->tx, setup, tx_pin, format);
 *   power:   marc4_uart_receiver_reset(&chip->rx, ctx);  marc4_uart_sender_reset(&chip->tx, ctx);
 *   pins:    marc4_uart_receiver_pins(&chip->rx, ctx, before);
 *   timer:   marc4_uart_sender_timer(&chip->tx, ctx, timer);
 *            if (marc4_uart_receiver_timer(&chip->rx, ctx, timer)) { ... chip->rx.data ... }
 */
#ifndef MARC4_UART_H
#define MARC4_UART_H

#include "marc4_engine.h"

/* The frames that a sender can hold. Define it before the #include for more. */
#ifndef MARC4_UART_QUEUE
#define MARC4_UART_QUEUE 256
#endif

typedef struct {
    uint32_t baud;
    uint32_t data_bits;      /* 5 to 9 */
    uint32_t parity;         /* a MARC4_PARITY_ value */
    uint32_t stop_half_bits; /* 2, 3 or 4, for 1, 1.5 or 2 stop bits */
} Marc4UartFormat;

static inline uint64_t marc4_uart_half_bits_(Marc4UartFormat format, uint32_t count) {
    uint64_t rate = 2 * (uint64_t)(format.baud ? format.baud : 1);
    return (count * MARC4_SECOND + rate - 1) / rate;
}

/* The position of the first stop bit, the start bit being 0. */
static inline uint32_t marc4_uart_stop_bit_(Marc4UartFormat format) {
    return 1 + format.data_bits + (format.parity != MARC4_PARITY_NONE);
}

/* The levels of a frame, the start bit being bit 0. */
static inline uint32_t marc4_uart_encode_(Marc4UartFormat format, uint32_t data) {
    uint32_t bits = format.data_bits & 15;
    data &= (1u << bits) - 1;
    uint32_t parity = format.parity != MARC4_PARITY_EVEN;
    for (uint32_t rest = data; rest && format.parity != MARC4_PARITY_NONE; rest >>= 1) parity ^= rest & 1;
    return (data | (0xFFFEu | parity) << bits) << 1;
}

/* Receives frames by sampling the middle of each bit. Like real receivers, it looks only at the first stop bit. */
typedef struct {
    /* The last frame, for the device to read. */
    uint16_t data;
    uint8_t framing_error, parity_error;

    /* The engine's own. */
    uint32_t pin, timer, framing_rule, parity_rule, timing_rule;
    uint32_t bit, levels;
    Marc4UartFormat format;
    uint64_t started;
} Marc4UartReceiver;

/* Declares the pin's protocol, a timer, and the rules `uart_framing`, `uart_parity` and `uart_timing`. */
static inline void marc4_uart_receiver_declare(Marc4UartReceiver *rx, Marc4Setup *setup, uint32_t pin,
                                               Marc4UartFormat format) {
    memset(rx, 0, sizeof *rx);
    rx->pin = pin;
    rx->format = format;
    rx->started = MARC4_NEVER;
    setup->uart(setup, pin, format.baud, format.data_bits, format.parity);
    rx->timer = setup->timer(setup);
    rx->framing_rule = setup->rule(setup, "uart_framing", "The stop bit is high");
    rx->parity_rule = setup->rule(setup, "uart_parity", "The parity bit fits the data");
    rx->timing_rule = setup->rule(setup, "uart_timing", "Each edge is within 40% of a bit of its place");
}

/* Forgets a frame that is coming in. */
static inline void marc4_uart_receiver_reset(Marc4UartReceiver *rx, Marc4Context *ctx) {
    rx->started = MARC4_NEVER;
    ctx->cancel_timer(ctx, rx->timer);
}

static inline void marc4_uart_check_edge_(const Marc4UartReceiver *rx, Marc4Context *ctx) {
    uint64_t measured = ctx->now - rx->started;
    uint64_t due = marc4_uart_half_bits_(rx->format, 2 * rx->bit);
    uint64_t limit = marc4_uart_half_bits_(rx->format, 4) / 5;
    if ((measured > due ? measured - due : due - measured) <= limit) return;
    Marc4Duration texts[] = {marc4_duration(measured), marc4_duration(limit), marc4_duration(due)};
    char cause[200];
    snprintf(cause, sizeof cause, "an edge came %s into a frame, over %s away from %s", texts[0].text, texts[1].text,
             texts[2].text);
    ctx->finding(ctx, rx->timing_rule, cause);
}

/* Takes a `pins` callback. */
static inline void marc4_uart_receiver_pins(Marc4UartReceiver *rx, Marc4Context *ctx, uint64_t before) {
    if (rx->started != MARC4_NEVER) {
        if (marc4_is_high(before ^ ctx->levels, rx->pin)) marc4_uart_check_edge_(rx, ctx);
    } else if (marc4_fell(ctx, before, rx->pin)) {
        rx->started = ctx->now;
        rx->bit = rx->levels = 0;
        ctx->set_timer(ctx, rx->timer, ctx->now + marc4_uart_half_bits_(rx->format, 1));
    }
}

static inline void marc4_uart_end_frame_(Marc4UartReceiver *rx, Marc4Context *ctx, bool stop_is_high) {
    uint32_t wrong = rx->levels ^ marc4_uart_encode_(rx->format, rx->levels >> 1);
    rx->data = (uint16_t)(rx->levels >> 1 & ((1u << (rx->format.data_bits & 15)) - 1));
    rx->framing_error = !stop_is_high;
    rx->parity_error = stop_is_high && (wrong & ((1u << (rx->bit & 15)) - 1)) != 0;
    char cause[200];
    if (rx->framing_error) {
        Marc4Duration after = marc4_duration(ctx->now - rx->started);
        snprintf(cause, sizeof cause, "the line was low %s into a frame, where %lu baud has the stop bit", after.text,
                 (unsigned long)rx->format.baud);
        ctx->finding(ctx, rx->framing_rule, cause);
    } else if (rx->parity_error) {
        int found = rx->levels >> ((rx->bit - 1) & 15) & 1;
        snprintf(cause, sizeof cause, "%02Xh had parity bit %d, and needs %d", rx->data, found, !found);
        ctx->finding(ctx, rx->parity_rule, cause);
    }
}

/* Takes any `timer` callback. Returns true in the middle of a frame's stop bit. */
static inline bool marc4_uart_receiver_timer(Marc4UartReceiver *rx, Marc4Context *ctx, uint32_t timer) {
    if (timer != rx->timer || rx->started == MARC4_NEVER) return false;
    bool high = marc4_is_high(ctx->levels, rx->pin);
    if (rx->bit == 0 && high) {
        rx->started = MARC4_NEVER;
        return false;
    }
    rx->levels |= (uint32_t)high << (rx->bit & 15);
    if (rx->bit < marc4_uart_stop_bit_(rx->format)) {
        rx->bit++;
        ctx->set_timer(ctx, timer, rx->started + marc4_uart_half_bits_(rx->format, 2 * rx->bit + 1));
        return false;
    }
    marc4_uart_end_frame_(rx, ctx, high);
    rx->started = MARC4_NEVER;
    return true;
}

/* Sends frames, one straight after another. */
typedef struct {
    /* For the device to read: the frames that are not yet wholly sent. */
    uint32_t waiting;

    /* The engine's own. */
    uint32_t pin, timer, first, bit;
    Marc4UartFormat format;
    uint64_t started;
    uint16_t queue[MARC4_UART_QUEUE];
} Marc4UartSender;

/* Declares the pin's protocol and a timer. */
static inline void marc4_uart_sender_declare(Marc4UartSender *tx, Marc4Setup *setup, uint32_t pin,
                                             Marc4UartFormat format) {
    memset(tx, 0, sizeof *tx);
    tx->pin = pin;
    tx->format = format;
    setup->uart(setup, pin, format.baud, format.data_bits, format.parity);
    tx->timer = setup->timer(setup);
}

/* Drops what is waiting and makes the line idle. */
static inline void marc4_uart_sender_reset(Marc4UartSender *tx, Marc4Context *ctx) {
    tx->waiting = 0;
    ctx->cancel_timer(ctx, tx->timer);
    ctx->drive(ctx, tx->pin, MARC4_HIGH, 0);
}

/* Takes any `timer` callback. */
static inline void marc4_uart_sender_timer(Marc4UartSender *tx, Marc4Context *ctx, uint32_t timer) {
    uint32_t stop_bit = marc4_uart_stop_bit_(tx->format);
    if (timer != tx->timer || tx->waiting == 0) return;
    if (tx->bit > stop_bit) {
        tx->first = (tx->first + 1) % MARC4_UART_QUEUE;
        tx->started = ctx->now;
        tx->bit = 0;
        if (--tx->waiting == 0) return;
    }
    uint32_t levels = marc4_uart_encode_(tx->format, tx->queue[tx->first % MARC4_UART_QUEUE]);
    uint32_t length = tx->bit == stop_bit ? tx->format.stop_half_bits : 2;
    ctx->drive(ctx, tx->pin, levels >> (tx->bit & 15) & 1 ? MARC4_HIGH : MARC4_LOW, 0);
    ctx->set_timer(ctx, timer, tx->started + marc4_uart_half_bits_(tx->format, 2 * tx->bit + length));
    tx->bit++;
}

/* Sends `data` after those that are waiting. Returns false, and sends nothing, if the queue is full. */
static inline bool marc4_uart_send(Marc4UartSender *tx, Marc4Context *ctx, uint16_t data) {
    if (tx->waiting >= MARC4_UART_QUEUE) return false;
    tx->queue[(tx->first + tx->waiting++) % MARC4_UART_QUEUE] = data;
    if (tx->waiting == 1) {
        tx->started = ctx->now;
        tx->bit = 0;
        marc4_uart_sender_timer(tx, ctx, tx->timer);
    }
    return true;
}

#endif /* MARC4_UART_H */

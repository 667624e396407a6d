/* The work of i2c.yaml, for the peer: clocks bytes in from an I2C bus without pause.
 * SDA is PB0 and SCL is PB1. watched-pins.c runs it. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

enum { SDA = 1, SCL = 2 };

static volatile unsigned char sum;

static unsigned char clock_bit(unsigned char bit) {
    PORTB = bit;
    PORTB = bit | SCL;
    bit = PINB & SDA;
    PORTB &= ~SCL;
    return bit;
}

int main(void) {
    DDRB = SDA | SCL;
    for (unsigned long count = 0; count < 400000UL; count++) {
        unsigned char byte = 0;
        for (unsigned char bit = 0; bit < 8; bit++) byte = byte << 1 | clock_bit(1);
        clock_bit(0);
        sum += byte;
    }
    cli();
    sleep_enable();
    sleep_cpu();
}

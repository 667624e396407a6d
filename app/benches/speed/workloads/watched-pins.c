/* Runs an AVR program in simavr with a listener on PB0 and PB1, as a part on those pins has,
 * and prints how many instructions it ran. It needs Debian's libsimavr-dev. */
#include <stdio.h>

#include <simavr/avr_ioport.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static void count_edge(struct avr_irq_t *pin, uint32_t level, void *edges) {
    (void)pin;
    (void)level;
    ++*(unsigned long *)edges;
}

int main(int argc, char **argv) {
    static elf_firmware_t firmware;
    if (argc != 2 || elf_read_firmware(argv[1], &firmware) != 0) return 2;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);

    unsigned long edges = 0;
    for (int pin = 0; pin < 2; pin++)
        avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), pin), count_edge, &edges);

    unsigned long instructions = 0;
    while (avr_run(avr) == cpu_Running) instructions++;
    printf("%lu\n", instructions);
    return edges == 0;
}

//! Cases worked out on paper from the opcode table.

use marc4_cpu::{BANK_SIZE, Bus, Core, FILLER, Pace, Program, Ram, Rom};

#[derive(Debug, PartialEq)]
struct PortWrite {
    cycle: u64,
    port: u8,
    value: u8,
}

#[derive(Default)]
struct Ports {
    writes: Vec<PortWrite>,
}

struct Run {
    core: Core,
    ports: Ports,
}

impl Bus for Ports {
    fn read(&mut self, _: u64, port: u8) -> u8 {
        port ^ 5
    }

    fn write(&mut self, cycle: u64, port: u8, value: u8) {
        self.writes.push(PortWrite { cycle, port, value });
    }
}

/// Runs `>SP 40h`, the code and `SLEEP`, with 12h 34h and a subroutine `LIT_9 EXIT` at 100h.
fn run_rom(code: &str, mut rom: Rom) -> Run {
    let bytes: Vec<u8> =
        format!("78 40 {code} 0F").split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    assert!(rom.patch(8, &bytes) && rom.patch(0x100, &[0x69, 0x25, 0x12, 0x34]));
    let run = |pace| {
        let mut core = Core::new(Ram::unwritten(|| 0));
        let mut ports = Ports::default();
        let mut program = Program::new(rom.clone());
        while !core.is_asleep() && core.cycles() < 1000 {
            core.run(&mut program, 1000, pace, &mut ports);
        }
        Run { core, ports }
    };
    assert_eq!(run(Pace::Fast).core, run(Pace::Step).core, "{code}");
    run(Pace::Fast)
}

#[test]
fn each_instruction_has_its_result_flags_and_cycles() {
    const C: u8 = 8;
    const B: u8 = 2;
    let cases: &[(&str, &str, &[u8], u8, u64)] = &[
        ("ADD", "69 68 00", &[1], C | B, 3),
        ("ADDC", "19 63 64 01", &[8], 0, 4),
        ("SUB borrows", "63 65 02", &[14], C | B, 3),
        ("SUBB", "19 65 64 03", &[0], 0, 4),
        ("XOR keeps C", "19 65 63 04", &[6], C, 4),
        ("AND", "6A 65 05", &[0], B, 3),
        ("OR", "6A 65 0C", &[15], 0, 3),
        ("CMP_EQ", "64 64 06", &[4], B, 3),
        ("CMP_NE", "63 64 07", &[3], C | B, 3),
        ("CMP_LT", "64 64 08", &[4], 0, 3),
        ("CMP_LE", "64 64 09", &[4], B, 3),
        ("CMP_GT", "63 64 0A", &[3], C, 3),
        ("CMP_GE", "65 64 0B", &[5], B, 3),
        ("CCR! drops bit 2", "6E 0E 0D", &[10], C | B, 3),
        ("SHL", "69 10", &[2], C | B, 2),
        ("ROL", "19 63 11", &[7], 0, 3),
        ("SHR", "69 12", &[4], C | B, 2),
        ("ROR", "19 62 13", &[9], 0, 3),
        ("INC", "6F 14", &[0], B, 2),
        ("DEC", "60 15", &[15], 0, 2),
        ("DAA of a large digit", "6B 16", &[1], C | B, 2),
        ("DAA after a carry", "19 62 16", &[8], C | B, 3),
        ("NOT, TOG_BF", "6F 17 18", &[0], 0, 3),
        ("IN of zero", "65 1B", &[0], B, 2),
        ("SWAP OVER", "61 62 26 27", &[2, 1, 2], 0, 4),
        ("ROT DUP", "61 62 63 2C 2D", &[2, 3, 1, 1], 0, 7),
        ("3>R 2R@ I", "61 62 63 29 2A 23 2F", &[2, 3, 3], 0, 11),
        ("2>R keeps the high nibble", "61 62 63 29 2F 67 68 28 2B 2F", &[1, 7, 8], 0, 18),
        ("DECR", "62 22 1C 23 2F", &[1], B, 6),
        ("the autosleep entry reads 0", "2B", &[0, 0, 0], 0, 4),
        ("Y modes", "67 3F 80 68 3D 36 34 73", &[8, 7, 8, 0], 0, 9),
        ("X modes", "69 6F 76 65 3A 66 38 31 33 9E 72", &[5, 6, 9, 14], 0, 13),
        ("SP@ and RP@", "70 71", &[4, 1, 15, 12], 0, 4),
        ("CALL", "41 00", &[9], 0, 6),
        ("SCALL", "E0", &[9], 0, 5),
        ("TABLE returns to the caller", "40 0F 19 50 14 61 60 63 29 20", &[3, 4], C | B, 16),
        ("BRA not taken", "50 00 61", &[1], 0, 3),
        ("SBRA taken", "19 8D 61 62", &[2], C | B, 4),
    ];
    for &(name, code, stack, flags, cycles) in cases {
        let core = run_rom(code, Rom::default()).core;
        assert_eq!(core.stack(), stack, "{name}");
        assert_eq!(core.registers().ccr() & (C | B), flags, "{name}");
        // The reset call, >SP and SLEEP take five cycles.
        assert_eq!(core.cycles() - 5, cycles, "{name}");
    }
}

#[test]
fn a_port_sees_out_at_its_end() {
    assert_eq!(run_rom("67 63 1F", Rom::default()).ports.writes, [PortWrite { cycle: 7, port: 3, value: 7 }]);
}

#[test]
fn the_bank_register_exists_only_for_a_large_image() {
    let image = |banks: usize| {
        let mut rom = Rom::new(vec![FILLER; BANK_SIZE * (1 + banks)]).unwrap();
        for bank in 1..=banks {
            assert!(rom.patch(BANK_SIZE * bank, &[0x60 + bank as u8, 0x25]));
        }
        rom
    };
    let call_both_and_read = "48 00 68 6D 1F 48 00 6D 1B";
    assert_eq!(run_rom(call_both_and_read, image(3)).core.stack(), [1, 3, 8]);
    assert_eq!(run_rom(call_both_and_read, image(1)).core.stack(), [1, 1, 0xD ^ 5]);
    let mut core = run_rom(call_both_and_read, image(3)).core;
    core.reset();
    assert_eq!(core.bank(), 0);
}

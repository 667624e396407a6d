//! ROM images as tools really write them.

use std::path::Path;

use marc4_cpu::image::{self, Format, is_hex_dump, read_rom};
use marc4_cpu::{FILLER, MAX_ROM_SIZE};

const END: &str = ":00000001FF\n";

fn hex(kind: u8, address: u16, data: &[u8]) -> String {
    let mut bytes = [&[data.len() as u8][..], &address.to_be_bytes(), &[kind], data].concat();
    bytes.push(bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_sub(*byte)));
    format!(":{}\n", bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>())
}

fn read(content: impl AsRef<[u8]>) -> Vec<u8> {
    read_rom("dump", content.as_ref()).unwrap().bytes().to_vec()
}

fn refusal(content: impl AsRef<[u8]>) -> (usize, String) {
    let error = read_rom("dump", content.as_ref()).unwrap_err();
    (error.location.map_or(0, |location| location.line), error.message)
}

#[test]
fn each_format_reads_back_and_is_told_by_content() {
    let bytes: Vec<u8> = (0..MAX_ROM_SIZE).map(|index| (index * 7) as u8).collect();
    for format in [Format::IntelHex, Format::SRecord, Format::Binary] {
        let file = format.write(&bytes);
        assert_eq!(Format::of_content(&file), Some(format));
        assert_eq!(read(file), bytes);
    }
    assert_eq!(Format::of_content(b": Main 1 ;\n\\ caf\xE9\n"), None);
    assert_eq!(Format::of_content(b": Main 1 ;\n\\ \x10 the way in\n"), None);
}

#[test]
fn what_a_serial_line_leaves_in_a_dump_is_passed_over() {
    let text = hex(0, 0, &[1, 2]) + END;
    for noise in [b"\xFF\xFE\r\n", b"\xFE\xFF\r\n"] {
        assert_eq!(read([&noise[..], text.as_bytes()].concat()), [1, 2]);
    }
    for control in ['\0', '\x04', '\x11', '\x13', '\x1B'] {
        for at in 0..=text.len() {
            assert_eq!(
                read(format!("{}{control}{}", &text[..at], &text[at..])),
                [1, 2],
                "{control:?} at {at}"
            );
        }
    }
}

#[test]
fn s_records_may_be_counted_in_each_of_several_parts() {
    assert_eq!(read("S104000001FA\nS5030001FB\nS9030000FC\nS104000102F8\nS5030001FB\n"), [1, 2]);
}

#[test]
fn records_may_be_long_unordered_lower_case_and_among_other_text() {
    let long: Vec<u8> = (0..255).collect();
    let text = format!(
        "Dump of unit 7\n\n{}{}  \n{END}Checksum OK\n",
        hex(0, 0x101, &[0xAB]),
        hex(0, 0, &long).to_lowercase()
    );
    let wanted = [&long[..], &[FILLER, FILLER, 0xAB]].concat();
    assert_eq!(read(&text), wanted);
    assert_eq!(read(text.replace('\n', "\r\n") + "\x1A"), wanted);
    assert_eq!(
        read([0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<u8>>()),
        wanted
    );
}

#[test]
fn extended_addresses_move_the_data() {
    let image = read(
        [hex(4, 0, &[0, 0]), hex(2, 0, &[0, 1]), hex(0, 2, &[7]), hex(5, 0, &[0; 4]), END.into()].concat(),
    );
    assert_eq!((image.len(), image[0x12]), (0x13, 7));
    assert_eq!(read("S20500000207F1\ns3060000000009f0\n"), [9, FILLER, 7]);
}

#[test]
fn a_bad_record_is_refused_with_its_line() {
    let good = hex(0, 0, &[1, 2]);
    let cases = [
        (format!("{good}:0100020003FB\n{END}"), "check sum is FBh, but its bytes give FAh"),
        (format!("{good}{}{END}", hex(0, 1, &[3])), "address 1h is 03h here but 02h on line 1"),
        (format!("{good}{}{END}", hex(0, 0x2800, &[3])), "outside the memory"),
        (format!("{good}0100020003FA\n{END}"), "damaged"),
        (format!("{good}:01000200\n{END}"), "damaged"),
        (format!("{good}{good}"), "end record is missing"),
        ("S104000001FA\nS104000102F7\n".into(), "check sum is F7h, but its bytes give F8h"),
        ("S104000001FA\nS109000102F8\n".into(), "says that it has 9 bytes"),
        ("S104000001FA\nS5030002FA\n".into(), "counts 2 data records, but the file has 1"),
        ("S104000001FA\n> S104000102F8\n".into(), "does not start it"),
        (format!("{good};0100020003FA\n{END}"), "does not start it"),
        (format!("{good}ok :0100020003FA\n{END}"), "does not start it"),
        (format!("{good}:0100020003FA :0100030003F9\n{END}"), "does not start it"),
    ];
    for (text, cause) in cases {
        let (line, message) = refusal(&text);
        assert!(line == 2 && message.contains(cause), "{text}: line {line}: {message}");
    }
    assert!(refusal(vec![1; MAX_ROM_SIZE + 1]).1.contains("has 10241 bytes"));
    assert!(refusal(END).1.contains("no data"));
}

#[test]
fn an_s5_count_may_run_on_through_the_file() {
    assert_eq!(read("S104000001FA\nS5030001FB\nS104000102F8\nS5030002FA\n"), [1, 2]);
    assert_eq!(refusal("S104000001FA\nS5030001FB\nS104000102F8\nS5030003F9\n").0, 4);
}

#[test]
fn hex_data_after_the_end_record_is_refused() {
    let (line, message) =
        refusal([&hex(2, 0, &[0, 1]), &hex(0, 0, &[1]), END, &hex(0, 4, &[2]), END].concat());
    assert!(line == 4 && message.contains("after the end record"), "line {line}: {message}");
    assert_eq!(read([&hex(0, 0, &[1]), END, END].concat()), [1]);
    let joined =
        [hex(2, 0, &[0, 1]), hex(0, 0, &[1]), ":020000040000FA\n".into(), hex(0, 4, &[2]), END.into()];
    assert_eq!(read(joined.concat())[4], 2);
}

#[test]
fn the_name_of_a_file_chooses_its_kind_of_s_record() {
    for (name, records) in [
        ("a.s19", "S1040000AB50\nS9030000FC\n"),
        ("a.s28", "S205000000AB4F\nS804000000FB\n"),
        ("a.S37", "S30600000000AB4E\nS70500000000FA\n"),
    ] {
        let file = String::from_utf8(Format::SRecord.write_for(Path::new(name), &[0xAB])).unwrap();
        assert_eq!(file.split_once('\n').unwrap().1, records);
        assert_eq!(read(file), [0xAB]);
    }
}

#[test]
fn plain_hex_text_is_read_in_its_usual_layouts() {
    for text in [
        "7C0F19803A203132",
        "7c0f1980\r\n3a203132\r\n",
        "Unit 7\n; read twice\n7C 0F 19 80\n\n3A 20 31 32 ; the rest\n",
        "0x7C, 0x0F, 0x19, 0x80,\n0x3A,0x20,0x31,0x32",
        "000: 7C 0F 19 80\n004: 3A 20  31 32\n",
        "0x0000:7C0F1980\n3A203132",
        "0000 7C 0F 19 80\n0004 3A 20 31 32\n",
        "00000000: 7c0f 1980 3a20  |...: \n00000006: 3132            12\n",
        "00000000  7c 0f 19 80  3a 20 31 32  ||...: 12|\n00000008\n",
    ] {
        assert_eq!(read(text), [0x7C, 0x0F, 0x19, 0x80, 0x3A, 0x20, 0x31, 0x32], "{text}");
    }
    assert_eq!(read("0000  01 02  |..|\n*\n0006  03 04  |..|\n*\n000a\n"), [1, 2, 1, 2, 1, 2, 3, 4, 3, 4]);
    assert_eq!(read("001: 01 02\n005: 03\n"), [FILLER, 1, 2, FILLER, FILLER, 3]);
}

#[test]
fn plain_hex_text_that_needs_a_guess_is_refused() {
    for (text, wanted_line, cause) in [
        ("7C 0F 19 80\n3A 2 31 32\n", 2, "`2` is not whole bytes"),
        ("7C 0F 19 8O\n3A 20 31 32\n", 1, "`O` is not a hex digit"),
        ("7C 0F 19 80\nretry\n3A 20 31 32\n", 2, "not a hex digit"),
        ("000: 7C 0F 19\n004: 3A 20 31 32\n", 2, "lost some of its bytes"),
        ("000: 7C 0F 19 80\n003: 3A\n", 2, "3Ah here but 80h on line 1"),
        ("0000000 01 02 03 04 05 06 07 08\n0000010 09\n", 2, "must be in hex"),
        ("0000000 0f7c 8019\n0000004\n", 1, "byte order"),
        ("0000 0f7c 8019\n0004 203a 3231\n", 1, "byte order"),
        ("0000  01 02 03 04\n*\n", 2, "cut short"),
        ("0000  01 02 03 04\n*\nffffffffffffffff\n", 3, "outside the memory"),
    ] {
        let (line, message) = refusal(text);
        assert!(line == wanted_line && message.contains(cause), "{text}: line {line}: {message}");
    }
}

#[test]
fn source_and_a_memorys_own_text_are_no_hex_dump() {
    for source in [
        ": Add 12 34 ;",
        ": A\n12 34 56 78\n12 34 56 78\n;",
        "$INCLUDE a.inc\n( \n12 34 56 78 12 34 56 78\n)",
        "BEEF",
        "",
        "ADD DEC DAA",
    ] {
        assert!(!is_hex_dump(source.as_bytes()), "{source}");
    }
    assert_eq!(image::read("serial.bin", b"12345678", 16, 0).unwrap(), b"12345678");
    assert_eq!(image::read("serial.txt", b"12345678", 16, 0).unwrap(), [0x12, 0x34, 0x56, 0x78]);
}

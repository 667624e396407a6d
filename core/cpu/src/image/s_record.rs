//! Motorola S-records.

use std::path::Path;

use super::{Record, wrong_check_sum};

fn check_sum(bytes: &[u8]) -> u8 {
    !bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Reads one record, which starts with `S` and a digit.
pub(super) fn parse(line: &str) -> Result<Record, String> {
    let kind = line.as_bytes()[1];
    let digits = &line.as_bytes()[2..];
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let bytes: Option<Vec<u8>> =
        digits.chunks(2).map(|pair| Some((digit(pair[0])? << 4 | digit(*pair.get(1)?)?) as u8)).collect();
    let bytes = bytes.ok_or("this record is damaged: it is not pairs of hex digits")?;
    let [count, fields @ .., found] = &bytes[..] else { return Err("this record is too short".into()) };
    if usize::from(*count) != fields.len() + 1 {
        return Err(format!("the record says that it has {count} bytes, but it has {}", fields.len() + 1));
    }
    let computed = check_sum(&bytes[..bytes.len() - 1]);
    if computed != *found {
        return Err(wrong_check_sum(*found, computed));
    }
    match kind {
        b'1'..=b'3' => {
            let (address, data) =
                fields.split_at_checked(usize::from(kind - b'0') + 1).ok_or("this record is too short")?;
            Ok(Record::Data { offset: number(address), bytes: data.to_vec() })
        }
        b'7'..=b'9' => Ok(Record::End),
        b'5' | b'6' => Ok(Record::Count(number(fields))),
        b'0' => Ok(Record::Other),
        _ => Err(format!("there is no record type S{}", char::from(kind))),
    }
}

/// The size of the addresses in a file's records.
#[derive(Clone, Copy)]
pub(super) enum AddressSize {
    Bits16,
    Bits24,
    Bits32,
}

impl AddressSize {
    /// The digits of `.s28` and `.s37` are the types of the data records and of the end record.
    pub(super) fn of_extension(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("s28") => Self::Bits24,
            Some("s37") => Self::Bits32,
            _ => Self::Bits16,
        }
    }

    fn bytes(self) -> u8 {
        match self {
            Self::Bits16 => 2,
            Self::Bits24 => 3,
            Self::Bits32 => 4,
        }
    }
}

pub(super) fn write(bytes: &[u8], size: AddressSize) -> String {
    let data_type = size.bytes() - 1;
    let end_type = 10 - data_type;
    let header = record(0, 0, AddressSize::Bits16, b"MARC4");
    let data = bytes.chunks(16).enumerate().map(|(row, data)| record(data_type, 16 * row as u32, size, data));
    [header].into_iter().chain(data).chain([record(end_type, 0, size, &[])]).collect()
}

fn record(kind: u8, address: u32, size: AddressSize, data: &[u8]) -> String {
    let address = &address.to_be_bytes()[usize::from(4 - size.bytes())..];
    let count = size.bytes() + data.len() as u8 + 1;
    let mut bytes = [&[count], address, data].concat();
    bytes.push(check_sum(&bytes));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!("S{kind}{digits}\n")
}

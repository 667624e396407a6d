//! Motorola S-records.

use super::{Record, wrong_check_sum};

fn check_sum(bytes: &[u8]) -> u8 {
    !bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Reads one record, which starts with `S` and a digit.
pub(super) fn parse(line: &str) -> Result<Record, String> {
    let (kind, digits) = (line.as_bytes()[1], &line.as_bytes()[2..]);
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

pub(super) fn write(bytes: &[u8]) -> String {
    let data = bytes.chunks(16).enumerate().map(|(row, data)| record(1, 16 * row as u16, data));
    [record(0, 0, b"MARC4")].into_iter().chain(data).chain([record(9, 0, &[])]).collect()
}

fn record(kind: u8, address: u16, data: &[u8]) -> String {
    let mut bytes = [&[data.len() as u8 + 3][..], &address.to_be_bytes(), data].concat();
    bytes.push(check_sum(&bytes));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!("S{kind}{digits}\n")
}

//! Intel HEX records.

use ihex::{ReaderError, Record as Hex};

use super::{Record, wrong_check_sum};

/// Reads one record. `base` is what the extended-address records so far add to an address.
pub(super) fn parse(line: &str, base: &mut u64) -> Result<Record, String> {
    let record = Hex::from_record_string(line).map_err(|error| match error {
        ReaderError::ChecksumMismatch(computed, found) => wrong_check_sum(found, computed),
        other => format!("this record is damaged: {other}"),
    })?;
    match record {
        Hex::Data { offset, value } => {
            return Ok(Record::Data { offset: *base + u64::from(offset), bytes: value });
        }
        Hex::EndOfFile => return Ok(Record::End),
        Hex::ExtendedSegmentAddress(segment) => *base = u64::from(segment) << 4,
        Hex::ExtendedLinearAddress(upper) => *base = u64::from(upper) << 16,
        Hex::StartSegmentAddress { .. } | Hex::StartLinearAddress(_) => {}
    }
    Ok(Record::Other)
}

pub(super) fn write(bytes: &[u8]) -> String {
    let data = bytes
        .chunks(16)
        .enumerate()
        .map(|(row, value)| Hex::Data { offset: 16 * row as u16, value: value.to_vec() });
    // Only a record of over 255 bytes has no text form.
    data.chain([Hex::EndOfFile])
        .filter_map(|record| record.to_record_string().ok())
        .map(|line| line + "\n")
        .collect()
}

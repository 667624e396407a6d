//! Bytes that are compressed when they are saved, for `#[serde(with = "packed")]`.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};
use serde_bytes::ByteBuf;

use crate::limits;

/// The app saves many times a second, so speed counts for more than size.
const FASTEST: u8 = 1;

pub(crate) fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    if bytes.is_empty() {
        return serializer.serialize_bytes(&[]);
    }
    serializer.serialize_bytes(&compress_to_vec(bytes, FASTEST))
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    let packed = ByteBuf::deserialize(deserializer)?;
    if packed.is_empty() {
        return Ok(Vec::new());
    }
    decompress_to_vec_with_limit(&packed, 2 * limits::MEMORY_BYTES).map_err(D::Error::custom)
}

//! A chip's frame buffer.

use serde::{Deserialize, Serialize};

use crate::description::Size;
use crate::{Result, packed};

/// The handle of the one buffer that there is.
pub(crate) const BUFFER: u32 = 1;

/// Red, green, blue and alpha.
const PIXEL_BYTES: usize = 4;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Display {
    pub(crate) width: u32,
    pub(crate) height: u32,
    #[serde(with = "packed")]
    bytes: Vec<u8>,
}

impl Display {
    pub(crate) fn new(Size { width, height }: Size) -> Self {
        Self { width, height, bytes: vec![0; width as usize * height as usize * PIXEL_BYTES] }
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.fill(0);
    }

    pub(crate) fn size_in_bytes(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn range(&mut self, buffer: u32, offset: u32, length: u32) -> Result<&mut [u8]> {
        if buffer != BUFFER {
            return Err(format!("it has no buffer {}", buffer.cast_signed()));
        }
        let size = self.bytes.len();
        let range = self.bytes.get_mut(offset as usize..).and_then(|rest| rest.get_mut(..length as usize));
        range.ok_or_else(|| match size {
            0 => "its description has no `display`".to_owned(),
            _ => format!("{length} bytes at offset {offset} are outside its frame buffer of {size} bytes"),
        })
    }

    /// Red, green and blue for each pixel, as they look in front of black.
    pub(crate) fn picture(&self) -> Vec<u8> {
        self.bytes.as_chunks().0.iter().flat_map(|&pixel| on_black(pixel)).collect()
    }

    /// One pixel of the picture, as 0xRRGGBB.
    pub(crate) fn colour(&self, pixel: usize) -> u32 {
        let [red, green, blue] = on_black(self.bytes.as_chunks().0[pixel]);
        u32::from_be_bytes([0, red, green, blue])
    }

    pub(crate) fn set_colour(&mut self, pixel: usize, colour: u32) {
        let [_, red, green, blue] = colour.to_be_bytes();
        self.bytes.as_chunks_mut().0[pixel] = [red, green, blue, u8::MAX];
    }
}

fn on_black([red, green, blue, alpha]: [u8; PIXEL_BYTES]) -> [u8; 3] {
    [red, green, blue].map(|channel| (u16::from(channel) * u16::from(alpha) / 255) as u8)
}

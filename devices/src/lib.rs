//! The standard devices of marc4twin.

//! Write marc4twin devices: the plugin ABI and a safe layer over it.

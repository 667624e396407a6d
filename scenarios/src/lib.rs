//! The YAML scenario format of marc4twin, its runner and the example boards.

//! The deterministic scheduler of marc4twin: time, nets, signals and analysis.

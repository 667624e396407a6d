//! A qFORTH compiler for the MARC4.

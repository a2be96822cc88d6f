//! Exports a model written in Rust as an FMU.

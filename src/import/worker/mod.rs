//! Runs a unit in a process of its own.

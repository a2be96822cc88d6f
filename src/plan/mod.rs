//! Derives the order of calls.

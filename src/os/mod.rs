//! What Cosimo asks of the operating system.

mod shared_memory;

pub(crate) use shared_memory::{Plain, Shared, SharedBytes, SharedReal};

//! What Cosimo asks of the operating system.

mod shared_memory;

pub(crate) use shared_memory::{Plain, Shared, SharedBytes, SharedReal};

/// FMUs count on the stack of a main thread, which the user may have raised.
pub(crate) fn stack_size() -> usize {
    use nix::sys::resource::{Resource, getrlimit};
    getrlimit(Resource::RLIMIT_STACK).map_or(0, |(soft, _)| soft).clamp(16 << 20, 1 << 30) as usize
}

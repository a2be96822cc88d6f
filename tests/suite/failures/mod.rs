//! What happens when an FMU misbehaves, in this process and in a worker.

mod calls;
mod crashes;
mod endings;
mod libraries;
pub mod rig;
mod terminal;
mod workers;

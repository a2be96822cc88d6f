//! Runs a [`Plan`](crate::plan::Plan).
//!
//! `program` compiles the plan's ops into batched calls, and `engine` executes them for one span
//! of time. `stepping` chooses the spans, and `simulation` is the public face of it all.

mod access;
mod clock;
mod control;
mod engine;
mod estimate;
mod faults;
mod feeds;
mod governor;
mod growth;
mod history;
mod initialize;
mod iterate;
mod member;
mod polynomial;
mod probe;
mod program;
mod realtime;
mod rows;
mod shaper;
mod simulation;
mod snapshot;
mod solver;
mod sprint;
mod stepping;
mod stopwatch;
mod tally;
mod texts;
mod threads;
mod track;
mod transfer;

pub(crate) use probe::Probe;
pub(crate) use realtime::Realtime;
pub use simulation::Simulation;
pub use snapshot::Snapshot;

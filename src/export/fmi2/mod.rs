//! Serves a [`Slave`](super::slave::Slave) through FMI 2.0's C interface. No other part of the SDK
//! knows that interface's types.

mod entry_points;
mod foreign;
mod functions;

pub use self::{
    foreign::{Emit, describe},
    functions::*,
};

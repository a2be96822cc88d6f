//! CSV signals: a reader for tables as people save them, and the unit that plays one.

mod layout;
mod notation;
mod player;
mod series;
mod sheet;
mod signal;
mod table;

pub(super) use player::Signals;
pub(super) use signal::{Consumer, START};
pub(crate) use table::Table;
pub(crate) use {layout::unguarded, sheet::Sheet};

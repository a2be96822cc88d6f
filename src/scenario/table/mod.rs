//! CSV signals: a reader for tables as people save them, and the unit that plays one.

mod column;
mod layout;
mod losses;
mod notation;
mod player;
mod read;
mod series;
mod sheet;
mod signal;

pub(super) use player::TableSignals;
pub(crate) use read::Table;
pub(super) use signal::{Consumer, START};
pub(crate) use {column::TableColumn, layout::unguarded, sheet::Sheet};

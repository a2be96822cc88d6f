//! The scenario file: TOML to and from a [`Scenario`](super::Scenario).

mod document;
mod links;
mod read;
mod write;

pub(crate) use document::{Data, Node};
pub(super) use read::read;
pub(super) use write::{has_no_settings, write};

use super::Interpolation;
use crate::{fmi::Reactivity, import::Isolation};

const REACTIVITIES: [(&str, Reactivity); 2] =
    [("delayed", Reactivity::Delayed), ("reactive", Reactivity::Reactive)];
const ISOLATIONS: [(&str, Isolation); 3] = [
    ("library", Isolation::Library),
    ("shared", Isolation::Shared),
    ("process", Isolation::Process),
];
const INTERPOLATIONS: [(&str, Interpolation); 2] =
    [("linear", Interpolation::Linear), ("hold", Interpolation::Hold)];
/// Whether the unit is pinned.
const THREADS: [(&str, bool); 2] = [("any", false), ("main", true)];

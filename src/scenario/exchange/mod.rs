//! What the readers of other tools' system files, SSP and OSP, have in common.

pub(super) mod components;
pub(super) mod hop;
pub(super) mod libcosim;
mod mapping;
pub(super) mod place;
pub(super) mod route;
pub(super) mod tag;

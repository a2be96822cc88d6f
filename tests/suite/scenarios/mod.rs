//! From files to a checked system: scenarios, flags, physical units, CSV signals, SSP and OSP.

mod convert;
mod csv_forms;
mod echo;
mod flags;
mod keys;
mod osp;
mod physical;
mod signals;
mod slips;
mod ssp;
mod ssp_references;

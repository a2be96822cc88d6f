//! Parameter studies.

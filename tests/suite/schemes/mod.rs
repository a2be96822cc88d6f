//! The schemes, on real FMUs.

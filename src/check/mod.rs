//! Tries whether an FMU keeps to the standard and to its own claims.

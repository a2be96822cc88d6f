//! How a call into a model fails.

/// The error is the reason, as it is logged.
pub(super) type Result<T = ()> = std::result::Result<T, String>;

//! The models that Cosimo bundles.

//! The SDK and the bundled models.

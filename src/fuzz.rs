//! Entry points that feed arbitrary bytes to each reader.

//! Units that misbehave, and runs that are cut short.

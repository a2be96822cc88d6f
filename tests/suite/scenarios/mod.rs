//! Scenario files, SSP, OSP and CSV signals.

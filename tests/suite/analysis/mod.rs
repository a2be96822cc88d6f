//! Stability, convergence and reports.

//! Judges a co-simulation: exact solutions, stability and convergence.

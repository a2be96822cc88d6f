//! The plan and the master: schemes, loops, step control, the library and `run`.

mod accuracy;
mod block;
mod commands;
mod inputs;
mod iteration;
mod library;
mod loops;
mod matrix_form;
mod random;
mod steps;

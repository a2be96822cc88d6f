//! What `--report` writes. That a browser draws it is tested in `tests/interop/test_report.py`.

mod analyses;
pub mod page;
mod runs;
mod sweeps;

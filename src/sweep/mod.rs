//! Parameter studies, on local cores or Slurm.

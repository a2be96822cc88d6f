//! What Cosimo asks of the operating system. No other folder names `nix`, `libc`, `std::os` or
//! `libloading`. A port supplies a module with the items that are taken from `unix` here.

mod scratch;
mod shared_memory;
#[cfg(unix)]
mod unix;

#[cfg(unix)]
use unix as platform;

pub(crate) use platform::{
    c_runtime::{calloc, flush_c_streams, free, locale, wall_clock_second},
    files::{
        FileId, create_new, device, draft_in, file_id, is_named_pipe, mode, os_string, symlink,
        user_id, write_at,
    },
    library::{Linking, LoaderMessage, SharedLibrary, load_alone, unload},
    process::{Death, Fork, Orphans, SingleThreaded, ask_to_end, leave, stack_size},
    signals::{BlockedSignals, before_dying, survive_file_size_limit},
    stdout::{divert_stdout, is_stdout, redirect_stdout, stdout, stdout_file},
    worker::{Channel, ProcessGroup, add_library_folder, before_main, join_parent, own_program},
};
pub(crate) use scratch::{
    SCRATCH_PREFIX, Scratch, leave_tidying_to_parent, needs_no_escaping, remove_abandoned_folders,
    scratch_folder, separate_scratch_folder, tidy_once, without_scratch_paths,
};
pub(crate) use {
    platform::mapping::Shared,
    shared_memory::{Plain, SharedBytes, SharedReal},
};

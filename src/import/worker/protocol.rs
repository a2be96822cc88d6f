//! What a worker and its parent say to each other. Both are the same executable, so the format
//! needs no version.

use std::{
    ffi::OsString,
    io::{self, Read, Write},
    os::unix::net::UnixStream,
    sync::atomic::AtomicU64,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    Result,
    fmi::{Description, Kind, Quirks, Variable},
    import::Calling,
    os::Plain,
    unit::{Batch, Experiment, KindName, Outcome, call_log::Records},
};

/// What a worker is called.
pub(super) const WORKER: &str = "cosimo-worker";
/// The first argument that makes the executable a worker, if it has that name. Its standard input is
/// then the socket, and its standard output the file of the [`Page`].
pub(super) const SERVE: &str = "--serve-cosimo-unit";

/// The memory that they share.
pub(super) struct Page {
    pub records: Records<1>,
    /// How many orders the worker has begun, which tells a hung call from many slow ones.
    pub progress: AtomicU64,
}

// SAFETY: each of its fields is.
unsafe impl Plain for Page {}

/// The first message: which instance to make.
#[derive(Serialize, Deserialize)]
pub(super) struct Setup {
    pub name: String,
    pub library: OsString,
    pub resources: String,
    pub calling: Calling,
    /// A position in `log::LevelFilter::iter`.
    pub log_level: usize,
    pub outline: Outline,
}

/// As much of a description as an instance needs.
#[derive(Serialize, Deserialize)]
pub(super) struct Outline {
    guid: String,
    identifier: String,
    generation_tool: Option<String>,
    log_categories: Vec<String>,
    variables: Vec<Named>,
}

#[derive(Serialize, Deserialize)]
struct Named(String, #[serde(with = "KindName")] Kind, u32);

impl From<&Description> for Outline {
    fn from(description: &Description) -> Self {
        let named = |known: &Variable| Named(known.name.clone(), known.kind, known.reference);
        Self {
            guid: description.guid.clone(),
            identifier: description.identifier.clone(),
            generation_tool: description.generation_tool.clone(),
            log_categories: description.log_categories.clone(),
            variables: description.variables.iter().map(named).collect(),
        }
    }
}

impl From<Outline> for Description {
    fn from(outline: Outline) -> Self {
        let Outline { guid, identifier, generation_tool, log_categories, variables } = outline;
        let variable =
            |Named(name, kind, reference)| Variable { name, kind, reference, ..Default::default() };
        let variables = variables.into_iter().map(variable).collect();
        let quirks = Quirks::of(generation_tool.as_deref());
        Self { guid, identifier, quirks, log_categories, variables, ..Self::default() }
    }
}

/// One method of `Unit`.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    SetUp(Experiment),
    EnterInitialization,
    ExitInitialization,
    Set(Batch, Vec<f64>),
    SetText(Batch, Vec<String>),
    SetInputDerivatives(Batch, u8, Vec<f64>),
    Read(Batch, Reading),
    DirectionalDerivative {
        unknowns: Batch,
        knowns: Batch,
        seed: Vec<f64>,
    },
    Step {
        time: f64,
        size: f64,
        commit: bool,
    },
    Save(usize),
    Restore(usize),
    Terminate,
    /// Frees the instance, unless another of its FMU gave `fmi2Fatal`, and ends the worker.
    End {
        free: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Reading {
    Numbers,
    Texts,
    Derivatives(u8),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Answer {
    Done,
    /// `None` for one that the FMU did not write.
    Numbers(Vec<Option<f64>>),
    Texts(Vec<Option<String>>),
    Stepped(Outcome),
    /// To a [`Setup`]: the library loads only with its folder on the search path.
    NeedsSearchPath,
}

/// From the worker. After the setup, it is sent lists of orders.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// `level` is a position in `log::Level::iter`.
    Log { level: usize, target: String, text: String },
    /// One for each order, up to the first that fails or the first step that is not completed.
    Answers(Vec<Result<Answer>>),
}

/// Sends a message behind its length, in one write.
pub(super) fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    let mut frame = Vec::with_capacity(256);
    frame.extend([0; PREFIX]);
    let mut frame = postcard::to_extend(message, frame).map_err(io::Error::other)?;
    let length = frame.len();
    frame[..PREFIX].copy_from_slice(&length.to_ne_bytes());
    socket.write_all(&frame)
}

const PREFIX: usize = size_of::<usize>();

/// Collects messages from a socket. It loses nothing when a read times out.
#[derive(Default)]
pub(super) struct Inbox {
    buffer: Vec<u8>,
    filled: usize,
}

impl Inbox {
    pub fn receive<T: DeserializeOwned>(&mut self, mut socket: &UnixStream) -> io::Result<T> {
        loop {
            let bytes = &self.buffer[..self.filled];
            let length = bytes.first_chunk().map(|&prefix| usize::from_ne_bytes(prefix));
            if let Some(frame) = length.and_then(|length| bytes.get(PREFIX..length)) {
                let (message, length) = (postcard::from_bytes(frame), PREFIX + frame.len());
                self.buffer.copy_within(length..self.filled, 0);
                self.filled -= length;
                return message.map_err(io::Error::other);
            }
            if self.filled == self.buffer.len() {
                self.buffer.resize(1024.max(2 * self.filled), 0);
            }
            match socket.read(&mut self.buffer[self.filled..]) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.filled += count,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
    }
}

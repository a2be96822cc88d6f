//! The worker's side: it makes the instance and carries out orders.

use std::{
    env,
    fs::File,
    io,
    os::{fd::AsFd, unix::net::UnixStream},
    path::Path,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    thread,
};

use nix::{
    libc::c_int,
    poll::{PollFd, PollFlags, PollTimeout, poll},
    sys::{
        prctl,
        signal::{SaFlags, SigHandler, Signal, killpg},
    },
    unistd::{dup2_stdin, getpid},
};

use super::protocol::{Answer, Inbox, Order, Page, Reading, Reply, SERVE, Setup, WORKER, send};
use crate::{
    Result,
    import::{fmi2, fmi2::Refusal},
    os::Shared,
    supervisor,
    unit::{Batch, Outcome, Unit, call_log},
};

/// Runs before `main`, so that any program that links this crate can be its own worker.
#[used]
#[unsafe(link_section = ".init_array")]
pub(super) static ENTRY: extern "C" fn() = {
    extern "C" fn entry() {
        if env::args_os().take(2).eq([WORKER, SERVE]) {
            if let Err(cause) = serve() {
                log::error!("a worker process cannot go on: {cause}");
            }
            supervisor::leave();
        }
    }
    entry
};

/// The socket's sending end. An FMU may log from any thread.
struct Outbox(Mutex<UnixStream>);

impl Outbox {
    fn send(&self, reply: &Reply) -> io::Result<()> {
        send(&self.0.lock().unwrap(), reply)
    }
}

impl log::Log for Outbox {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let level = log::Level::iter().position(|level| level == record.level()).unwrap_or(0);
        let (target, text) = (record.target().into(), record.args().to_string());
        _ = self.send(&Reply::Log { level, target, text });
    }

    fn flush(&self) {}
}

fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    dup2_stdin(File::open("/dev/null")?)?;
    let page = Shared::<Page>::of_file(supervisor::divert_stdout()?.as_fd())?.leak();
    call_log::offer(page.records.get(0));
    bind_to_parent(socket.try_clone()?)?;

    let mut inbox = Inbox::default();
    let setup: Setup = inbox.receive(&socket)?;
    let outbox: &Outbox = Box::leak(Box::new(Outbox(Mutex::new(socket.try_clone()?))));
    _ = log::set_logger(outbox);
    log::set_max_level(log::LevelFilter::iter().nth(setup.log_level).unwrap_or(log::max_level()));
    page.progress.fetch_add(1, Relaxed);
    let Setup { name, library, resources, calling, outline, .. } = setup;
    let (library, description) = (Path::new(&library), Arc::new(outline.into()));
    let (unit, answer) = match fmi2::alone(library, &description, &name, &resources, calling) {
        Ok(unit) => (Some(unit), Ok(Answer::Done)),
        Err(Refusal::NeedsSearchPath(_)) => (None, Ok(Answer::NeedsSearchPath)),
        Err(refusal) => (None, Err(refusal.into_error(&name))),
    };
    outbox.send(&Reply::Answers(vec![answer]))?;
    let Some(mut unit) = unit else { return Ok(()) };

    loop {
        let mut answers = Vec::new();
        for order in inbox.receive::<Vec<Order>>(&socket)? {
            page.progress.fetch_add(1, Relaxed);
            if let Order::End { free } = order {
                if free {
                    drop(unit)
                } else {
                    std::mem::forget(unit)
                }
                return outbox.send(&Reply::Answers(answers));
            }
            let answer = carry_out(&mut *unit, order);
            let goes_on = match &answer {
                Ok(Answer::Stepped(outcome)) => *outcome == Outcome::Completed,
                other => other.is_ok(),
            };
            answers.push(answer);
            if !goes_on {
                break;
            }
        }
        outbox.send(&Reply::Answers(answers))?;
    }
}

/// Makes the worker, and all that its FMU starts, end when the parent does and no sooner.
fn bind_to_parent(socket: UnixStream) -> io::Result<()> {
    // A batch system signals every process of a job, and the parent needs us to end cleanly.
    extern "C" fn leave_to_parent(_: c_int) {}
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        supervisor::set_handler(signal, SigHandler::Handler(leave_to_parent), SaFlags::SA_RESTART);
    }
    // As in the parent. Ours is a background process group, which may have to write to a terminal.
    for signal in [Signal::SIGPIPE, Signal::SIGTTOU] {
        supervisor::set_handler(signal, SigHandler::SigIgn, SaFlags::empty());
    }
    _ = prctl::set_name(c"cosimo-worker");
    // PR_SET_PDEATHSIG would fire when the thread that started us ends, not its process.
    let await_hangup = move || {
        let mut hangup = [PollFd::new(socket.as_fd(), PollFlags::empty())];
        while poll(&mut hangup, PollTimeout::NONE).is_err() {}
        _ = killpg(getpid(), Signal::SIGKILL);
    };
    thread::Builder::new().spawn(await_hangup).map(drop)
}

/// Tells a value that the FMU left alone by a mark. An FMU may write the mark itself, but then
/// writes it over another mark too.
fn read_numbers(unit: &mut dyn Unit, batch: &Batch) -> Result<Vec<Option<f64>>> {
    const MARKS: [f64; 2] = [-1_987_654_321.0, -1_987_654_320.0];
    let mut first = vec![MARKS[0]; batch.len()];
    unit.get(batch, &mut first)?;
    let mut second = vec![MARKS[1]; batch.len()];
    if first.contains(&MARKS[0]) {
        unit.get(batch, &mut second)?;
    }
    Ok(first.into_iter().zip(second).map(|(a, b)| ([a, b] != MARKS).then_some(a)).collect())
}

fn carry_out(unit: &mut dyn Unit, order: Order) -> Result<Answer> {
    let numbers = |count: usize, read: &mut dyn FnMut(&mut [f64]) -> Result<()>| {
        let mut values = vec![0.0; count];
        read(&mut values).map(|()| Answer::Numbers(values.into_iter().map(Some).collect()))
    };
    let done = |()| Answer::Done;
    match order {
        Order::SetUp(experiment) => unit.set_up(&experiment).map(done),
        Order::EnterInitialization => unit.enter_initialization().map(done),
        Order::ExitInitialization => unit.exit_initialization().map(done),
        Order::Set(batch, values) => unit.set(&batch, &values).map(done),
        Order::SetText(batch, values) => unit.set_text(&batch, &values).map(done),
        Order::SetInputDerivatives(batch, order, values) => {
            unit.set_input_derivatives(&batch, order, &values).map(done)
        }
        Order::Read(batch, Reading::Numbers) => read_numbers(unit, &batch).map(Answer::Numbers),
        Order::Read(batch, Reading::Derivatives(order)) => {
            numbers(batch.len(), &mut |values| unit.get_output_derivatives(&batch, order, values))
        }
        Order::Read(batch, Reading::Texts) => {
            // No string from C holds a NUL.
            let mut values = vec![String::from('\0'); batch.len()];
            unit.get_text(&batch, &mut values)?;
            Ok(Answer::Texts(values.into_iter().map(|it| (it != "\0").then_some(it)).collect()))
        }
        Order::DirectionalDerivative { unknowns, knowns, seed } => {
            numbers(unknowns.len(), &mut |result| {
                unit.directional_derivative(&unknowns, &knowns, &seed, result)
            })
        }
        Order::Step { time, size, commit } => unit.step(time, size, commit).map(Answer::Stepped),
        Order::Save(slot) => unit.save(slot).map(done),
        Order::Restore(slot) => unit.restore(slot).map(done),
        Order::Terminate => unit.terminate().map(done),
        Order::End { .. } => unreachable!("it ends the loop that calls this"),
    }
}

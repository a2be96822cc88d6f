//! What a terminal shows while a command runs, and when it is interrupted.

use std::{fs::File, io::Read, thread};

use nix::{
    pty::{Winsize, openpty},
    sys::signal::{Signal, kill},
    unistd::Pid,
};

use super::rig::plant;
use crate::sandbox::{Sandbox, wait_until};

const COLUMNS: u16 = 40;
const ERASE: &str = "\r\x1b[2K";

/// All that a command writes to a narrow terminal. It gets Ctrl-C once the file `sign` exists.
fn shown(sandbox: &Sandbox, arguments: &str, sign: Option<&str>) -> String {
    let size = Winsize { ws_row: 24, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 };
    let terminal = openpty(&size, None).unwrap();
    let mut command = sandbox.command(arguments);
    command.env("TERM", "xterm").stdout(terminal.slave.try_clone().unwrap()).stderr(terminal.slave);
    let mut child = command.spawn().unwrap();
    drop(command);
    let reader = thread::spawn(|| {
        let mut bytes = Vec::new();
        // A terminal ends with an error rather than an end of file.
        _ = File::from(terminal.master).read_to_end(&mut bytes);
        String::from_utf8(bytes).unwrap()
    });
    if let Some(sign) = sign {
        wait_until(|| sandbox.path(sign).exists());
        kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    }
    assert_eq!(child.wait().unwrap().code(), Some(if sign.is_some() { 130 } else { 0 }));
    reader.join().unwrap()
}

#[test]
fn the_bar_fits_the_terminal_and_gives_way_to_results() {
    let sandbox = plant("library", "", "");
    let text = shown(&sandbox, "run plant.toml", None);
    let bars: Vec<_> = text.split(ERASE).filter(|line| line.contains("%  t = ")).collect();
    assert!(!bars.is_empty() && !text.contains(" 0s left"), "{text:?}");
    assert!(bars.iter().all(|bar| bar.chars().count() <= COLUMNS.into()), "{bars:?}");
    assert!(!shown(&sandbox, "run plant.toml -o -", None).contains("%  t = "));
}

#[test]
fn the_error_of_a_hung_unit_takes_the_place_of_the_bar() {
    let text = shown(&plant("library", "fault = 'hang'", ""), "run plant.toml", Some("hung"));
    assert!(text.contains(&format!("{ERASE}error: `valve` was interrupted")), "{text:?}");
}

#[test]
fn an_analysis_shows_what_it_tries_and_names_no_time_when_interrupted() {
    let text = shown(&plant("library", "", ""), "stability plant.toml --no-search", None);
    assert!(text.contains("s  auto at a step of 0.125 s"), "{text:?}");
    let sandbox = plant("library", "fault = 'announce'", "");
    let text = shown(&sandbox, "convergence plant.toml --stop 1e8", Some("running"));
    assert!(text.contains("s  auto at a step of 0.125 s"), "{text:?}");
    assert!(text.contains("error: interrupted before the analysis had a result"), "{text:?}");
}

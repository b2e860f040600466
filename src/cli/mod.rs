//! The command line.

mod arguments;
mod bench;
mod bench_bodies;
mod check;
mod console;
mod converge;
mod lists;
mod progress;
mod run;
mod signals;
mod sweep;

use crate::{Error, Result};
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::sync::Mutex;

/// How a command ended, short of an error.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Ending {
    Finished,
    Interrupted,
}

const EXIT_INPUT: u8 = 2;
const EXIT_SIMULATION: u8 = 3;
const EXIT_DEVICE_OR_DISK: u8 = 4;
const EXIT_INTERRUPTED: u8 = 130;

/// Runs a command line, whose first word is the program's name, and gives its exit code.
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    let words: Vec<OsString> = words.into_iter().collect();
    // The hook only takes note: a layer below may still turn the panic into an error of its own.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            *last = format!("{} ({place})", panic.payload_as_str().unwrap_or("no message"));
        }
    }));
    signals::survive_file_size_limit();
    let result = std::panic::catch_unwind(|| execute(Arguments::parse_from(words).command)).unwrap_or_else(|_| {
        let cause = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
        Err(Error::Simulation(format!(
            "a fault in cutwave itself: {cause}. Please report it, with the case. What was written is kept."
        )))
    });
    match result {
        Ok(Ending::Finished) => 0,
        Ok(Ending::Interrupted) => EXIT_INTERRUPTED,
        Err(error) => {
            console::alert(&format!("error: {error}"));
            match error {
                Error::Input(_) => EXIT_INPUT,
                Error::Simulation(_) => EXIT_SIMULATION,
                Error::Device(_) | Error::Disk(_) => EXIT_DEVICE_OR_DISK,
            }
        }
    }
}

fn execute(command: Command) -> Result<Ending> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Resume(arguments) => return run::resume(&arguments),
        Command::Converge(arguments) => return converge::converge(&arguments),
        Command::Sweep(arguments) => return sweep::sweep(&arguments),
        Command::Check(arguments) => check::check(&arguments)?,
        Command::Cases { name } => console::answer(&lists::cases(name.as_deref())?)?,
        Command::Devices => console::answer(&lists::devices())?,
        Command::Bench(arguments) => bench::bench(&arguments)?,
        Command::Schema => console::answer(&crate::Case::schema())?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "cutwave", &mut script);
            console::answer(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Ending::Finished)
}

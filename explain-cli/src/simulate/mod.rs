//! `explain simulate`: running an unmodified program beside boards that are not there.

mod board;
mod dsi;
mod fault;
mod icv150;
mod machine;
mod model;
mod seccomp;
mod status;
mod supervisor;
mod task;

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};
use std::sync::mpsc;
use std::{env, fs, thread};

use clap::Args;
use explain::internal::registry;
use explain_ioctl::internal::Source;
use nix::errno::Errno;
use nix::sys::prctl;
use nix::sys::signal::{self, SigHandler, SigSet, SigmaskHow, Signal};
use nix::unistd::Pid;

use self::fault::{Faults, Plan};
use self::machine::Machine;
use self::model::Model;
use self::supervisor::Supervisor;
use crate::Outcome;

const EXAMPLES: &str = "\
Examples:
  explain simulate icv150 -- ./acquire /dev/icv150_1
  explain simulate 24dsi32 -- od -An -tx4 -N32 /dev/gsc24dsi320
  explain simulate 24dsi32 --fault timeout@read:3 -- ./acquire

The simulators follow the drivers' manuals and guess the rest. See icv150(4) and 24dsi32(4).";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Simulation {
    /// The board, or both with a comma between
    #[arg(value_name = "BOARD", required = true, value_delimiter = ',', num_args = 1, ignore_case = true)]
    models: Vec<Model>,
    /// How many of each there are
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(0..=4))]
    boards: u32,
    /// Inject timeout, overflow, calibration or busy: only into CALL (open, read or a request), only the Nth time
    #[arg(long = "fault", value_name = "KIND[@CALL][:N]")]
    faults: Vec<Plan>,
    /// The program and its arguments
    #[arg(value_name = "COMMAND", required = true, last = true)]
    command: Vec<OsString>,
}

pub fn run(simulation: &Simulation) -> Outcome {
    let machine = Machine::new(&simulation.models, simulation.boards);
    let faults = Faults::new(&simulation.faults, &simulation.models)?;
    let mut command = Command::new(&simulation.command[0]);
    command.args(&simulation.command[1..]);
    share_descriptions(&mut command)?;

    let awaited = SigSet::from_iter(FORWARDED.into_iter().chain([Signal::SIGCHLD]));
    let mask = awaited.thread_swap_mask(SigmaskHow::SIG_BLOCK).map_err(|errno| errno.to_string())?;
    set_default(Signal::SIGCHLD);
    // Orphans stay our descendants, as Yama requires of those whose memory we read.
    _ = prctl::set_child_subreaper(true);
    // SAFETY: both are plain system calls, which are safe between fork and exec.
    unsafe {
        command.pre_exec(move || {
            // Without its supervisor, the program could not so much as write.
            prctl::set_pdeathsig(Signal::SIGKILL)?;
            Ok(mask.thread_set_mask()?)
        })
    };

    // A filter binds only the thread that installs it and what that starts, so the supervisor starts first.
    let (send, receive) = mpsc::channel();
    let supervise = move || receive.recv().map(|listener| Supervisor::new(listener, machine, faults).serve());
    thread::Builder::new().spawn(supervise).map_err(|error| format!("cannot start a thread: {error}"))?;
    _ = send.send(seccomp::install(supervisor::CALLS)?);

    match command.spawn() {
        Ok(child) => Ok(pass_on(wait_for_all(Pid::from_raw(child.id() as i32), &awaited))),
        Err(error) => {
            explain::output::error(explain::failed::execvp(
                &error,
                &simulation.command[0],
                &*simulation.command,
            ));
            // As a shell would.
            Ok(ExitCode::from(if error.raw_os_error() == Some(libc::ENOENT) { 127 } else { 126 }))
        }
    }
}

/// The program must take its request codes from the same files as the simulator does.
fn share_descriptions(command: &mut Command) -> Result<(), String> {
    let registry = registry();
    registry.problems().iter().for_each(explain::output::warning);
    let chosen = registry.loaded().iter().filter(|loaded| loaded.source == Source::Chosen);
    let mut files: Vec<_> =
        chosen.filter_map(|loaded| std::path::absolute(loaded.file.as_ref()?).ok()).collect();
    if !files.is_empty() {
        files.extend(env::var_os("EXPLAIN_DRIVERS").iter().flat_map(env::split_paths));
        let list = env::join_paths(files).or(Err("a file given to --driver has a colon in its path"))?;
        command.env("EXPLAIN_DRIVERS", list);
    }
    Ok(())
}

const FORWARDED: [Signal; 6] =
    [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM, Signal::SIGUSR1, Signal::SIGUSR2];

fn set_default(signal: Signal) {
    // SAFETY: no handler is installed.
    _ = unsafe { signal::signal(signal, SigHandler::SigDfl) };
}

/// Waits for the command and for all that it leaves running, and returns the command's wait status.
fn wait_for_all(command: Pid, awaited: &SigSet) -> i32 {
    let mut ending = None;
    loop {
        let mut status = 0;
        // SAFETY: `status` is valid. nix's waitpid cannot report a real-time signal.
        match Errno::result(unsafe { libc::waitpid(-1, &mut status, libc::WNOHANG) }) {
            Err(_) => return ending.unwrap_or(status),
            Ok(pid) if pid == command.as_raw() => ending = Some(status),
            Ok(0) => {
                let Some(signal) = next_to_forward(awaited) else { continue };
                let targets = if ending.is_none() { vec![command] } else { orphans() };
                targets.into_iter().for_each(|target| _ = signal::kill(target, signal));
            }
            Ok(_) => {}
        }
    }
}

/// Waits for a signal. One from the terminal has reached the command already.
fn next_to_forward(awaited: &SigSet) -> Option<Signal> {
    // SAFETY: zeros make a valid siginfo_t, and both pointers are valid.
    let (number, origin) = unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        (libc::sigwaitinfo(awaited.as_ref(), &mut info), info.si_code)
    };
    Signal::try_from(number).ok().filter(|signal| FORWARDED.contains(signal) && origin != libc::SI_KERNEL)
}

fn orphans() -> Vec<Pid> {
    let children = fs::read_to_string("/proc/thread-self/children").unwrap_or_default();
    children.split_whitespace().filter_map(|pid| pid.parse().ok()).map(Pid::from_raw).collect()
}

/// Ends as the command ended.
fn pass_on(status: i32) -> ExitCode {
    if !libc::WIFSIGNALED(status) {
        return ExitCode::from(libc::WEXITSTATUS(status) as u8);
    }
    let number = libc::WTERMSIG(status);
    // Our core would replace the command's.
    _ = prctl::set_dumpable(false);
    if let Ok(signal) = Signal::try_from(number) {
        set_default(signal);
        _ = SigSet::from(signal).thread_unblock();
    }
    // SAFETY: it takes no pointer.
    unsafe { libc::raise(number) };
    ExitCode::from(128 + number as u8)
}

//! Becoming the command, with a tracer at our side.
//!
//! The process that the shell started runs the command itself, and the tracer is no relation of it. So the
//! command's pid, parent, terminal, signals and status are what they would be untraced, with no forwarding.

use std::ffi::{CString, OsString};
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use explain::internal::{Code, Quoted, live};
use nix::errno::Errno;
use nix::sys::signal::{self, SigHandler, SigSet, Signal};
use nix::sys::wait::waitpid;
use nix::unistd::{self, ForkResult, Pid};

use super::CANNOT_TRACE;
use super::source::Filter;
use crate::Outcome;

static IGNORED_SIGPIPE: AtomicBool = AtomicBool::new(false);
static WAS_CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

/// Before `main`, Rust ignores SIGPIPE and opens any closed standard stream. The command is to inherit neither.
#[used]
#[unsafe(link_section = ".init_array")]
static NOTE_INHERITANCE: extern "C" fn() = {
    extern "C" fn note() {
        let mut action = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: nothing is changed, and `action`, which is valid when zeroed, has room for the answer.
        let handler = unsafe {
            libc::sigaction(libc::SIGPIPE, std::ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_sigaction
        };
        IGNORED_SIGPIPE.store(handler == libc::SIG_IGN, Relaxed);
        for (number, was_closed) in (0..).zip(&WAS_CLOSED) {
            was_closed.store(descriptor_flags(number) < 0, Relaxed);
        }
    }
    note
};

fn descriptor_flags(number: i32) -> i32 {
    // SAFETY: no pointer is passed.
    unsafe { libc::fcntl(number, libc::F_GETFD) }
}

fn close(number: i32) {
    // SAFETY: it is called only for descriptors that were inherited, which nothing here owns.
    unsafe { libc::close(number) };
}

fn set_disposition(signal: Signal, is_ignored: bool) {
    // SAFETY: no handler is installed.
    _ = unsafe { signal::signal(signal, if is_ignored { SigHandler::SigIgn } else { SigHandler::SigDfl }) };
}

pub fn fork() -> Result<Option<Pid>, String> {
    // SAFETY: it is called only before this program starts a second thread.
    match unsafe { unistd::fork() } {
        Ok(ForkResult::Parent { child }) => Ok(Some(child)),
        Ok(ForkResult::Child) => Ok(None),
        Err(errno) => Err(format!("the tracer cannot be started: fork failed, {}", Code(errno as i32))),
    }
}

pub fn exit_now(status: u8) -> ! {
    // SAFETY: no pointer is passed.
    unsafe { libc::_exit(status.into()) }
}

/// Lets go of a standard stream, so that its other end sees it closed when the command closes it.
pub fn release_stream(number: i32) {
    match std::fs::OpenOptions::new().read(true).write(true).open("/dev/null") {
        // SAFETY: no pointer is passed, and the number stays open.
        Ok(null) => _ = unsafe { libc::dup2(null.as_raw_fd(), number) },
        Err(_) => close(number),
    }
}

/// Leaves the command's session, directory and descriptors, so that neither can disturb the other.
fn stand_apart(keeps_standard_output: bool) {
    _ = unistd::setsid();
    // A service manager signals every process. The tracer ends when those that it traces have.
    for signal in [Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM, Signal::SIGXFSZ] {
        set_disposition(signal, true);
    }
    // Descriptions may be named by relative paths, so they are read before the directory is left.
    if std::env::var_os("EXPLAIN_DRIVERS").is_some() {
        explain::internal::registry();
    }
    _ = unistd::chdir("/");
    release_stream(0);
    if !keeps_standard_output {
        release_stream(1);
    }
    let open = live::own_descriptors().unwrap_or_default();
    // Ours are all close-on-exec, and no inherited one can be.
    open.into_iter().filter(|&number| number > 2 && descriptor_flags(number) == 0).for_each(close);
}

/// When the first process of a PID namespace ends, the tracer is killed with its report unwritten. So that
/// process stays behind to pass on signals and the status, and this returns `None` in its child.
fn stay_as_init() -> Result<Option<ExitCode>, String> {
    let mut signals = SigSet::all();
    let before =
        signals.thread_swap_mask(signal::SigmaskHow::SIG_SETMASK).map_err(|errno| errno.to_string())?;
    let Some(command) = fork()? else {
        _ = before.thread_set_mask();
        return Ok(None);
    };
    set_disposition(Signal::SIGCHLD, false);
    signals.remove(Signal::SIGKILL);
    loop {
        let mut status = 0;
        // SAFETY: `status` is a valid place for the result.
        match unsafe { libc::waitpid(-1, &mut status, libc::WNOHANG) } {
            pid if pid == command.as_raw() || pid < 0 => {
                let code = if libc::WIFEXITED(status) {
                    libc::WEXITSTATUS(status)
                } else {
                    128 + libc::WTERMSIG(status)
                };
                return Ok(Some(ExitCode::from(code as u8)));
            }
            0 => {}
            _ => continue,
        }
        let mut sent = std::mem::MaybeUninit::<libc::siginfo_t>::zeroed();
        // SAFETY: the set is valid, and `sent`, which is valid when zeroed, has room for the answer.
        let (number, code) =
            unsafe { (libc::sigwaitinfo(signals.as_ref(), sent.as_mut_ptr()), sent.assume_init().si_code) };
        // What the terminal sends has reached the command already.
        if number > 0 && number != libc::SIGCHLD && code != libc::SI_KERNEL {
            // SAFETY: no pointer is passed.
            unsafe { libc::kill(command.as_raw(), number) };
        }
    }
}

fn execute(command: &[CString], filter: Option<Filter>) -> ! {
    set_disposition(Signal::SIGPIPE, IGNORED_SIGPIPE.load(Relaxed));
    (0..)
        .zip(&WAS_CLOSED)
        .filter(|(_, was_closed)| was_closed.load(Relaxed))
        .for_each(|(number, _)| close(number));
    if let Some(filter) = filter {
        filter.install();
    }
    let Err(errno) = unistd::execvp(&command[0], command);
    let message =
        format!("explain: cannot run {}: {}\n", Quoted(command[0].as_bytes()), Code(errno as i32).text());
    _ = std::io::stderr().write_all(message.as_bytes());
    exit_now(if errno == Errno::ENOENT { 127 } else { 126 })
}

/// Runs `trace` in a process of its own, and the command in this one. `trace` is given this process's id,
/// and a function to call once it has attached, with whether the command is to have the filter.
pub fn run(
    command: &[OsString],
    filter: Filter,
    keeps_standard_output: bool,
    trace: impl FnOnce(i32, &mut dyn FnMut(bool)) -> Result<(), String>,
) -> Outcome {
    let command: Vec<CString> =
        command.iter().filter_map(|word| CString::new(word.as_bytes()).ok()).collect();
    if std::process::id() == 1
        && let Some(status) = stay_as_init()?
    {
        return Ok(status);
    }
    let traced = unistd::getpid().as_raw();
    if live::forks_into_another_namespace() {
        return Err("the tracer would be born in a PID namespace from which the command cannot be seen; \
                    give unshare or nsenter its option to fork"
            .into());
    }
    let (mut ours, mut theirs) = UnixStream::pair().map_err(|error| {
        format!(
            "the tracer cannot be started: socketpair failed, {}",
            Code(error.raw_os_error().unwrap_or(0))
        )
    })?;
    let Some(go_between) = fork()? else {
        drop(ours);
        let outcome = fork().and_then(|tracer| {
            if tracer.is_some() {
                exit_now(0);
            }
            stand_apart(keeps_standard_output);
            let introduced = theirs
                .write_all(&std::process::id().to_ne_bytes())
                .and_then(|()| theirs.read_exact(&mut [0]));
            introduced
                .map_or(Ok(()), |()| trace(traced, &mut |filters| _ = theirs.write_all(&[filters.into()])))
        });
        outcome.unwrap_or_else(explain::output::error);
        // It stays open to the last, so that the command's process does not exit before the reason is out.
        _ = theirs.into_raw_fd();
        exit_now(0)
    };
    drop(theirs);
    _ = waitpid(go_between, None);
    let (mut tracer, mut filters) = ([0; 4], [0]);
    let attached = ours.read_exact(&mut tracer).and_then(|()| {
        // Yama lets only an ancestor attach, unless it is told otherwise. Without Yama this fails harmlessly.
        // SAFETY: no pointer is passed.
        unsafe { libc::prctl(libc::PR_SET_PTRACER, libc::c_ulong::from(u32::from_ne_bytes(tracer))) };
        ours.write_all(&[1])?;
        ours.read_exact(&mut filters)
    });
    match attached {
        Ok(()) => execute(&command, (filters != [0]).then_some(filter)),
        Err(_) => Ok(ExitCode::from(CANNOT_TRACE)),
    }
}

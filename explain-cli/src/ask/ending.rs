//! What a signal or an exit status means.

use libc::*;
use nix::sys::signal::Signal;
use serde_json::json;

use super::Said;

/// What usually lies behind a signal.
fn reason(signal: i32) -> &'static str {
    match signal {
        SIGHUP => "its terminal was closed, or someone asked it to read its configuration again",
        SIGINT => "someone pressed Ctrl-C",
        SIGQUIT => "someone pressed Ctrl-\\",
        SIGILL => "the program has an instruction that this processor lacks, or reached a compiler's trap",
        SIGTRAP => "the program reached a breakpoint, or a check that its compiler added",
        SIGABRT => {
            "the program called abort: an assertion failed, an exception was not caught or the heap is corrupt"
        }
        SIGBUS => {
            "the program touched a mapped file past its end, or the file system of a mapping, often /dev/shm, is full"
        }
        SIGFPE => "the program divided an integer by zero, or the result overflowed",
        SIGKILL => {
            "the kernel's OOM killer ended it (see dmesg, and the memory limit of its container), \
             or someone used kill -9, as service managers do after a timeout"
        }
        SIGSEGV => "the program used a null or invalid pointer, or overflowed its stack (ulimit -s)",
        SIGPIPE => {
            "the program wrote to a pipe or socket whose reader had gone, as head does when it has enough"
        }
        SIGALRM | SIGVTALRM | SIGPROF => "a timer that the program set ran out",
        SIGTERM => "another process asked it to stop, as kill, timeout, docker stop and systemctl stop do",
        SIGCHLD => "a child process ended or stopped, which is not an error",
        SIGCONT => "a stopped process was told to continue",
        SIGSTOP | SIGTSTP => "the process was stopped, by Ctrl-Z or by another process, and can be continued",
        SIGTTIN | SIGTTOU => "a background process used its terminal; bring it to the foreground with fg",
        SIGURG => "a socket has urgent data, or Go's runtime is switching goroutines; it is not an error",
        SIGXCPU => "the program passed its limit on processor time (ulimit -t)",
        SIGXFSZ => "the program wrote past its limit on the size of a file (ulimit -f)",
        SIGWINCH => "the terminal changed its size, which is not an error",
        SIGIO => "a descriptor with O_ASYNC is ready",
        SIGPWR => "the power is failing, or a container is being shut down",
        SIGSYS => {
            "a seccomp filter, such as a container's or SystemCallFilter= in a service, forbids one of its calls"
        }
        _ => "it has no fixed meaning: see the manual of the program that sent or got it",
    }
}

fn name(signal: i32) -> String {
    Signal::try_from(signal).map_or("a real-time signal".into(), |signal| signal.to_string())
}

pub fn signal(number: i32) -> Said {
    let text = format!("Signal {number} ({}): {}", name(number), reason(number));
    Said::new(text, json!({ "signal": number, "name": name(number) }))
}

/// What a status means by custom.
fn custom(status: u8) -> &'static str {
    match status {
        0 => "success",
        2 => "many programs give it for a wrong option or argument",
        124 => "timeout(1) stopped the command because its time ran out",
        125 => "a program that runs others, such as docker, env or timeout, failed by itself",
        126 => "the shell found the command but could not run it; explain PATH says why",
        127 => "the command was not found, or its #! interpreter or a shared library that it needs was not",
        200 => "from systemd, the service's WorkingDirectory= could not be entered",
        203 => "from systemd, the program of ExecStart= could not be run; explain PATH says why",
        216 => "from systemd, the service's Group= could not be found or set",
        217 => "from systemd, the service's User= could not be found or set",
        226 => {
            "from systemd, the service's namespaces could not be set up, often for a missing ReadWritePaths="
        }
        255 => "the program called exit(-1), or ssh could not connect or log in",
        _ => {
            "the program chose it, and its manual says what it means; explain run can show which call failed"
        }
    }
}

pub fn status(status: u8) -> Said {
    let signal = Some(i32::from(status) - 128).filter(|signal| (1..32).contains(signal));
    let meaning = match signal {
        Some(signal) => format!("128 + {signal}, so {} ended the process: {}", name(signal), reason(signal)),
        None => custom(status).into(),
    };
    Said::new(format!("Exit status {status}: {meaning}"), json!({ "status": status, "signal": signal }))
}

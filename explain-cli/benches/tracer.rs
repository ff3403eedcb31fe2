//! Times `explain run` beside strace, and `explain strace` on a large log.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::sys::wait::wait;

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");
const ROUNDS: usize = 7;

const TRACERS: [(&str, &[&str]); 4] = [
    ("untraced", &[]),
    ("bpf", &[EXPLAIN, "run", "--method", "bpf", "--"]),
    ("ptrace", &[EXPLAIN, "run", "--method", "ptrace", "--"]),
    ("strace", &["strace", "-f", "-Z", "--seccomp-bpf", "-o", "/dev/null"]),
];

const WORK: [(&str, &[&str]); 6] = [
    ("nothing", &["true"]),
    ("compile", &["gcc", "-O1", "a.c"]),
    ("find", &["find", "/usr/include", "-name", "none"]),
    ("python start-up", &["/usr/bin/python3", "-c", "import json"]),
    ("unwatched calls", &["/usr/bin/python3", "-c", "import os\nfor _ in range(20000): os.fstat(0)"]),
    ("4 KiB blocks", &["dd", "if=/dev/zero", "of=/dev/null", "bs=4096", "count=10000"]),
];

/// The processor time of all the processes that have been waited for, in milliseconds.
fn processor_time() -> f64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e3
}

/// The milliseconds until the command ends, and those of processor time that it and its tracer use.
fn measure(words: &[&str], directory: &Path) -> [f64; 2] {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).current_dir(directory).env_remove("LD_LIBRARY_PATH");
    let (start, used) = (Instant::now(), processor_time());
    let status = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    let elapsed = start.elapsed().as_secs_f64() * 1e3;
    assert!(status.is_ok_and(|status| status.success()), "{words:?} failed");
    // The tracer is an orphan, which comes to us.
    while wait().is_ok() {}
    [elapsed, processor_time() - used]
}

/// The medians for each command. They take turns, so that a change in the machine's load touches all.
fn medians(commands: &[Vec<&str>], directory: &Path) -> Vec<[f64; 2]> {
    let rounds =
        [(); ROUNDS].map(|()| commands.iter().map(|words| measure(words, directory)).collect::<Vec<_>>());
    let median = |column: usize, figure: usize| {
        *rounds
            .each_ref()
            .map(|round| round[column][figure])
            .select_nth_unstable_by(ROUNDS / 2, f64::total_cmp)
            .1
    };
    (0..commands.len()).map(|column| [median(column, 0), median(column, 1)]).collect()
}

/// What a system call of a process that is not traced takes, in nanoseconds.
fn cost_of_a_call() -> f64 {
    const CALLS: u32 = 200_000;
    let round = |()| {
        let start = Instant::now();
        (0..CALLS).for_each(|_| _ = nix::unistd::getppid());
        start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
    };
    [(); ROUNDS].map(round).into_iter().fold(f64::MAX, f64::min)
}

fn cost_to_others() -> std::io::Result<()> {
    let before = cost_of_a_call();
    let mut traced = Command::new(EXPLAIN);
    traced.args(["run", "--method", "bpf", "-o", "/dev/null", "sh", "-c", "echo; exec cat"]);
    let mut traced = traced.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    traced.stdout.as_mut().unwrap().read_exact(&mut [0])?;
    println!(
        "a call of another process: {before:.0} ns, and {:.0} ns during a run with BPF",
        cost_of_a_call()
    );
    traced.wait().map(drop)
}

fn main() -> std::io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let directory = scratch.path();
    std::fs::write(
        directory.join("a.c"),
        "#include <stdio.h>\n#include <stdlib.h>\nint main() { puts(\"a\"); }\n",
    )?;
    nix::sys::prctl::set_child_subreaper(true)?;
    let has_bpf =
        Command::new(EXPLAIN).args(["run", "--method", "bpf", "-o", "/dev/null", "true"]).status()?.success();
    let tracers: Vec<_> = TRACERS.into_iter().filter(|&(name, _)| has_bpf || name != "bpf").collect();
    println!(
        "{:18}{}",
        "ms (processor)",
        tracers.iter().map(|(name, _)| format!("{name:>18}")).collect::<String>()
    );
    for (name, work) in WORK {
        let commands: Vec<_> = tracers.iter().map(|(_, tracer)| [tracer, work].concat()).collect();
        let cell = |[time, processor]: [f64; 2]| format!("{:>18}", format!("{time:.1} ({processor:.1})"));
        println!("{name:18}{}", medians(&commands, directory).into_iter().map(cell).collect::<String>());
    }
    if has_bpf {
        cost_to_others()?;
    }
    let session = "gcc a.c; /usr/bin/python3 -c 'import json'; find /usr/include/linux";
    measure(&["strace", "-f", "-tt", "-o", "log", "sh", "-c", session], directory);
    let log = std::fs::read(directory.join("log"))?;
    let log = log.repeat(100_000_000 / log.len() + 1);
    std::fs::write(directory.join("log"), &log)?;
    let times = medians(&[vec![EXPLAIN, "strace", "log"], vec!["awk", "/ = -1 E/", "log"]], directory);
    let (ours, awk) = (times[0][0], times[1][0]);
    let rate = |milliseconds: f64| log.len() as f64 / 1e3 / milliseconds;
    println!(
        "reading a log: explain strace {:.0} MB/s, awk picking the failed lines {:.0} MB/s",
        rate(ours),
        rate(awk)
    );
    Ok(())
}

//! Times `explain run` beside strace, and `explain strace` on a large log.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");
const ROUNDS: usize = 7;

const TRACERS: [&[&str]; 4] = [
    &[],
    &[EXPLAIN, "run", "--"],
    &["strace", "-f", "-Z", "-o", "/dev/null"],
    &["strace", "-f", "-Z", "--seccomp-bpf", "-o", "/dev/null"],
];

const WORK: [(&str, &[&str]); 5] = [
    ("compile", &["gcc", "-O1", "a.c"]),
    ("find", &["find", "/usr/include", "-name", "none"]),
    ("python start-up", &["/usr/bin/python3", "-c", "import json"]),
    ("unwatched calls", &["/usr/bin/python3", "-c", "import os\nfor _ in range(20000): os.fstat(0)"]),
    ("reads and writes", &["dd", "if=/dev/zero", "of=/dev/null", "count=5000"]),
];

fn milliseconds(words: &[&str], directory: &Path) -> f64 {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).current_dir(directory).env_remove("LD_LIBRARY_PATH");
    let start = Instant::now();
    let status = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    assert!(status.is_ok_and(|status| status.success()), "{words:?} failed");
    start.elapsed().as_secs_f64() * 1e3
}

/// The median time of each command. They take turns, so that a change in the machine's load touches all.
fn medians<const N: usize>(commands: [Vec<&str>; N], directory: &Path) -> [f64; N] {
    let rounds = [(); ROUNDS].map(|()| commands.each_ref().map(|words| milliseconds(words, directory)));
    std::array::from_fn(|column| {
        *rounds.map(|round| round[column]).select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1
    })
}

fn main() -> std::io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let directory = scratch.path();
    std::fs::write(
        directory.join("a.c"),
        "#include <stdio.h>\n#include <stdlib.h>\nint main() { puts(\"a\"); }\n",
    )?;
    println!(
        "{:18}{:>10}{:>10}{:>10}{:>15}{:>10}",
        "median ms", "untraced", "explain", "strace", "--seccomp-bpf", "speed-up"
    );
    for (name, work) in WORK {
        let [bare, ours, plain, filtered] = medians(TRACERS.map(|tracer| [tracer, work].concat()), directory);
        println!(
            "{name:18}{bare:10.1}{ours:10.1}{plain:10.1}{filtered:15.1}{:10.2}",
            plain.min(filtered) / ours
        );
    }
    let session = "gcc a.c; /usr/bin/python3 -c 'import json'; find /usr/include/linux";
    milliseconds(&["strace", "-f", "-tt", "-o", "log", "sh", "-c", session], directory);
    let log = std::fs::read(directory.join("log"))?;
    let log = log.repeat(100_000_000 / log.len() + 1);
    std::fs::write(directory.join("log"), &log)?;
    let [ours, awk] = medians([vec![EXPLAIN, "strace", "log"], vec!["awk", "/ = -1 E/", "log"]], directory);
    let rate = |milliseconds: f64| log.len() as f64 / 1e3 / milliseconds;
    println!(
        "reading a log: explain strace {:.0} MB/s, awk picking the failed lines {:.0} MB/s",
        rate(ours),
        rate(awk)
    );
    Ok(())
}

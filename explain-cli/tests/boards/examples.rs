//! The programs in examples/, each under its simulator.

use std::os::unix::net::UnixDatagram;

use crate::*;

/// Builds an example, and gives the command that runs it under the simulator.
fn example(options: &str, name: &str) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--quiet", "--workspace", "--message-format=json", "--example", name]);
    let report = answer(cargo.current_dir(repository()));
    let messages = report.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let program = messages.filter_map(|message| Some(message["executable"].as_str()?.to_owned())).next_back();
    let mut command = explain(&format!("simulate {options} --"));
    command.arg(program.unwrap());
    command
}

fn rows(csv: &str) -> Vec<Vec<f64>> {
    csv.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn the_icv150_writes_csv() {
    let csv = answer(&mut example("icv150", "icv150-csv"));
    assert_words(&csv, "seconds,channel0,…,channel7\n…");
    let rows = rows(&csv);
    assert!(rows.len() == 100 && rows.iter().all(|row| row.len() == 9));
    assert!(rows.iter().any(|row| row[8] > 33_500.0) && rows.iter().any(|row| row[8] < 32_000.0));
}

#[test]
fn the_24dsi_writes_csv() {
    let rows = rows(&answer(&mut example("24dsi32", "dsi-csv")));
    assert_eq!((rows.len(), &rows[31_999][..2]), (32_000, &[0.0999, 31.0][..]));
    let peak = rows.iter().filter(|row| row[1] == 0.0).fold(0.0, |peak, row| row[2].max(peak));
    assert!((peak - 2.0).abs() < 1e-4, "{peak}");
}

#[test]
fn the_daemon_logs_to_syslog_and_to_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let (log, socket) = (folder.path().join("log"), folder.path().join("socket"));
    let syslog = UnixDatagram::bind(&socket).unwrap();
    assert_eq!(
        answer(example("24dsi32 --fault overflow:1", "dsi-daemon").arg(&log).arg("1").arg(&socket)),
        ""
    );
    let lines = std::fs::read_to_string(log).unwrap();
    assert_words(
        &lines,
        "dsi-daemon: read(… probably because the FIFO was fuller than the overflow level…\npeak 2.000 V\n",
    );
    syslog.set_nonblocking(true).unwrap();
    for line in lines.lines() {
        let mut record = [0; 1024];
        let length = syslog.recv(&mut record).unwrap();
        assert_words(
            str::from_utf8(&record[..length]).unwrap().trim_end(),
            &format!("<29>…{}", line.trim_start_matches("dsi-daemon: ")),
        );
    }
}

/// Installs the C library in a new folder, and builds a program beside it.
fn c_program(source: &str, name: &str) -> tempfile::TempDir {
    static ONE_MAKE: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let (prefix, _turn) = (tempfile::tempdir().unwrap(), ONE_MAKE.lock());
    let mut make = Command::new("make");
    make.args(["install", "PROFILE=dev"]).arg(format!("PREFIX={}", prefix.path().display()));
    // The usual folder holds the command, which other tests are running.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c-library");
    answer(make.env("CARGO_TARGET_DIR", target).current_dir(repository()));
    let mut cc = Command::new("cc");
    cc.args(["-Wall", "-Werror", "-Iinclude"]).arg(repository().join(source));
    answer(cc.args(["-o", name, "lib/libexplain.so", "-Wl,-rpath,$ORIGIN/lib"]).current_dir(&prefix));
    prefix
}

#[test]
fn the_descriptions_wait_until_there_is_memory() {
    let folder = c_program("explain-cli/tests/boards/no-memory.c", "no-memory");
    assert_words(
        &answer(explain("simulate icv150 -- ./no-memory").current_dir(&folder)),
        "ioctl(… request = 0x15, … EINVAL)…\nioctl(… request = SET_GAIN, … gain 12 is above the ICV150's maximum of 10",
    );
}

#[test]
fn the_c_program_dies_with_the_cause() {
    let prefix = &c_program("examples/icv150-gain.c", "gain");
    let run =
        |words| explain(&format!("simulate icv150 -- ./gain {words}")).current_dir(prefix).output().unwrap();
    assert!(said(&run("4 0")).parse::<u16>().unwrap().abs_diff(0x8000) <= 1024);
    let output = run("4 12");
    assert_eq!(output.status.code(), Some(1));
    assert_words(
        &said(&output),
        "gain: ioctl(fildes = 3 \"/dev/icv150_1\", request = SET_GAIN, unsigned short *data = { channel = 4, gain = 12 }) \
         failed, Invalid argument (22, EINVAL) probably because gain 12 is above the ICV150's maximum of 10",
    );
}

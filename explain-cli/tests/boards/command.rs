//! The boards from the command line, and `explain simulate` as a runner of commands.

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use crate::*;

fn shell(options: &str, script: &str) -> Command {
    let mut command = explain(&format!("simulate {options} -- sh -c"));
    command.arg(script);
    command
}

#[test]
fn typed_calls_suppose_the_board() {
    for (words, expected) in [
        (
            "--driver icv150 -e EINVAL ioctl 9 SET_GAIN 4,12",
            "… { channel = 4, gain = 12 }) … probably because gain 12 is above the ICV150's maximum of 10",
        ),
        (
            "--driver icv150 -e EAGAIN ioctl 0 0x10 4",
            "… RD_CHANNEL, … probably because no sample was ready; …",
        ),
        ("-e EBUSY ioctl 9 START", "… probably because the board was in use; …"),
        (
            "-e ENOTTY ioctl 1 START",
            "… because START is a request of the ICV150 driver, and descriptor 1 is a pipe",
        ),
        (
            "--driver icv150 -e EINVAL ioctl 9 0x1d",
            "… probably because the ICV150 driver has no request 0x1d",
        ),
        (
            "--driver 24dsi32 -e EINVAL ioctl 9 SET_GAIN 1,1",
            "… probably because SET_GAIN is a request of the ICV150 driver, and descriptor 9 is a device of the 24DSI driver",
        ),
        ("--driver 24dsi32 -e EFAULT read 9 NULL 6", "… probably because data is a null pointer"),
        ("-e EBADF ioctl 9 START", "… because descriptor 9 is not open…"),
        (
            "--driver 24dsi32 -e EINVAL read 9 ... 6",
            "… probably because the 24DSI driver reads only multiples of 4 bytes, and 6 is not one",
        ),
        (
            "--driver 24dsi32 -e EIO write 9 ... 4",
            "… probably because the 24DSI driver does not implement write",
        ),
        (
            "-e EINVAL ioctl 9 IOCTL_GSC_SET_BUFFER_THRESHOLD 20000",
            "… probably because threshold 20000 is above 16383, which may be the 24DSI's maximum",
        ),
    ] {
        assert_words(&answer(&mut explain(words)), expected);
    }
    assert_words(
        &said(&explain("request SET_GEN_RATE").output().unwrap()),
        "… did you mean IOCTL_GSC_SET_GEN_RATE?",
    );
}

#[test]
fn predictions_follow_the_description() {
    let script = format!(
        "exec 3<>/dev/gsc24dsi320; {EXPLAIN} write 3 ... 8; {EXPLAIN} read 3 ... 6; {EXPLAIN} open /dev/gsc24dsi321"
    );
    assert_words(
        &answer(&mut shell("24dsi32", &script)),
        "… would probably fail, because the 24DSI driver does not implement write\n\
         … would probably fail, because the 24DSI driver reads only multiples of 4 bytes…\n… found 1 device",
    );
}

/// The manual does not give this argument's type, so a real header may well say `int`.
#[test]
fn the_imported_header_decides_an_integers_width() {
    let folder = tempfile::tempdir().unwrap();
    let header = folder.path().join("pci24dsi32_ioctl.h");
    let narrow = std::fs::read_to_string(HEADER).unwrap().replace("83, unsigned long)", "83, int)");
    std::fs::write(&header, narrow).unwrap();
    let description = import(&header, folder.path());
    simulated_with("24dsi32 --driver", &[description.as_os_str()], || {
        let words = to([-1i32, 77]);
        ok!(ioctl(ok!(open("/dev/gsc24dsi320", O_RDWR)), 0x8004_e953u32, words));
        // SAFETY: it points to an array that is never freed.
        assert!(matches!(unsafe { *words }, [(0..), 77]));
    });
    let shown = answer(explain("request IOCTL_GSC_GET_DEVICE_ERROR --driver").arg(description));
    assert_words(&shown, "IOCTL_GSC_GET_DEVICE_ERROR = 0x8004e953…a pointer to int (4 bytes)…");
    assert_eq!(shown.matches("0x8004e953").count(), 1);
}

#[test]
fn another_process_shows_the_node() {
    let mut command = shell("icv150", "exec 3<>/dev/icv150_1; echo $$; read line");
    let mut simulation = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let pid = BufReader::new(simulation.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let answer = answer(&mut explain(&format!("--pid {pid} -e EINVAL ioctl 3 0x15 4,12")));
    assert_words(&answer, "ioctl(fildes = 3 \"/dev/icv150_1\", request = SET_GAIN, … gain 12 is above…");
    simulation.wait().unwrap();
}

#[test]
fn ordinary_tools_see_a_device() {
    let script = "cd /dev && test -c gsc24dsi320 && test -w ./gsc24dsi320 && ! test -e icv150_1 && ls -l gsc24dsi320 &&
                  realpath -e ../dev/gsc24dsi320 && head -c 400 <gsc24dsi320 | wc -c && grep -h boards /proc/gsc24dsi32";
    assert_words(
        &answer(&mut shell("24dsi32", script)),
        "crw-rw-rw- … 61, 0 … gsc24dsi320\n/dev/gsc24dsi320\n400\nboards: 1",
    );
}

#[test]
fn it_needs_no_root() {
    if !nix::unistd::geteuid().is_root() {
        return announce_skip("all these tests are running without root");
    }
    let folder = tempfile::tempdir().unwrap();
    answer(Command::new("install").arg(EXPLAIN).arg(folder.path()));
    answer(Command::new("chmod").arg("755").arg(folder.path()));
    let mut command = child::command(folder.path().join("explain"));
    command.args(["simulate", "24dsi32", "--", "sh", "-c", "head -c 8 /dev/gsc24dsi320 | wc -c"]);
    assert_eq!(answer(command.uid(NOBODY).gid(NOBODY).current_dir("/").env("PATH", "/usr/bin:/bin")), "8");
}

#[test]
fn the_ending_is_passed_on() {
    let ending = |script| shell("icv150", script).output().unwrap().status;
    assert_eq!(ending("exit 42").code(), Some(42));
    assert_eq!(
        ["kill -TERM $$", "kill -PIPE $$", "kill -40 $$"].map(|script| ending(script).signal().unwrap()),
        [SIGTERM, SIGPIPE, 40]
    );
    // A signal to the simulator is meant for the command.
    assert_eq!(ending("trap 'exit 7' TERM; kill $PPID; while :; do sleep 0.01; done").code(), Some(7));
    let missing = explain("simulate icv150 -- ./no-such-program").output().unwrap();
    assert_eq!(missing.status.code(), Some(127));
    assert_words(&said(&missing), "explain: execvp(… because there is no \"no-such-program\" …");
}

#[test]
fn what_the_command_leaves_running_keeps_its_board() {
    let output =
        shell("24dsi32", "(sleep 0.2; head -c 8 /dev/gsc24dsi320 | wc -c) & exit 3").output().unwrap();
    assert_eq!((said(&output), output.status.code()), ("8".into(), Some(3)));
}

#[test]
fn bad_options_are_refused() {
    for (words, expected) in [
        ("icv151 -- true", "… [possible values: icv150, 24dsi32]…"),
        ("icv150 --boards 5 -- true", "… 5 is not in 0..=4…"),
        ("icv150 --fault smoke -- true", "… the faults are timeout, overflow, calibration and busy…"),
        ("icv150 --fault busy:0 -- true", "… a number from 1 up must follow the colon…"),
        (
            "icv150 --fault overflow -- true",
            "explain: the ICV150 has no overflow fault, only timeout and busy",
        ),
        (
            "24dsi32 --fault overflow@open -- true",
            "explain: the overflow fault can be injected into read, but not into \"open\"",
        ),
    ] {
        let output = explain(&format!("simulate {words}")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert_words(&said(&output), expected);
    }
    let nested = explain("simulate icv150 --")
        .arg(EXPLAIN)
        .args(["simulate", "24dsi32", "--", "true"])
        .output()
        .unwrap();
    assert_words(&said(&nested), "explain: another simulator … give icv150,24dsi32");
}

#[test]
fn an_imported_name_still_means_the_board() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = explain("-e EBUSY ioctl 9 IOCTL_GSC_AUTO_CAL");
    command.env("EXPLAIN_DRIVERS", import(HEADER.as_ref(), folder.path()));
    assert_words(&answer(&mut command), "… probably because the board was in use");
}

//! The command, as it is typed.

#[macro_use]
#[path = "../../tests/support/mod.rs"]
mod support;

use explain::internal::Call;
use support::*;

const EXPLAIN: &str = env!("CARGO_BIN_EXE_explain");

/// What a shell line prints on both streams, with `explain` in PATH, and its status.
fn shell(line: &str) -> (String, i32) {
    let script = format!("explain() {{ {EXPLAIN} \"$@\"; }}; exec 2>&1; {line}");
    let output = child::command("sh").args(["-c", &script]).output().unwrap();
    (String::from_utf8(output.stdout).unwrap().trim_end().into(), output.status.code().unwrap())
}

#[track_caller]
fn answers(line: &str, expected: &str) {
    let (said, status) = shell(line);
    assert_words(&said, expected);
    assert_eq!(status, 0);
}

#[test]
fn an_errno_is_a_number_a_name_or_a_text() {
    for option in [
        "-e 2",
        "-e ENOENT",
        "-eenoent",
        "--errno='No such file or directory'",
        "-m 'cat: x: No such file or directory'",
    ] {
        answers(
            &format!("explain {option} rmdir /no/such"),
            "rmdir(pathname = \"/no/such\") failed, No such file or directory (2, ENOENT) because …",
        );
    }
    answers("explain rmdir /no/such -e 2", "… because there is no \"no\" directory in the root directory");
    answers("explain -e 0 close 0 </dev/null", "close(fildes = 0 \"/dev/null\"): success; …");
    answers("explain -e 2 strerror", "No such file or directory (2, ENOENT)");
    answers(
        "explain EMFILE 32 -2",
        "Too many open files (24, EMFILE): …ulimit -n…\nBroken pipe (32, EPIPE): …\nNo such file …",
    );
    answers("explain EAI_NONAME", "Name or service not known (-2, EAI_NONAME)");
}

#[test]
fn arguments_are_written_as_in_c() {
    answers(
        "explain -e EPERM open /x 'O_CREAT|o_wronly' 0600",
        "open(pathname = \"/x\", flags = O_WRONLY | O_CREAT, mode = 0600) failed…",
    );
    answers(
        "explain -e EBADF read 9 0x1234 16",
        "read(fildes = 9, data = 0x00001234, data_size = 16) failed…",
    );
    answers(
        "explain -e EBADF fcntl 9 F_SETLK '{ l_type = F_WRLCK, l_len = 4 }'",
        "… data = { l_type = F_WRLCK, l_whence = SEEK_SET, l_start = 0, l_len = 4, l_pid = 0 }) …",
    );
    answers(
        "explain -e EBADF connect 9 '[::1]:81'",
        "… serv_addr = { sa_family = PF_INET6, sin6_port = 81, sin6_addr = ::1 }, …",
    );
    answers(
        "explain -e ENOENT -- execv /no/such -l x",
        "execv(pathname = \"/no/such\", argv = [\"/no/such\", \"-l\", \"x\"]) failed…",
    );
    answers(
        "EXPLAIN_OPTIONS=symbolic-mode-bits explain -e EPERM chmod /x 0740",
        "… mode = S_IRWXU | S_IRGRP) …",
    );
}

#[test]
fn options_leave_out_what_is_particular_to_the_machine() {
    let line =
        "explain -e ENOTTY ioctl 0 TCGETS </dev/null; explain -e ENAMETOOLONG rmdir /$(printf %0300d 0)";
    answers(line, "…\"/dev/null\" (1:3, driver mem)…\n… and the limit is 255");
    answers(
        &format!("export EXPLAIN_OPTIONS=no-extra-device-info,no-dialect-specific; {line}"),
        "…device \"/dev/null\";…\n… and the limit is too low for that",
    );
}

#[test]
fn mistakes_are_named_and_exit_1() {
    for (line, expected) in [
        ("opne x", "\"opne\" is not a call, an error or a command; the nearest is open"),
        ("-e ENOENTT open x", "\"ENOENTT\" is not an error number, name or text; the nearest is ENOENT"),
        ("open x O_RDONYL", "open: flags: \"O_RDONYL\" is not known; the nearest is O_RDONLY"),
        ("open", "open: pathname is missing; the arguments are pathname [flags] [mode]"),
        ("close 1 2", "close: there are too many arguments; they are fildes"),
        ("close 99999999999", "close: fildes: \"99999999999\" is not a descriptor…"),
        ("--as no-such-user open x", "there is no user \"no-such-user\""),
        ("--pid 2147483647 open x", "there is no running process 2147483647"),
        ("ENOENT >/dev/full", "write(fildes = 1 \"/dev/full\", …"),
    ] {
        let (said, status) = shell(&format!("explain {line}"));
        assert_words(&said, &format!("explain: {expected}"));
        assert_eq!(status, 1, "{line}");
    }
}

#[test]
fn json_has_the_promised_fields() {
    let (line, _) = shell("explain --json -e ENOENT open \"$(printf '/etc/paswd\\302\\233')\"");
    assert!(line.is_ascii(), "{line}");
    let (line, _) = shell("explain --json -e ENOENT open /etc/paswd");
    let object: serde_json::Value = serde_json::from_str(&line).unwrap();
    let expected = serde_json::json!({
        "call": "open",
        "arguments": { "pathname": "\"/etc/paswd\"", "flags": "O_RDONLY" },
        "values": { "pathname": "/etc/paswd", "flags": "O_RDONLY" },
        "errno": 2,
        "error": "ENOENT",
        "message": shell("explain -e ENOENT open /etc/paswd").0,
        "cause": {
            "kind": "missing_component", "name": "paswd", "directory": "/etc", "is_last": true,
            "similar": { "name": "passwd", "difference": "one_letter" }
        },
        "certainty": "confirmed",
        "fix": null,
            "id": "path.missing_component",
            "facts": {"name": "paswd", "directory": "/etc", "is_last": true, "similar": {"name": "passwd", "difference": "one_letter"}},
    });
    assert_eq!(object, expected);
}

#[test]
fn causes_are_listed_in_order() {
    let (lines, _) = shell("explain causes --json");
    let causes: Vec<serde_json::Value> = lines.lines().map(|line| line.parse().unwrap()).collect();
    assert!(causes.iter().map(|cause| cause["id"].as_str().unwrap()).is_sorted());
    let cause = causes.iter().find(|cause| cause["id"] == "path.link_loop").unwrap();
    assert_eq!((&cause["kind"], &cause["facts"]), (&"link_loop".into(), &serde_json::json!(["links"])));
    assert_eq!(shell("explain causes").0.lines().count(), causes.len());
}

#[test]
fn a_subject_lists_its_causes() {
    let (lines, _) = shell("explain causes path");
    assert!(lines.lines().count() > 5 && lines.lines().all(|line| line.starts_with("path.")), "{lines}");
}

#[test]
fn a_cause_is_shown_by_its_id() {
    let shown = "path.link_loop\n  says   …\n  kind   link_loop\n  facts  links";
    answers("explain causes path.link_loop", shown);
    answers("explain path.link_loop", shown);
}

#[test]
fn an_unknown_cause_gets_a_near_one() {
    for (typed, help) in [
        ("path.link_lop", "the nearest is path.link_loop"),
        ("file.link_loop", "the nearest is path.link_loop"),
        ("zzz", "the subjects are …path…"),
    ] {
        let (said, status) = shell(&format!("explain causes {typed}"));
        assert_words(&said, &format!("explain: there is no cause or subject \"{typed}\"; {help}"));
        assert_eq!(status, 1);
    }
}

#[test]
fn every_call_takes_junk() {
    const JUNK: [&str; 7] = ["0", "-1", "NULL", "0x7fffffffffffffff", "{1,2,3,4,5}", "\u{1b}\n/", "..."];
    for (turn, call) in Call::all().enumerate() {
        for offset in 0..2 {
            let words = (0..call.parameters.len()).map(|at| JUNK[(turn + at) * offset % JUNK.len()]);
            let errno =
                call.errors().nth(turn % 3).filter(|_| offset == 1).map(|errno| format!("--errno={errno}"));
            let output = child::command(EXPLAIN).args(errno).arg(call.name).args(words).output().unwrap();
            let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(
                matches!(output.status.code(), Some(0 | 1))
                    && said.lines().count() == 1
                    && !said.contains('\u{1b}'),
                "{}: {said}",
                call.name
            );
        }
    }
}

#[test]
fn the_man_page_has_every_option_and_command() {
    let page = include_str!("../../man/explain.1");
    let (help, _) = shell("explain --help | sed '/^Examples/,$d'");
    let commands =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = commands
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 3);
    for command in commands {
        assert!(page.contains(&format!("Cm {command}")), "{command}");
        // It has a page of its own.
        if command == "run" {
            continue;
        }
        let all_help = format!("{help} {}", shell(&format!("explain {command} --help")).0);
        for option in all_help
            .split([' ', ',', '\n', '=', '.', ';'])
            .filter_map(|word| word.strip_prefix("--"))
            .filter(|name| !name.is_empty())
        {
            assert!(page.contains(&format!("Fl -{option}")), "{command} --{option}");
        }
    }
}

/// Runs each `console` block of the pages, in one directory for each page. `…` stands for any text.
#[test]
fn the_docs_show_real_output() {
    for page in ["README.md", "docs/guide.md", "docs/libexplain.md", "docs/questions.md", "docs/logs.md"] {
        let text = std::fs::read_to_string(format!("{}/../{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let directory = format!("{}/docs/{page}", env!("CARGO_TARGET_TMPDIR"));
        shell(&format!("rm -rf {directory}; mkdir -p {directory}"));
        let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
        let steps: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
        assert!(!steps.is_empty(), "{page}");
        for step in steps {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            let line = line.replace("cargo run -q -p explain-cli --", "explain");
            let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
            assert_words(
                &words(&shell(&format!("cd {directory}; export LC_ALL=C; {line}")).0),
                &words(shown),
            );
        }
    }
}

cases! {
    fn without_an_errno_it_predicts_and_does_nothing() {
        sh("touch kept");
        answers("explain unlink kept; explain open new O_CREAT; ls", "unlink(pathname = \"kept\") should succeed…\nopen(…) should succeed…\nkept");
        answers("explain mkdir kept", "mkdir(pathname = \"kept\", mode = 0777) would fail, File exists (17, EEXIST) because …");
        answers("explain -E -o answer rmdir kept; cat answer", "explain: exit status EXIT_SUCCESS\nrmdir(…) would fail, Not a directory…");
    }

    fn as_another_user() {
        sh("mkdir -m 750 site; touch site/page");
        answers("explain --as nobody open site/page", "… would fail, Permission denied (13, EACCES) because user 65534 \"nobody\" has no search permission on the directory \"site\" …");
        sh("chgrp 65534 site");
        answers("explain --as 65534 open site/page", "… should succeed…");
    }

    fn through_another_process() {
        sh("mkdir -p jail/etc; touch jail/etc/conf log");
        let pid = other_process("daemon", || {
            ok!(dup2(ok!(open("log", O_RDONLY)), 40));
            ok!(chroot("jail"));
            ok!(chdir("/etc"));
            become_user(NOBODY);
        });
        answers(&format!("explain --pid {pid} write 40"), "write(fildes = 40 \"/mnt/log\", …) would fail, … is open only for reading…");
        answers(&format!("explain --pid {pid} open ../../../etc/passwd"), "… because there is no \"passwd\" in the directory …");
        answers(&format!("explain --pid {pid} open conf O_WRONLY"), "… because user 65534 has no write permission on \"conf\" …");
    }
}

//! `explain request`, `explain driver` and `--driver`, as a user runs them.

#[path = "../../tests/support/child.rs"]
mod child;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

const GUIDE: &str = include_str!("../../docs/drivers.md");

/// Runs a script in `home`, with the command on its path. Gives its status, output and errors.
fn sh(home: &TempDir, script: &str) -> (i32, String, String) {
    let built = Path::new(env!("CARGO_BIN_EXE_explain")).parent().unwrap();
    let output = child::command("sh")
        .args(["-c", script])
        .current_dir(home)
        .env_clear()
        .env("HOME", home.path())
        .env("PATH", format!("{}:/usr/bin:/bin", built.display()))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn run(script: &str) -> (i32, String, String) {
    sh(&TempDir::new().unwrap(), script)
}

fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_request_is_shown_with_its_struct() {
    let expected = "\
TIOCGWINSZ = 0x5413
  fields    _IOC(_IOC_NONE, 'T', 19, 0)
  header    asm-generic/ioctls.h
  for       a terminal
  argument  a pointer to struct winsize (8 bytes), which the driver writes
         0  u16 ws_row
         2  u16 ws_col
         4  u16 ws_xpixel
         6  u16 ws_ypixel
  fails     with EIO if there is no UART behind <path>: the kernel makes such nodes whether or not the port exists
";
    assert_eq!(run("explain request tiocgwinsz"), (0, expected.into(), String::new()));
}

#[test]
fn every_spelling_finds_the_request() {
    let spellings = "VIDIOC_S_FMT 0xC0D05605 3234878981 -1060088315 0xffffffffc0d05605 \"_IOWR('V', 5, 208)\" \
                     '_IOC(_IOC_READ|_IOC_WRITE, 0x56, 0x5, 0xd0)'";
    let (status, output, _) = run(&format!("explain request {spellings} --json"));
    assert_eq!((status, output.lines().count()), (0, 7));
    for line in output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        assert_eq!(
            (line["name"].as_str(), line["number"].as_u64()),
            (Some("VIDIOC_S_FMT"), Some(0xc0d0_5605))
        );
    }
    assert!(run("explain request 'EVIOCGBIT(1, 96)'").1.starts_with("EVIOCGBIT(1, 96) = 0x80604521\n"));
    assert!(run("explain request EVIOCGBIT").1.starts_with("EVIOCGBIT(ev, len) = 0x80004520\n"));
}

#[test]
fn an_unknown_request_does_not_stop_the_rest() {
    let (status, output, errors) =
        run("explain request --json TCGET 0xc0cc5605 \"$(printf 'a\\033b')\" FIONBIO");
    assert_eq!((status, output.lines().count()), (1, 1));
    let errors = unwrapped(&errors);
    assert!(errors.contains(r#"there is no request named "TCGET"; did you mean TCGET"#), "{errors}");
    assert!(errors.contains("it would be VIDIOC_S_FMT (size 208)") && !errors.contains('\x1b'), "{errors}");
}

#[test]
fn the_guide_works_as_written() {
    let home = TempDir::new().unwrap();
    let tutorial = GUIDE.split("\n## ").nth(1).unwrap();
    let blocks = |language| {
        tutorial.split("```").filter_map(move |block: &str| block.strip_prefix(language)).collect::<Vec<_>>()
    };
    let (shell, edits) = (blocks("sh\n"), blocks("toml\n"));
    fs::write(home.path().join("adc.h"), blocks("c\n")[0]).unwrap();
    assert_eq!(sh(&home, shell[0]), (0, String::new(), String::new()));
    assert!(sh(&home, shell[1]).1.starts_with("ADC_SET_GAIN = 0x40046101\n"));

    let imported = fs::read_to_string(home.path().join("adc.toml")).unwrap();
    let edited = imported.replace("    { name = \"gain\", type = \"u16\", offset = 2 },\n", edits[0]);
    let edited = edited.replace("[requests.ADC_START]\nnumber = 0x6102", edits[1].trim_end());
    fs::write(home.path().join("adc.toml"), edited).unwrap();
    for exchange in blocks("console\n")[0].split("$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap();
        assert_eq!(unwrapped(&sh(&home, command).1), unwrapped(expected));
    }
    assert!(sh(&home, shell[2]).1.contains(".config/explain/drivers/adc.toml"));
    let said = sh(&home, "explain -e EBUSY ioctl 0 ADC_START </dev/null").1;
    assert!(
        unwrapped(&said).ends_with("probably because a scan is already running; send ADC_STOP first"),
        "{said}"
    );
    let said = sh(&home, "explain ioctl 0 ADC_SET_GAIN gain=11 </dev/null").1;
    assert!(
        unwrapped(&said)
            .ends_with("would probably fail, because gain 11 is above the adc driver's maximum of 10"),
        "{said}"
    );
}

#[test]
fn a_bad_description_is_reported_and_stops_nothing_else() {
    let home = TempDir::new().unwrap();
    fs::write(home.path().join("bad.toml"), "format = 1\nnmae = 'x'\n").unwrap();
    fs::write(home.path().join("good.toml"), "format = 1\nname = 'good'\nrequests.GO.number = 0x17").unwrap();
    for command in ["driver check bad.toml good.toml", "driver list"] {
        let (status, output, errors) =
            sh(&home, &format!("EXPLAIN_DRIVERS=bad.toml:good.toml explain {command}"));
        assert!(status == 1 && output.contains("1 request"), "{output}");
        assert_eq!(errors, "explain: bad.toml:2: unknown key \"nmae\"; did you mean \"name\"?\n");
    }
    let (status, output, _) =
        sh(&home, "EXPLAIN_DRIVERS=bad.toml:good.toml explain --driver good -e ENOTTY ioctl 0 0x17 <.");
    assert!(status == 0 && output.contains("request = GO"), "{output}");
    assert_eq!(sh(&home, "explain --driver bad.toml request FIONBIO").0, 1);
}

#[test]
fn a_set_user_id_program_ignores_the_environment() {
    let home = TempDir::new().unwrap();
    fs::set_permissions(&home, fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(home.path().join("d.toml"), "format = 1\nname = 'planted'").unwrap();
    let make = "cp \"$(command -v explain)\" /usr/bin/id . && chown 65534 explain id && chmod u+s explain id && ./id -u";
    if sh(&home, make).1 != "65534\n" {
        return eprintln!("SKIPPED: it needs root, and a temporary directory that allows set-user-ID");
    }
    let lists_it =
        |program| sh(&home, &format!("EXPLAIN_DRIVERS=d.toml {program} driver list")).1.contains("planted");
    assert_eq!(["explain", "./explain"].map(lists_it), [true, false]);
}

/// Ten times the usual size, which would take minutes if each request were compared with every other.
#[test]
fn a_large_description_is_checked_in_linear_time() {
    let directory = tempfile::tempdir().unwrap();
    let requests: String = (0..100_000).map(|n| format!("R{n}.number = {}\n", 0x1000 + n)).collect();
    std::fs::write(
        directory.path().join("big.toml"),
        format!("format = 1\nname = \"big\"\n[requests]\n{requests}"),
    )
    .unwrap();
    let script = format!("ulimit -v 1000000 -t 30; {} driver check big.toml", env!("CARGO_BIN_EXE_explain"));
    let output =
        std::process::Command::new("bash").args(["-c", &script]).current_dir(&directory).output().unwrap();
    assert!(output.stdout.ends_with(b"with 100000 requests\n"), "{output:?}");
}

#[test]
fn a_descriptions_constant_can_be_an_argument() {
    let directory = tempfile::tempdir().unwrap();
    let description = "format = 1\nname = \"adc\"\nconstants.MOST = 12\n\
                       requests.ADC_GAIN = { number = 0x7101, argument = \"value\", type = \"int\" }\n";
    std::fs::write(directory.path().join("adc.toml"), description).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_explain"));
    command.args("--driver adc.toml -e EINVAL ioctl 0 ADC_GAIN MOST".split(' ')).current_dir(&directory);
    let said = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert!(said.contains("int data = 12"), "{said}");
}

#[test]
fn a_subsystems_rules_are_causes_of_its_requests() {
    let home = TempDir::new().unwrap();
    let (_, said, _) = sh(&home, "explain request VIDIOC_S_FMT; explain v4l2.type_not_set");
    assert!(
        said.contains("\n  fails     with EINVAL if type was left 0, which is no buffer type\n"),
        "{said}"
    );
    assert!(said.contains("v4l2.type_not_set\n  says   type was left 0"), "{said}");
}

#[test]
fn a_rule_about_no_request_is_doubted() {
    let home = TempDir::new().unwrap();
    let text = "format = 2\nname = 'adc'\n[rules.busy]\non = 'ADC_STRAT'\nerrno = 'EBUSY'\nprobably = 'it is running'\n";
    fs::write(home.path().join("adc.toml"), text).unwrap();
    let (status, _, warnings) = sh(&home, "explain driver check adc.toml");
    assert!(status == 0 && warnings.contains("ADC_STRAT"), "{warnings}");
}

#[test]
fn a_nested_field_takes_the_names_of_its_values() {
    let (_, said, _) =
        run("explain -e EINVAL ioctl 0 LOOP_CONFIGURE 'info.lo_flags = LO_FLAGS_AUTOCLEAR' </dev/null");
    assert!(said.contains("info.lo_flags = LO_FLAGS_AUTOCLEAR }) failed"), "{said}");
}

//! The numbers that these subjects write out by hand are those of the kernel's headers.

use std::io::Write;
use std::process::{Command, Stdio};

const FILES: [&str; 7] = [
    "module/mod",
    "key/mod",
    "landlock/mod",
    "quota/mod",
    "mount/detached",
    "memory/userfault",
    "loader/mod",
];
const HEADERS: [&str; 8] = [
    "dlfcn",
    "linux/module",
    "linux/keyctl",
    "linux/landlock",
    "linux/quota",
    "linux/dqblk_xfs",
    "linux/mount",
    "linux/userfaultfd",
];
/// These are in enums, where `#ifdef` cannot see them, and are newer than Linux 6.1.
const TOO_NEW: [&str; 2] = ["FSCONFIG_CMD_CREATE_EXCL", "LANDLOCK_RULE_NET_PORT"];

#[test]
fn numbers_match_the_c_headers() {
    let mut source: String = HEADERS.iter().map(|header| format!("#include <{header}.h>\n")).collect();
    for file in FILES {
        let text = std::fs::read_to_string(format!("{}/src/diagnose/{file}.rs", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
        for list in text.split("names!(").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let words: Vec<&str> = list.split_whitespace().collect();
            for pair in words.windows(3).filter(|words| words[1] == "=" && !TOO_NEW.contains(&words[0])) {
                let (name, value) = (pair[0], pair[2]);
                let is_in_an_enum = name.starts_with("FSCONFIG_") || name.starts_with("LANDLOCK_RULE_");
                let guard = if is_in_an_enum { "#if 1".into() } else { format!("#ifdef {name}") };
                source += &format!("{guard}\n_Static_assert({name} == {value}, \"{name}\");\n#endif\n");
            }
        }
    }
    assert!(source.matches("_Static_assert").count() > 30);
    let mut compiler = Command::new("cc")
        .args(["-D_GNU_SOURCE", "-fsyntax-only", "-xc", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(compiler.wait().unwrap().success());
}

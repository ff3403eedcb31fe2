//! Every constant that is written out by hand has the value that the C headers give it.

use std::io::Write;
use std::process::{Command, Stdio};

#[test]
fn numbers_match_the_c_headers() {
    let headers = [
        "fcntl.h",
        "sched.h",
        "sys/ioctl.h",
        "sys/mount.h",
        "sys/ptrace.h",
        "sys/shm.h",
        "sys/socket.h",
        "linux/capability.h",
        "linux/bpf.h",
        "linux/posix_acl.h",
    ];
    let mut source: String = headers.iter().map(|header| format!("#include <{header}>\n")).collect();
    let root = env!("CARGO_MANIFEST_DIR");
    let tables =
        std::fs::read_dir(format!("{root}/src/argument/names")).unwrap().map(|entry| entry.unwrap().path());
    for file in tables.chain([format!("{root}/src/probe/credentials.rs").into()]) {
        let text = std::fs::read_to_string(file).unwrap();
        let words: Vec<&str> =
            text.split([' ', '\n', '(', ')', ',']).filter(|word| !word.is_empty()).collect();
        let is_constant = |name: &str| {
            name.contains('_') && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_')
        };
        for triple in words.windows(3).filter(|triple| {
            is_constant(triple[0]) && triple[1] == "=" && triple[2].starts_with(|c: char| c.is_ascii_digit())
        }) {
            let (name, value) = (triple[0], triple[2].replace('_', ""));
            // The newest are missing from older headers. BPF's are an enum, which #ifdef cannot see.
            let guard = if name.starts_with("BPF_") { "#if 1".into() } else { format!("#ifdef {name}") };
            source += &format!("{guard}\n_Static_assert((unsigned){name} == {value}, \"{name}\");\n#endif\n");
        }
    }
    assert!(source.matches("_Static_assert").count() > 60);
    let mut compiler = Command::new("cc")
        .args(["-D_GNU_SOURCE", "-fsyntax-only", "-xc", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    compiler.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(compiler.wait().unwrap().success());
}

//! Checks the catalogue against the C compiler, by a route that shares nothing with the importer:
//! static assertions on the unaltered headers.
#![cfg(target_arch = "x86_64")]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use explain_ioctl::{Number, catalogue};

/// What some headers expect their includer to have included.
const COMPANIONS: [(&str, &str); 9] = [
    ("asm-generic/ioctls.h", "asm/termbits.h linux/serial.h"),
    ("linux/sockios.h", "asm/ioctls.h"),
    ("linux/fs.h", "linux/fiemap.h linux/blktrace_api.h"),
    ("linux/atm", "linux/atm.h"),
    ("linux/sonet.h", "linux/atm.h"),
    ("linux/meye.h", "linux/videodev2.h"),
    ("linux/ivtvfb.h", "linux/videodev2.h"),
    ("linux/ppp-ioctl.h", "linux/filter.h"),
    ("linux/raid/md_u.h", "linux/major.h"),
];

/// A compiler's command line, for the machine's own headers.
const GCC: &[&str] = &["gcc"];

/// The compiler with the headers of Linux 6.1, and with those that the catalogue is named for, which `.ci/run` fetches.
fn both_versions(compiler: &'static str, architecture: &str) -> Option<[Vec<&'static str>; 2]> {
    let headers = concat!(env!("CARGO_TARGET_TMPDIR"), "/../linux-headers");
    let include = |part| &*format!("-I{headers}/{part}-linux-any").leak();
    let (old, new) = (vec![compiler], vec![compiler, include(architecture), include("any")]);
    (can_check(&old, "6.1") && can_check(&new, catalogue::LINUX_VERSION)).then_some([old, new])
}

/// Whether each claim holds. `None` for one that does not compile.
fn judge(compiler: &[&str], header: &str, claims: &[String]) -> Vec<Option<bool>> {
    let companions =
        COMPANIONS.iter().filter(|(start, _)| header.starts_with(start)).flat_map(|(_, all)| all.split(' '));
    let basics = ["stddef.h", "stdint.h", "sys/time.h", "sys/socket.h", "linux/types.h", "linux/ioctl.h"];
    let includes = basics.into_iter().chain(companions).chain([header]);
    let mut source: String = includes.map(|name| format!("#include <{name}>\n")).collect();
    source.insert_str(0, "#define domid_t unsigned short\n#define grant_ref_t unsigned\n");
    source += "#line 1 \"claim\"\n";
    // Each is asserted to be false, so that silence is never taken for agreement.
    for (index, claim) in claims.iter().enumerate() {
        source += &format!(
            "void f{index}(void) {{ _Static_assert(!({claim}), \"holds\"); _Static_assert({claim}, \"fails\"); }}\n"
        );
    }
    let mut child = Command::new(compiler[0])
        .args(&compiler[1..])
        .args([
            "-w",
            "-fsyntax-only",
            "-fno-diagnostics-show-caret",
            "-idirafter",
            "/usr/aarch64-linux-gnu/include",
            "-xc",
            "-",
        ])
        .env("LC_ALL", "C")
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let mut verdicts = vec![None; claims.len()];
    for line in String::from_utf8_lossy(&child.wait_with_output().unwrap().stderr).lines() {
        if let Some((number, message)) = line.strip_prefix("claim:").and_then(|rest| rest.split_once(':'))
            && message.contains("static assertion failed")
        {
            verdicts[number.parse::<usize>().unwrap() - 1] = Some(message.contains("holds"));
        }
    }
    verdicts
}

#[allow(clippy::explicit_write)] // The harness would capture `eprintln!`.
fn can_check(compiler: &[&str], version: &str) -> bool {
    let (major, minor) = version.split_once('.').unwrap();
    let claim = format!("LINUX_VERSION_MAJOR == {major} && LINUX_VERSION_PATCHLEVEL == {minor}");
    let ready = Command::new(compiler[0]).arg("--version").output().is_ok()
        && judge(compiler, "linux/version.h", &[claim]) == [Some(true)];
    if !ready {
        writeln!(std::io::stderr(), "SKIPPED: it needs {} with the headers of Linux {version}", compiler[0])
            .unwrap();
    }
    ready
}

/// The names defined as a call of a macro with `_IO` in its name, by header.
fn names_in_headers() -> BTreeMap<String, BTreeSet<String>> {
    let roots = ["/usr/include/x86_64-linux-gnu", "/usr/include"].map(Path::new);
    let directories = ["asm-generic", "linux", "misc", "mtd", "rdma", "sound", "video", "xen"];
    let mut pending: Vec<PathBuf> =
        directories.iter().map(|name| roots[1].join(name)).chain([roots[0].join("asm")]).collect();
    let mut names = BTreeMap::<_, BTreeSet<_>>::new();
    while let Some(path) = pending.pop() {
        if let Ok(entries) = fs::read_dir(&path) {
            pending.extend(entries.map(|entry| entry.unwrap().path()));
            continue;
        }
        let header = roots.iter().find_map(|root| path.strip_prefix(root).ok()).unwrap().to_str().unwrap();
        for line in String::from_utf8_lossy(&fs::read(&path).unwrap_or_default()).replace("\\\n", " ").lines()
        {
            let mut words = line.trim_start_matches(['#', ' ', '\t']).split_whitespace();
            if let (Some("define"), Some(name), Some(body)) = (words.next(), words.next(), words.next()) {
                let called = body.split('(').next().unwrap();
                let encodes = ["IO", "IOR", "IOW", "IOWR", "_IOC"].iter().any(|end| called.ends_with(end));
                if encodes && called.contains('_') && !name.contains('(') && line.contains('(') {
                    names.entry(header.to_owned()).or_default().insert(name.to_owned());
                }
            }
        }
    }
    names
}

#[test]
fn the_headers_requests_resolve_both_ways() {
    if !can_check(GCC, "6.1") {
        return;
    }
    let (mut total, mut missed) = (0, Vec::new());
    for (header, names) in names_in_headers() {
        let claim = |name: &String| {
            let entries = catalogue::by_name(name)
                .filter(|&entry| catalogue::by_number(entry.number()).any(|found| found == entry));
            entries.fold(format!("(unsigned)({name}) == 0"), |claim, entry| {
                format!("{claim} || (unsigned)({name}) == {:#x}", entry.number())
            })
        };
        let verdicts = judge(GCC, &header, &names.iter().map(claim).collect::<Vec<_>>());
        // A name that does not compile is another architecture's, or has no number at all.
        total += verdicts.iter().flatten().count();
        missed.extend(
            names
                .into_iter()
                .zip(verdicts)
                .filter(|(_, verdict)| *verdict == Some(false))
                .map(|(name, _)| name),
        );
    }
    println!("{} of {total} resolve; missed {missed:?}", total - missed.len());
    assert!(total > 1900, "only {total} requests were found");
    assert!(missed.len() * 100 <= total, "{missed:?}");
}

/// Checks that each claim holds for one version or the other, and that nearly all could be put to the compiler.
fn assert_all_hold(compilers: &[Vec<&str>; 2], claims: BTreeMap<String, Vec<String>>, at_least: usize) {
    let (mut held, mut failed) = (0, Vec::new());
    for (header, claims) in claims {
        let [old, new] = compilers.each_ref().map(|compiler| judge(compiler, &header, &claims));
        for (claim, verdict) in
            claims.into_iter().zip(old.into_iter().zip(new).map(|(old, new)| old.max(new)))
        {
            match verdict {
                Some(true) => held += 1,
                Some(false) => failed.push(claim),
                None => {}
            }
        }
    }
    println!("{} confirms {held} claims", compilers[0][0]);
    assert_eq!(failed, [""; 0]);
    assert!(held >= at_least, "only {held} claims were checked");
}

#[test]
fn every_number_and_layout_is_the_compilers() {
    let Some(compilers) = both_versions("gcc", "x86") else { return };
    let mut by_header = BTreeMap::<_, Vec<_>>::new();
    for request in catalogue::entries().map(catalogue::Entry::request) {
        let claims = by_header.entry(request.header.clone().unwrap()).or_default();
        let number = request.number_with(&vec!["3"; request.parameters.len()]).unwrap();
        assert!(catalogue::by_number(number).any(|entry| entry.name() == request.name), "{}", request.name);
        claims.push(format!("(unsigned)({}) == {number:#x}", request.spelling(Some(number))));
        let Some(ty) = request.argument.ty().filter(|ty| !ty.fields().is_empty()) else { continue };
        claims.push(format!("sizeof({}) == {}", ty.name, ty.size));
        // The overlay names some addresses after the socket addresses that hold them.
        for field in ty.fields().iter().filter(|field| {
            field.bits.is_none() && !field.name.is_empty() && field.ty.name != "struct in_addr"
        }) {
            claims.push(format!("offsetof({}, {}) == {}", ty.name, field.name, field.offset));
        }
    }
    assert_all_hold(&compilers, by_header, 10_000);
}

#[test]
fn every_aarch64_number_is_the_cross_compilers() {
    let Some(compilers) = both_versions("aarch64-linux-gnu-gcc", "aarch64") else { return };
    let mut by_header = BTreeMap::<_, Vec<_>>::new();
    let tables =
        [include_str!("../catalogue/common/requests.txt"), include_str!("../catalogue/aarch64/requests.txt")];
    for row in tables.iter().flat_map(|table| table.lines()).map(|line| line.split('\t').collect::<Vec<_>>())
    {
        by_header
            .entry(row[2].to_owned())
            .or_default()
            .push(format!("(unsigned)({}) == 0x{}", row[0], row[1]));
    }
    assert_all_hold(&compilers, by_header, 3000);
}

#[test]
fn numbers_are_encoded_as_c_encodes_them() {
    if !can_check(GCC, "6.1") {
        return;
    }
    let spellings = [
        "_IO('T', 1)",
        "_IOR(0x12, 114, size_t)",
        "_IOW('f', 2, long)",
        "_IOWR('V', 255, char[16383])",
        "_IOW('k', 0, unsigned short[3])",
    ];
    let claims = spellings.map(|text| format!("{text} == {:#x}", text.parse::<Number>().unwrap()));
    assert_eq!(judge(GCC, "linux/ioctl.h", &claims), [Some(true); 5]);
}

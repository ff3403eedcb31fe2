//! The language of rules, and the descriptions of the kernel's subsystems.

use std::process::Command;

use explain_ioctl::internal::{Certainty, Datum, Driver, Probe, Subsystem, World, judge};

/// A machine of which only the length of the call can be seen.
struct Dim;

impl World for Dim {
    fn variable(&self, name: &str) -> Datum {
        (name == "call.length").then_some(7).into()
    }

    fn probe(&self, _: Probe, _: &[Datum]) -> Datum {
        Datum::Unknown
    }

    fn memory(&self, _: u64, _: usize) -> Option<Vec<u8>> {
        None
    }
}

fn description(rules: &str) -> Result<Driver, String> {
    Driver::parse(&format!("format = 2\nname = 'adc'\nconstants.LIMIT = 4\n{rules}"))
        .map_err(|error| error.to_string())
}

fn rule(condition: &str) -> String {
    format!("[rules.a]\non = 'read'\nerrno = 'EINVAL'\nwhen = \"{condition}\"\nbecause = 'so'\n")
}

fn verdict(rules: &str) -> Option<Certainty> {
    judge(&description(rules).unwrap().rules, "read", libc::EINVAL, None, &Dim)
        .map(|verdict| verdict.certainty)
}

#[test]
fn operators_bind_as_documented() {
    for holds in [
        "1 + 2 * 3 == 7",
        "call.length & 1 == 1",
        "1 << 2 + 1 == 8",
        "!0 && 0 || LIMIT > -1",
        "(0 ? 1 : 0 ? 2 : 3) == 3",
        "'a' + 1 == 'a1'",
    ] {
        assert_eq!(verdict(&rule(holds)), Some(Certainty::Confirmed), "{holds}");
    }
}

#[test]
fn nothing_follows_from_what_cannot_be_seen() {
    for unknown in [
        "read('x')",
        "!read('x')",
        "read('x') != 1",
        "1 && !holder()",
        "1 / 0",
        "!any(3, read('x'))",
        "!(none == 0)",
    ] {
        assert_eq!(verdict(&rule(unknown)), None, "{unknown}");
    }
    assert_eq!(verdict(&rule("read('x') || 1")), Some(Certainty::Confirmed));
    assert_eq!(verdict(&rule("maybe(read('x'))")), Some(Certainty::Likely));
}

#[test]
fn elimination_needs_an_answer_to_every_earlier_rule() {
    let last = "[rules.b]\non = 'read'\nerrno = 'EINVAL'\nbecause = 'so'";
    assert_eq!(verdict(&(rule("0") + last)), Some(Certainty::Confirmed));
    assert_eq!(verdict(&(rule("read('x')") + last)), Some(Certainty::Likely));
}

#[test]
fn a_rule_cannot_run_for_ever() {
    assert_eq!(verdict(&rule("!any(0xffffffffffff, any(0xffffffffffff, 0))")), None);
}

#[test]
fn mistakes_are_named() {
    for (rules, words) in [
        (rule("1 +"), "expected a value at the end"),
        (rule("raed('x')"), "did you mean \"read\""),
        (rule("call.lenght"), "did you mean \"call.length\""),
        (rule("maybe(1, 2)"), "maybe takes from 1 to 1 arguments, not 2"),
        (rule(&"(".repeat(400)), "nests more than"),
        (rule(&"!".repeat(400).to_string().chars().chain(['1']).collect::<String>()), "nests more than"),
        (rule("1").replace("'so'", "'{a + b}'"), "must be a name"),
        (rule("1").replace("because", "fix"), "either because or probably"),
    ] {
        let error = description(&rules).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
    let older = Driver::parse(&format!("format = 1\nname = 'adc'\n{}", rule("1"))).unwrap_err();
    assert!(older.to_string().contains("rules needs format = 2"), "{older}");
    let idle = description(&rule("gian > 1").replace("'read'", "'I2C_RDWR NO_SUCH'")).unwrap().idle_names();
    assert_eq!(
        idle,
        [
            "a rule is on NO_SUCH, which is no request",
            "the rule adc.a names gian, which is no field, constant or let"
        ]
    );
}

/// The files are read afresh, so that a mistake is reported with its line.
fn subsystems() -> Vec<Driver> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/subsystems"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let loaded: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|end| end == "toml")).map(Driver::load).collect();
    let mistakes: Vec<_> =
        loaded.iter().filter_map(|driver| driver.as_ref().err().map(ToString::to_string)).collect();
    assert!(mistakes.is_empty(), "{mistakes:#?}");
    assert_eq!(loaded.len(), Subsystem::all().len());
    loaded.into_iter().flatten().collect()
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_subsystems_name_only_what_exists() {
    let idle: Vec<_> = subsystems().iter().flat_map(Driver::idle_names).collect();
    assert_eq!(idle, [""; 0]);
}

#[test]
fn the_subsystems_numbers_and_layouts_are_those_of_c() {
    let folder = tempfile::tempdir().unwrap();
    for driver in subsystems() {
        let headers = driver.header.iter().flat_map(|headers| headers.split(' '));
        let mut lines: Vec<_> = ["stddef.h", "sys/time.h"]
            .into_iter()
            .chain(headers)
            .map(|header| format!("#include <{header}>"))
            .collect();
        let mut claims: Vec<_> = driver
            .constants
            .iter()
            .map(|constant| format!("{} == {}", constant.name, constant.value))
            .collect();
        for (name, ty) in driver.type_names().filter_map(|name| Some((name, driver.type_named(name)?))) {
            claims.push(format!("sizeof({name}) == {}", ty.size));
            claims.extend(
                ty.fields()
                    .iter()
                    .map(|field| format!("offsetof({name}, {}) == {}", field.name, field.offset)),
            );
        }
        lines.extend(claims.iter().map(|claim| format!("_Static_assert({claim}, \"{claim}\");")));
        let source = folder.path().join("claims.c");
        std::fs::write(&source, lines.join("\n").replace("<drm/", "<libdrm/")).unwrap();
        let Ok(output) = Command::new("gcc").arg("-fsyntax-only").arg(&source).output() else {
            return eprintln!("skipped: needs gcc");
        };
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() || said.contains("libdrm/drm.h: No such file"),
            "{}: {said}",
            driver.name
        );
    }
}

//! A directory in which scripts run with `explain` on their PATH.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::sync::LazyLock;

use serde_json::Value;

pub struct Scene(tempfile::TempDir);

pub fn skip(why: &str) {
    // Past the harness, which would swallow `eprintln!`.
    _ = writeln!(std::io::stderr(), "SKIPPED {}: {why}", std::thread::current().name().unwrap());
}

impl Scene {
    /// `None`, said aloud, unless the shell command `needs` succeeds.
    pub fn given(needs: &str) -> Option<Scene> {
        let scene = Scene(tempfile::tempdir().unwrap());
        std::fs::set_permissions(scene.0.path(), PermissionsExt::from_mode(0o755)).unwrap();
        let is_met = scene.sh(&format!("if ({needs}) >/dev/null 2>&1; then echo met; fi")) == "met\n";
        if !is_met {
            skip(&format!("it needs `{needs}` to succeed"));
        }
        is_met.then_some(scene)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    /// All that the script prints, on either stream.
    pub fn sh(&self, script: &str) -> String {
        let own = std::path::Path::new(env!("CARGO_BIN_EXE_explain")).parent().unwrap().display();
        let mut shell = crate::child::command("timeout");
        shell
            .args(["-k5", "100", "bash", "-c", &format!("exec 2>&1; {script}")])
            .current_dir(&self.0)
            .env_clear();
        shell
            .env("PATH", format!("{own}:/usr/sbin:/usr/bin:/sbin:/bin"))
            .env("LANG", "C.UTF-8")
            .env("HOME", self.0.path());
        String::from_utf8_lossy(&shell.output().unwrap().stdout).into()
    }
}

/// Runs a test in a new scene for each way of tracing, with a function that puts that way into a script.
pub fn with_each_method(needs: &str, test: impl Fn(&Scene, &dyn Fn(&str) -> String)) {
    static HAS_BPF: LazyLock<bool> = LazyLock::new(|| {
        let mut trial = crate::child::command(env!("CARGO_BIN_EXE_explain"));
        trial.args(["run", "--method", "bpf", "true"]).output().unwrap().status.success()
    });
    // Where BPF works it is the default, and a script that gives up privilege can still fall back.
    for method in ["explain run --method ptrace ", "explain run "] {
        if !method.contains("ptrace") && !*HAS_BPF {
            return skip("its second half needs `explain run --method bpf` to work");
        }
        let Some(scene) = Scene::given(needs) else { return };
        println!("with {method}");
        test(&scene, &|script| script.replace("explain run ", method));
    }
}

/// What the scripts of `findings!` can use. `hung` stops its command a while after that has made `ready`.
pub const TOOLS: &str = r#"
    traced() { explain run --json -o report -- "$@" >output 2>&1; }
    hung() {
        setsid explain run --json -o report -- "$@" <&0 >output 2>&1 & local traced=$!
        until [ -e ready ]; do sleep .05; done; sleep 1.5; kill -TERM -- -$traced; wait $traced
    }
    c() { gcc -w -xc - -xnone -o "$@"; }
    trap 'kill -KILL $(jobs -p) 2>/dev/null' EXIT
"#;

/// The finding with this id must have these words, and come first unless it only says what an idle process did.
pub fn assert_finding(scene: &Scene, script: &str, id: &str, words: &str) {
    let said = scene.sh(script);
    let report = scene.sh("cat report");
    let lines: Vec<Value> = report.lines().map(|line| serde_json::from_str(line).expect(&report)).collect();
    let mut candidates = lines.iter().enumerate().filter(|(at, line)| *at == 0 || line["likely"] == false);
    let found =
        candidates.find_map(|(_, line)| Some(line.get("search").unwrap_or(line)).filter(|it| it["id"] == id));
    let Some(found) = found else { panic!("no {id} in: {report}\n{said}{}", scene.sh("cat output")) };
    let text = |field: &str| found[field].as_str().unwrap_or("").to_owned();
    assert_holds(&format!("{}: {}; {}", text("certainty"), text("message"), text("fix")), words);
    crate::child::witness(&text("id"));
}

/// Declares tests as `name, needs: script => id, "certainty: cause; fix";`.
#[macro_export]
macro_rules! findings {
    ($($name:ident, $needs:literal: $script:expr => $id:literal, $words:expr;)*) => {
        $(#[test]
        fn $name() {
            $crate::scene::with_each_method($needs, |scene, by_method| {
                let script = by_method(&format!("{}{}", $crate::scene::TOOLS, $script));
                $crate::scene::assert_finding(scene, &script, $id, $words);
            });
        })*
    };
}

/// As `scripts!`, through each way of tracing.
#[macro_export]
macro_rules! traces {
    ($($name:ident, $needs:literal: $script:expr => $expected:expr;)*) => {
        $(#[test]
        fn $name() {
            $crate::scene::with_each_method($needs, |scene, by_method| {
                $crate::scene::assert_holds(&scene.sh(&by_method($script)), $expected);
            });
        })*
    };
}

/// `text` must hold the parts of `expected` between the `…`, in order.
#[track_caller]
pub fn assert_holds(text: &str, expected: &str) {
    let rest = expected.split('…').try_fold(text, |rest, part| Some(rest.split_once(part)?.1));
    assert!(rest.is_some(), "\n    said: {text}\nexpected: {expected}\n");
}

/// Declares tests as `name, needs: script => expected;`.
#[macro_export]
macro_rules! scripts {
    ($($name:ident, $needs:literal: $script:expr => $expected:expr;)*) => {
        $(#[test]
        fn $name() {
            if let Some(scene) = $crate::scene::Scene::given($needs) {
                $crate::scene::assert_holds(&scene.sh($script), $expected);
            }
        })*
    };
}

//! A directory in which scripts run with `explain` on their PATH.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;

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

//! In random trees, as random users: the errno that we predict is the kernel's, and the cause is real.

#[macro_use]
mod support;

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use explain::internal::{Call, Inquiry, Prediction, View};
use explain::{Cause, Certainty};
use support::container::*;
use support::*;

const NAMES: [&str; 4] = ["a", "b", "c", "d"];
const IDS: [u32; 4] = [0, 1, 2, 3];

/// Where the tree is, and what can be seen there.
#[derive(Clone, Copy, PartialEq)]
enum World {
    Plain,
    /// A user namespace that leaves id 3 out, and calls id 2 by the overflow id.
    Container,
    /// A mount that does the same.
    Idmapped,
    Overlay,
    HiddenProcesses,
    NoProc,
}

const PARTIAL_MAP: &str = "0 0 2\n65534 2 1";

impl World {
    /// Whether all that decides a call can be seen.
    fn is_open(self) -> bool {
        matches!(self, World::Plain | World::HiddenProcesses)
    }

    fn ids(self) -> &'static [u32] {
        if matches!(self, World::Container | World::Idmapped) { &[0, 1, NOBODY] } else { &IDS }
    }

    /// Goes into the tree that was grown under `base`, at `top` from there.
    fn enter(self, base: &str, top: &str) {
        ok!(unshare(CLONE_NEWNS));
        ok!(chdir(base));
        match self {
            World::Plain => {}
            World::Container => _ = ok!(setns(user_namespace(PARTIAL_MAP), CLONE_NEWUSER)),
            World::Idmapped => mount_idmapped("tree", "tree", "0 0 2\n2 65534 1"),
            World::Overlay => {
                ok!(mkdir("upper", 0o755));
                ok!(mkdir("work", 0o755));
                ok!(mount(
                    "none",
                    "tree",
                    "overlay",
                    0,
                    "lowerdir=tree,upperdir=upper,workdir=work,redirect_dir=on"
                ));
            }
            World::HiddenProcesses => _ = ok!(mount("proc", "/proc", "proc", 0, "hidepid=invisible")),
            World::NoProc => _ = ok!(mount("none", "/proc", "tmpfs", 0, 0)),
        }
        ok!(chdir(top));
    }
}

/// SplitMix64. A failure prints its seed, and `EXPLAIN_SEEDS=FROM..TO` runs others.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn path(&mut self) -> String {
        let names: Vec<&str> = (0..=self.below(3))
            .map(|_| if self.below(12) == 0 { self.pick(&[".", ".."]) } else { self.pick(&NAMES) })
            .collect();
        names.join("/") + if self.below(10) == 0 { "/" } else { "" }
    }

    /// Mostly generous, or few paths would get past their first name.
    fn permissions(&mut self) -> u32 {
        (self.below(8) | self.below(8) | self.below(8)) as u32
    }

    fn acl(&mut self) -> Vec<u8> {
        let tags = [(1, !0), (2, self.pick(&IDS)), (4, !0), (8, self.pick(&IDS)), (16, !0), (32, !0)];
        let entries =
            tags.map(|(tag, id): (u8, u32)| [[tag, 0, self.permissions() as u8, 0], id.to_le_bytes()]);
        [&2u32.to_le_bytes(), entries.as_flattened().as_flattened()].concat()
    }
}

fn grow(random: &mut Random, directory: &Path, depth: usize) {
    for name in NAMES {
        let path = directory.join(name);
        match random.below(if depth < 2 { 9 } else { 6 }) {
            0 | 1 => continue,
            2 | 3 => std::fs::write(&path, "").unwrap(),
            4 => std::os::unix::fs::symlink(random.path(), &path).unwrap(),
            _ => {
                std::fs::create_dir(&path).unwrap();
                if depth < 2 {
                    grow(random, &path, depth + 1);
                }
            }
        }
        std::os::unix::fs::lchown(&path, Some(random.pick(&IDS)), Some(random.pick(&IDS))).unwrap();
        if !path.is_symlink() {
            let mode =
                (0..3).fold(u32::from(random.below(5) == 0), |mode, _| mode << 3 | random.permissions());
            std::fs::set_permissions(&path, PermissionsExt::from_mode(mode)).unwrap();
            if random.below(4) == 0 {
                explain::setxattr(&path, c"system.posix_acl_access", &random.acl(), 0)
                    .unwrap_or_else(|error| skip(&error.to_string()));
            }
        }
    }
}

/// Checks the cause against the file system by other means than the library's.
fn assert_real(cause: &Cause) {
    match cause {
        Cause::MissingComponent { name, directory, .. } => {
            assert!(directory.as_path().is_dir());
            assert_eq!(
                directory.as_path().join(name).symlink_metadata().unwrap_err().raw_os_error(),
                Some(ENOENT)
            );
        }
        Cause::PermissionDenied { path, access, owner, mode, .. } => {
            let about = path.as_path().metadata().unwrap();
            assert_eq!((about.uid(), about.mode() & 0o7777), (owner.id, *mode));
            let bits =
                access.to_string().bytes().fold(0, |bits, letter| bits << 1 | i32::from(letter != b'-'));
            assert_eq!(call("access", &[&path.as_path().to_str().unwrap(), &bits]), -1);
        }
        Cause::DanglingLink { link, target, missing, .. } => {
            assert_eq!(link.as_path().read_link().unwrap(), target.as_path());
            assert!(missing.as_path().symlink_metadata().is_err());
        }
        Cause::NotADirectory { path, .. } => assert!(!path.as_path().symlink_metadata().unwrap().is_dir()),
        Cause::AlreadyExists { path, .. } => assert!(path.as_path().symlink_metadata().is_ok()),
        Cause::LinkLoop { links, .. } => assert!(links.iter().all(|link| link.as_path().is_symlink())),
        Cause::NotEmpty { path, entries, .. } => {
            assert!(path.as_path().read_dir().unwrap().count() >= entries.len())
        }
        _ => {}
    }
}

/// Returns whether the call failed and its cause was not found.
fn try_one(random: &mut Random, seed: u64, world: World) -> bool {
    let (first, second) = (random.path(), random.path());
    let open_flags = random.pick(&[O_RDONLY, O_WRONLY, O_RDWR])
        | random.pick(&[
            0,
            0,
            O_CREAT,
            O_CREAT | O_EXCL,
            O_TRUNC,
            O_DIRECTORY,
            O_NOFOLLOW,
            O_CREAT | O_NOFOLLOW,
            O_PATH,
            O_NOATIME,
        ]);
    let (name, rest): (&str, [u64; 2]) = match random.below(16) {
        0..=3 => ("open", [open_flags as u64, 0o666]),
        4 => ("access", [random.below(8) as u64, 0]),
        5 => (random.pick(&["stat", "lstat", "readlink"]), [buffer(), 100]),
        6 => (random.pick(&["mkdir", "mkfifo", "chmod"]), [0o777, 0]),
        7 | 8 => (random.pick(&["rmdir", "unlink", "remove"]), [0, 0]),
        9..=12 => ("rename", [second.word(), 0]),
        13 => (random.pick(&["link", "symlink"]), [second.word(), 0]),
        14 => (random.pick(&["truncate", "utimes"]), [0, 0]),
        _ => (
            random.pick(&["chown", "lchown"]),
            [random.pick(world.ids()).into(), random.pick(world.ids()).into()],
        ),
    };
    // Opening a FIFO would wait for its other end.
    let rest = if name == "open" && open_flags & O_PATH == 0 {
        [rest[0] | O_NONBLOCK as u64, rest[1]]
    } else {
        rest
    };
    let failure =
        || Inquiry::new(Call::named(name).unwrap(), &[first.word(), rest[0], rest[1]], View::this_process());
    let (predicted, said) = match failure().predict() {
        Prediction::Fails(error) => (error.raw_os_error(), error.to_string()),
        Prediction::Unopposed(_, text) => (0, text),
    };
    let result = call(name, &[&first, &rest[0], &rest[1]]);
    let actual = if result == -1 { errno::errno().0 } else { 0 };
    // Whether a FIFO has a reader, and what an unreadable directory holds, cannot be seen beforehand.
    let is_unforeseeable =
        predicted == 0 && (actual == ENXIO || actual == ENOTEMPTY && said.ends_with("cannot be listed"));
    // Where ids are in doubt, another check may fail first. But what is said to fail must.
    let is_fair = !world.is_open() && (actual != 0 || predicted == 0);
    assert!(
        actual == predicted || is_unforeseeable || is_fair,
        "seed {seed}: the kernel gave {actual}, but {said}"
    );
    if name == "open" && result >= 0 {
        ok!(close(result));
    }
    if actual == 0 || is_unforeseeable {
        return false;
    }
    let error = failure().explain(actual);
    assert!(error.certainty() == Certainty::Confirmed || !world.is_open(), "seed {seed}: {error}");
    // No sandbox is here, and errno is the call's own.
    assert!(
        !["sandbox such as", "seccomp", "overwrote"].iter().any(|words| tail(&error).contains(words)),
        "seed {seed}: {error}"
    );
    assert!(std::panic::catch_unwind(|| assert_real(error.cause())).is_ok(), "seed {seed}: {error}");

    error.certainty() == Certainty::Unknown
}

fn try_seeds(world: World, usual_seeds: &str) {
    const CALLS: usize = 100;
    let seeds = std::env::var("EXPLAIN_SEEDS").unwrap_or(usual_seeds.into());
    let (from, to) = seeds.split_once("..").unwrap();
    let mut wrong = Vec::new();
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        // The harness's time limit is for one seed, however many are run.
        call("alarm", &[&60]);
        // Deep enough that no chain of ".." leaves the tree's mount.
        let (base, top) = (format!("/mnt/{seed}"), format!("tree{}", "/up".repeat(12)));
        std::fs::create_dir_all(format!("{base}/{top}")).unwrap();
        let status = in_child(|| {
            let mut random = Random(seed);
            ok!(chdir(format!("{base}/{top}")));
            ok!(chmod(".", 0o777));
            grow(&mut random, Path::new("."), 0);
            world.enter(&base, &top);
            let (user, group) = (random.pick(world.ids()), random.pick(world.ids()));
            ok!(setgroups(1, support::to(random.pick(world.ids()))));
            ok!(setresgid(group, group, group));
            ok!(setresuid(user, user, user));
            let unexplained = (0..CALLS).filter(|_| try_one(&mut random, seed, world)).count();
            assert!(unexplained <= CALLS / 20, "seed {seed}: {unexplained} failures have no cause");
        });
        if status == 77 {
            skip("this kernel cannot make the tree");
        }
        wrong.extend((status != 0).then_some(seed));
    }
    assert!(wrong.is_empty(), "seeds {wrong:?}");
}

cases! {
    fn predictions_match_the_kernel() {
        try_seeds(World::Plain, "0..150");
    }

    fn in_a_user_namespace() {
        try_seeds(World::Container, "0..50");
    }

    fn on_an_idmapped_mount() {
        try_seeds(World::Idmapped, "0..50");
    }

    fn on_an_overlay() {
        try_seeds(World::Overlay, "0..30");
    }

    fn with_other_users_processes_hidden() {
        try_seeds(World::HiddenProcesses, "0..30");
    }

    fn without_proc() {
        try_seeds(World::NoProc, "0..30");
    }
}

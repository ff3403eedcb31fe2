//! `make bench`: ours beside libexplain, std and fs-err, in one run.

use std::ffi::{CString, c_char, c_void};
use std::hint::black_box;
use std::io::Read;
use std::os::fd::AsRawFd;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use libc::*;

/// An `explain_message_errno_X` of either library.
type Form = unsafe extern "C" fn(*mut c_char, i32, i32, usize, usize, usize);

struct Library(*mut c_void);

impl Library {
    fn open(path: &str) -> Option<Library> {
        // SAFETY: the path is terminated, and both libraries are safe to load.
        Some(Library(unsafe { dlopen(text(path) as _, RTLD_NOW | RTLD_LOCAL) }))
            .filter(|library| !library.0.is_null())
    }

    fn explainer(&self, call: &str, errno: i32, [a, b, c]: [usize; 3]) -> impl FnMut() -> String + use<> {
        // SAFETY: the name is terminated, and the function takes at most these integers and pointers.
        let form = unsafe {
            std::mem::transmute::<*mut c_void, Form>(dlsym(
                self.0,
                text(&format!("explain_message_errno_{call}")) as _,
            ))
        };
        let mut message = vec![0u8; 4096];
        move || {
            // SAFETY: the buffer has the size given, and the arguments suit the call.
            unsafe { form(message.as_mut_ptr().cast(), 4096, errno, a, b, c) };
            std::ffi::CStr::from_bytes_until_nul(&message).unwrap().to_string_lossy().into()
        }
    }
}

fn text(text: &str) -> usize {
    CString::new(text).unwrap().into_raw() as usize
}

fn sh(script: &str) -> bool {
    Command::new("sh").args(["-ec", script]).stderr(Stdio::null()).status().unwrap().success()
}

/// The median microseconds of each contender. They take turns, so that noise falls on all alike.
fn race<const N: usize>(rounds: usize, mut contenders: [&mut dyn FnMut(); N]) -> [f64; N] {
    let time = |work: &mut dyn FnMut(), repeats: u32| {
        let start = Instant::now();
        (0..repeats).for_each(|_| work());
        start.elapsed().as_secs_f64() * 1e6 / f64::from(repeats)
    };
    let repeats = contenders
        .each_mut()
        .map(|work| (1000.0 / time(*work, 1).min(time(*work, 1))).clamp(1.0, 2000.0) as u32);
    let mut samples = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        (0..N).for_each(|at| samples[at].push(time(contenders[at], repeats[at])));
    }
    samples.map(|mut times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1)
}

fn success() {
    let (name, mut byte) = (text("small/settings.toml"), [0]);
    println!("A call that succeeds (µs)      bare      ours       std    fs-err   ours/bare");
    let row = |what: &str, [bare, ours, std, other]: [f64; 4]| {
        println!("  {what:22}{bare:10.3}{ours:10.3}{std:10.3}{other:10.3}{:10.2}", ours / bare);
    };
    row(
        "open and close",
        race(
            301,
            [
                // SAFETY: the name is terminated, and the descriptor is new.
                &mut || _ = unsafe { close(open(name as _, O_RDONLY | O_CLOEXEC)) },
                &mut || drop(explain::fs::File::open(black_box("small/settings.toml")).unwrap()),
                &mut || drop(std::fs::File::open(black_box("small/settings.toml")).unwrap()),
                &mut || drop(fs_err::File::open(black_box("small/settings.toml")).unwrap()),
            ],
        ),
    );
    let (mut ours, mut plain) =
        (explain::fs::File::open("/dev/zero").unwrap(), std::fs::File::open("/dev/zero").unwrap());
    let (mut other, number) = (fs_err::File::open("/dev/zero").unwrap(), plain.as_raw_fd());
    row(
        "read one byte",
        race(
            301,
            [
                // SAFETY: the buffer has one byte.
                &mut || _ = unsafe { read(number, byte.as_mut_ptr().cast(), 1) },
                &mut || _ = ours.read(&mut [0u8]).unwrap(),
                &mut || _ = plain.read(&mut [0u8]).unwrap(),
                &mut || _ = other.read(&mut [0u8]).unwrap(),
            ],
        ),
    );
    black_box::<[u8; 1]>(byte);
}

fn handled() {
    println!("\nAn error that is dropped (µs)  ours       std   ours/std");
    let row = |what: &str, ours: &mut dyn FnMut(), std: &mut dyn FnMut()| {
        let [ours, std] = race(101, [ours, std]);
        println!("  {what:24}{ours:9.2}{std:10.2}{:10.1}", ours / std);
    };
    for (what, path) in
        [("NotFound among 100,000", "large/setings.toml"), ("NotFound, 3 names short", "large/a/b/c")]
    {
        row(what, &mut || drop(explain::fs::metadata(path)), &mut || drop(std::fs::metadata(path)));
    }
    row("AlreadyExists", &mut || drop(explain::fs::create_dir("large")), &mut || {
        drop(std::fs::create_dir("large"))
    });
    let (pipe, _writer) = explain::pipe2(explain::OFlag::O_NONBLOCK).unwrap();
    let plain = std::fs::File::from(pipe);
    row("WouldBlock", &mut || drop(explain::read(&plain, &mut [0])), &mut || drop((&plain).read(&mut [0])));
}

fn sleeper(program: &str) -> Child {
    Command::new(program).arg("600").stdin(Stdio::null()).spawn().unwrap()
}

fn stop(children: impl IntoIterator<Item = Child>) {
    children.into_iter().for_each(|mut child| _ = child.kill().and_then(|()| child.wait()));
}

fn against_libexplain(ours: &Library, theirs: &Library) {
    let (directory, file) =
        (std::fs::File::open("small").unwrap(), std::fs::File::open("small/settings.toml").unwrap());
    let (pipe, _other_end) = std::io::pipe().unwrap();
    let (data, server) = (vec![0u8; 100].leak().as_ptr() as usize, sleeper("./server"));
    let cases = [
        ("ENOENT, 10 entries", "open", ENOENT, [text("small/setings.toml"), 0, 0]),
        ("ENOENT, 100,000 entries", "open", ENOENT, [text("large/setings.toml"), 0, 0]),
        ("EISDIR on read", "read", EISDIR, [directory.as_raw_fd() as usize, data, 10]),
        ("EBADF on write", "write", EBADF, [file.as_raw_fd() as usize, data, 10]),
        ("ENOTTY on a regular file", "ioctl", ENOTTY, [file.as_raw_fd() as usize, TIOCGWINSZ as usize, data]),
        ("ETXTBSY", "open", ETXTBSY, [text("server"), O_WRONLY as usize, 0]),
        ("EACCES", "open", EACCES, [text("small/closed"), 0, 0]),
        ("ENOTTY on a pipe", "ioctl", ENOTTY, [pipe.as_raw_fd() as usize, TIOCGWINSZ as usize, data]),
        ("no near name, 10", "open", ENOENT, [text("small/unrelated-name"), 0, 0]),
        ("no near name, 100,000", "open", ENOENT, [text("large/unrelated-name"), 0, 0]),
    ];
    println!("\nAn explanation (µs)            ours  libexplain   times faster");
    let mut ratios = Vec::new();
    for (what, call, errno, words) in cases {
        // Root is denied nothing, so be someone else for that one.
        let was_root = errno == EACCES && explain::setresuid(u32::MAX, 65534, u32::MAX).is_ok();
        let (mut first, mut second) =
            (ours.explainer(call, errno, words), theirs.explainer(call, errno, words));
        assert!(first().contains(") because "), "{}", first());
        let [new, old] = race(31, [&mut || drop(first()), &mut || drop(second())]);
        println!("  {what:24}{new:9.1}{old:12.1}{:12.1}", old / new);
        ratios.push(old / new);
        if was_root {
            explain::setresuid(u32::MAX, 0, u32::MAX).unwrap();
        }
    }
    println!("  geometric mean of the first 7{:28.1}", ratios[..7].iter().product::<f64>().powf(1.0 / 7.0));
    stop([server]);
}

/// The slowest of a few runs, and how far the peak of resident memory rose.
fn at_scale(ours: &Library, what: &str, (call, errno, words): (&str, i32, [usize; 3]), expected: &str) {
    let kilobytes = |field: &str| {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        status.split(field).nth(1).unwrap().split_whitespace().next().unwrap().parse::<f64>().unwrap()
    };
    let mut explain = ours.explainer(call, errno, words);
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let before = kilobytes("VmRSS:");
    let once = |_| {
        let start = Instant::now();
        (explain().contains(expected), start.elapsed())
    };
    let runs: Vec<(bool, Duration)> = (0..5).map(once).collect();
    let slowest = runs.iter().map(|run| run.1).max().unwrap().as_secs_f64() * 1e3;
    let found = runs.iter().filter(|run| run.0).count();
    println!(
        "  {what:42}{slowest:7.1}{:7.1}{found:7} of 5",
        (kilobytes("VmHWM:") - before).max(0.0) / 1024.0
    );
}

fn scale(ours: &Library, has_mounts: bool) {
    println!("\nAt scale                                 worst ms     MB   cause found");
    let open = |path| ("open", ENOENT, [text(path), 0, 0]);
    at_scale(ours, "100,000 entries, a typo", open("large/setings.toml"), "settings.toml");
    at_scale(ours, "100,000 entries, letter case", open("large/SETTINGS.toml"), "settings.toml");
    at_scale(ours, "100,000 entries, nothing near", open("large/unrelated-name"), "there is no");

    let (server, listener) = (sleeper("./server"), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let socket = explain::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0).unwrap();
    let address = explain::nix::sys::socket::SockaddrStorage::from(listener.local_addr().unwrap());
    let bind = ("bind", EADDRINUSE, [socket.as_raw_fd() as usize, &raw const address as usize, 16]);
    let crowd: Vec<Child> =
        (0..2000).map(|at| sleeper(if at == 1000 { "./middle" } else { "sleep" })).collect();
    let middle = ("open", ETXTBSY, [text("middle"), O_WRONLY as usize, 0]);
    at_scale(ours, "2,000 processes, the one in the middle", middle, "\"middle\" is running");
    at_scale(
        ours,
        "2,000 processes, who runs a file",
        ("open", ETXTBSY, [text("server"), O_WRONLY as usize, 0]),
        "\"server\" is running",
    );
    at_scale(ours, "2,000 processes, who holds a port", bind, "this process is listening");
    stop(crowd.into_iter().chain([server]));

    if explain::setrlimit(explain::nix::sys::resource::Resource::RLIMIT_NOFILE, 11_000, 11_000).is_ok() {
        let local = |at: u32| (std::net::Ipv4Addr::from_bits(0x7F01_0001 + at), 20000);
        let sockets: Vec<_> = (0..10_000).map(|at| std::net::TcpListener::bind(local(at)).unwrap()).collect();
        at_scale(ours, "10,000 sockets, who holds a port", bind, "this process is listening");
        drop(sockets);
    }
    if has_mounts {
        for number in 0..1000 {
            explain::fs::create_dir_all(format!("mounts/{number}")).unwrap();
            explain::mount(
                "none",
                format!("mounts/{number}"),
                "tmpfs",
                explain::nix::mount::MsFlags::MS_RDONLY,
                None,
            )
            .unwrap();
        }
        at_scale(
            ours,
            "1,000 mounts, which is read-only",
            ("mkdir", EROFS, [text("mounts/999/new"), 0, 0]),
            "mounts/999\", which",
        );
    }
}

fn command(ours: &str) {
    let run = |program: &str| {
        _ = Command::new(program).args(["-e", "ENOENT", "open", "small/setings.toml"]).output()
    };
    let [new, old] = race(101, [&mut || run(ours), &mut || run("/usr/bin/explain")]);
    println!("\nThe command (ms): ours {:.2}, /usr/bin/explain {:.2}", new / 1e3, old / 1e3);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let [library, program] = &arguments[..] else { return println!("run this through `make bench`") };
    let ours = Library::open(library).expect("our library");
    let room = std::env::temp_dir().join(format!("explain-bench-{}", std::process::id()));
    std::fs::create_dir(&room).unwrap();
    // SAFETY: it takes no pointer.
    let has_mounts = unsafe { unshare(CLONE_NEWNS) } == 0
        && sh(&format!("mount --make-rprivate /; mount -t tmpfs none {}", room.display()));
    std::env::set_current_dir(&room).unwrap();
    assert!(sh("mkdir small large; cp /bin/sleep server; cp server middle; cd small; touch settings.toml closed a b c d e f g h; chmod 0 closed
        cd ../large; seq -f entry-%g.dat 50000 | xargs touch; touch settings.toml; seq -f other-%g.dat 49999 | xargs touch"));
    success();
    handled();
    let debians = format!("/usr/lib/{}-linux-gnu/libexplain.so.51", std::env::consts::ARCH);
    Library::open(&debians).map_or_else(
        || println!("\nInstall libexplain51 to compare with it."),
        |theirs| against_libexplain(&ours, &theirs),
    );
    command(program);
    scale(&ours, has_mounts);
    if has_mounts {
        explain::umount2(&room, MNT_DETACH).unwrap();
    }
    std::fs::remove_dir_all(&room).unwrap();
}

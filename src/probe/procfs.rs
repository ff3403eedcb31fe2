//! Reading the small text files of /proc and /sys.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::str::FromStr;

use super::View;
use crate::cause::Name;

/// No file that is read whole is trusted to be smaller than this.
const LARGEST: u64 = 4 << 20;

/// The bytes of a file of /proc or /sys. For any other file see `Node::read_start`, which spares locks.
pub fn bytes(path: &str) -> Option<Vec<u8>> {
    let mut content = Vec::with_capacity(4096);
    File::open(path).ok()?.take(LARGEST).read_to_end(&mut content).ok()?;
    Some(content)
}

pub fn text(path: &str) -> Option<String> {
    bytes(path).map(|bytes| String::from_utf8_lossy(&bytes).trim_end().to_owned())
}

pub fn number<T: FromStr>(path: &str) -> Option<T> {
    text(path)?.split_whitespace().next()?.parse().ok()
}

/// A setting such as `fs.protected_regular`.
pub fn sysctl(name: &str) -> Option<i64> {
    number(&sysctl_path(name))
}

pub fn sysctl_text(name: &str) -> Option<String> {
    text(&sysctl_path(name))
}

fn sysctl_path(name: &str) -> String {
    format!("/proc/sys/{}", name.replace('.', "/"))
}

/// A file of `Name: value` lines, such as `status`, `fdinfo/3` or `meminfo`.
pub struct Fields(String);

impl Fields {
    pub fn read(path: &str) -> Option<Fields> {
        text(path).map(Fields)
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> {
        self.0.lines().filter_map(move |line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim()))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn numbers<T: FromStr>(&self, name: &str) -> Vec<T> {
        self.get(name).unwrap_or("").split_whitespace().map_while(|word| word.parse().ok()).collect()
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Option<T> {
        self.numbers(name).into_iter().next()
    }

    pub fn in_radix(&self, name: &str, radix: u32) -> Option<u64> {
        u64::from_str_radix(self.get(name)?, radix).ok()
    }
}

impl View {
    pub(crate) fn status(&self) -> Option<Fields> {
        Fields::read(&self.proc("status"))
    }

    /// Shows `visit` each line of a file that may be huge. `None` unless it saw them all.
    pub(crate) fn each_line(&self, path: &str, mut visit: impl FnMut(&[u8])) -> Option<()> {
        self.each_line_until(path, |line| {
            visit(line);
            false
        })
    }

    /// The same, until `is_enough`.
    pub(crate) fn each_line_until(&self, path: &str, mut is_enough: impl FnMut(&[u8]) -> bool) -> Option<()> {
        let mut reader = BufReader::with_capacity(16 << 10, File::open(path).ok()?);
        let mut line = Vec::new();
        while reader.read_until(b'\n', &mut line).ok()? > 0 {
            if is_enough(line.strip_suffix(b"\n").unwrap_or(&line)) {
                break;
            }
            line.clear();
            self.budget.step().then_some(())?;
        }
        Some(())
    }
}

/// The name under which a driver has registered a major number. `Some(None)` if none has.
pub fn driver_of_major(is_block: bool, major: u32) -> Option<Option<Name>> {
    let table = text("/proc/devices")?;
    let (character, block) = table.split_once("Block devices:")?;
    let mut entries =
        if is_block { block } else { character }.lines().filter_map(|line| line.trim().split_once(' '));
    Some(entries.find(|(number, _)| number.parse() == Ok(major)).map(|(_, name)| name.into()))
}

/// An attribute of a block device, such as `ro` or `size`.
pub fn block_device_number((major, minor): (u32, u32), attribute: &str) -> Option<u64> {
    number(&format!("/sys/dev/block/{major}:{minor}/{attribute}"))
}

/// A figure of /proc/meminfo, in bytes if it is a size.
pub fn memory_figure(name: &str) -> Option<u64> {
    let figures = Fields::read("/proc/meminfo")?;
    Some(figures.number::<u64>(name)? * if figures.get(name)?.ends_with("kB") { 1024 } else { 1 })
}

/// The file system types that the kernel has loaded, and whether each needs a block device.
pub fn file_system_types() -> Option<Vec<(String, bool)>> {
    let parse = |line: &str| line.split_once('\t').map(|(kind, name)| (name.into(), kind != "nodev"));
    Some(text("/proc/filesystems")?.lines().filter_map(parse).collect())
}

pub fn online_processors() -> Option<String> {
    text("/sys/devices/system/cpu/online")
}

/// One line of /proc/sysvipc/shm.
pub struct Segment {
    pub key: i32,
    pub id: i32,
    pub mode: u32,
    pub size: u64,
    /// The owner's and the creator's.
    pub users: [u32; 2],
    pub groups: [u32; 2],
}

impl View {
    /// The System V segments. /proc shows those of the reader's own namespace.
    pub(crate) fn segments(&self) -> Option<Vec<Segment>> {
        (self.namespace("ipc") == View::this_process().namespace("ipc")).then_some(())?;
        let parse = |line: &str| {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let number = |index: usize| fields.get(index)?.parse::<i64>().ok();
            Some(Segment {
                key: number(0)? as i32,
                id: number(1)? as i32,
                mode: u32::from_str_radix(fields.get(2)?, 8).ok()?,
                size: number(3)? as u64,
                users: [number(7)? as u32, number(9)? as u32],
                groups: [number(8)? as u32, number(10)? as u32],
            })
        };
        Some(text("/proc/sysvipc/shm")?.lines().filter_map(parse).collect())
    }

    /// The value of PATH with which the process searches for programs.
    pub(crate) fn search_path(&self) -> Option<Vec<u8>> {
        let inherited = || {
            self.environment()?.into_iter().find_map(|entry| entry.strip_prefix(b"PATH=").map(<[u8]>::to_vec))
        };
        self.given_path.clone().or_else(inherited)
    }

    /// The process's environment. For another process, that is the one it started with.
    pub(crate) fn environment(&self) -> Option<Vec<Vec<u8>>> {
        use std::os::unix::ffi::OsStrExt;
        if self.is_this_process() {
            return Some(
                std::env::vars_os()
                    .map(|(name, value)| [name.as_bytes(), b"=", value.as_bytes()].concat())
                    .collect(),
            );
        }
        Some(bytes(&self.proc("environ"))?.split(|&byte| byte == 0).map(<[u8]>::to_vec).collect())
    }
}

/// The loop devices that are in use, and the file behind each.
pub fn loop_backing_files() -> Vec<(Name, Name)> {
    let devices = std::fs::read_dir("/sys/block").into_iter().flatten().flatten();
    let backing = |name: String| {
        Some((name[..].into(), text(&format!("/sys/block/{name}/loop/backing_file"))?[..].into()))
    };
    devices
        .filter_map(|device| {
            backing(device.file_name().into_string().ok().filter(|name| name.starts_with("loop"))?)
        })
        .collect()
}

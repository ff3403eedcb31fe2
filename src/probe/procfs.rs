//! Reading the small text files of /proc and /sys.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::str::FromStr;

use super::View;

/// No file that is read whole is trusted to be smaller than this.
const LARGEST: u64 = 4 << 20;

/// The bytes of a file of /proc or /sys. For any other file see `Place::read_start`, which spares locks.
pub fn bytes(path: &str) -> Option<Vec<u8>> {
    (!super::record::is_elsewhere()).then_some(())?;
    let mut content = Vec::with_capacity(4096);
    File::open(path).ok()?.take(LARGEST).read_to_end(&mut content).ok()?;
    Some(content)
}

pub fn text(path: &str) -> Option<String> {
    // The strict check is several times quicker, and nearly always passes.
    let mut text = String::from_utf8(bytes(path)?)
        .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned());
    text.truncate(text.trim_end().len());
    Some(text)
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
        self.after(name, ':').map(str::trim)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// The value of a `NAME=value` line, as in a device's `uevent`.
    pub fn assigned(&self, name: &str) -> Option<&str> {
        self.after(name, '=').next()
    }

    /// The rest of each line that starts with the name and the mark.
    fn after<'a>(&'a self, name: &str, mark: char) -> impl Iterator<Item = &'a str> {
        let text = self.0.as_bytes();
        let starts = name.bytes().take(1).flat_map(|initial| memchr::memchr_iter(initial, text));
        starts.filter(|&start| start == 0 || text[start - 1] == b'\n').filter_map(move |start| {
            self.0[start..].strip_prefix(name)?.strip_prefix(mark)?.split('\n').next()
        })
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
        let mut reader = BufReader::with_capacity(4 << 10, File::open(path).ok()?);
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

//! The files of /sys and /proc, and the names in /dev, that a rule asks for by a pattern.

use explain_ioctl::internal::matches_pattern;

use super::Sysfs;
use crate::probe::listing::Listing;
use crate::probe::node::Place;
use crate::probe::{Seen, View};

/// The most paths that one pattern yields.
const MOST: usize = 256;

fn is_in_the_kernel(path: &str) -> bool {
    let Ok(file) = Place::at(path).stat_following() else { return false };
    let holds = |top: &str| Place::at(top).stat().is_ok_and(|top| top.file_system() == file.file_system());
    // A container's runtime may cover a file of /proc with one of its own.
    let is_plain = (path.starts_with("/proc/") || path.starts_with("/sys/")) && !path.contains("/..");
    file.mode & libc::S_IFMT == libc::S_IFREG && (is_plain || holds("/sys"))
}

impl View {
    /// The paths that match, in order. A relative pattern starts in the device's directory.
    pub(crate) fn paths_matching(&self, device: Option<&Sysfs>, pattern: &str) -> Option<Vec<String>> {
        let (top, rest) = match pattern.strip_prefix('/').map(|absolute| absolute.split_once('/')) {
            _ if self.is_blind() => return None,
            None => (device?.0.clone(), pattern),
            Some(Some(("dev", rest))) => (self.rooted("/dev"), rest),
            Some(Some(("sys", rest))) => {
                Place::at("/sys/class").stat().ok().and(Some(("/sys".into(), rest)))?
            }
            Some(Some(("proc", rest))) => {
                Place::at("/proc/sys").stat().ok().and(Some(("/proc".into(), rest)))?
            }
            Some(_) => return None,
        };
        Place::at(top.clone()).stat_following().ok()?;
        let mut paths = vec![top];
        for part in rest.split('/') {
            let mut deeper = Vec::new();
            for path in &paths {
                let place = Place::at(path.clone());
                if !part.contains(['*', '?']) {
                    match place.join(part.as_bytes()).stat() {
                        Ok(_) => deeper.push(format!("{path}/{part}")),
                        Err(libc::ENOENT | libc::ENOTDIR) => {}
                        Err(_) => return None,
                    }
                } else if place.stat_following().ok()?.is_directory() {
                    let mut listing = Listing::open(&place)?;
                    while let Some(name) = listing.next_name().filter(|_| deeper.len() < MOST) {
                        let name =
                            str::from_utf8(name).ok().filter(|name| matches_pattern(part, name.as_bytes()));
                        deeper.extend(name.map(|name| format!("{path}/{name}")));
                    }
                }
            }
            paths = deeper;
        }
        paths.sort_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
        Some(paths)
    }

    /// The first line of the first file that matches, or the value of its line `key: value` or `key=value`.
    pub(crate) fn kernel_text(
        &self,
        device: Option<&Sysfs>,
        pattern: &str,
        key: Option<&[u8]>,
    ) -> Seen<Vec<u8>> {
        Seen::within(self.paths_matching(device, pattern), |paths| paths.into_iter().next()).and_then(
            |path| {
                let mut found = None;
                let visit = |line: &[u8]| {
                    let after_key = |key| match line.strip_prefix(key)?.trim_ascii_start() {
                        [b':' | b'=', value @ ..] => Some(value),
                        _ => None,
                    };
                    found = key.map_or(Some(line), after_key).map(|value| value.trim_ascii().to_vec());
                    found.is_some()
                };
                let reading = is_in_the_kernel(&path).then(|| self.each_line_until(&path, visit)).flatten();
                Seen::within(reading, |()| found)
            },
        )
    }

    /// The last part of the target of the first link that matches.
    pub(crate) fn kernel_link(&self, device: Option<&Sysfs>, pattern: &str) -> Seen<String> {
        Seen::within(self.paths_matching(device, pattern), |paths| {
            paths.into_iter().find_map(|path| Sysfs(path).link(""))
        })
    }

    /// Whether the kernel has a device that devtmpfs would call `/dev/NAME`.
    pub(crate) fn has_device_named(&self, name: &str) -> bool {
        let last = name.rsplit('/').next().unwrap_or(name);
        let pattern = match name.starts_with("bus/usb/") {
            true => "/sys/bus/usb/devices/*/uevent".into(),
            false => format!("/sys/class/*/{last}/uevent"),
        };
        let is_it = |path: &String| {
            self.kernel_text(None, path, Some(b"DEVNAME")).present().as_deref() == Some(name.as_bytes())
        };
        !last.contains(['*', '?'])
            && self.paths_matching(None, &pattern).is_some_and(|paths| paths.iter().any(is_it))
    }
}

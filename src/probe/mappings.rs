//! What is mapped where in the process.

use super::View;
use super::memory::page_size;
use super::node::Node;
use crate::cause::FileKind;

/// One line of `/proc/PID/maps`.
pub struct Mapping {
    pub start: u64,
    pub end: u64,
    pub readable: bool,
    pub writable: bool,
    pub executable: bool,
    pub shared: bool,
    pub offset: u64,
    pub inode: u64,
    pub path: Vec<u8>,
    flags: Vec<u8>,
}

/// The flags of proc_pid_smaps(5).
pub type Flag = [u8; 2];
pub const LOCKED: Flag = *b"lo";
pub const SEALED: Flag = *b"sl";
pub const MAY_WRITE: Flag = *b"mw";
pub const GROWS_DOWN: Flag = *b"gd";
pub const HUGE_PAGES: Flag = *b"ht";
pub const DEVICE_MEMORY: Flag = *b"pf";

impl Mapping {
    /// Only one that comes from `flagged_mappings` has any flag.
    pub fn has(&self, flag: Flag) -> bool {
        self.flags.split(|&byte| byte == b' ').any(|word| word == flag)
    }

    pub fn is_segment(&self) -> bool {
        self.path.starts_with(b"/SYSV")
    }
}

impl View {
    /// The mappings that overlap `start..end`, in order.
    pub(crate) fn mappings(&self, start: u64, end: u64) -> Option<Vec<Mapping>> {
        self.has_memory.then_some(())?;
        let mut found = Vec::new();
        self.each_line(&self.proc("maps"), |line| {
            found.extend(parse_mapping(line).filter(|mapping| mapping.start < end && mapping.end > start));
        })?;
        Some(found)
    }

    /// The same with their flags, unless that would be slow: smaps walks every page that is in memory.
    pub(crate) fn flagged_mappings(&self, start: u64, end: u64) -> Option<Vec<Mapping>> {
        const MOST_KIB: u64 = 1 << 20;
        (self.has_memory && self.status()?.number::<u64>("VmRSS")? < MOST_KIB).then_some(())?;
        let (mut found, mut latest) = (Vec::new(), None::<Mapping>);
        self.each_line_until(&self.proc("smaps"), |line| {
            if let Some(flags) = line.strip_prefix(b"VmFlags:") {
                found.extend(latest.take().map(|mapping| Mapping { flags: flags.to_vec(), ..mapping }));
            } else if let Some(mapping) = parse_mapping(line).filter(|mapping| mapping.end > start) {
                latest = Some(mapping);
            }
            latest.as_ref().is_some_and(|mapping| mapping.start >= end)
        })?;
        Some(found)
    }

    /// Whether the last byte before `end` lies in a page that the mapped file does not reach.
    pub(crate) fn is_past_end(&self, mapping: &Mapping, end: u64) -> bool {
        let needed = mapping.offset + (end.min(mapping.end) - mapping.start);
        let is_it =
            |file: &Node| file.kind() == FileKind::RegularFile && file.stat.identity.2 == mapping.inode;
        let file = mapping
            .path
            .starts_with(b"/")
            .then(|| self.find(&mapping.path).present())
            .flatten()
            .filter(is_it);
        file.is_some_and(|file| needed > file.stat.size.next_multiple_of(page_size()))
    }
}

fn parse_mapping(line: &[u8]) -> Option<Mapping> {
    let mut fields = line.splitn(6, |&byte| byte == b' ');
    let (start, end) = str::from_utf8(fields.next()?).ok()?.split_once('-')?;
    let &[read, write, execute, sharing] = fields.next()? else { return None };
    Some(Mapping {
        start: u64::from_str_radix(start, 16).ok()?,
        end: u64::from_str_radix(end, 16).ok()?,
        readable: read == b'r',
        writable: write == b'w',
        executable: execute == b'x',
        shared: sharing == b's',
        offset: u64::from_str_radix(str::from_utf8(fields.next()?).ok()?, 16).ok()?,
        inode: str::from_utf8(fields.nth(1)?).ok()?.parse().ok()?,
        path: fields.next().unwrap_or(&[]).trim_ascii_start().to_vec(),
        flags: Vec::new(),
    })
}

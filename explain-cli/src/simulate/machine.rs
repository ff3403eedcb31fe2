//! The boards, and the files by which a loaded driver shows: nodes in /dev, and entries in /proc.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use explain_ioctl::internal::{Driver, boards};
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, SealFlag, fcntl};
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::stat::Mode;

use super::board::Board;
use super::dsi::Dsi;
use super::icv150::Icv150;
use super::model::Model;
use super::task::Task;

pub struct Device {
    pub model: Model,
    pub driver: Arc<Driver>,
    pub board: Box<dyn Board>,
    pub number: (u32, u32),
}

pub struct Entry {
    pub path: String,
    pub content: Content,
}

pub enum Content {
    /// The node of the device with this index.
    Node(usize),
    Text(String),
}

#[derive(Default)]
pub struct Machine {
    pub devices: Vec<Device>,
    entries: Vec<Entry>,
}

impl Machine {
    pub fn new(models: &[Model], count: u32) -> Machine {
        let (mut machine, mut registered) = (Machine::default(), String::new());
        // Linux keeps these major numbers for local and experimental use.
        for (model, major, name) in [(Model::Icv150, 60, "icv150"), (Model::Dsi, 61, "gsc24dsi32")] {
            if models.contains(&model) {
                registered += &format!("{major:3} {name}\n");
                (0..count).for_each(|minor| machine.add_device(model, (major, minor)));
            }
        }
        if models.contains(&Model::Dsi) {
            machine
                .add_text("/proc/gsc24dsi32", format!("version: 0.00\nbuilt: simulated\nboards: {count}\n"));
        }
        if let Ok(real) = fs::read_to_string("/proc/devices") {
            machine.add_text("/proc/devices", real.replacen("\nBlock", &(registered + "\nBlock"), 1));
        }
        machine
    }

    fn add_device(&mut self, model: Model, number: (u32, u32)) {
        let (driver, minor) = (model.driver(), number.1);
        let (board, paths): (Box<dyn Board>, _) = match model {
            Model::Icv150 => (
                Box::new(Icv150::new(&driver)),
                vec![format!("/dev/icv150_{}", minor + 1), format!("/dev/ICV150_{minor}")],
            ),
            Model::Dsi => (Box::new(Dsi::new(Arc::clone(&driver))), vec![format!("/dev/gsc24dsi32{minor}")]),
        };
        let index = self.devices.len();
        self.entries.extend(paths.into_iter().map(|path| Entry { path, content: Content::Node(index) }));
        self.devices.push(Device { model, driver, board, number });
    }

    fn add_text(&mut self, path: &str, text: String) {
        self.entries.push(Entry { path: path.into(), content: Content::Text(text) });
    }

    fn entry(&self, path: &[u8]) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.path.as_bytes() == path)
    }

    /// The entry that the task's path at `address` names. A symbolic link to one is not followed.
    pub fn entry_at(&self, task: Task, directory: i32, address: u64) -> Option<&Entry> {
        let path = task.read_path(address)?;
        let name = OsStr::from_bytes(path.as_os_str().as_bytes().rsplit(|&byte| byte == b'/').next()?);
        // Most paths are spared the work of being resolved.
        self.entries.iter().find(|entry| Path::new(&entry.path).file_name() == Some(name))?;
        let whole = if path.is_absolute() { path.clone() } else { task.link(directory)?.join(&path) };
        self.entry(whole.parent()?.canonicalize().ok()?.join(name).as_os_str().as_bytes())
    }

    /// The device behind a descriptor, from its link in /proc. So dup, fork and close need no watching.
    pub fn device_behind(&self, task: Task, descriptor: i32) -> Option<usize> {
        match self.entry(boards::simulated_node(task.link(descriptor)?.as_os_str().as_bytes())?)?.content {
            Content::Node(index) => Some(index),
            Content::Text(_) => None,
        }
    }
}

impl Entry {
    /// A sealed file in memory that stands for the entry, opened as `flags` say.
    pub fn open(&self, flags: OFlag) -> nix::Result<OwnedFd> {
        let (name, text) = match &self.content {
            Content::Node(_) => (boards::memfd_name(&self.path), ""),
            Content::Text(text) => (self.path.clone(), &**text),
        };
        let mut file = File::from(memfd_create(&*name, MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING)?);
        file.write_all(text.as_bytes()).or(Err(Errno::ENOMEM))?;
        let seals =
            SealFlag::F_SEAL_SEAL | SealFlag::F_SEAL_SHRINK | SealFlag::F_SEAL_GROW | SealFlag::F_SEAL_WRITE;
        fcntl(&file, FcntlArg::F_ADD_SEALS(seals))?;
        // A memfd is always open for both reading and writing, so it is opened again.
        let kept = flags & (OFlag::O_ACCMODE | OFlag::O_NONBLOCK) | OFlag::O_CLOEXEC;
        nix::fcntl::open(&*format!("/proc/self/fd/{}", file.as_raw_fd()), kept, Mode::empty())
    }
}

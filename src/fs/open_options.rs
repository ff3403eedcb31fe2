use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use super::File;
use crate::{Mode, OFlag};

/// How to open a file. See [`std::fs::OpenOptions`].
#[derive(Clone, Debug)]
pub struct OpenOptions {
    read: bool,
    write: bool,
    append: bool,
    truncate: bool,
    create: bool,
    create_new: bool,
    custom_flags: i32,
    mode: u32,
}

macro_rules! switches {
    ($($name:ident)*) => {$(
        #[doc = concat!("See [`std::fs::OpenOptions::", stringify!($name), "`].")]
        #[inline]
        pub fn $name(&mut self, $name: bool) -> &mut OpenOptions {
            self.$name = $name;
            self
        }
    )*};
}

impl OpenOptions {
    /// With everything off.
    #[inline]
    pub fn new() -> OpenOptions {
        let [read, write, append, truncate, create, create_new] = [false; 6];
        OpenOptions { read, write, append, truncate, create, create_new, custom_flags: 0, mode: 0o666 }
    }

    switches!(read write append truncate create create_new);

    /// The flags that std would pass, or why it would refuse.
    #[inline]
    fn flags(&self) -> Result<OFlag, &'static str> {
        let writes = self.write || self.append;
        let mut flags = match (self.read, writes) {
            (_, false) if self.truncate || self.create || self.create_new => {
                return Err("creating or truncating needs write or append");
            }
            _ if self.append && self.truncate && !self.create_new => {
                return Err("append and truncate exclude each other");
            }
            (false, false) => return Err("none of read, write and append is set"),
            (true, false) => OFlag::O_RDONLY,
            (false, true) => OFlag::O_WRONLY,
            (true, true) => OFlag::O_RDWR,
        };
        flags.set(OFlag::O_APPEND, self.append);
        flags.set(OFlag::O_CREAT, self.create || self.create_new);
        flags.set(OFlag::O_EXCL, self.create_new);
        flags.set(OFlag::O_TRUNC, self.truncate && !self.create_new);
        Ok(flags | OFlag::O_CLOEXEC | OFlag::from_bits_retain(self.custom_flags & !libc::O_ACCMODE))
    }

    /// Opens the file. See [`std::fs::OpenOptions::open`].
    #[inline]
    pub fn open(&self, path: impl AsRef<Path>) -> io::Result<File> {
        let flags = self.flags().map_err(|problem| {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                format!("{} cannot be opened with these OpenOptions: {problem}", super::name(path.as_ref())),
            )
        })?;
        loop {
            match crate::open(path.as_ref(), flags, Mode::from_bits_retain(self.mode)) {
                Err(error) if error.raw_os_error() == libc::EINTR => {}
                result => return Ok(result?.into()),
            }
        }
    }
}

impl Default for OpenOptions {
    fn default() -> OpenOptions {
        OpenOptions::new()
    }
}

impl OpenOptionsExt for OpenOptions {
    fn mode(&mut self, mode: u32) -> &mut OpenOptions {
        self.mode = mode;
        self
    }

    fn custom_flags(&mut self, flags: i32) -> &mut OpenOptions {
        self.custom_flags = flags;
        self
    }
}

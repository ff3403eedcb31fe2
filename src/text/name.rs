use std::ffi::OsStr;
use std::fmt::{self, Debug, Display, Formatter};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{Escaped, Quoted, shell_word};

/// A path or other name, which on Linux is any bytes.
///
/// It prints quoted and escaped, and without its middle if it is very long.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Vec<u8>);

impl Name {
    /// The name, whole and unescaped.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The name as a path.
    pub fn as_path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.0))
    }

    pub(crate) fn shell(&self) -> String {
        shell_word(&self.0)
    }

    /// The path of an entry of this directory.
    pub(crate) fn join(&self, entry: &[u8]) -> Name {
        match &self.0[..] {
            b"" | b"." => entry.into(),
            [.., b'/'] => Name([&self.0, entry].concat()),
            _ => Name([&self.0[..], b"/", entry].concat()),
        }
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        const LONGEST: usize = 120;
        const KEPT: usize = 40;
        if self.0.len() <= LONGEST {
            return Display::fmt(&Quoted(&self.0), f);
        }
        let starts_character = |&at: &usize| self.0[at] & 0xC0 != 0x80;
        let boundary = |at: usize| (at..at + 4).find(starts_character).unwrap_or(at);
        let (start, end) = (&self.0[..boundary(KEPT)], &self.0[boundary(self.0.len() - KEPT)..]);
        write!(f, "\"{}\"...\"{}\"", Escaped(start), Escaped(end))
    }
}

impl Debug for Name {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Display::fmt(&Quoted(&self.0), f)
    }
}

impl AsRef<Path> for Name {
    fn as_ref(&self) -> &Path {
        self.as_path()
    }
}

impl From<&[u8]> for Name {
    fn from(bytes: &[u8]) -> Self {
        Name(bytes.to_vec())
    }
}

impl From<Vec<u8>> for Name {
    fn from(bytes: Vec<u8>) -> Self {
        Name(bytes)
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl PartialEq<str> for Name {
    fn eq(&self, text: &str) -> bool {
        self.0 == text.as_bytes()
    }
}

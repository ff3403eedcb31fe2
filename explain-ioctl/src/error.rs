//! The crate's one error.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::text::Escaped;

/// Why some text or file could not be understood, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The file, if the text came from one.
    pub file: Option<PathBuf>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub reason: String,
}

impl Error {
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { file: None, line: None, reason: reason.into() }
    }

    /// Places the error on the line of `text` that holds byte `offset`.
    pub(crate) fn at(self, text: &[u8], offset: usize) -> Self {
        let newlines = text.iter().take(offset).filter(|&&byte| byte == b'\n').count();
        Self { line: Some(newlines + 1), ..self }
    }

    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.to_owned()), ..self }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let text = error.to_string();
        Self::new(text.split(" (os error").next().unwrap_or(&text))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file.as_ref().map(|file| Escaped::bare(file.as_os_str().as_encoded_bytes())), self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        Escaped::bare(self.reason.as_bytes()).fmt(f)
    }
}

impl std::error::Error for Error {}

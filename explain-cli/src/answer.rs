//! Where answers go.

use std::io::{ErrorKind, Write};
use std::os::fd::AsFd;
use std::path::Path;

use explain::fs::File;

/// Standard output, or the file of `--output`.
pub struct Answers(Option<File>);

impl Answers {
    pub fn to_stdout() -> Answers {
        Answers(None)
    }

    pub fn to(path: Option<&Path>) -> Result<Answers, String> {
        path.filter(|path| *path != Path::new("-"))
            .map(File::create)
            .transpose()
            .map(Answers)
            .map_err(|error| error.to_string())
    }

    fn write(&self, text: &str) -> Result<(), String> {
        let result = match self.0.as_ref() {
            Some(mut file) => file.write_all(text.as_bytes()),
            None => std::io::stdout().write_all(text.as_bytes()),
        };
        match result {
            // The reader has all that it wants.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
            Err(error) if self.0.is_none() => {
                Err(explain::failed::write(error, 1, text, text.len()).to_string())
            }
            result => result.map_err(|error| error.to_string()),
        }
    }

    /// Writes text that must not be wrapped, and a newline.
    pub fn verbatim(&self, text: &str) -> Result<(), String> {
        self.write(&format!("{text}\n"))
    }

    /// Writes a message, wrapped if it goes to a terminal.
    pub fn message(&self, text: &str) -> Result<(), String> {
        let stdout = std::io::stdout();
        self.write(&explain::internal::wrap(text, self.0.as_ref().map_or(stdout.as_fd(), File::as_fd)))
    }
}

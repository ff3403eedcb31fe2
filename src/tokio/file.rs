use std::io::{self, SeekFrom};
use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncSeek, AsyncWrite, ReadBuf};
use tokio::task::{JoinHandle, spawn_blocking};

use super::blocking;
use crate::Argument;
use crate::call::Call;
use crate::call::descriptors::row;
use crate::fs::{self, OpenOptions};

/// An open file whose reads and writes explain their errors. Its other methods are [`tokio::fs::File`]'s own.
#[derive(Debug)]
pub struct File {
    inner: tokio::fs::File,
    /// An error that is being explained.
    failure: Option<JoinHandle<io::Error>>,
    /// The size of the last write. tokio makes it in the background, and reports its error at the next write or flush.
    written: usize,
}

impl File {
    /// Opens a file for reading.
    pub async fn open(path: impl AsRef<Path>) -> io::Result<File> {
        File::open_with(path, OpenOptions::new().read(true)).await
    }

    /// Opens a file for writing, making it or emptying it.
    pub async fn create(path: impl AsRef<Path>) -> io::Result<File> {
        File::open_with(path, OpenOptions::new().write(true).create(true).truncate(true)).await
    }

    /// Opens a file in any other way.
    pub async fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> io::Result<File> {
        let (path, options) = (path.as_ref().to_owned(), options.clone());
        blocking(move || options.open(path)).await.map(File::from)
    }

    /// The file as tokio has it, for code that needs that type.
    pub fn into_tokio(self) -> tokio::fs::File {
        self.inner
    }

    /// Polls `step`, and if it fails, stays pending until the error has been explained as one of `call`.
    fn poll<T>(
        &mut self,
        context: &mut Context,
        (call, size): (&'static Call, usize),
        step: impl FnOnce(Pin<&mut tokio::fs::File>, &mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let failure = match &mut self.failure {
            Some(failure) => failure,
            None => {
                let result = ready!(step(Pin::new(&mut self.inner), context));
                let Some(errno) = result.as_ref().err().and_then(io::Error::raw_os_error) else {
                    return Poll::Ready(result);
                };
                // The number, because closing a copy of the descriptor would drop the process's locks on the file.
                let number = self.inner.as_raw_fd();
                let explain =
                    move || crate::sys::fail(call, errno, &[number.into(), Argument::UNSEEN, size.into()]);
                self.failure.insert(spawn_blocking(move || super::settled(explain().into())))
            }
        };
        let explained = ready!(Pin::new(failure).poll(context));
        self.failure = None;
        Poll::Ready(Err(explained?))
    }
}

impl From<fs::File> for File {
    fn from(file: fs::File) -> File {
        File { inner: tokio::fs::File::from_std(file.into()), failure: None, written: 0 }
    }
}

impl Deref for File {
    type Target = tokio::fs::File;

    fn deref(&self) -> &tokio::fs::File {
        &self.inner
    }
}

impl AsyncRead for File {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        self.get_mut()
            .poll(context, (&row::read, buffer.remaining()), |file, context| file.poll_read(context, buffer))
    }
}

impl AsyncWrite for File {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let this = self.get_mut();
        let polled =
            this.poll(context, (&row::write, this.written), |file, context| file.poll_write(context, bytes));
        this.written = ready!(polled)?;
        Poll::Ready(Ok(this.written))
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        this.poll(context, (&row::write, this.written), AsyncWrite::poll_flush)
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        self.poll_flush(context)
    }
}

impl AsyncSeek for File {
    fn start_seek(mut self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        Pin::new(&mut self.inner).start_seek(to)
    }

    fn poll_complete(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<u64>> {
        Pin::new(&mut self.inner).poll_complete(context)
    }
}

//! Typed ioctls: a request is declared once, and called with no casts.
//!
//! ```
//! use explain::request::{In, Out, Request};
//!
//! #[derive(Debug)]
//! #[repr(C)]
//! struct Sampling {
//!     channel: u32,
//!     hertz: u32,
//! }
//!
//! // `_IOW('x', 0x41, struct sampling)`, and a request from before numbers had fields.
//! const ADC_SET_SAMPLING: Request<In<Sampling>> = Request::encoded("ADC_SET_SAMPLING", b'x', 0x41);
//! const FIONREAD: Request<Out<i32>> = Request::new("FIONREAD", 0x541b);
//!
//! let (pipe, _writer) = std::io::pipe()?;
//! // SAFETY: FIONREAD stores an int.
//! assert_eq!(unsafe { FIONREAD.call(&pipe) }?, 0);
//!
//! // SAFETY: a pipe takes no such request.
//! let error = unsafe { ADC_SET_SAMPLING.call(&pipe, &Sampling { channel: 3, hertz: 48000 }) }.unwrap_err();
//! assert!(error.to_string().contains("request = ADC_SET_SAMPLING, data = Sampling { channel: 3, hertz: 48000 })"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A message shows the argument through its `Debug`, unless the kernel's headers or a driver description have its
//! layout. Give a struct that holds a key a `Debug` that leaves the key out.

use std::ffi::c_void;
use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use explain_ioctl::{Direction, Number};

use crate::inquiry::Inquiry;
use crate::probe::record::Declared;
use crate::text::one_line;
use crate::{Error, Result};

/// An ioctl request whose argument is [`NoArgument`], a [`Value`], [`In`], [`Out`] or [`InOut`].
pub struct Request<A> {
    name: &'static str,
    number: u32,
    argument: PhantomData<fn(A)>,
}

/// The request takes nothing, as most that are made with `_IO`.
pub enum NoArgument {}
/// The request takes an integer as it is, not its address.
pub struct Value<T>(PhantomData<T>);
/// The driver reads a `T`, as with `_IOW`.
pub struct In<T>(PhantomData<T>);
/// The driver stores a `T`, as with `_IOR`.
pub struct Out<T>(PhantomData<T>);
/// The driver reads a `T` and changes it, as with `_IOWR`.
pub struct InOut<T>(PhantomData<T>);

/// What the kind of an argument puts into a request's number.
pub trait Passing {
    /// Which way the data goes.
    const DIRECTION: Direction = Direction::None;
    /// How many bytes it has.
    const SIZE: usize = 0;
}

impl Passing for NoArgument {}
impl<T> Passing for Value<T> {}

macro_rules! passed_by_address {
    ($($kind:ident => $direction:ident),*) => {$(
        impl<T> Passing for $kind<T> {
            const DIRECTION: Direction = Direction::$direction;
            const SIZE: usize = size_of::<T>();
        }
    )*};
}
passed_by_address!(In => In, Out => Out, InOut => InOut);

impl<A: Passing> Request<A> {
    /// A request with this number.
    pub const fn new(name: &'static str, number: u32) -> Self {
        Request { name, number, argument: PhantomData }
    }

    /// A request whose number is made as by `_IO`, `_IOW`, `_IOR` or `_IOWR`, whichever suits the argument.
    ///
    /// # Panics
    /// If the argument is too large for a number to hold its size. In a `const`, that is an error at compile time.
    pub const fn encoded(name: &'static str, kind: u8, ordinal: u8) -> Self {
        let number = Number::new(A::DIRECTION, kind, ordinal, A::SIZE);
        Self::new(name, number.expect("the argument is too large for an ioctl number").0)
    }

    /// The number that is sent.
    pub const fn number(self) -> u32 {
        self.number
    }

    /// # Safety
    /// That of [`ioctl`](crate::ioctl).
    #[inline]
    unsafe fn send(self, descriptor: BorrowedFd, data: *mut c_void) -> Result<i32, i32> {
        // SAFETY: the caller vouches for the request and its data.
        match unsafe { libc::ioctl(descriptor.as_raw_fd(), self.number as _, data) } {
            -1 => Err(errno::errno().0),
            result => Ok(result),
        }
    }

    #[cold]
    fn explain(
        self,
        errno: i32,
        descriptor: BorrowedFd,
        data: *mut c_void,
        input: Option<&dyn Debug>,
    ) -> Error {
        let arguments = [descriptor.into(), self.number.into(), data.into()];
        let mut inquiry = Inquiry::here(&crate::call::descriptors::row::ioctl, &arguments).fresh();
        inquiry.view().declare(Declared {
            name: shown(self.name),
            input: input.map(|input| shown(&format!("{input:?}"))),
        });
        inquiry.explain(errno)
    }
}

/// The program's own text, as one line of a bounded length.
fn shown(text: &str) -> String {
    const LONGEST: usize = 400;
    let end = text.char_indices().nth(LONGEST).map_or(text.len(), |(at, _)| at);
    let line = one_line(&text.as_bytes()[..end]);
    if end < text.len() { format!("{line}...") } else { line.into() }
}

impl Request<NoArgument> {
    /// Sends the request, and gives what the driver returns.
    ///
    /// # Safety
    /// The device's driver must take this request as it is declared, and the request must not break what other
    /// code relies on.
    pub unsafe fn call(self, descriptor: impl AsFd) -> Result<i32> {
        let (descriptor, data) = (descriptor.as_fd(), std::ptr::null_mut());
        // SAFETY: the caller says so.
        unsafe { self.send(descriptor, data) }.map_err(|errno| self.explain(errno, descriptor, data, None))
    }
}

impl<T: Copy + Debug + Into<i128>> Request<Value<T>> {
    /// Sends the request, and gives what the driver returns.
    ///
    /// # Safety
    /// The device's driver must take this request as it is declared, and the request must not break what other
    /// code relies on.
    pub unsafe fn call(self, descriptor: impl AsFd, value: T) -> Result<i32> {
        let (descriptor, data) =
            (descriptor.as_fd(), std::ptr::without_provenance_mut(value.into() as usize));
        // SAFETY: the caller says so.
        unsafe { self.send(descriptor, data) }
            .map_err(|errno| self.explain(errno, descriptor, data, Some(&value)))
    }
}

impl<T: Debug> Request<In<T>> {
    /// Sends the request, and gives what the driver returns.
    ///
    /// # Safety
    /// The device's driver must take this request as it is declared, any pointers in `input` must be what it
    /// expects, and the request must not break what other code relies on.
    pub unsafe fn call(self, descriptor: impl AsFd, input: &T) -> Result<i32> {
        let (descriptor, data) = (descriptor.as_fd(), std::ptr::from_ref(input).cast_mut().cast());
        // SAFETY: the caller says so.
        unsafe { self.send(descriptor, data) }
            .map_err(|errno| self.explain(errno, descriptor, data, Some(input)))
    }
}

impl<T> Request<Out<T>> {
    /// Sends the request, and gives what the driver stores.
    ///
    /// # Safety
    /// The device's driver must take this request as it is declared. Zeros, and whatever it writes over them, must
    /// be a `T`.
    pub unsafe fn call(self, descriptor: impl AsFd) -> Result<T> {
        let mut output = MaybeUninit::<T>::zeroed();
        let (descriptor, data) = (descriptor.as_fd(), output.as_mut_ptr().cast());
        // SAFETY: the caller says so.
        unsafe { self.send(descriptor, data).map(|_| output.assume_init()) }
            .map_err(|errno| self.explain(errno, descriptor, data, None))
    }
}

impl<T: Debug> Request<InOut<T>> {
    /// Sends the request, and gives what the driver returns.
    ///
    /// # Safety
    /// The device's driver must take this request as it is declared and leave a `T`, any pointers in `both` must be
    /// what it expects, and the request must not break what other code relies on.
    pub unsafe fn call(self, descriptor: impl AsFd, both: &mut T) -> Result<i32> {
        let (descriptor, data) = (descriptor.as_fd(), std::ptr::from_mut(both).cast());
        // SAFETY: the caller says so.
        unsafe { self.send(descriptor, data) }
            .map_err(|errno| self.explain(errno, descriptor, data, Some(both)))
    }
}

impl<A> Clone for Request<A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Request<A> {}

impl<A> Debug for Request<A> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(self.name)
    }
}

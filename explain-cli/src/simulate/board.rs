//! What the supervisor asks of a simulated board.

use explain_ioctl::internal::{Request, Shape, Type, Value};
use nix::errno::Errno;

use super::fault::Fault;

/// Why a call has not succeeded.
pub enum Halt {
    Fail(Errno),
    /// It would sleep, so it is made again a little later.
    Wait,
}

pub type Step<T = ()> = Result<T, Halt>;

impl From<Errno> for Halt {
    fn from(errno: Errno) -> Halt {
        Halt::Fail(errno)
    }
}

/// The circumstances of a call. Times are in seconds since the simulation began.
#[derive(Clone, Copy)]
pub struct Moment {
    pub now: f64,
    pub began: f64,
    pub fault: Option<Fault>,
}

/// A request whose argument is in range.
pub struct Command<'a> {
    pub request: &'a Request,
    /// The argument, which is copied back if the request has an output.
    pub data: Vec<u8>,
}

impl Command<'_> {
    /// A field of the argument, or with no name the argument itself, and its type.
    fn input(&self, field: &str) -> Option<(Value<'_>, &Type)> {
        let ty = self.request.argument.ty()?;
        let whole = ty.decode(&self.data)?;
        let member = ty.fields().iter().find(|member| member.name == field);
        if field.is_empty() { Some((whole, ty)) } else { Some((whole.field(field)?, &member?.ty)) }
    }

    pub fn number(&self, field: &str) -> Step<u64> {
        Ok(self.input(field).and_then(|(value, _)| value.integer()).ok_or(Errno::EINVAL)? as u64)
    }

    /// The name of a field's value. A board goes by names, since the numbers may be a vendor's.
    pub fn name(&self, field: &str) -> Option<&str> {
        let (value, ty) = self.input(field)?;
        let Shape::Integer(integer) = &ty.shape else { return None };
        integer.names.iter().find(|known| Some(known.value) == value.integer()).map(|known| &*known.name)
    }

    /// Replaces the argument with a C initialiser of type `ty`, or else of its own type.
    pub fn reply(&mut self, ty: Option<&Type>, initialiser: &str) -> Step {
        let ty = ty.or(self.request.argument.ty());
        self.data = ty.and_then(|ty| ty.encode(initialiser).ok()).ok_or(Errno::EINVAL)?;
        Ok(())
    }
}

/// A read, which may take several steps.
#[derive(Clone, Copy)]
pub struct Read {
    pub wanted: usize,
    /// How many bytes earlier steps have given.
    pub done: usize,
    pub is_first_step: bool,
    pub may_block: bool,
}

/// A call that the supervisor turns away itself, from the description.
pub enum Refusal {
    UnknownRequest,
    OutOfRange,
    Misaligned,
    Write,
    Interrupted,
}

pub trait Board: Send {
    fn command(&mut self, command: &mut Command, moment: Moment) -> Step;

    /// Adds to `bytes`, which the caller gets even if the read must then wait for more.
    fn read(&mut self, read: Read, moment: Moment, bytes: &mut Vec<u8>) -> Step;

    /// The errno for a refusal.
    fn refuse(&mut self, refusal: Refusal) -> Errno;
}

//! Turning a command's name and values into the number and bytes that the vendor's driver expects.

use explain_ioctl::Number;
use explain_ioctl::internal::{Request, Value};

use super::Dsi;
use super::records::Output;
use super::values::Input;
use crate::cause::{Certainty, Finding, cause};
use crate::{Error, Result};

impl Dsi {
    /// Sends a command that returns nothing.
    pub(super) fn set(&self, name: &str, inputs: &[Input]) -> Result<()> {
        self.send(name, inputs).map(drop)
    }

    /// Sends a command, and takes its result from the argument.
    pub(super) fn get<T: Output>(&self, name: &str, inputs: &[Input], part: Part) -> Result<T> {
        let (request, data) = self.send(name, inputs)?;
        let decoded = || request.argument.ty()?.decode(&data);
        let value = match part {
            Part::Whole => decoded(),
            Part::Field(field) => decoded().and_then(|value| value.field(field)),
            Part::As(key) => self.device.driver.type_named(key).and_then(|ty| ty.decode(&data)),
        };
        value.and_then(T::from_value).ok_or_else(|| self.unsent(Some(request), overridden(name)))
    }

    /// The request and its number, unless that is made up and could reach hardware.
    fn usable(&self, name: &str) -> Option<(&Request, Number)> {
        let request = self.device.driver.request_named(name)?;
        Some((request, request.number.filter(|_| self.device.is_simulated || !request.placeholder)?))
    }

    fn send(&self, name: &str, inputs: &[Input]) -> Result<(&Request, Vec<u8>)> {
        let Some((request, number)) = self.usable(name) else {
            return Err(self.unsent(self.device.driver.request_named(name), not_in_header(name)));
        };
        let input = self.pack(request, inputs)?;
        let value = request.argument.ty().and_then(|ty| ty.decode(&input));
        if !inputs.is_empty() && value.is_some_and(Value::is_invalid) {
            return Err(self.out_of_range(number, &input));
        }
        match self.device.send(number, &input) {
            Ok(data) => Ok((request, data)),
            Err(errno) => Err(self.explain(name, &self.device.failure(number, &input), errno)),
        }
    }

    /// Lays `inputs` out as the fields of the request's argument, or as the argument itself if it has none.
    fn pack(&self, request: &Request, inputs: &[Input]) -> Result<Vec<u8>> {
        let (name, unsent) = (&request.name, |finding| self.unsent(Some(request), finding));
        let Some(ty) = request.argument.ty() else {
            return if inputs.is_empty() { Ok(Vec::new()) } else { Err(unsent(overridden(name))) };
        };
        // Old headers often state the size of a pointer, or none.
        let stated = request.number.map_or(0, Number::size);
        if !inputs.is_empty()
            && !ty.fields().is_empty()
            && ![ty.size, size_of::<usize>(), 0].contains(&stated)
        {
            return Err(unsent(cause!(Unsupported "ioctl.board_header_size_differs",
                "the imported header gives {request} an argument of {stated} bytes, and the manual's \
                 {type_name} has {size}", request = name, stated, type_name = ty.name, size = ty.size)));
        }
        let values = inputs.iter().map(|input| match *input {
            Input::Number(number) => Ok(number.into()),
            Input::Named(name) => {
                let constant = self.device.driver.constant(name);
                let usable = constant.filter(|constant| self.device.is_simulated || !constant.placeholder);
                usable.map(|constant| constant.value).ok_or_else(|| unsent(not_in_header(name)))
            }
        });
        ty.pack(&values.collect::<Result<Vec<_>>>()?).ok_or_else(|| unsent(overridden(name)))
    }

    /// The error for a request that cannot be made.
    fn unsent(&self, request: Option<&Request>, finding: Finding) -> Error {
        let number = request.and_then(|request| request.number).unwrap_or(Number(0));
        self.device.failure(number, &[]).with_finding(libc::EOPNOTSUPP, finding)
    }

    /// The limits are documented, and a driver that did not check them would spill into other bit-fields.
    fn out_of_range(&self, number: Number, input: &[u8]) -> Error {
        let failure = self.device.failure(number, input);
        let finding = failure.explain(libc::EINVAL).finding().clone().fix("the request was not sent");
        failure.with_finding(libc::EINVAL, Finding { certainty: Certainty::Confirmed, ..finding })
    }
}

/// Which part of an argument holds a command's result.
pub(super) enum Part {
    Whole,
    Field(&'static str),
    /// All of it, taken as another of the description's types.
    As(&'static str),
}

fn not_in_header(name: &str) -> Finding {
    cause!(Unsupported "ioctl.board_header_lacks_name",
        "the imported header does not define {name}, and a made-up number must not reach the board", name)
    .fix("import it again with that name defined, as 24dsi32(4) describes")
}

fn overridden(name: &str) -> Finding {
    cause!(Unsupported "ioctl.board_argument_overridden",
        "the description in force does not give {request} the manual's argument", request = name)
    .fix("explain driver list shows its files")
}

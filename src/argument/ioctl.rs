//! The request of an ioctl.

use super::{Arg, Form, scalar};

pub struct Request;

impl Form for Request {
    fn show(&self, arg: Arg) -> String {
        format!("0x{:08X}", arg.unsigned())
    }

    fn parse(&self, text: &[u8], _: Arg) -> Result<u64, String> {
        scalar::integer(text)
    }
}

use std::os::fd::BorrowedFd;

use explain::request::{In, InOut, NoArgument, Out, Request, Value};

use crate::support::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
struct Window([u16; 4]);

#[derive(Debug)]
#[repr(C)]
struct Sampling {
    channel: u32,
    hertz: u32,
}

fn terminal() -> BorrowedFd<'static> {
    // SAFETY: nothing closes it.
    unsafe { BorrowedFd::borrow_raw(ok!(open("/dev/ptmx", O_RDWR | O_NOCTTY)) as i32) }
}

cases! {
    fn every_kind_of_argument_reaches_the_driver() {
        const SET_SIZE: Request<In<Window>> = Request::new("TIOCSWINSZ", TIOCSWINSZ as u32);
        const GET_SIZE: Request<Out<Window>> = Request::new("TIOCGWINSZ", TIOCGWINSZ as u32);
        const REPLACE_SIZE: Request<InOut<Window>> = Request::new("TIOCGWINSZ", TIOCGWINSZ as u32);
        const FLUSH: Request<Value<i32>> = Request::new("TCFLSH", TCFLSH as u32);
        const EXCLUDE: Request<NoArgument> = Request::new("TIOCEXCL", TIOCEXCL as u32);
        const IS_EXCLUSIVE: Request<Out<i32>> = Request::encoded("TIOCGEXCL", b'T', 0x40);
        let (terminal, size, mut seen) = (terminal(), Window([24, 80, 0, 0]), Window::default());
        // SAFETY: each is declared as the terminal driver takes it.
        unsafe {
            SET_SIZE.call(terminal, &size).unwrap();
            REPLACE_SIZE.call(terminal, &mut seen).unwrap();
            assert_eq!((GET_SIZE.call(terminal).unwrap(), seen), (size, size));
            EXCLUDE.call(terminal).unwrap();
            assert_eq!(IS_EXCLUSIVE.call(terminal).unwrap(), 1);
            FLUSH.call(terminal, TCIFLUSH).unwrap();
            assert_words(&tail(&FLUSH.call(terminal, 7).unwrap_err()), "because…7…TCIFLUSH…");
        }
    }

    fn a_vendors_request_is_shown_with_its_fields() {
        const SET: Request<In<Sampling>> = Request::encoded("ADC_SET_SAMPLING", b'x', 0x41);
        // SAFETY: a terminal takes no such request.
        let error = unsafe { SET.call(terminal(), &Sampling { channel: 3, hertz: 48000 }) }.unwrap_err();
        assert_words(
            &error.to_string(),
            "ioctl(…, request = ADC_SET_SAMPLING, data = Sampling { channel: 3, hertz: 48000 }) failed, …ENOTTY) because…does not know…",
        );
    }

    fn a_long_argument_is_cut_short() {
        const LOAD: Request<In<[u8; 4096]>> = Request::encoded("ADC\nLOAD", b'x', 0x42);
        // SAFETY: a terminal takes no such request.
        let message = unsafe { LOAD.call(terminal(), &[7; 4096]) }.unwrap_err().to_string();
        assert!(message.len() < 900 && message.contains("...) failed") && !message.contains('\n'), "{message}");
    }
}

//! The handles on a real character device, which takes them along the path that a board would.

use explain::boards::dsi::{Dsi, Range};
use explain::boards::icv150::Icv150;

use crate::*;

guest_cases! {
    fn an_icv150_whose_driver_has_another_name() {
        cuse::icv150();
        let board = Icv150::open("/dev/icv150_1").unwrap();
        board.set_gain(4, 2).and_then(|()| board.start()).unwrap();
        assert_eq!(board.read_channel(4).unwrap(), 2047);
        refused(board.set_gain(4, 12), EINVAL, "probably because gain 12 is above the ICV150's maximum of 10");
    }

    fn a_24dsi_with_its_header_imported() {
        cuse::serve("gsc24dsi320", |request, argument| match argument.len() {
            4096 if request == 0 => Err(ETIMEDOUT),
            _ => {
                argument.fill(0);
                Ok(())
            }
        });
        refused(Dsi::open("/dev/gsc24dsi320"), EOPNOTSUPP, "because the 24DSI's request codes are not public…");
        explain::drivers::load(import(HEADER.as_ref(), ".".as_ref())).unwrap();
        let board = Dsi::open("/dev/gsc24dsi320").unwrap();
        board.set_input_range(Range::Volts5).and_then(|()| board.start()).unwrap();
        assert_eq!(board.read(&mut [1; 8]).unwrap(), 8);
        refused(board.read(&mut [0; 1024]), ETIMEDOUT, "probably because …timeout…");
    }
}

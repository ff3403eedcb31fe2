use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use explain::boards::icv150::{self, Icv150};

use crate::*;

fn open() -> Icv150 {
    Icv150::open("/dev/icv150_1").unwrap()
}

#[test]
fn the_board_keeps_its_state() {
    simulated("icv150", || {
        let board = open();
        board.set_debug_level(3).unwrap();
        board.set_gain(31, 10).unwrap();
        assert_eq!(board.gain(31).unwrap(), 10);
        board.set_channel_count(256).unwrap();
        let gains = std::array::from_fn(|channel| channel as u16 % 11);
        board.set_all_gains(&gains).unwrap();
        board.store_gains().unwrap();
        board.set_all_gains(&[0; 256]).unwrap();
        assert_eq!(board.all_gains().unwrap(), [0; 256]);
        refused(
            board.read_channel(0),
            EAGAIN,
            "probably because no sample was ready; check that START or EXT_TRIG…",
        );
        board.recall_gains().unwrap();
        assert_eq!(Icv150::open("/dev/ICV150_0").unwrap().all_gains().unwrap(), gains);
        assert!(board.read_channel(0).unwrap().abs_diff(0x8000) <= 1024);
        board.stop().unwrap();
        refused(board.read_all_channels(), EAGAIN, "probably because no samples were ready; …");
    });
}

#[test]
fn the_signal_follows_the_gain_and_the_trigger() {
    simulated("icv150", || {
        let board = open();
        board.set_gain(30, 3).unwrap();
        board.start().unwrap();
        let scans = || -> Vec<_> {
            let scan =
                |_| (std::thread::sleep(Duration::from_millis(1)), board.read_all_channels().unwrap()).1;
            (0..200).map(scan).collect()
        };
        let continuous = scans();
        let peak =
            |channel: usize| continuous.iter().map(|scan| scan[channel].abs_diff(0x8000)).max().unwrap();
        assert!((900..=1024).contains(&peak(31)) && (7200..=8192).contains(&peak(30)));
        assert_eq!(continuous[0][32..], [0; 224]);
        // Ten triggers a second always meet the sine of 10 Hz at zero.
        assert!(peak(9) > 900);
        board.start_triggered().unwrap();
        assert!(scans().iter().all(|scan| scan[9] == 0x8000));
    });
}

#[test]
fn values_out_of_range() {
    simulated("icv150", || {
        let board = open();
        board.start().unwrap();
        assert_words(
            &board.set_gain(4, 12).unwrap_err().to_string(),
            "ioctl(fildes = … \"/dev/icv150_1\", request = SET_GAIN, unsigned short *data = { channel = 4, gain = 12 }) \
             failed, Invalid argument (22, EINVAL) probably because gain 12 is above the ICV150's maximum of 10",
        );
        let above = "probably because channel 256 is above the ICV150's maximum of 255";
        let unscanned = "probably because the channel is not among those scanned; SET_NUMBER sets…";
        for (channel, words) in [(256, above), (32, unscanned)] {
            refused(board.read_channel(channel), EINVAL, words);
            refused(board.gain(channel), EINVAL, words);
            refused(board.set_gain(channel, 0), EINVAL, words);
        }
        refused(
            board.set_channel_count(0),
            EINVAL,
            "probably because count 0 is below … (the range is 1 to 256)",
        );
        refused(
            board.set_channel_count(257),
            EINVAL,
            "probably because count 257 is above the ICV150's maximum of 256…",
        );
        refused(
            board.set_debug_level(4),
            EINVAL,
            "probably because level 4 is above the ICV150's maximum of 3",
        );
        let gains = std::array::from_fn(|channel| if channel == 7 { 11 } else { 0 });
        refused(
            board.set_all_gains(&gains),
            EINVAL,
            "probably because gain[7] 11 is above the ICV150's maximum of 10",
        );
    });
}

#[test]
fn plain_calls() {
    simulated("icv150", || {
        let board = open();
        let board = board.as_fd().as_raw_fd();
        let requests = driver("icv150").requests.clone();
        for request in requests.iter().filter(|request| request.argument.ty().is_some()) {
            let (number, name) = (request.number.unwrap().0, &request.name);
            fails!(
                ioctl(board, number, 0),
                EFAULT,
                "because data is a null pointer; {name} takes a pointer to unsigned short…"
            );
        }
        fails!(ioctl(board, 0x1d, 0), EINVAL, "probably because the ICV150 driver has no request 0x1d");
        fails!(
            ioctl(board, TCGETS, buffer()),
            EINVAL,
            "probably because TCGETS is a terminal request, and descriptor … of the ICV150 driver"
        );
        fails!(
            read(board, buffer(), 2),
            EINVAL,
            "probably because the ICV150 driver has no read; take samples with RD_CHANNEL…"
        );
        fails!(write(board, buffer(), 2), EINVAL, "probably because the ICV150 driver has no write; …");
    });
}

#[test]
fn every_command_can_find_the_board_busy() {
    simulated("icv150 --fault busy", || {
        let board = open();
        let results = [
            board.read_channel(0).map(drop),
            board.read_all_channels().map(drop),
            board.gain(0).map(drop),
            board.all_gains().map(drop),
            board.set_channel_count(1),
            board.set_gain(0, 0),
            board.set_all_gains(&[0; 256]),
            board.start(),
            board.start_triggered(),
            board.stop(),
            board.store_gains(),
            board.recall_gains(),
            board.set_debug_level(0),
        ];
        let requests = driver("icv150").requests.clone();
        assert_eq!(
            requests.iter().map(|request| request.number.unwrap().0).collect::<Vec<_>>(),
            Vec::from_iter(0x10..=0x1c)
        );
        for (result, request) in results.into_iter().zip(requests) {
            let words = format!(
                "… request = {}, … (16, EBUSY) probably because the board was in use; …",
                request.name
            );
            assert_words(&result.unwrap_err().to_string(), &words);
        }
    });
}

#[test]
fn a_fault_takes_its_turn() {
    simulated("icv150 --fault timeout@rd_channel:2 --fault busy@open:1", || {
        refused(
            Icv150::open("/dev/icv150_1"),
            EBUSY,
            "probably because the board or its address range is in use",
        );
        let board = open();
        board.start().unwrap();
        board.read_all_channels().unwrap();
        assert_eq!([0; 3].map(|channel| board.read_channel(channel).is_ok()), [true, false, true]);
    });
}

#[test]
fn boards_are_found_and_kept_apart() {
    simulated("icv150 --boards 3", || {
        let found = icv150::find();
        assert_eq!(found, ["/dev/icv150_1", "/dev/icv150_2", "/dev/icv150_3"].map(PathBuf::from));
        Icv150::open(&found[1]).unwrap().set_gain(0, 5).unwrap();
        assert_eq!(
            found.iter().map(|node| Icv150::open(node).unwrap().gain(0).unwrap()).collect::<Vec<_>>(),
            [0, 5, 0]
        );
        refused(
            Icv150::open("/dev/icv150_5"),
            ENOENT,
            "probably because … the ICV150 driver serves at most 4 devices",
        );
    });
}

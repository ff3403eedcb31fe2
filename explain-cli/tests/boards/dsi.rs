use std::f64::consts::TAU;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use explain::Cause;
use explain::boards::dsi::{self, *};
use explain::boards::icv150::Icv150;

use crate::*;

const NODE: &str = "/dev/gsc24dsi320";

/// A board that is stopped, with an empty FIFO.
fn open() -> Dsi {
    let board = Dsi::open(NODE).unwrap();
    board.stop().and_then(|()| board.clear_buffer()).unwrap();
    board
}

fn acquire(board: &Dsi, count: usize) -> Vec<u32> {
    let mut words = vec![0; count];
    board.set_fill_buffer(true).and_then(|()| board.clear_buffer()).and_then(|()| board.start()).unwrap();
    assert_eq!(board.read(&mut words).unwrap(), count);
    board.stop().unwrap();
    words
}

/// Leaves at least 640 samples in the FIFO, and returns how many.
fn gather(board: &Dsi) -> u32 {
    board.start().unwrap();
    std::thread::sleep(Duration::from_millis(3));
    board.stop().and_then(|()| board.read_register(Register::BufferSize)).unwrap()
}

/// Each of the 32 commands, in the order of the description.
fn every_command(board: &Dsi) -> [explain::Result<()>; 32] {
    [
        board.no_command(),
        board.read_register(Register::BoardControl).map(drop),
        board.write_register(Register::BoardControl, 1),
        board.set_input_range(Range::Volts5),
        board.set_input_mode(InputMode::ZeroTest),
        board.synchronize(),
        board.calibrate(),
        board.initialize(),
        board.set_coding(Coding::TwosComplement),
        board.set_role(Role::Initiator),
        board.set_buffer_threshold(100),
        board.clear_buffer(),
        board.stop(),
        board.set_generator_rate(Generator::D, 511),
        board.assign_clock(Group::G3, Clock::DirectExternal),
        board.set_rate_divisor(Group::G3, 25),
        board.device_error().map(drop),
        board.pci_config().map(drop),
        board.local_config().map(drop),
        board.set_timeout(1),
        board.set_transfer_mode(TransferMode::DemandDma),
        board.device_type().map(drop),
        board.set_fill_buffer(true),
        board.set_synchronized_scan(true),
        board.set_generator_a_output(true),
        board.set_clear_on_sync(true),
        board.set_overflow_level(9),
        board.set_overflow_check(true),
        board.set_clock_output(ClockOutput::Group0),
        board.set_image_filter(ImageFilter::Low),
        board.set_sync_signalling(Signalling::Ttl),
        board.set_data_width(Width::Bits18),
    ]
}

/// Three samples of a sine give away the step in phase between them, and so the rate.
#[track_caller]
fn assert_signal(words: &[u32], format: Format, channel: u8, hertz: f64) {
    let volts: Vec<_> =
        format.samples(words).filter(|sample| sample.channel == channel).map(|sample| sample.volts).collect();
    let angle = TAU * 10.0 * f64::from(channel + 1) / hertz;
    assert!(volts.windows(3).all(|v| (v[0] + v[2] - 2.0 * angle.cos() * v[1]).abs() <= 2.0 * format.step()));
    let peak = volts.iter().fold(0.0, |peak, volts| volts.abs().max(peak));
    assert!((1.9..=2.0 + format.step()).contains(&peak), "{format:?} peaks at {peak}");
}

fn every_format_carries_the_signal() {
    let board = open();
    board.set_rate(Generator::B, &Group::ALL, Rate::nearest(8_000.0).unwrap()).unwrap();
    for width in [Width::Bits16, Width::Bits18, Width::Bits20, Width::Bits24] {
        for coding in [Coding::OffsetBinary, Coding::TwosComplement] {
            for range in [Range::Volts2_5, Range::Volts5, Range::Volts10] {
                let format = Format::new(width, coding, range);
                board.set_format(format).unwrap();
                assert_signal(&acquire(&board, 32 * 40), format, 31, Rate::nearest(8_000.0).unwrap().hertz());
            }
        }
    }
}

#[test]
fn every_command_works() {
    simulated("24dsi32", || {
        every_format_carries_the_signal();
        let board = open();
        every_command(&board).into_iter().for_each(Result::unwrap);
        assert_eq!(board.device_error().unwrap().name.unwrap(), "GSC_SUCCESS");
        assert_eq!(board.device_type().unwrap(), DeviceType::Index(0));
        assert_eq!(board.pci_config().unwrap().subsystem_vendor_id, 0x2974_10b5);
        assert_eq!(board.local_config().unwrap().device_vendor_id, 0x9080_10b5);
        // 18 bits, stopped, and a threshold of 100.
        assert_eq!(board.read_register(Register::BufferControl).unwrap(), 1 << 20 | 1 << 18 | 100);
        board.write_register(Register::Index(5), u32::MAX).unwrap();
        assert_eq!(board.read_register(Register::Index(5)).unwrap(), u32::MAX);
        board.initialize().unwrap();
        assert_eq!(board.read_register(Register::BufferControl).unwrap() & 0xff_ffff, 0x3_fffe);
    });
}

#[test]
fn an_imported_header_supplies_every_number() {
    let folder = tempfile::tempdir().unwrap();
    let description = if is_simulated() { PathBuf::new() } else { import(HEADER.as_ref(), folder.path()) };
    simulated_with("24dsi32 --driver", &[description.as_ref()], || {
        let (ours, theirs) = (
            explain_ioctl::internal::Driver::parse(explain_ioctl::internal::boards::DSI).unwrap(),
            driver("24dsi32"),
        );
        assert!(
            ours.requests
                .iter()
                .zip(&theirs.requests)
                .all(|(a, b)| b.has_real_number() && a.number != b.number)
        );
        for made_up in ours.constants.iter().filter(|constant| constant.placeholder) {
            let real = theirs.constant(&made_up.name).unwrap();
            assert!(!real.placeholder && real.value != made_up.value, "{real:?}");
        }
        every_format_carries_the_signal();
        let board = open();
        every_command(&board).into_iter().for_each(Result::unwrap);
        assert!(matches!(board.device_type().unwrap(), DeviceType::Entry { subsystem_device: 0x2974, .. }));
        fails!(
            ioctl(board.as_fd().as_raw_fd(), 0xfd01, 0),
            ENOTTY,
            "probably because the 24DSI driver has no request 0xfd01"
        );
        board.set_timeout(0).and_then(|()| board.clear_buffer()).unwrap();
        refused(board.read(&mut [0]), ETIMEDOUT, "… GSC_DMA_TIMEOUT); …");
    });
}

#[test]
fn groups_have_their_own_clocks_and_scans_their_order() {
    simulated("24dsi32", || {
        let (board, format) = (open(), Format::new(Width::Bits24, Coding::OffsetBinary, Range::Volts10));
        let channels =
            |words: Vec<u32>| format.samples(&words).map(|sample| sample.channel).collect::<Vec<_>>();
        let in_order: Vec<u8> = (0..32).cycle().take(128).collect();
        assert_ne!(channels(acquire(&board, 128)), in_order);
        board.set_format(format).and_then(|()| board.set_synchronized_scan(true)).unwrap();
        assert_eq!(channels(acquire(&board, 128)), in_order);

        board.set_rate(Generator::C, &[Group::G2], Rate::nearest(50_000.0).unwrap()).unwrap();
        board
            .assign_clock(Group::G0, Clock::Off)
            .and_then(|()| board.assign_clock(Group::G1, Clock::External))
            .unwrap();
        let words = acquire(&board, 4800);
        assert_signal(&words, format, 23, 50_000.0);
        assert_signal(&words, format, 24, 10_000.0);
        assert!(channels(words).iter().all(|&channel| channel >= 16));

        for (mode, volts) in [(InputMode::ZeroTest, 0.0), (InputMode::ReferenceTest, 10.0 - format.step())] {
            board.set_input_mode(mode).unwrap();
            assert!(format.samples(&acquire(&board, 64)).all(|sample| sample.volts == volts));
        }
    });
}

#[test]
fn the_fifo_and_the_transfer_modes() {
    simulated("24dsi32", || {
        let (board, mut words) = (open(), vec![0; 300_000]);
        let level = gather(&board);
        board.read_register(Register::InputData).unwrap();
        assert_eq!(board.read(&mut words).unwrap(), level as usize - 1);

        gather(&board);
        board.synchronize().unwrap();
        assert_ne!(board.read_register(Register::BufferSize).unwrap(), 0);
        board.set_clear_on_sync(true).and_then(|()| board.synchronize()).unwrap();
        assert_eq!(board.read_register(Register::BufferSize).unwrap(), 0);

        board.set_buffer_threshold(16_000).and_then(|()| board.set_transfer_mode(TransferMode::Dma)).unwrap();
        assert!(board.start().and_then(|()| board.read(&mut words)).unwrap() >= 16_000);
        board.set_transfer_mode(TransferMode::DemandDma).and_then(|()| board.set_timeout(60)).unwrap();
        assert_eq!(board.read(&mut words).unwrap(), words.len());
    });
}

#[test]
fn timeouts_name_the_setting() {
    simulated(
        "24dsi32 --fault timeout@ioctl_gsc_initialize --fault timeout@IOCTL_GSC_AUTO_CAL:1 --fault calibration",
        || {
            let board = open();
            board.set_timeout(1).unwrap();
            let error = board.read(&mut [0; 8]).unwrap_err();
            assert!(
                matches!(error.cause(), Cause::DriverError { name: Some(name), .. } if name == "GSC_PIO_TIMEOUT")
            );
            assert_words(
                &tail(&error),
                "probably because the read timed out, with the timeout set to 1 second \
            (the driver's latest error is GSC_PIO_TIMEOUT); check that acquisition is started…",
            );
            board.set_timeout(0).unwrap();
            let late = "probably because the board did not finish in time, with the timeout set to 0 seconds (… GSC_IOCTL_TIMEOUT); set a longer one";
            refused(board.initialize(), ETIMEDOUT, late);
            refused(board.calibrate(), ETIMEDOUT, late);
            refused(
                board.calibrate(),
                EIO,
                "probably because the calibration finished but did not pass (… GSC_AUTOCAL_FAILED)",
            );
            let raw = board.as_fd().as_raw_fd();
            fails!(
                read(raw, buffer(), 4),
                ETIMEDOUT,
                "probably because no samples came within the timeout, which is 5 seconds unless…"
            );
            assert_words(
                &tail(&plain(raw, "24dsi32", "IOCTL_GSC_AUTO_CAL", "", EIO)),
                "probably because the calibration did not pass…",
            );
        },
    );
}

#[test]
fn an_overflow_names_the_level() {
    simulated("24dsi32 --fault overflow:1", || {
        let board = open();
        fails!(
            read(board.as_fd().as_raw_fd(), buffer(), 4),
            EOVERFLOW,
            "probably because the FIFO was fuller than the overflow level; samples may…"
        );
        let level = gather(&board);
        board.set_overflow_check(true).and_then(|()| board.set_overflow_level(level)).unwrap();
        assert_eq!(board.read(&mut [0]).unwrap(), 1);
        board.set_overflow_level(100).unwrap();
        refused(
            board.read(&mut [0]),
            EOVERFLOW,
            "probably because … level, which is set to 100 samples (the driver's latest error is code 10); …",
        );
    });
}

#[test]
fn every_command_can_find_the_board_busy() {
    simulated("24dsi32 --fault busy", || {
        let requests = driver("24dsi32").requests.clone();
        assert_eq!(requests.len(), 32);
        for (result, request) in every_command(&Dsi::open(NODE).unwrap()).into_iter().zip(requests) {
            let words =
                format!("… request = {}, … (16, EBUSY) probably because the board was in use", request.name);
            assert_words(&result.unwrap_err().to_string(), &words);
        }
    });
}

#[test]
fn the_handle_keeps_back_what_is_documented_as_invalid() {
    simulated("24dsi32", || {
        let board = open();
        let unsent = |words| format!("because {words}; the request was not sent");
        refused(
            board.set_generator_rate(Generator::A, 512),
            EINVAL,
            &unsent("Nrate 512 is above the 24DSI's maximum of 511"),
        );
        refused(
            board.set_rate_divisor(Group::G0, 26),
            EINVAL,
            &unsent("divisor 26 is above the 24DSI's maximum of 25"),
        );
        refused(
            board.read_register(Register::Index(95)),
            EINVAL,
            &unsent("register 95 is above the 24DSI's maximum of 94"),
        );
        refused(board.set_buffer_threshold(0x4_0000), EINVAL, &unsent("threshold 262144 is above … 262143"));
        assert_eq!(board.device_error().unwrap().name.unwrap(), "GSC_SUCCESS");
        // The sources differ on these, so they are for the driver to judge.
        board.set_buffer_threshold(0x4000).unwrap();
        refused(
            board.write_register(Register::Index(13), 0),
            EINVAL,
            "probably because … read-only (… GSC_INVALID_PARAMETER)",
        );
    });
}

#[test]
fn plain_commands_with_values_out_of_range() {
    simulated("24dsi32", || {
        let board = open();
        let raw = board.as_fd().as_raw_fd();
        let switch = "setting 2 is not FALSE or TRUE";
        for (name, data, words) in [
            ("READ_REGISTER", "95", "register 95 is above the 24DSI's maximum of 94"),
            (
                "WRITE_REGISTER",
                "0, 0x100000000",
                "value 4294967296 is above the 24DSI's maximum of 4294967295",
            ),
            ("SET_INPUT_RANGE", "9", "range 9 is not RANGE_2p5V, RANGE_5V or RANGE_10V"),
            (
                "SET_INPUT_MODE",
                "9",
                "input mode 9 is not MODE_DIFFERENTIAL, MODE_ZERO_TEST or MODE_VREF_TEST",
            ),
            ("SET_DATA_FORMAT", "9", "format 9 is not FORMAT_TWOS_COMPLEMENT or FORMAT_OFFSET_BINARY"),
            ("SET_INITIATOR_MODE", "9", "role 9 is not TARGET_MODE or INITIATOR_MODE"),
            ("SET_BUFFER_THRESHOLD", "0x40000", "threshold 262144 is above the 24DSI's maximum of 262143"),
            ("SET_ACQUIRE_MODE", "9", "mode 9 is not START_ACQUIRE or STOP_ACQUIRE"),
            ("SET_GEN_RATE", "4, 0", "generator 4 is above the 24DSI's maximum of 3"),
            ("SET_GEN_RATE", "GEN_A, 512", "Nrate 512 is above the 24DSI's maximum of 511"),
            ("ASSIGN_GEN_TO_GROUP", "4, 0", "group 4 is not GRP_0, GRP_1, GRP_2 or GRP_3"),
            ("ASSIGN_GEN_TO_GROUP", "0, 9", "clock source 9 is not ASN_GEN_A, … or ASN_GEN_NONE"),
            ("SET_RATE_DIVISOR", "0, 26", "divisor 26 is above the 24DSI's maximum of 25"),
            ("SET_DMA_STATE", "9", "transfer mode 9 is not DMA_DISABLE, DMA_ENABLE or DMA_DEMAND_MODE"),
            ("FILL_BUFFER", "2", switch),
            ("SYNCHRONIZE_SCAN", "2", switch),
            ("SET_RATE_A_EXT_CLK", "2", switch),
            ("CLEAR_BUFFER_SYNC", "2", switch),
            ("SET_OVERFLOW_CHECK", "2", switch),
            ("SET_RATE_A_CLK_OUT", "9", "clock output 9 is not EXT_CLK_RATE_A or EXT_CLK_GROUP_0"),
            ("SELECT_IMAGE_FILTER", "9", "filter 9 is not IMAGE_FILTER_LO_FREQ or IMAGE_FILTER_HI_FREQ"),
            ("SELECT_TTL_EXTERN_SYNC", "9", "signalling 9 is not EXTERN_SYNC_TTL or EXTERN_SYNC_LVDS"),
            (
                "SET_DATA_WIDTH",
                "24",
                "width 24 is not DATA_WIDTH_16, DATA_WIDTH_18, DATA_WIDTH_20 or DATA_WIDTH_24",
            ),
        ] {
            let error = plain(raw, "24dsi32", &format!("IOCTL_GSC_{name}"), data, EINVAL);
            assert_words(&tail(&error), &format!("probably because {words}"));
        }
        for request in driver("24dsi32").requests.iter().filter(|request| request.argument.ty().is_some()) {
            let (number, name) = (request.number.unwrap().0, &request.name);
            fails!(
                ioctl(raw, number, 0),
                EFAULT,
                "because data is a null pointer; {name} takes a pointer to …"
            );
        }
    });
}

#[test]
fn plain_reads_and_writes() {
    extern "C" fn wake(_: i32) {}
    // Were the explainer to ask the driver for its error code, the handle would not meet this fault.
    simulated("24dsi32 --fault busy@IOCTL_GSC_GET_DEVICE_ERROR:1", || {
        let board = open();
        let raw = board.as_fd().as_raw_fd();
        fails!(
            read(raw, buffer(), 6),
            EINVAL,
            "probably because the 24DSI driver reads only multiples of 4 bytes, and 6 is not one"
        );
        fails!(write(raw, buffer(), 4), EINVAL, "because the 24DSI driver does not implement write");
        refused(board.device_error(), EBUSY, "…");
        assert_eq!(board.device_error().unwrap().name.unwrap(), "GSC_INVALID_REQUEST");
        fails!(
            read(ok!(open(NODE, O_WRONLY)), buffer(), 4),
            EBADF,
            "because descriptor … is open only for writing…"
        );
        fails!(
            read(ok!(open(NODE, O_RDWR | O_NONBLOCK)), buffer(), 4),
            EAGAIN,
            "because … is non-blocking and no data was ready"
        );

        ok!(signal(SIGUSR1, wake as *const () as u64));
        ok!(siginterrupt(SIGUSR1, 1));
        board.set_timeout(60).unwrap();
        let (process, thread) = (std::process::id(), ok!(gettid()));
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(500));
            ok!(tgkill(process, thread, SIGUSR1))
        });
        refused(board.read(&mut [0]), EINTR, "probably because a signal handler ran…");
        gather(&board);
        fails!(read(raw, 8, 4), EFAULT, "because data…");
        assert_eq!(ok!(readv(ok!(dup(raw)), to([0, 0, buffer(), 8]), 2)), 8);
    });
}

#[test]
fn the_other_board_and_too_many_boards() {
    simulated("icv150,24dsi32 --boards 2", || {
        assert_eq!(dsi::find(), [NODE, "/dev/gsc24dsi321"].map(PathBuf::from));
        refused(
            Dsi::open("/dev/gsc24dsi322"),
            ENOENT,
            "probably because … asks for device 2, counting from 0, and the 24DSI driver found 2 devices",
        );
        refused(
            Dsi::open("/dev/icv150_1"),
            ENODEV,
            "because \"/dev/icv150_1\" is a device of the ICV150 driver, not a device of the 24DSI driver",
        );
        refused(
            Icv150::open(NODE),
            ENODEV,
            "because … is a device of the 24DSI driver, not a device of the ICV150 driver",
        );
        let (dsi, icv150) = (ok!(open(NODE, O_RDWR)) as i32, ok!(open("/dev/icv150_1", O_RDWR)) as i32);
        assert_words(
            &tail(&plain(dsi, "icv150", "SET_GAIN", "4, 2", ENOTTY)),
            "probably because SET_GAIN is a request of the ICV150 driver, and descriptor … is a device of the 24DSI driver",
        );
        assert_words(
            &tail(&plain(icv150, "24dsi32", "IOCTL_GSC_AUTO_CAL", "", EINVAL)),
            "probably because IOCTL_GSC_AUTO_CAL is a request of the 24DSI driver, and descriptor … of the ICV150 driver",
        );
    });
}

/// The real driver's errnos are not known. A filter makes every read give EIO, as that driver's may.
#[test]
fn the_drivers_code_tells_the_cause_whatever_the_errno() {
    simulated("24dsi32", || {
        let board = open();
        let read_gives_eio = |words| {
            let read = || {
                refuse_by_seccomp(SYS_read, EIO);
                refused(board.read(&mut [0]), EIO, words);
            };
            std::thread::scope(|scope| scope.spawn(read).join().unwrap());
        };
        read_gives_eio("probably because the driver met a timeout or an overflow; …");
        // A code that no read could have left is reported, but not believed.
        board.write_register(Register::Index(13), 0).unwrap_err();
        read_gives_eio(
            "probably because the driver met a timeout or an overflow (… GSC_INVALID_PARAMETER); …",
        );
        board.set_timeout(0).and_then(|()| board.read(&mut [0])).unwrap_err();
        read_gives_eio("probably because the read timed out, with the timeout set to 0 seconds (…");
        refused(
            open().read(&mut [0]),
            ETIMEDOUT,
            "… at its default of 5 seconds, unless another descriptor changed it (…",
        );
        gather(&board);
        board.set_overflow_level(1).and_then(|()| board.set_overflow_check(true)).unwrap();
        board.read(&mut [0]).unwrap_err();
        read_gives_eio(
            "probably because the FIFO was fuller than the overflow level, which is set to 1 sample (…",
        );
    });
}

#[test]
fn a_signal_restarts_a_read_if_its_handler_asks() {
    extern "C" fn wake(_: i32) {}
    simulated("24dsi32", || {
        let (board, thread) = (open(), ok!(gettid()));
        ok!(signal(SIGUSR1, wake as *const () as u64));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while board.device_error().unwrap().name.unwrap() != "GSC_OPERATION_CANCELLED" {
                    ok!(tgkill(std::process::id(), thread, SIGUSR1));
                    std::thread::sleep(Duration::from_millis(20));
                }
                board.start().unwrap();
            });
            assert_eq!(board.read(&mut [0]).unwrap(), 1);
        });
    });
}

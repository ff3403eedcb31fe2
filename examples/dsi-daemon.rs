//! A service that watches a 24DSI. It logs each second's peak, and each failure, to syslog and to a file.
//!
//! It stays in the foreground, as a service manager expects, for a number of seconds or until it is killed.
//!
//!     explain simulate 24dsi32 --fault overflow:3 -- cargo run -q --example dsi-daemon daemon.log 3

use std::time::{Duration, Instant};
use std::{env, thread};

use explain::OrDie;
use explain::boards::dsi::{Coding, Dsi, Format, Generator, Group, Range, Rate, Width};
use explain::output::{self, Facility, File, Level, Syslog, Tee};

const FORMAT: Format = Format::new(Width::Bits24, Coding::TwosComplement, Range::Volts10);
const USAGE: &str = "usage: dsi-daemon LOG-FILE [SECONDS [SYSLOG-SOCKET]]";

fn main() {
    let mut arguments = env::args_os().skip(1);
    let file = File::append(arguments.next().ok_or(USAGE).or_die()).or_die();
    let seconds =
        arguments.next().map_or(Some(u64::MAX), |text| text.to_str()?.parse().ok()).ok_or(USAGE).or_die();
    let syslog = Syslog::new().facility(Facility::Daemon).level(Level::Notice).with_pid();
    output::register(Tee::new(syslog.socket(arguments.next().unwrap_or("/dev/log".into())), file));

    let board = Dsi::open("/dev/gsc24dsi320").or_die();
    board.set_format(FORMAT).or_die();
    board.set_rate(Generator::A, &Group::ALL, Rate::nearest(2_000.0).expect("it is in range")).or_die();
    board.set_timeout(1).or_die();
    board.set_fill_buffer(true).or_die();
    board.set_overflow_level(250_000).or_die();
    board.set_overflow_check(true).or_die();
    restart(&board);

    let mut words = vec![0; 8192];
    for _ in 0..seconds {
        let (start, mut peak) = (Instant::now(), 0.0_f64);
        while start.elapsed() < Duration::from_secs(1) {
            // A failed read is logged with its cause, and acquisition starts afresh.
            match board.read(&mut words).on_error() {
                Some(count) => {
                    FORMAT.samples(&words[..count]).for_each(|sample| peak = peak.max(sample.volts.abs()))
                }
                None => restart(&board),
            }
        }
        output::message(format_args!("peak {peak:.3} V"));
    }
    board.stop().or_die();
}

fn restart(board: &Dsi) {
    board.stop().or_die();
    // The channels need this long to settle, and it keeps a lasting fault from flooding the log.
    thread::sleep(Duration::from_millis(100));
    board.clear_buffer().or_die();
    board.start().or_die();
}

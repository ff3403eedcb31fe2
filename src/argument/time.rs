//! Times and lengths of time, and the adjustments of a clock.

use libc::{timespec, timeval, timex};

use super::line::Line;
use super::record::{Record, record};
use super::scalar::{self, Integer};
use super::special::Custom;
use super::{Arg, Form, Role, names, pointer};

/// One or two of `struct timespec` or `struct timeval`. Typed, each is a word: seconds, `UTIME_NOW` or `UTIME_OMIT`.
pub struct Times {
    /// How many decimal places the fraction of a second has.
    places: usize,
    record: Record,
    count: usize,
}

const FRACTION: Custom = Custom(fraction, &names::NANOSECONDS);
const TIMESPEC: Record = record!(timespec { tv_sec: Integer::Long, tv_nsec: FRACTION });
const TIMEVAL: Record = record!(timeval { tv_sec: Integer::Long, tv_usec: FRACTION });

fn fraction(arg: Arg) -> String {
    let name = i32::try_from(arg.long()).ok().and_then(|value| names::NANOSECONDS.name(value));
    name.map_or_else(|| arg.long().to_string(), String::from)
}

impl Times {
    pub const fn timespec(count: usize) -> Times {
        Times { places: 9, record: TIMESPEC, count }
    }

    pub const fn timeval(count: usize) -> Times {
        Times { places: 6, record: TIMEVAL, count }
    }

    fn show_one(&self, bytes: &[u8], arg: Arg) -> String {
        let [seconds, fraction] = [0, 1].map(|index| self.record.fields[index].read(bytes) as i64);
        if seconds < 0 || !(0..10i64.pow(self.places as u32)).contains(&fraction) {
            return self.record.show_one(bytes, arg);
        }
        let exact = format!("{seconds}.{fraction:0places$}", places = self.places);
        format!("{{ {} seconds }}", exact.trim_end_matches('0').trim_end_matches('.'))
    }

    /// The two fields that a word stands for, with a comma between.
    fn fields(&self, word: &[u8]) -> Option<String> {
        let word = str::from_utf8(word).ok()?;
        if word.to_ascii_uppercase().starts_with("UTIME_") {
            return Some(format!("0,{word}"));
        }
        let (whole, part) = word.split_once('.').unwrap_or((word, ""));
        let exact = || {
            let part: u32 = format!("{part:0<places$.places$}", places = self.places).parse().ok()?;
            Some((whole.parse::<u64>().ok()? as i64, i64::from(part)))
        };
        let rounded = || {
            let time = word.parse::<f64>().ok().filter(|time| time.is_finite())?;
            Some((time as i64, (time.fract() * 10f64.powi(self.places as i32)).round() as i64))
        };
        exact().or_else(rounded).map(|(seconds, fraction)| format!("{seconds},{fraction}"))
    }
}

impl Form for Times {
    fn show(&self, arg: Arg) -> String {
        let Some(bytes) = arg.view().read(arg.word, self.record.size * self.count) else {
            return pointer::address(arg);
        };
        let times: Vec<String> =
            bytes.chunks(self.record.size).map(|time| self.show_one(time, arg)).collect();
        if self.count == 1 { times.concat() } else { format!("{{{}}}", times.join(", ")) }
    }

    fn parse(&self, text: &[u8], arg: Arg) -> Result<u64, String> {
        self.record.parse(text, arg)
    }

    /// One time for two stands for both.
    fn typed(&self, text: &[u8], line: &mut Line, arg: Arg) -> Result<u64, String> {
        let Some(mut fields) = self.fields(text) else { return self.parse(text, arg) };
        if self.count == 2 {
            // A whole number may be the next argument.
            let has_spare = line.has_spare();
            let second = line
                .next_if(|word| has_spare || self.fields(word).is_some() && scalar::integer(word).is_err());
            let second = second.unwrap_or(text);
            let problem = || format!("{} is not a number of seconds", crate::text::Quoted(second));
            fields = format!("{fields},{}", self.fields(second).ok_or_else(problem)?);
        }
        self.parse(fields.as_bytes(), arg)
    }

    fn role(&self) -> Role {
        Role::Pointer
    }
}

pub const ADJUSTMENT: Record = record!(timex {
    modes: names::ADJUSTMENT,
    offset: Integer::Long,
    freq: Integer::Long,
    maxerror: Integer::Long,
    esterror: Integer::Long,
    status: names::CLOCK_STATUS,
    constant: Integer::Long,
    tick: Integer::Long
});

/// A `struct timex`, with only the fields that its modes have the kernel read.
pub fn adjustment(arg: Arg) -> String {
    use libc::*;
    const READ_FOR: [u32; 7] = [
        ADJ_OFFSET,
        ADJ_FREQUENCY,
        ADJ_MAXERROR,
        ADJ_ESTERROR,
        ADJ_STATUS,
        ADJ_TIMECONST | ADJ_TAI,
        ADJ_TICK,
    ];
    let Some(bytes) = arg.view().read(arg.word, ADJUSTMENT.size) else { return pointer::address(arg) };
    let [modes, others @ ..] = ADJUSTMENT.fields else { unreachable!() };
    let read = others.iter().zip(READ_FOR).filter(|(_, bits)| modes.read(&bytes) as u32 & bits != 0);
    let shown: Vec<String> = [modes]
        .into_iter()
        .chain(read.map(|(field, _)| field))
        .map(|field| field.show(&bytes, arg))
        .collect();
    format!("{{ {} }}", shown.join(", "))
}

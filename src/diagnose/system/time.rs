//! Clocks and timers.

use crate::diagnose::prelude::*;

/// The name of the second field of a time, and how many of it make a second.
pub type Unit = (&'static str, i64);
pub const NANOSECONDS: Unit = ("tv_nsec", 1_000_000_000);
const MICROSECONDS: Unit = ("tv_usec", 1_000_000);

fn valid(case: &Case, time: timespec, (name, per_second): Unit) -> Check {
    argument::within(case, "tv_sec", time.tv_sec, 0..=i64::MAX)?;
    argument::within(case, name, time.tv_nsec, 0..=per_second - 1)
}

pub fn interval(case: &Case, pointer: Arg, unit: Unit) -> Check {
    valid(case, argument::input(case, pointer)?, unit)
}

pub fn may_set(case: &Case) -> Check {
    permission::capability(case, CAP_SYS_TIME, Scope::Machine, "setting the clock")
}

fn set(case: &Case, pointer: Arg, unit: Unit) -> Check {
    // The kernel counts nanoseconds in 63 bits, and keeps thirty years of them spare.
    const LATEST: i64 = i64::MAX / 1_000_000_000 - 30 * 365 * 86400;
    let time: timespec = argument::input(case, pointer)?;
    valid(case, time, unit)?;
    case.fail_if(wide(time.tv_sec) >= LATEST, EINVAL, || {
        cause!(InvalidArgument "system.time_too_late",
            "{argument} is past the year 2232, the last that the kernel takes", argument = pointer)
    })?;
    may_set(case)?;
    case.fail_if_found(EINVAL, || {
        let uptime: f64 = procfs::number("/proc/uptime")?;
        (wide(time.tv_sec) < uptime as i64).then(|| {
            cause!(InvalidArgument "system.time_before_uptime",
                "{argument} is so early that the machine would have booted before 1970",
                argument = pointer)
        })
    })
}

pub fn set_time_of_day(case: &Case, time: Arg, zone: Arg) -> Check {
    case.fail_if(!time.is_null() && !zone.is_null(), EINVAL, || {
        cause!(InvalidArgument "system.time_with_zone",
            "{argument} must be null when a time is given", argument = zone)
    })?;
    if time.is_null() { may_set(case) } else { set(case, time, MICROSECONDS) }
}

pub fn set_clock(case: &Case, clock: Arg, time: Arg) -> Check {
    // A negative id is a device's clock or a process's.
    if clock.int() >= 0 {
        argument::known(case, clock, &names::CLOCK)?;
        case.fail_if(clock.int() != CLOCK_REALTIME, EINVAL, || {
            cause!(Unsupported "system.clock_not_settable",
                "{clock} cannot be set: only CLOCK_REALTIME can", clock = clock.shown())
        })?;
    }
    const CLOCKFD: i32 = 3;
    if clock.int() < 0 && clock.int() & 7 == CLOCKFD {
        case.explain_if_found(EACCES, || {
            let device = case.view.descriptor(!(clock.int() >> 3)).ok()?;
            (!device.can_write()).then(|| descriptor::wrong_mode(&device, "setting its clock"))
        })?;
    }
    set(case, time, NANOSECONDS)
}

pub fn adjust(case: &Case, delta: Arg) -> Check {
    if delta.is_null() {
        return Ok(());
    }
    argument::within(
        case,
        "the adjustment in seconds",
        argument::input::<timeval>(case, delta)?.tv_sec,
        -2145..=2145,
    )?;
    may_set(case)
}

pub fn tune(case: &Case, pointer: Arg) -> Check {
    let asked: timex = argument::input(case, pointer)?;
    if ![0, ADJ_OFFSET_SS_READ].contains(&asked.modes) {
        may_set(case)?;
    }
    if asked.modes & ADJ_TICK != 0 && asked.modes != ADJ_OFFSET_SS_READ {
        argument::within(case, "tick", asked.tick, 9000..=11000)?;
    }
    argument::output::<timex>(case, pointer)
}

pub fn timer_clock(case: &Case, clock: Arg) -> Check {
    let is_alarm = matches!(clock.int(), CLOCK_REALTIME_ALARM | CLOCK_BOOTTIME_ALARM);
    case.fail_if(
        !is_alarm && !matches!(clock.int(), CLOCK_REALTIME | CLOCK_MONOTONIC | CLOCK_BOOTTIME),
        EINVAL,
        || {
            cause!(InvalidArgument "system.clock_not_for_timerfd",
                "{argument} is {clock}, and a timerfd takes only CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_BOOTTIME and their alarms",
                argument = clock, clock = clock.shown())
        },
    )?;
    if is_alarm {
        permission::capability(case, CAP_WAKE_ALARM, Scope::Machine, "a timer that wakes the machine")
    } else {
        Ok(())
    }
}

pub fn timer_cancelled() -> Finding {
    cause!(Event "system.timer_cancelled",
        "the clock was set, and the timer has TFD_TIMER_CANCEL_ON_SET")
}

pub fn set_timer(case: &Case, number: Arg, flags: Arg, new: Arg, old: Arg) -> Check {
    argument::known(case, flags, &names::TIMERFD_SET)?;
    argument::readable(case, new, size_of::<itimerspec>() as u64)?;
    new.pointee::<[timespec; 2]>()
        .into_iter()
        .flatten()
        .try_for_each(|time| valid(case, time, NANOSECONDS))?;
    descriptor::object(case, number, "timerfd", "a timerfd")?;
    case.suspect_if_found(ECANCELED, || Some(timer_cancelled()));
    argument::optional_output::<itimerspec>(case, old)
}

use crate::scene::*;

fn clock() -> i64 {
    ok!(open("/dev/rtc0", O_RDONLY))
}

guest_cases! {
    fn in_use() {
        other_process("chronyd", || _ = clock());
        fails!(open("/dev/rtc0", O_RDONLY), EBUSY, "…because process … \"chronyd\" is already using \"/dev/rtc0\"; …");
    }
    fn year() { refused(clock(), "RTC_SET_TIME", "0, 0, 0, 1, 0, 26", EINVAL, "because tm_year is 26, which means the year 1926: it counts from 1900…") }
    fn month() { refused(clock(), "RTC_SET_TIME", "0, 0, 0, 1, 12, 126", EINVAL, "because tm_mon is 12, and months count from 0 to 11") }
    fn day() { refused(clock(), "RTC_SET_TIME", "0, 0, 0, 29, 1, 126", EINVAL, "because tm_mday is 29, and the days of month 1 (January is 0) count from 1 to 28") }
    fn time_of_day() { refused(clock(), "RTC_ALM_SET", "0, 60, 5", EINVAL, "because tm_min is 60, and must be from 0 to 59") }
    fn beyond_the_chip() { refused(clock(), "RTC_SET_TIME", "0, 0, 0, 1, 0, 600", EINVAL, "probably because the clock chip cannot store the year 2500") }
    fn rate() { refused(clock(), "RTC_IRQP_SET", "10000", EINVAL, "because the rate is 10000, and must be from 1 to 8192 Hz") }
    fn rate_needs_privilege() {
        let clock = clock();
        become_user(NOBODY);
        refused(clock, "RTC_IRQP_SET", "1024", EACCES, "because an interrupt rate above the clock's max_user_freq of 64 Hz needs CAP_SYS_RESOURCE");
    }
    fn short_read() { fails!(read(clock(), buffer(), 2), EINVAL, "because the buffer has 2 bytes, and a read of the clock gives one unsigned long…") }

    fn explaining_changes_nothing() {
        let clock = clock();
        let state = || (field(clock, "RTC_RD_TIME", "", "tm_year"), send(clock, "RTC_IRQP_READ", ""));
        assert_unchanged(clock, &[("RTC_SET_TIME", "0, 0, 0, 1, 0, 100"), ("RTC_IRQP_SET", "2")], state);
    }
}

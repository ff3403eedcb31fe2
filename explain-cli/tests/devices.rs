//! Real programs that fail on real drivers, under `explain run`.

#[path = "../../tests/support/mod.rs"]
mod support;

use support::guest::load;
use support::*;

/// The report on a command that must fail, on one line.
fn report(command: &str) -> String {
    sh(&format!("command -v {}", command.split(' ').next().unwrap()));
    let output = child::command(env!("CARGO_BIN_EXE_explain"))
        .args(["run", "--"])
        .args(command.split(' '))
        .output()
        .unwrap();
    assert!(!output.status.success());
    let said = String::from_utf8_lossy(&output.stderr).split_whitespace().collect::<Vec<_>>().join(" ");
    let first = said.split_once(" 1. ").unwrap_or_else(|| panic!("{said}")).1;
    first.split(" 2. ").next().unwrap().into()
}

guest_cases! {
    fn v4l2_ctl_on_a_camera_in_use() {
        load(&["vivid node_types=0x1"]);
        other_process("meeting", || _ = ok!(ioctl(ok!(open("/dev/video0", O_RDWR)), 0xc014_5608u32, to([4, 1, 1, 0, 0]))));
        assert_words(&report("v4l2-ctl --set-fmt-video=width=640,height=480"), "…\"meeting\" is already using \"/dev/video0\"…");
    }

    fn i2cget_from_a_chip_that_has_a_driver() {
        load(&["i2c-dev", "i2c-stub chip_addr=0x50", "at24"]);
        std::fs::write("/sys/bus/i2c/devices/i2c-0/new_device", "24c02 0x50").unwrap();
        assert_words(&report("i2cget -y 0 0x50 0"), "…kernel driver, \"at24\", is using the chip at 0x50…");
        assert_words(&report("i2cget -y 0 0x23 0"), "…o chip acknowledged the address…");
    }

    fn aplay_on_a_card_in_use() {
        load(&["snd-dummy pcm_substreams=1"]);
        other_process("player", || _ = ok!(open("/dev/snd/pcmC0D0p", O_RDWR)));
        assert_words(&report("aplay -D hw:0 -d 1 /dev/zero"), "…\"player\" is already using \"/dev/snd/pcmC0D0p\"…");
    }

    fn stty_on_a_port_that_is_not_there() {
        assert_words(&report("stty -F /dev/ttyS3 9600"), "…here is no UART behind \"/dev/ttyS3\"…");
    }
}

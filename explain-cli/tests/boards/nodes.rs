//! Nodes that are not the simulator's. The driver behind /dev/null stands in for a board's.

use explain::boards::dsi::{self, Dsi, Generator, Range};
use explain::boards::icv150::{self, Icv150};

use crate::*;

const DSI: &str = "/dev/gsc24dsi320";

/// Makes a /dev that holds /dev/null and these nodes, and a /proc/devices with these lines.
fn machine(nodes: &[(&str, &str)], devices: &str) {
    std::fs::write("devices", format!("Character devices:\n{devices}\n\nBlock devices:\n")).unwrap();
    sh("mount --bind devices /proc/devices; mount -t tmpfs none /dev; mknod -m 666 /dev/null c 1 3");
    nodes.iter().for_each(|(node, number)| _ = sh(&format!("mknod {node} c {number}")));
    ok!(setenv("XDG_CONFIG_HOME", "/mnt/.config", 1));
    ok!(unsetenv("EXPLAIN_DRIVERS"));
}

fn override_with(description: &str) {
    std::fs::write("override.toml", description).unwrap();
    explain::drivers::load("override.toml").unwrap();
}

cases! {
    fn without_the_modules() {
        machine(&[("/dev/ICV150_0", "4000 0")], "1 mem");
        assert!(dsi::find().is_empty());
        refused(Dsi::open(DSI), ENOENT, "probably because the 24DSI driver (module gsc24dsi32) is not loaded, so nothing is behind …; run gsc_start…");
        refused(Icv150::open("/dev/icv150_1"), ENOENT, "probably because the ICV150 driver is not loaded, …; run ICV150_load (… probe.o …");
        refused(Icv150::open("/dev/ICV150_0"), ENXIO, "probably because the ICV150 driver is not loaded, so nothing is behind …");
        refused(Icv150::open("/dev/null"), ENODEV, "because \"/dev/null\" is a character device, not a device of the ICV150 driver");
        sh("touch /dev/icv150_2");
        refused(Icv150::open("/dev/icv150_2"), ENODEV, "because \"/dev/icv150_2\" is a regular file, not a device of the ICV150 driver");
        assert_eq!(icv150::find(), [PathBuf::from("/dev/ICV150_0")]);
    }

    fn a_card_that_has_no_driver() {
        machine(&[], "1 mem");
        sh("cd /sys/bus/pci; mount -t tmpfs none devices; mkdir devices/0000:03:00.0; cd /sys/bus/pci/devices/0000:03:00.0
            echo 0x10b5 | tee vendor > subsystem_vendor; echo 0x9080 > device; echo 0x2974 > subsystem_device");
        refused(Dsi::open(DSI), ENOENT, "probably because a 24DSI is on the PCI bus at 0000:03:00.0, and no driver is bound to it, …; run gsc_start…");
    }

    fn more_nodes_than_the_driver_serves() {
        machine(&[], "1 mem\n4002 ICV150");
        refused(Icv150::open("/dev/icv150_9"), ENOENT, "probably because … asks for device 9, counting from 0, and the ICV150 driver serves at most 4 devices");
    }

    fn with_nodes_that_are_missing_or_stale() {
        machine(&[(DSI, "4000 0"), ("/dev/icv150_1", "1 3")], "1 mem\n4001 gsc24dsi32\n4002 ICV150");
        refused(Dsi::open(DSI), ENXIO, "because … is stale: it has major number 4000, and the 24DSI driver now has 4001; run gsc_start…");
        refused(Icv150::open("/dev/icv150_2"), ENOENT, "because the ICV150 driver is loaded, but the node … has not been made; run ICV150_load…");
        let stale = "because \"/dev/icv150_1\" is stale: its major number 1 belongs to the driver \"mem\", not to the ICV150 driver; run ICV150_load…";
        refused(Icv150::open("/dev/icv150_1"), ENODEV, stale);
        fails!(ioctl(ok!(open("/dev/icv150_1", O_RDWR)), 0x17, 0), ENOTTY, "probably {stale}");
    }

    fn a_real_board_is_refused_until_its_header_is_imported() {
        machine(&[(DSI, "1 3")], "1 gsc24dsi32");
        let error = Dsi::open(DSI).unwrap_err();
        assert_words(&tail(&error), "because the 24DSI's request codes are not public, and none have been imported; run mkdir…");
        witness(&error);
        let raw = ok!(open(DSI, O_RDWR));
        fails!(ioctl(raw, 0xfd01, 0), ENOTTY, "probably because 0xfd01 is only the simulator's number for IOCTL_GSC_NO_COMMAND; run mkdir…");
        fails!(ioctl(raw, 0x15, 0), ENOTTY, "but the cause cannot be seen: the numbers of the 24DSI driver's requests are not known; run…");

        // The suggested command works as it stands.
        let (folder, command) = (Path::new(EXPLAIN).parent().unwrap().display(), &error.fix().unwrap()["run ".len()..]);
        sh(&format!("cp '{HEADER}' .; HOME=/mnt PATH='{folder}':$PATH; {command}"));
        explain::drivers::load(".config/explain/drivers/pci24dsi32_ioctl.toml").unwrap();
        let error = Dsi::open(DSI).unwrap().set_input_range(Range::Volts5).unwrap_err();
        assert_words(&error.to_string(), "… request = IOCTL_GSC_SET_INPUT_RANGE, unsigned long *data = { RANGE_5V }) failed, … ENOTTY…");
    }

    fn what_the_header_lacks_or_contradicts_is_never_sent() {
        machine(&[(DSI, "1 3")], "1 gsc24dsi32");
        let header = "#include <linux/ioctl.h>\r\n#define IOCTL_GSC_SET_INPUT_RANGE _IO(0xe9, 1)\r\n#define RANGE_5V 7\r\n\
                      #define IOCTL_GSC_SET_GEN_RATE _IOW(0xe9, 2, char[12])\r\n#define GEN_A 0\r\n";
        std::fs::write("pci24dsi32_ioctl.h", header).unwrap();
        explain::drivers::load(import("pci24dsi32_ioctl.h".as_ref(), ".".as_ref())).unwrap();
        let board = Dsi::open(DSI).unwrap();
        // Whatever is sent gets ENOTTY.
        refused(board.set_input_range(Range::Volts5), ENOTTY, "…");
        refused(board.set_input_range(Range::Volts10), EOPNOTSUPP, "because the imported header does not define RANGE_10V, …");
        refused(board.calibrate(), EOPNOTSUPP, "because the imported header does not define IOCTL_GSC_AUTO_CAL, …");
        refused(board.set_generator_rate(Generator::A, 0), EOPNOTSUPP, "because the imported header gives … of 12 bytes, and the manual's struct gen_rate_params has 16");
    }

    fn an_override_that_takes_a_number_away() {
        machine(&[("/dev/icv150_0", "1 3")], "1 icv150");
        override_with("format = 1\nname = 'icv150'\ndevice = { nodes = '/dev/icv150_*' }");
        refused(Icv150::open("/dev/icv150_0").unwrap().start(), EOPNOTSUPP,
            "because the description that overrides the built-in icv150 has no number for START; …");
    }

    fn an_override_that_takes_an_argument_away() {
        machine(&[(DSI, "1 3")], "1 gsc24dsi32");
        let description = "format = 1\nname = '24dsi32'\ndevice = { nodes = '/dev/gsc24dsi32*' }\n\
                           requests.IOCTL_GSC_SET_INPUT_RANGE = { number = 0xe901, argument = 'none' }";
        override_with(description);
        refused(Dsi::open(DSI).unwrap().set_input_range(Range::Volts5), EOPNOTSUPP,
            "because the description in force does not give IOCTL_GSC_SET_INPUT_RANGE the manual's argument; …");
    }
}

#[test]
fn the_descriptions_load_on_a_small_stack() {
    simulated("24dsi32", || {
        let explain = || {
            fails!(write(ok!(open(DSI, O_RDWR)), buffer(), 4), EINVAL, "because the 24DSI driver does not…")
        };
        std::thread::Builder::new().stack_size(64 << 10).spawn(explain).unwrap().join().unwrap();
    });
}

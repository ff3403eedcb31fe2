//! Looking requests up, and decoding their arguments.
#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use explain_ioctl::internal::{DeviceFacts, Fit, ObjectKind, Request};
use explain_ioctl::{Number, catalogue};

fn request(name: &str) -> Request {
    catalogue::by_name(name).next().unwrap().request()
}

fn names(number: u32) -> Vec<String> {
    catalogue::by_number(Number(number)).map(|entry| entry.request().spelling(Some(Number(number)))).collect()
}

fn round_trip(name: &str, text: &str) -> String {
    let request = request(name);
    let ty = request.argument.ty().unwrap();
    ty.decode(&ty.encode(text).unwrap()).unwrap().to_string()
}

#[test]
fn numbers_parse_in_every_spelling() {
    for text in [
        "0xc0d05605",
        "0XC0D05605UL",
        "3234878981",
        "-1060088315",
        "0xffffffffc0d05605",
        "18446744072649463301",
        "_IOWR('V', 5, 208)",
        "_IOC(_IOC_READ|_IOC_WRITE, 0x56, 0x5, 0xd0)",
        "_IOC(3, 'V', 5, int[52])",
    ] {
        assert_eq!(text.parse(), Ok(Number(0xc0d0_5605)), "{text}");
    }
    assert_eq!(Number(0xc0d0_5605).to_string(), "_IOC(_IOC_READ | _IOC_WRITE, 'V', 5, 208)");
    for number in [0, 0x2c01, 0x2701, 0x5c01, 0x2801, 0x2901, u32::MAX].map(Number) {
        assert_eq!(number.to_string().parse(), Ok(number));
    }
    for text in [
        "",
        "0x",
        "0x100000000",
        "-2147483649",
        "_IOR('V', 256, 4)",
        "_IOR('V', 1, 16384)",
        "_IO(",
        "é(",
        "--1",
    ] {
        assert!(text.parse::<Number>().is_err(), "{text}");
    }
}

#[test]
fn parameters_print_with_their_values() {
    assert_eq!(names(0x8060_4521), ["EVIOCGBIT(1, 96)"]);
    assert!(names(0x8100_4804).contains(&"HIDIOCGRAWNAME(256)".to_owned()));
    assert_eq!(names(0x4060_6b00), ["SPI_IOC_MESSAGE(3)"]);
    assert_eq!(names(0x4061_6b00), [""; 0]);
    assert_eq!(names(0x8018_4541), ["EVIOCGABS(1)"]);
    assert_eq!(request("EVIOCGBIT").number_with(&["32", "8"]), None);
}

#[test]
fn a_wrong_size_finds_the_request_that_was_meant() {
    let meant: Vec<_> = catalogue::resembling(Number(0xc0cc_5605)).map(catalogue::Entry::name).collect();
    assert!(meant.contains(&"VIDIOC_S_FMT"), "{meant:?}");
}

#[test]
fn the_device_tells_apart_requests_that_share_a_number() {
    let mut facts = DeviceFacts::default();
    facts.kind = ObjectKind::Character;
    facts.subsystem = Some("sound".to_owned());
    let fits =
        |facts: &DeviceFacts| ["TCGETS", "SNDCTL_TMR_START"].map(|name| request(name).family.fit(facts));
    assert_eq!(fits(&facts), [Fit::No, Fit::Yes]);
    (facts.subsystem, facts.terminal) = (None, true);
    assert_eq!(fits(&facts), [Fit::Yes, Fit::No]);
    facts.terminal = false;
    assert_eq!(fits(&facts), [Fit::Maybe, Fit::Maybe]);
}

#[test]
fn arguments_print_their_inputs_by_name() {
    assert_eq!(round_trip("SIOCGIFFLAGS", "eth7"), r#"{ ifr_name = "eth7" }"#);
    assert_eq!(round_trip("TCFLSH", "1"), "TCOFLUSH");
    assert_eq!(
        round_trip("TUNSETIFF", "t, 0x1009"),
        r#"{ ifr_name = "t", ifr_flags = IFF_TUN | IFF_NO_PI | 0x8 }"#
    );
    assert_eq!(
        round_trip("TCSETS", "c_cflag = CS7 | B115200, c_lflag = echo"),
        "{ c_iflag = 0, c_oflag = 0, c_cflag = B115200 | CS7, c_lflag = ECHO, c_line = N_TTY, c_cc = {} }"
    );
    assert_eq!(
        round_trip("SIOCSIFADDR", "lo, AF_INET, 10.0.0.1"),
        r#"{ ifr_name = "lo", ifr_addr.sa_family = AF_INET, sin_addr = 10.0.0.1 }"#
    );
    assert_eq!(
        round_trip("SIOCGIFMTU", "\"\\033[2J\\n\u{202e}é\\377\""),
        r#"{ ifr_name = "\033[2J\n\342\200\256é\377" }"#
    );
}

#[test]
fn keys_are_secret() {
    for name in ["IOC_OPAL_TAKE_OWNERSHIP", "FS_IOC_ADD_ENCRYPTION_KEY", "DM_TABLE_LOAD"] {
        assert!(request(name).secret, "{name}");
    }
    let status = request("LOOP_SET_STATUS64");
    assert!(
        !status.secret
            && status
                .argument
                .ty()
                .unwrap()
                .fields()
                .iter()
                .all(|field| field.name != "lo_encrypt_key" || !field.input)
    );
}

#[test]
fn every_argument_prints_briefly_on_a_small_stack() {
    let work = || {
        let mut decoded = 0;
        for request in catalogue::entries().map(catalogue::Entry::request) {
            let Some(ty) = request.argument.ty() else { continue };
            for fill in [0, 1, b'a', 0xff] {
                let bytes = vec![fill; ty.size];
                let value = ty.decode(&bytes).unwrap();
                assert!(value.to_string().len() < 2500, "{}: {value}", request.name);
                assert_eq!(value.violations(), []);
            }
            decoded += 1;
        }
        decoded
    };
    assert!(std::thread::Builder::new().stack_size(48 << 10).spawn(work).unwrap().join().unwrap() > 2400);
}

#[test]
fn every_type_in_the_tables_can_be_built() {
    for row in include_str!("../catalogue/common/requests.txt")
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
    {
        let typed = row.get(4).is_some_and(|reference| !reference.is_empty());
        assert!(
            !typed || catalogue::by_name(row[0]).any(|entry| entry.request().argument.ty().is_some()),
            "{row:?}"
        );
    }
}

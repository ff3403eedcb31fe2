//! Reading driver descriptions.

use std::fs;

use explain_ioctl::Number;
use explain_ioctl::internal::{Breach, Certainty, DeviceFacts, Driver, ObjectKind, Registry, Source};

const BOARD: &str = r#"
format = 1
name = "board"
numbers_from = "vendor"

[device]
nodes = ["/dev/board_?"]

[constants]
MAX_GAIN = 10
RANGE_5V = { placeholder = 1 }
RANGE_10V = { placeholder = 2, aliases = ["RANGE_TEN"] }

[types.gain]
c_name = "unsigned short"
size = 512
fields = [
    { name = "channel", type = "u16", max = 255 },
    { name = "gain", type = "u16", max = "MAX_GAIN" },
    { name = "sample", type = "u16", output = true, max = 0 },
]

[requests.SET_GAIN]
number = 0x15
argument = "inout"
type = "gain"
errors.EBUSY = { because = "a scan is running", fix = "send STOP first", certainty = "confirmed" }

[requests.SET_GAINS]
number = 0x16
argument = "in"
type = "u16[256]"
max = 10
label = "gain"

[requests.SET_RANGE]
placeholder = "_IOW(0xee, 1, unsigned long)"
aliases = ["IOCTL_SET_RANGE"]
type = "unsigned long"
values = ["RANGE_5V", "RANGE_10V"]

[requests.SET_THRESHOLD]
argument = "value"
type = "unsigned long"
max = 0x3fff
doubtful_max = 0x3ffff
"#;

const VENDOR: &str = "format = 1\nname = 'vendor'\nrequests.IOCTL_SET_RANGE.number = 0x40086b09\n\
                      constants = { RANGE_5V = 7, RANGE_TEN = 9, SET_THRESHOLD = 0x33 }";

fn examine(driver: &Driver, request: &str, text: &str) -> (String, Vec<(String, i128, Breach)>) {
    let ty = driver.request_named(request).unwrap().argument.ty().unwrap();
    let bytes = ty.encode(text).unwrap();
    let value = ty.decode(&bytes).unwrap();
    (
        value.to_string(),
        value.violations().into_iter().map(|found| (found.field, found.value, found.breach)).collect(),
    )
}

fn complaint(body: &str) -> String {
    Driver::parse(&format!("format = 1\nname = 'x'\n{body}")).unwrap_err().to_string()
}

#[test]
fn inputs_are_printed_and_checked() {
    let board = Driver::parse(BOARD).unwrap();
    assert_eq!(
        examine(&board, "SET_GAIN", "4, 12, sample = 9"),
        ("{ channel = 4, gain = 12 }".into(), vec![("gain".into(), 12, Breach::Above(10))])
    );
    assert_eq!(
        examine(&board, "set_gains", "1,2,11"),
        ("{ 1, 2, 11 }".into(), vec![("gain[2]".into(), 11, Breach::Above(10))])
    );
    assert_eq!(examine(&board, "SET_GAINS", &"1,".repeat(20)).0, "{ 1, 1, 1, 1, 1, 1, 1, 1, ... }");
    let threshold = |text| examine(&board, "SET_THRESHOLD", text).1.pop().map(|(.., breach)| breach);
    assert_eq!(
        ["0x3fff", "0x4000", "0x40000"].map(threshold),
        [None, Some(Breach::Doubtful(0x3fff)), Some(Breach::Above(0x3ffff))]
    );
    let note = &board.request(Number(0x15)).unwrap().notes[0];
    assert_eq!((note.errno, note.certainty), (libc::EBUSY, Certainty::Confirmed));
}

#[test]
fn bad_argument_text_is_refused_with_the_reason() {
    let board = Driver::parse(BOARD).unwrap();
    let refusal = |text| board.requests[0].argument.ty().unwrap().encode(text).unwrap_err().to_string();
    assert_eq!(refusal("1, 70000"), "gain: 70000 does not fit in 16 bits");
    assert_eq!(refusal("gian = 1"), r#"unknown field "gian"; did you mean "gain"?"#);
    assert_eq!(refusal("1, 2, 3"), "too many values: the fields are channel, gain, sample");
}

#[test]
fn real_numbers_replace_placeholders_in_either_order() {
    assert!(Driver::parse(BOARD).unwrap().request_named("SET_RANGE").unwrap().placeholder);
    for texts in [[BOARD, VENDOR], [VENDOR, BOARD]] {
        let mut registry = Registry::default();
        texts.iter().for_each(|text| registry.embed(text).unwrap());
        let board = registry.named("board").unwrap();
        let request = board.request(Number(0x4008_6b09)).unwrap();
        assert_eq!((&*request.name, request.placeholder), ("SET_RANGE", false));
        assert_eq!(board.request(Number(0x33)).unwrap().name, "SET_THRESHOLD");
        assert_eq!(examine(board, "SET_RANGE", "9"), ("RANGE_10V".into(), vec![]));
        assert_eq!(examine(board, "SET_RANGE", "2").1.len(), 1);
    }
}

#[test]
fn a_placeholder_value_never_stands_beside_real_ones() {
    let vendor = Driver::parse(&VENDOR.replace("RANGE_TEN", "OTHER")).unwrap();
    let board = Driver::parse(BOARD).unwrap().with_numbers_from(&vendor).unwrap();
    assert_eq!(examine(&board, "SET_RANGE", "2"), ("2".into(), vec![]));
}

#[test]
fn mistakes_give_their_line_and_reason() {
    for (body, expected) in [
        ("[requests.A]\nnumbr = 1", r#"line 4: unknown key "numbr"; did you mean "number"?"#),
        ("[requests.A]\nnumber = true", "line 4: number must be an integer, not a boolean"),
        (
            "[requests.A]\nnumber = 1\ntype = 'int'",
            "line 3: A has a type, so its argument must be value, in, out or inout",
        ),
        (
            "[requests.A]\ntype = 'unsigned lnog'",
            r#"line 4: unknown type "unsigned lnog"; did you mean "unsigned long"?"#,
        ),
        ("[errors]\nEINVL = 'x'", r#"line 4: unknown errno "EINVL"; did you mean "EINVAL"?"#),
        ("[errors]\nEIO = \"a\\u001b[2J\"", "line 4: EIO holds the control character U+001B"),
        ("[types.a]\nfields = [{ name = 'b', type = 'a' }]", r#"line 4: the type "a" contains itself"#),
        (
            "[types.a]\ntype = 'u8'\nmin = 2\nmax = 1",
            "line 5: min, max and doubtful_max must be in rising order",
        ),
        ("[types.a]\ntype = 'u64[9999999999]'", "line 4: the type is larger than 1048576 bytes"),
        (
            "[types.a]\nsize = 1\nfields = [{ name = 'b', type = 'u16' }]",
            "line 4: size must be from 2 to 1048576, not 1",
        ),
    ] {
        assert_eq!(complaint(body), expected);
    }
    assert!(complaint("\ntitle = 'open").starts_with("line 4: bad TOML"));
    assert_eq!(
        Driver::parse("format = 3\nnew = 1").unwrap_err().reason,
        "this version of explain reads only formats 1 to 2"
    );
}

#[test]
fn deep_nesting_is_refused_on_a_small_stack() {
    let chain = |length: usize| -> String {
        let link = |n| format!("types.t{n}.fields = [{{ name = 'a', type = 't{}' }}]\n", n + 1);
        (0..length).map(link).collect::<String>() + &format!("types.t{length}.type = 'int'")
    };
    let work = move || {
        assert!(complaint(&format!("a = {}", "[".repeat(9999))).contains("nest more than"));
        assert!(complaint(&format!("{}b = 1", "a.".repeat(9999))).contains("nest more than"));
        assert!(complaint(&chain(500)).contains("types nest more than 12 deep"));
        assert!(Driver::parse(&format!("format = 1\nname = 'x'\n{}", chain(12))).is_ok());
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn files_load_however_they_were_saved() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("board.toml");
    let windows = format!("\u{feff}{}", BOARD.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [windows.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        fs::write(&path, bytes).unwrap();
        assert_eq!(Driver::load(&path).unwrap().requests, Driver::parse(BOARD).unwrap().requests);
    }
    assert_eq!(
        Driver::load("/dev/zero").unwrap_err().to_string(),
        "/dev/zero: a description may be at most 4 MiB"
    );
}

#[test]
fn a_no_break_space_is_named() {
    Driver::parse("format = 1 #\u{a0}\nname = 'adc'\ntitle = 'ADC\u{a0}2'\n").unwrap();
    for line in ["name =\u{a0}'adc'", "name\u{a0}= 'adc'"] {
        assert_eq!(
            Driver::parse(&format!("format = 1\n{line}\n")).unwrap_err().to_string(),
            "line 2: bad TOML: a no-break space (U+00A0) stands where a space should"
        );
    }
}

#[test]
fn a_file_overrides_an_embedded_description() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, BOARD.replace("board_?", "other*")).unwrap();
    let mut registry = Registry::default();
    registry.load(&file).unwrap();
    registry.embed(BOARD).unwrap();
    assert_eq!(registry.loaded().iter().map(|loaded| loaded.source).collect::<Vec<_>>(), [Source::Chosen]);
    let recognises = |path: &str| {
        let mut facts = DeviceFacts::default();
        (facts.kind, facts.path) = (ObjectKind::Character, Some(path.into()));
        registry.recognising(&facts).is_some()
    };
    assert_eq!(["/dev/other12", "/dev/board_1"].map(recognises), [true, false]);
}

#[test]
fn a_damaged_description_is_refused_or_works() {
    let (mut refused, mut accepted) = (0, 0);
    for at in 0..BOARD.len() {
        for damage in ["", "9", "-", "[", "\"", "é", "99999999999"] {
            let Ok(driver) = Driver::parse(&format!("{}{damage}{}", &BOARD[..at], &BOARD[at + 1..])) else {
                refused += 1;
                continue;
            };
            for ty in driver.requests.iter().filter_map(|request| request.argument.ty()) {
                let bytes = vec![0xff; ty.size];
                assert!(ty.decode(&bytes).unwrap().to_string().len() < 200);
            }
            accepted += 1;
        }
    }
    assert!(refused > 1000 && accepted > 100, "{refused} refused, {accepted} accepted");
}

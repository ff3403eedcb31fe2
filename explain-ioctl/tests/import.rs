//! Importing headers with the system's compiler.
#![cfg(feature = "import")]

use std::fs;
use std::path::Path;

use explain_ioctl::internal::Driver;
use explain_ioctl::internal::import::{Imported, Options, import};
use explain_ioctl::{Error, Number};

const VENDOR: &str = r#"/* (c) Société Exemple */
#define MAGIC 'q'
#define ADC_IOW(n, t) _IOW(MAGIC, (n), t)
#define ADC_ANY(n) _IO(MAGIC, n)
#define JUNK do { } while (0)
#define OPEN (
#define VERSION "1.0"
#define RATIO 1.5
#define MAX_GAIN (2 * 5)
#define ALL_ONES 0xffffffffffffffffULL
#define BARE_START 0x17

enum mode { MODE_OFF, MODE_ON, MODE_TEST = -1 };
typedef struct {
    u8 on : 1, level : 5;
    signed trim : 7;
    enum mode mode;
    union { u32 word; u8 bytes[4]; };
    struct { short x, y; } corner[2];
    char name[8];
    double scale;
    void __user *buffer;
} setup_t;
struct login { char password[16]; };
struct wire { u8 tag; u32 value; } __packed;

#define ADC_SETUP ADC_IOW(1, setup_t)
#define ADC_CONFIGURE ADC_SETUP
#define ADC_RESET ADC_ANY(2)
#define ADC_NEXT (ADC_RESET + 1)
#define ADC_NAME(len) _IOC(_IOC_READ, MAGIC, 4, len)
#define ADC_LOGIN _IOW(MAGIC, 5, struct login)
#define ADC_BROKEN _IOR(MAGIC, 6, struct missing)
#define ADC_WIRE _IOW(MAGIC, 7, struct wire *)
enum { ADC_LISTED = _IOWR(MAGIC, 8, __u16), NOT_A_REQUEST = 3 };
"#;

fn import_bytes(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("adc.h");
    fs::write(&path, bytes).unwrap();
    import(&path, options)
}

fn vendor() -> Driver {
    Driver::parse(&import_bytes(VENDOR.as_bytes(), &Options::default()).unwrap().description).unwrap()
}

#[test]
fn requests_are_found_behind_wrappers_and_in_enums() {
    let adc = vendor();
    let names: Vec<_> = adc.requests.iter().map(|request| request.spelling(None)).collect();
    assert_eq!(
        names,
        ["ADC_SETUP", "ADC_RESET", "ADC_NEXT", "ADC_NAME(len)", "ADC_LOGIN", "ADC_WIRE", "ADC_LISTED"]
    );
    assert_eq!(adc.request_named("ADC_CONFIGURE").unwrap().name, "ADC_SETUP");
    assert_eq!(adc.request(Number(0xc002_7108)).unwrap().argument.ty().unwrap().name, "__u16");
    assert_eq!(adc.request_named("ADC_WIRE").unwrap().argument.ty().unwrap().size, 5);
    assert!(adc.request_named("ADC_LOGIN").unwrap().secret);
    let values = ["MAX_GAIN", "MODE_TEST", "ALL_ONES", "RATIO"]
        .map(|name| adc.constant(name).map(|constant| constant.value));
    assert_eq!(values, [Some(10), Some(-1), Some(u64::MAX.into()), None]);
}

#[test]
fn a_struct_that_c_filled_in_decodes() {
    let directory = tempfile::tempdir().unwrap();
    let program = format!(
        "#include <stdio.h>\n#include <linux/ioctl.h>\n#include <linux/types.h>\n#define __user\n\
         typedef __u8 u8; typedef __u32 u32;\n{VENDOR}\n\
         setup_t setup = {{ 1, 21, -3, MODE_TEST, {{ 7 }}, {{ {{ 1, -2 }} }}, \"left\", 0.5 }};\n\
         int main(void) {{ return fwrite(&setup, sizeof setup, 1, stdout) != 1; }}"
    );
    fs::write(directory.path().join("fill.c"), program).unwrap();
    let run = std::process::Command::new("sh")
        .args(["-c", "cc fill.c && ./a.out"])
        .current_dir(&directory)
        .output();
    let bytes = run.unwrap().stdout;
    let adc = vendor();
    let ty = adc.requests[0].argument.ty().unwrap();
    let value = ty.decode(&bytes).unwrap();
    assert_eq!(
        value.to_string(),
        "{ on = 1, level = 21, trim = -3, mode = MODE_TEST, { word = 7 }, \
         corner = { { x = 1, y = -2 }, { x = 0, y = 0 } }, name = \"left\", scale = 0.5 }"
    );
    assert_eq!(value.field("word").unwrap().integer(), Some(7));
    assert_eq!(ty.encode("1, 21, -3, MODE_TEST, 7, corner = {{1, -2}}, left, 0.5").unwrap(), bytes);
}

#[test]
fn a_request_that_does_not_compile_is_reported() {
    let skipped = import_bytes(VENDOR.as_bytes(), &Options::default()).unwrap().skipped;
    assert_eq!(skipped.len(), 1, "{skipped:?}");
    assert!(
        skipped[0].reason.starts_with("ADC_BROKEN is left out")
            && skipped[0].reason.contains("struct missing")
    );
    assert_eq!(skipped[0].line, Some(33));
}

#[test]
fn encodings_and_line_endings_make_no_difference() {
    let windows = VENDOR.replace('\n', "\r\n");
    let latin1: Vec<_> = windows.chars().map(|c| c as u8).collect();
    let utf16: Vec<_> = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let description = |bytes: &[u8]| import_bytes(bytes, &Options::default()).unwrap().description;
    let expected = description(VENDOR.as_bytes());
    for bytes in [latin1, utf16, format!("\u{feff}{windows}").into_bytes()] {
        assert_eq!(description(&bytes), expected);
    }
}

#[test]
fn bare_numbers_need_a_prefix() {
    let header = b"#define ICV_START 0x17\n#define LIMIT 4\n";
    assert!(import_bytes(header, &Options::default()).unwrap_err().reason.contains("--prefix"));
    let mut options = Options::default();
    options.prefixes.push("ICV_".to_owned());
    let driver = Driver::parse(&import_bytes(header, &options).unwrap().description).unwrap();
    assert_eq!((driver.requests.len(), &*driver.request(Number(0x17)).unwrap().name), (1, "ICV_START"));
}

#[test]
fn a_header_that_does_not_compile_says_where_and_why() {
    let error = import_bytes(b"\n#include \"plx_regs.h\"\n", &Options::default()).unwrap_err();
    assert_eq!(
        (error.line, &*error.reason),
        (Some(2), "the included file plx_regs.h was not found; give its directory with -I")
    );
    let error = import_bytes(b"struct a { u32 b;\nDWORD c; };\n", &Options::default()).unwrap_err();
    assert!(error.line == Some(2) && error.reason.starts_with("unknown type name 'DWORD'"), "{error}");
    let error = import_bytes("int\u{a0}gain;\n".as_bytes(), &Options::default()).unwrap_err();
    assert!(!error.reason.starts_with("stray") || error.reason.ends_with("a no-break space"), "{error}");
}

#[test]
fn debians_out_of_tree_headers_import_unedited() {
    for (header, name, text, expected) in [
        (
            "/usr/include/libdrm/amdgpu_drm.h",
            "DRM_IOCTL_AMDGPU_GEM_MMAP",
            "in = { 7 }",
            "{ in = { handle = 7 } }",
        ),
        (
            "/usr/include/libdrm/i915_drm.h",
            "DRM_IOCTL_I915_GEM_CREATE",
            "4096",
            "{ size = 4096, handle = 0 }",
        ),
        (
            "/usr/include/comedi.h",
            "COMEDI_DEVCONFIG",
            "ni_pcimio, {3}",
            "{ board_name = \"ni_pcimio\", options = { 3 } }",
        ),
    ] {
        if !Path::new(header).exists() {
            eprintln!("skipped: needs {header}, from libdrm-dev or libcomedi-dev");
            continue;
        }
        let driver =
            Driver::parse(&import(Path::new(header), &Options::default()).unwrap().description).unwrap();
        let ty = driver.request_named(name).unwrap().argument.ty().unwrap();
        assert_eq!(ty.decode(&ty.encode(text).unwrap()).unwrap().to_string(), expected);
    }
}

#[test]
fn secrets_are_told_by_name_and_size() {
    for (fields, is_secret) in [
        ("struct { unsigned char bytes[16]; } key;", true),
        ("char pin[8];", true),
        ("char wifi_psk[64];", true),
        ("unsigned long long key_lo, key_hi;", true),
        ("int pin, key_index; short pins[4], keymap[4];", false),
    ] {
        let header = format!("struct s {{ {fields} }};\n#define SET _IOW('q', 1, struct s)\n");
        let imported = import_bytes(header.as_bytes(), &Options::default()).unwrap();
        assert_eq!(imported.description.contains("secret = true"), is_secret, "{fields}");
    }
}

#[test]
fn an_offset_from_an_enumerator_a_dos_end_mark_and_an_idle_prefix() {
    let mut options = Options::default();
    options.prefixes = vec!["ZZ".into()];
    let header = b"enum { FIRST = _IO('q', 7) };\r\n#define NEXT (FIRST + 10)\r\n\x1a";
    let imported = import_bytes(header, &options).unwrap();
    let driver = Driver::parse(&imported.description).unwrap();
    assert_eq!(driver.request(Number(0x7111)).unwrap().name, "NEXT");
    assert!(imported.skipped[0].to_string().ends_with("no constant starts with \"ZZ\""));
}

/// The description of a header, and its warnings on one line.
fn described(header: &str, options: &Options) -> (Driver, String) {
    let imported = import_bytes(header.as_bytes(), options).unwrap();
    let warnings: Vec<_> = imported.skipped.iter().map(|warning| &*warning.reason).collect();
    (Driver::parse(&imported.description).unwrap(), warnings.join(" | "))
}

fn names(driver: &Driver) -> Vec<&str> {
    driver.requests.iter().map(|request| &*request.name).collect()
}

fn with_prefix(prefix: &str) -> Options {
    let mut options = Options::default();
    options.prefixes.push(prefix.into());
    options
}

#[test]
fn an_enum_of_requests_is_taken_without_its_markers() {
    let header = "enum { P_IOC_FIRST = 'P' << 8, P_IOC_MAKE = P_IOC_FIRST, P_IOC_START, P_IOC_LAST };\n\
                  enum { P_IOC_FLAG_A = 0x100, P_IOC_FLAG_B = 0x200 };\n";
    let (driver, warnings) = described(header, &Options::default());
    assert_eq!((names(&driver), &*warnings), (vec!["P_IOC_MAKE", "P_IOC_START"], ""));
    assert_eq!(driver.constant("P_IOC_FIRST").unwrap().value, 0x5000);
}

#[test]
fn a_marker_does_not_hide_the_request_that_shares_its_value() {
    let header = "#define X_FIRST _IO('x', 0)\n#define X_OPEN X_FIRST\n#define X_GET_LAST _IO('x', 1)\n";
    assert_eq!(names(&described(header, &Options::default()).0), ["X_OPEN", "X_GET_LAST"]);
}

#[test]
fn bare_numbers_beside_real_requests_are_pointed_out() {
    let header = "#define X_IOC_GET _IO('x', 1)\nenum { X_IOC_OLD = 7, X_IOC_OLDER };\n";
    assert!(described(header, &Options::default()).1.ends_with("add --prefix X_IOC_"));
}

#[test]
fn ordinals_are_completed_with_the_headers_magic() {
    let header =
        "#define NV_IOCTL_MAGIC 'F'\n#define NV_IOCTL_BASE 200\n#define NV_ESC_INFO (NV_IOCTL_BASE + 1)\n";
    let (driver, warnings) = described(header, &with_prefix("NV_ESC_"));
    assert_eq!(driver.request(Number(0xc048_46c9)).unwrap().name, "NV_ESC_INFO");
    assert!(warnings.contains("_IOWR(NV_IOCTL_MAGIC, nr, size)"), "{warnings}");
}

#[test]
fn ordinals_are_completed_with_a_given_magic() {
    let mut options = with_prefix("NV_ESC_");
    options.magic = Some("F".into());
    let (driver, _) = described("#define NV_ESC_FREE 0x29\n", &options);
    assert_eq!(driver.request(Number(0xc010_4629)).unwrap().name, "NV_ESC_FREE");
    options.magic = Some("300".into());
    assert!(import_bytes(b"#define NV_ESC_FREE 0x29\n", &options).unwrap_err().reason.starts_with("--magic"));
}

#[test]
fn what_only_the_kernel_has_is_done_without() {
    let header = "#include <linux/cdev.h>\n#include \"../generated/config.h\"\n\
                  struct pump { spinlock_t lock;\n struct cdev node; };\nstruct rate { u32 hz; };\n\
                  #define PUMP_RATE _IOW('p', 1, struct rate)\n#define PUMP_DUMP _IOR('p', 2, struct pump)\n\
                  #define PUMP_SIZE sizeof(struct pump)\n";
    let (driver, warnings) = described(header, &Options::default());
    assert_eq!((names(&driver), driver.constant("PUMP_SIZE")), (vec!["PUMP_RATE"], None));
    assert!(warnings.contains("linux/cdev.h was not found, and was read as empty"), "{warnings}");
    assert!(
        warnings.contains("PUMP_DUMP is left out") && warnings.contains("spinlock_t, struct cdev"),
        "{warnings}"
    );
}

#[test]
fn includes_are_found_beside_and_above_the_header() {
    let directory = tempfile::tempdir().unwrap();
    let folder = directory.path().join("gauge");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("gauge_type.h"), "#define MAGIC 'g'\n").unwrap();
    fs::write(folder.join("more.h"), "#define GAUGE_MORE _IO(MAGIC, 2)\n").unwrap();
    fs::write(folder.join("stddef.h"), "#error it hides the system's\n").unwrap();
    fs::write(folder.join("main.h"), "#include <gauge_type.h>\n#include <gauge/more.h>\n").unwrap();
    let imported = import(&folder.join("main.h"), &Options::default()).unwrap();
    assert_eq!(names(&Driver::parse(&imported.description).unwrap()), ["GAUGE_MORE"]);
    assert!(imported.skipped.is_empty(), "{:?}", imported.skipped);
}

#[test]
fn the_type_that_is_lacking_is_the_one_named() {
    let header =
        b"struct ring { u32 count; bool on; dma_addr_t bus; };\n#define SET _IOW('r', 1, struct ring)\n";
    let error = import_bytes(header, &Options::default()).unwrap_err();
    assert!(error.reason.starts_with("unknown type name 'dma_addr_t'"), "{error}");
}

#[test]
fn a_type_that_is_too_deep_is_not_dropped_in_silence() {
    let nested: String = (1..15).map(|n| format!("struct s{n} {{ struct s{} a; }};\n", n - 1)).collect();
    let header = format!("struct s0 {{ int a; }};\n{nested}#define DEEP _IOW('d', 1, struct s14)\n");
    assert!(described(&header, &Options::default()).1.starts_with("the type of DEEP is left out"));
}

#[test]
fn a_descriptions_constants_and_dotted_names_can_be_arguments() {
    let header =
        "#define MOST 9\nstruct s { struct { int a, b; } in; };\n#define SET _IOW('q', 1, struct s)\n";
    let (driver, _) = described(header, &Options::default());
    let ty = driver.requests[0].argument.ty().unwrap();
    let bytes = ty.encode_with("in.b = MOST, in.a = 1", &driver.constants).unwrap();
    assert_eq!(ty.decode(&bytes).unwrap().to_string(), "{ in = { a = 1, b = 9 } }");
}

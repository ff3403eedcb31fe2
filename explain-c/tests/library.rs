//! The C library as `make install` leaves it, used by real C programs.

#[path = "../../tests/support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use explain::internal::Call;
use support::{announce_skip, assert_words, child};

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn make(arguments: &str) -> String {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap().display();
    format!("make -s -C {SOURCE} PROFILE=dev CARGO_TARGET_DIR={target} CARGO={} {arguments}", env!("CARGO"))
}

fn scratch(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c").join(name);
    _ = std::fs::remove_dir_all(&directory);
    std::fs::create_dir_all(&directory).unwrap();
    directory
}

static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = scratch("prefix");
    assert!(
        Command::new("sh")
            .args(["-c", &make(&format!("install PREFIX={}", prefix.display()))])
            .status()
            .unwrap()
            .success()
    );
    prefix
});

/// Runs a script in a new directory, with `$P` the prefix, `$SOURCE` the project and `build` a compiler.
/// Returns its standard output and standard error.
fn run(script: &str) -> (String, String) {
    let directory = scratch(&std::thread::current().name().unwrap().replace(':', "-"));
    let build = "build() { cc -Wall -Wextra -Werror -g -D_GNU_SOURCE -I$P/include \"$@\" -L$P/lib -Wl,--no-as-needed -lexplain -pthread -ldl -o program; }";
    let mut shell = child::command("sh");
    shell.args(["-ec", &format!("{build}\nC=$SOURCE/explain-c/tests/c\n{script}")]).current_dir(directory);
    shell
        .env("P", &*PREFIX)
        .env("SOURCE", SOURCE)
        .env("LD_LIBRARY_PATH", PREFIX.join("lib"))
        .env("LC_ALL", "C");
    let output = shell.output().unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{out}{errors}");
    (out, errors)
}

/// Whether the shell test passes. If not, says that the test is skipped.
fn machine_has(what: &str, test: &str) -> bool {
    let has = Command::new("sh").args(["-c", test]).output().unwrap().status.success();
    if !has {
        announce_skip(&format!("it needs {what}"));
    }
    has
}

fn has_program(name: &str) -> bool {
    machine_has(name, &format!("command -v {name}"))
}

fn has_libexplain() -> bool {
    machine_has(
        "libexplain-dev",
        "grep -q explain_open_or_die /usr/include/libexplain/open.h && ! test -e /usr/include/libexplain/acl_types.h",
    )
}

const TYPO: &str = "open(pathname = \"/etc/paswd\", flags = O_RDONLY…) failed, No such file or directory (2, ENOENT) \
                    because there is no \"paswd\" in the directory \"/etc\", but there is \"passwd\"\n";

#[test]
fn the_examples_die_with_the_message() {
    let (status, said) = run("build $SOURCE/examples/first_bytes.c; ./program || echo $?");
    assert_words(&(said + &status), &format!("program: {TYPO}1\n"));
    let (status, said) =
        run(&format!("cd $SOURCE; {} run -q -p explain --example first_line || echo $?", env!("CARGO")));
    assert_words(&(said + &status), &format!("…first_line: {TYPO}1\n"));
}

#[test]
fn pkg_config_links_shared_and_static() {
    if has_program("pkg-config") {
        let (_, said) = run("export PKG_CONFIG_PATH=$P/lib/pkgconfig
            cc $SOURCE/examples/first_bytes.c $(pkg-config --cflags --libs libexplain) -o shared
            cc -static $SOURCE/examples/first_bytes.c $(pkg-config --static --cflags --libs libexplain) -o static 2>warnings
            ./shared || ./static || true");
        assert_words(&said, &format!("shared: {TYPO}static: {TYPO}"));
    }
}

#[test]
fn every_form_behaves_as_documented() {
    let (status, said) = run("build $C/forms.c; ./program || echo $?");
    let expected = [
        r#"open(pathname = "/no/such", flags = O_RDONLY) failed, No such file or directory (2, ENOENT) because there is no "no" …"#,
        r#"program: write(fildes = … "/dev/null", data = 0x…, data_size = 1) failed, … is open only for reading…"#,
        r#"program: fclose(fp = 0x… "/dev/full") failed, No space left on device (28, ENOSPC) because "/dev/full" …"#,
        r#"program: strtol(nptr = "abc", endptr = NULL, base = 10) failed, Invalid argument (22, EINVAL) because …"#,
        r#"program: system(command = "exit 3"): success, but the command exited with status 3"#,
        r#"program: getaddrinfo(node = "host", …) failed, Name or service not known (-2, EAI_NONAME) because …AI_NUMERICHOST…"#,
        r#"program: execlp(pathname = "/no/such", arg = "such", "one", NULL) failed, …"#,
        r#"program: chdir(pathname = "/dev/null") failed, … because "/dev/null" is a character device, not a directory"#,
        "program: exit status EXIT_FAILURE",
    ];
    assert_eq!((said.lines().count(), &status[..]), (expected.len(), "1\n"), "{said}");
    said.lines().zip(expected).for_each(|(line, expected)| assert_words(line, expected));
}

#[test]
fn classes_of_ones_own() {
    let (out, said) = run("build $C/classes.c; ./program log || echo $?; cut -c1-30 log");
    let expected = "1 tool: warning: 99% full (23)\n2 tool: … (2006)\n3 tool: tool gives up (19)\ndestroyed after 3\nkept\ntoo\n7\n\
                    tool: warning: 99% full\ntool: …\ntool: tool gives up\n";
    assert_words(&out, expected);
    assert_eq!(said, "back on stderr\n");
}

#[test]
fn options_come_from_the_environment_unless_set_user_id() {
    let (_, said) = run("build $SOURCE/examples/first_bytes.c
        EXPLAIN_OPTIONS='no-numeric-errno, no-program-name, hanging-indent=4, debug, colour' COLUMNS=60 ./program || true");
    assert_words(
        &said,
        "EXPLAIN_OPTIONS: \"colour\": no such option…\nopen(pathname = \"/etc/paswd\", flags = O_RDONLY) failed, No\n    such file or directory (ENOENT) because…",
    );
    if machine_has(
        "root, and a mount that honours set-user-ID",
        &format!("test $(id -u) = 0 && ! findmnt -T {} | grep nosuid", env!("CARGO_TARGET_TMPDIR")),
    ) {
        let (_, said) = run("cc -I$P/include $SOURCE/examples/first_bytes.c $P/lib/libexplain.a -pthread -ldl -lm -o program
            chown 65534 program; chmod u+s program; EXPLAIN_OPTIONS=no-numeric-errno,output=file:/dev/null COLUMNS=40 ./program || rm program");
        assert_words(&said, &format!("program: {TYPO}"));
    }
}

#[test]
fn the_last_explanation_is_the_threads_own_and_reaches_outputs() {
    let (out, said) = run("build $C/last.c; ./program; cat log");
    let expected = [
        "confirmed",
        r#"{"call":"unlink",…"values":{"pathname":"."}}"#,
        r#"{"time":…,"program":"program",…"call":"unlink",…"errno":21,…}"#,
        r#"{"time":…"message":"cleaning up: rmdir(…"id":"path.missing_component",…}"#,
        r#"{"time":…,"level":"error","message":"something else"}"#,
        r#"{"time":…,"level":"error","message":"system(…status 1"}"#,
    ];
    assert_words(&(out + &said), &(expected.join("\n") + "\n"));
}

#[test]
fn an_operator_chooses_the_output() {
    let (out, said) = run("build $SOURCE/examples/first_bytes.c
        EXPLAIN_OPTIONS=output=json:A_log,output=file:text ./program || cat A_log text
        EXPLAIN_OPTIONS=output=file:gone/log ./program || true");
    assert_words(&out, &format!("{{\"time\":…\"id\":\"path.missing_component\",…}}\nprogram: {TYPO}"));
    assert_words(
        &said,
        &format!("EXPLAIN_OPTIONS: output: open(pathname = \"gone/log\", …\nprogram: {TYPO}"),
    );
}

#[test]
fn syslog_and_the_journal_connect_before_a_chroot() {
    if machine_has("root, to make namespaces", "unshare -mn true") {
        let (records, said) = run("build $C/jailed.c; mkdir jail
            unshare -mn sh -ec 'mount -t tmpfs none /dev; mount -t tmpfs none /run; mkdir -p /run/systemd/journal; ./program'");
        assert_words(&(records + &said), "<27>program: rmdir(…\nERRNO…EXPLAIN_ID…path.missing_component…");
    }
}

#[test]
fn a_log_of_both_streams_is_in_order() {
    let (out, _) = run(r#"echo '#include <libexplain/libexplain.h>
        int main(void) { puts("one"); explain_output_message("two"); puts("three"); }' > order.c
        build order.c; ./program > log 2>&1; cat log"#);
    assert_eq!(out, "one\ntwo\nthree\n");
}

#[test]
fn structs_are_decoded_as_libexplain_does() {
    let expected = r#"tcsetattr(fildes = 99, options = TCSANOW, data = { c_iflag = ICRNL | IXON, c_oflag = TAB3 | OPOST, c_cflag = B9600 | CS8 | CREAD, c_lflag = ECHO, c_line = N_TTY, c_cc = {VINTR = '\003', VEOL = 'a'} })
adjtimex(data = { modes = ADJ_STATUS | ADJ_TICK, status = STA_PLL, tick = 5 })
shmctl(shmid = 1, command = IPC_SET, data = { shm_perm = { uid = 0 "root", gid = 0 "root", mode = 0600 } })
poll(data = { { fd = 99, events = POLLIN }, { fd = 98, events = POLLOUT } }, data_size = 2, timeout = 5)
writev(fildes = 99, data = {{ 0x00000010, 2 }, { NULL, 0 }}, data_size = 2)
futimens(fildes = 99, data = {{ 1.000000005 seconds }, { tv_sec = 0, tv_nsec = UTIME_NOW }})
waitpid(pid = -99999999 = process group 99999999, status = NULL, options = 0)
ptrace(request = PT_CONTINUE, pid = 0, addr = NULL, data = SIGKILL)
"#;
    assert_eq!(run("build $C/heads.c; ./program").0, expected);
    if has_libexplain() {
        assert_eq!(run("cc -w $C/heads.c -lexplain -o theirs; env -u LD_LIBRARY_PATH ./theirs").0, expected);
    }
}

#[test]
fn a_header_alone_brings_in_its_calls_constants() {
    let uses = "lseek:SEEK_SET mmap:PROT_READ fchmod:S_IRUSR signalfd:SIGINT opendir:DT_DIR printf:EOF";
    let script = format!(
        r#"for use in {uses}; do
        printf '#include <libexplain/%s.h>\nint value = %s;\n' ${{use%:*}} ${{use#*:}} | cc -I$P/include -fsyntax-only -xc -; done"#
    );
    assert_eq!(run(&script), Default::default());
}

#[test]
fn each_header_brings_in_all_that_libexplains_does() {
    if has_libexplain() {
        let (missing, _) = run(r#"
            included() { echo '#include' "<libexplain/$name>" | cc "$@" -M -xc - | tr ' ' '\n' | grep ^/ | grep -v '/libexplain/\|/bits/' | sort -u; }
            for name in $(ls /usr/include/libexplain | grep -v 'messy\|^acl_\|^libexplain.h'); do
                included -I$P/include -D_GNU_SOURCE > ours; included | comm -23 - ours | sed "s|^|$name |"; done"#);
        assert_eq!(missing, "");
    }
}

#[test]
fn an_unused_result_is_warned_of_where_libexplain_warns() {
    if has_libexplain() {
        let (difference, _) = run(r#"
            warning() { echo '#include <libexplain/libexplain.h>' | cc "$@" -E -P -xc - | tr '\n;' ' \n' | grep explain_ > all
                grep warn_unused_result all | grep -o 'explain_[a-z_0-9]*_\(on_error\|or_die\)\b' | sort -u; }
            warning > theirs; test -s theirs; warning -I$P/include | diff theirs - || true"#);
        assert_eq!(difference, "");
    }
}

#[test]
fn it_explains_with_no_memory_left() {
    let (status, said) = run("build $C/no_memory.c; ./program || echo $?");
    assert_words(
        &(said + &status),
        "program: malloc(size = 100) failed, Cannot allocate memory (12, ENOMEM) because … RLIMIT_AS (ulimit -v) is 64 MiB; raise it…\n1\n",
    );
}

#[test]
fn threads_and_changing_files() {
    assert_eq!(run("build $C/threads.c; ./program 100"), Default::default());
}

#[test]
fn valgrind_finds_nothing() {
    if has_program("valgrind") {
        let valgrind = "valgrind -q --leak-check=full --errors-for-leak-kinds=definite --show-leak-kinds=definite --log-file=report";
        let script = format!("for test in 'threads 1' 'forms' 'classes log' 'last'; do
            set -- $test; build $C/$1.c; {valgrind} ./program $2 >/dev/null 2>&1 || true; grep '^==' report || true; done");
        assert_eq!(run(&script).0, "");
    }
}

#[test]
fn every_call_takes_junk_and_every_errno() {
    let names: Vec<&str> = Call::all().map(|call| call.name).collect();
    assert_eq!(run(&format!("build $C/junk.c; ./program {}", names.join(" "))), Default::default());
}

#[test]
fn each_header_compiles_alone_as_c89_and_cpp() {
    let compile = |compiler: &str| {
        format!("{compiler} -Wall -Wextra -Werror -fsyntax-only -I$P/include $P/include/libexplain/*.h")
    };
    assert_eq!(run(&compile("cc -xc -std=c89")), Default::default());
    if has_program("c++") {
        assert_eq!(run(&compile("c++ -xc++")), Default::default());
    }
}

#[test]
fn man_pages_are_clean() {
    if has_program("mandoc") {
        let pages = "$(grep -L '^.so ' $P/share/man/man*/*)";
        assert_eq!(run(&format!("mandoc -T lint -W warning {pages}")), Default::default());
    }
}

#[test]
fn uninstall_undoes_a_staged_install() {
    let staged = "PREFIX=/opt/x DESTDIR=$PWD/stage";
    let (listing, _) = run(&format!(
        "{}; grep -e ^prefix -e ^libdir stage/opt/x/lib/pkgconfig/libexplain.pc; ls stage/opt/x/share/bash-completion/completions; {}; find stage ! -type d",
        make(&format!("install {staged}")),
        make(&format!("uninstall {staged}"))
    ));
    assert_eq!(listing, "prefix=/opt/x\nlibdir=${prefix}/lib\nexplain\n");
}

#[test]
fn a_prefix_may_have_a_tilde_and_a_space_and_needs_no_cargo_once_built() {
    if has_program("pkg-config") {
        let home = "CARGO=absent 'PREFIX=~/my tools'";
        let (left, said) = run(&format!(
            r#"export HOME=$PWD/home; {}
            flags=$(PKG_CONFIG_PATH="home/my tools/lib/pkgconfig" pkg-config --cflags --libs libexplain)
            eval "cc $SOURCE/examples/first_bytes.c $flags -o program"
            LD_LIBRARY_PATH="home/my tools/lib" ./program || {}; find home ! -type d"#,
            make(&format!("install {home}")),
            make(&format!("uninstall {home}"))
        ));
        assert_words(&(said + &left), &format!("program: {TYPO}"));
    }
}

/// With libexplain's own headers in front, C accepts ours only if every declaration agrees.
#[test]
fn signatures_and_symbols_are_libexplains() {
    if has_libexplain() {
        let (missing, _) = run(r#"
            functions() { cc -D_GNU_SOURCE "$@" -fsyntax-only -aux-info found -xc - && sed -n 's|^/\*.*\*/ extern \(.*explain_[a-z]\)|\1|p' found; }
            ls /usr/include/libexplain | grep -v messy | sed 's|.*|#include <libexplain/&>|' > all.h
            plain() { sed 's/const //g; s/  */ /g' | sort -u; }
            functions < all.h | plain > theirs
            echo '#include <libexplain/libexplain.h>' | functions -I$P/include | plain > ours
            nm -D --defined-only $P/lib/libexplain.so.51 | awk '{ print $3 }' | sort > exported
            grep -o 'explain_[a-z_0-9]* (' theirs | tr -d ' (' | sort -u | comm -23 - exported
            grep -v '_failed (' theirs | comm -23 - ours"#);
        assert_eq!(missing, "");
    }
}

#[test]
fn debians_tardy_runs_on_it() {
    if has_program("tardy") {
        let (_, said) = run("touch input.tar; tardy imput.tar out.tar || true");
        assert_words(
            &said.replace("\n    ", " "),
            "tardy: open(pathname = \"imput.tar\", …because there is no \"imput.tar\" in the current directory, but there is \"input.tar\"\n",
        );
    }
}

mod real_device {
    use super::support::{cuse, guest, sh};
    use super::*;

    #[test]
    fn the_example_drives_a_character_device() {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c");
        if !guest::is_inside() {
            run("build $SOURCE/examples/icv150-gain.c; cp program $P/bin/icv150-gain");
        }
        guest::run("real_device::example", "", || {
            cuse::icv150();
            let example =
                format!("LD_LIBRARY_PATH={0}/prefix/lib {0}/prefix/bin/icv150-gain", folder.display());
            assert_eq!(sh(&format!("{example} 4 2")).trim(), "2047");
            assert_words(
                &sh(&format!("! {example} 4 12 2>&1")),
                "…because gain 12 is above the ICV150's maximum of 10…",
            );
        });
    }
}

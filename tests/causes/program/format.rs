//! Files that the kernel cannot run.

use crate::support::*;

fn script(content: &str) {
    sh(&format!("printf '{content}' > tool; chmod +x tool"));
}

/// Makes "tool" a real program, but for one byte of its header.
fn program_with(offset: u32, byte: u8) {
    sh(&format!("cp /bin/false tool; printf '\\{byte:o}' | dd of=tool bs=1 seek={offset} conv=notrunc"));
}

cases! {
    fn empty() {
        script("");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" is empty"#);
    }

    fn no_interpreter_line() {
        script("echo hello\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is text that does not begin with a #! line to name its interpreter"#);
    }

    fn byte_order_mark() {
        script("\\357\\273\\277#!/bin/sh\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" has a byte-order mark (BOM) before its #!, which must be the first two bytes"#);
    }

    fn space_before_the_interpreter_line() {
        script("\\n#!/bin/sh\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" has blank space before its #!, which must be the first two bytes"#);
    }

    fn web_page() {
        script("<!DOCTYPE html>");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is a web page (HTML), as when a download saves an error page"#);
    }

    fn archive() {
        script("\\037\\213\\010\\0");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" is a gzip archive, not a program"#);
    }

    fn git_lfs_pointer() {
        script("version https://git-lfs.github.com/spec/v1\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is a Git LFS pointer, and the real file has not been fetched"#);
    }

    fn no_interpreter_named() {
        script("#!\\n");
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" has a #! line that names no interpreter"#);
    }

    fn interpreter_too_long() {
        script(&format!("#!/{}\\n", "long/".repeat(60)));
        fails!(execv("tool", ["tool"]), ENOEXEC,
            "because \"tool\" has a #! line whose interpreter is longer than the 255 bytes that the kernel \
             reads");
    }

    fn carriage_return() {
        script("#!/bin/sh\\r\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            "because \"tool\" needs the #! interpreter \"/bin/sh\\r\", which does not exist: the #! line \
             ends in a carriage return; convert the file from CRLF to Unix line endings");
    }

    fn interpreter_missing() {
        script("#!/mnt/venv/bin/python\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            r#"because "tool" needs the #! interpreter "/mnt/venv/bin/python", which does not exist"#);
    }

    fn interpreter_not_searched_for() {
        script("#!bash\\n");
        fails!(execv("tool", ["tool"]), ENOENT,
            "because \"tool\" needs the #! interpreter \"bash\", which does not exist; PATH is not \
             searched, so give the whole path or use /usr/bin/env");
    }

    fn interpreter_not_executable() {
        script("#!/etc/passwd\\n");
        fails!(execv("tool", ["tool"]), EACCES,
            "because \"tool\" needs the #! interpreter \"/etc/passwd\", and user 0 \"root\" has no execute \
             permission on \"/etc/passwd\" (owner 0 \"root\", group 0 \"root\", mode 0644): the owner gets \
             rw-");
    }

    fn interpreter_is_a_directory() {
        script("#!/mnt\\n");
        fails!(execv("tool", ["tool"]), EACCES,
            r#"because "tool" needs the #! interpreter "/mnt", and "/mnt" is a directory, not a program"#);
    }

    fn too_many_interpreters() {
        script("#!/mnt/tool\\n");
        fails!(execv("tool", ["tool"]), ELOOP,
            "because the #! interpreter of \"tool\" is itself a script, and so on past the kernel's limit \
             of 4");
    }

    fn script_close_on_exec() {
        script("#!/bin/sh\\n");
        fails!(execveat(ok!(open("tool", O_CLOEXEC)), "", ["tool"], 0, AT_EMPTY_PATH), ENOENT,
            "because the program is a script and its descriptor is close-on-exec, so the interpreter could \
             not open it");
    }

    fn truncated() {
        sh("head -c 100 /bin/false > cut; chmod +x cut");
        fails!(execv("cut", ["cut"]), ENOEXEC,
            r#"because "cut" is an ELF file that has been cut short, at 100 bytes"#);
        sh("head -c 800 /bin/false > cut");
        fails!(execv("cut", ["cut"]), EIO,
            r#"because "cut" is an ELF file that has been cut short, at 800 bytes"#);
    }

    fn loader_missing() {
        sh("sed 's/ld-linux/ld-musl-/' /bin/false > alpine; chmod +x alpine");
        fails!(execv("alpine", ["alpine"]), ENOENT,
            "because \"alpine\" needs the ELF loader \"…musl…\", which does not exist; it was built for \
             musl, as on Alpine");
    }

    fn loader_not_elf() {
        sh("sed 's,/lib64/ld-linux,/mnt/././loader,' /bin/false > odd; chmod +x odd");
        sh("cp /etc/passwd $(grep -ao '/mnt/[-./a-z0-9]*' odd); chmod +x loader*");
        fails!(execv("odd", ["odd"]), ELIBBAD,
            r#"because "odd" needs the ELF loader "/mnt/././loader…", which is not an ELF file"#);
    }

    fn wrong_architecture() {
        sh("cp /bin/false foreign; printf '\\26' | dd of=foreign bs=1 seek=18 conv=notrunc; chmod +x *");
        fails!(execv("foreign", ["foreign"]), ENOEXEC,
            r#"because "foreign" is a program for IBM s390, and this machine is …"#);
    }

    fn object_file() {
        program_with(16, 1);
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" is an object file that has not been linked into a program"#);
    }

    fn core_dump() {
        program_with(16, 4);
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"because "tool" is a core dump, not a program"#);
    }

    fn wrong_elf_type() {
        program_with(16, 0);
        fails!(execv("tool", ["tool"]), ENOEXEC,
            r#"because "tool" has an ELF header that is not a program's"#);
    }

    fn damaged_header() {
        program_with(54, 1);
        fails!(execv("tool", ["tool"]), ENOEXEC, r#"probably because "tool" has a damaged ELF header"#);
    }

    fn in_a_chroot_without_proc() {
        sh("mkdir jail; cp /bin/true jail; printf '#!/true' > jail/script; chmod +x jail/script");
        ok!(chroot("jail"));
        fails!(getcwd(buffer(), 99), ENOENT, "because the current directory is outside this process's root…");
        fails!(execve("/true", ["true"], 0), ENOENT,
            r#"because "/true" needs the ELF loader …, which does not exist; this process is in a chroot"#);
        fails!(execve("/script", ["script"], 0), ENOENT,
            r#"because …; "/true" is the #! interpreter of "/script""#);
    }

    fn an_interpreter_with_a_space_in_its_path() {
        sh("cp /bin/true 'my shell'; echo '#!/mnt/my shell' > script; chmod +x script");
        fails!(execv("script", ["script"]), ENOENT,
            r#"…"/mnt/my"…; the path in a #! line ends at a space, so it cannot be "/mnt/my shell""#);
    }
}

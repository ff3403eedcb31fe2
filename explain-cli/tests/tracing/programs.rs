//! Everyday programs, broken and then mended.

use crate::scene::{assert_holds, with_each_method};

fn check(setup: &str, command: &str, cause: &str, mend: &str) {
    with_each_method(setup, |scene, by_method| {
        let report =
            || scene.sh(&by_method(&format!("explain run -o report -- {command} >output 2>&1; cat report")));
        let broken = report();
        assert_holds(broken.split("\n2. ").next().unwrap(), &format!("The likeliest reason…\n1. …{cause}"));
        assert!(broken.lines().map(|line| line.len().div_ceil(76)).sum::<usize>() <= 23, "{broken}");
        scene.sh(mend);
        let working = report();
        assert!(working.lines().count() == 1 && working.contains(" succeeded;"), "{working}");
    });
}

macro_rules! programs {
    ($($name:ident: $setup:expr, $command:expr => $cause:expr, $mend:expr;)*) => {
        $(#[test]
        fn $name() {
            check($setup, $command, $cause, $mend);
        })*
    };
}

programs! {
    cat_with_a_typo: "touch config.toml", "cat confg.toml" => "but there is \"config.toml\"", "touch confg.toml";
    cat_of_a_directory: "mkdir a", "cat a" => "is a directory…EISDIR", "rmdir a; touch a";
    cat_where_a_namesake_exists: "mkdir a b; touch b/x", "cat a/x b/x" => "no \"x\" in the directory \"a\"", "touch a/x";
    cp_into_nowhere: "touch a", "cp a out/a" => "there is no \"out\" directory", "mkdir out";
    cp_to_a_full_device: "echo a >a; ln -s /dev/full b", "cp a b" => "\"/dev/full\"…ENOSPC", "rm b";
    mv_of_nothing: "mkdir d", "mv a d/b" => "there is no \"a\" in the current directory", "touch a";
    mkdir_over_a_file: "touch a", "mkdir a" => "\"a\" already exists, and is a regular file", "rm a";
    rmdir_of_a_full_directory: "mkdir a; touch a/.keep", "rmdir a" => "still holds…\".keep\"", "rm a/.keep";
    ls_through_a_dangling_link: "ln -s gone a", "ls a/" => "symbolic link to \"gone\"", "mkdir gone";
    tar_of_a_missing_member: "mkdir d; touch d/{1..200}", "tar cf t.tar notes d" => "no \"notes\"", "touch notes";
    git_outside_a_repository: "git --version && ! git status", "git status" => "\".git\"", "git init";
    git_without_a_subcommand: "git --version", "env PATH=bin:/usr/bin:/bin git frob" => "\"git-frob\" is not installed", "mkdir bin; ln -s /bin/true bin/git-frob";
    python_without_its_data: "python3 -V", "python3 -c 'import json; open(\"data/in.json\")'"
        => "there is no \"data\" directory", "mkdir data; touch data/in.json";
    python_starting_a_missing_tool: "python3 -V", "env PATH=bin:/usr/bin:/bin python3 -c 'import subprocess; subprocess.run([\"frob\"])'"
        => "\"frob\" is not installed: it is not in PATH", "mkdir bin; ln -s /bin/true bin/frob";
    gcc_without_a_header: "gcc -v; printf '#include <stdio.h>\\n#include <frob.h>\\n' >a.c; which gcc", "gcc -I. -c a.c"
        => "\"frob.h\" is not installed…\"/usr/include\"…cc1", "touch frob.h";
    gcc_without_a_library: "echo 'int main(){}' >a.c; gcc -c a.c", "gcc a.o -L. -lfrob" => "libfrob.", "ar rc libfrob.a";
    make_without_a_source: "printf 'out: in.txt\\n\\tcp in.txt out\\n' >Makefile; make -v", "make"
        => "there is no \"in.txt\"", "touch in.txt";
    make_with_a_failing_recipe: "printf 'all:\\n\\tcat a\\n' >Makefile; make -v", "make" => "no \"a\"…in cat (pid", "touch a";
    missing_shared_library: "echo 'int main(){}' >a.c; gcc -shared a.c -o libfrob.so && gcc a.c -Wl,--no-as-needed,-rpath,lib -L. -lfrob",
        "./a.out" => "\"libfrob.so\" is in…LD_LIBRARY_PATH", "mkdir lib; mv libfrob.so lib";
    script_with_crlf: "printf '#!/bin/sh\\r\\ntrue\\n' >s; chmod +x s", "bash -c './s; exit'" => "carriage return", "sed -i 's/\\r//' s";
    script_without_permission: "printf '#!/bin/sh\\n' >s", "./s" => "execut…EACCES", "chmod +x s";
    static_program: "busybox true", "busybox cat a/b" => "there is no \"a\" directory", "mkdir a; touch a/b";
    server_on_a_taken_port: "touch taken; python3 -V",
        "python3 -c 'import socket, os; a = socket.create_server((\"127.0.0.1\", 0)); socket.create_server(a.getsockname() if os.path.exists(\"taken\") else (\"127.0.0.1\", 0))'"
        => "listening…bind(…EADDRINUSE", "rm taken";
    non_blocking_connect: "python3 -V",
        "python3 -c 'import socket, os; a = socket.socket(); a.bind((\"127.0.0.1\", 0)); os.path.exists(\"up\") and a.listen(); socket.create_connection(a.getsockname(), 5)'"
        => "listen…connect(…127.0.0.1…ECONNREFUSED", "touch up";
}

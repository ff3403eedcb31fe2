//! Searches that end in something that the program did not say.

crate::findings! {
    a_program_that_is_not_on_path, "mkdir -p .venv/bin; cp /bin/true .venv/bin/frob": "traced bash -c 'frob; exit'"
        => "search.elsewhere", "the program \"frob\" is in the directory \".venv/bin\", which is not in PATH; add .venv/bin to PATH";
    a_program_in_the_current_directory, "cp /bin/true frob": "traced env frob" => "search.elsewhere", "is in the current directory…run it as ./frob";
    a_program_of_another_version, "mkdir bin; cp /bin/true bin/frob3": "traced env PATH=$PWD/bin:$PATH frob"
        => "search.other_version", "there is no program \"frob\", but there is …/bin/frob3\"";
    a_program_in_another_letter_case, "true": "traced env Sleep" => "search.near_name", "no program \"Sleep\"…/sleep\"";
    a_program_that_is_nowhere, "true": "traced sh -c 'frobnicate; exit'" => "search.not_installed", "likely: the program \"frobnicate\" is not installed: it is not in PATH (";
    a_script_with_crlf, r"printf '#!/usr/bin/env sh\r\n' >s; chmod +x s": "traced ./s" => "search.carriage_return", "\"sh\\r\" ends in a carriage return";
    a_header_below_the_project, "gcc -v && mkdir -p include/frob && touch include/frob/a.h": "echo '#include <frob/a.h>' >a.c; traced gcc -c a.c"
        => "search.elsewhere", "the header \"frob/a.h\" is in the directory \"include\"…compile with -Iinclude";
    a_library_without_its_development_link, "gcc -v": "c libfrob.so.0 -shared <<<'f() {}'; echo 'int main() {}' >a.c; traced gcc a.c -L. -lfrob"
        => "search.only_run_time_library", "no \"libfrob.so\" to link with, but only the run-time library …libfrob.so.0\"";
    a_file_in_several_places, "mkdir a b": "traced sh -c '[ -f a/x.conf ] || [ -f b/x.conf ] || { echo x.conf not found >&2; exit 1; }'"
        => "search.not_found", "there is no \"x.conf\" in \"a\" or \"b\"";
    a_file_beside_the_script, "mkdir app; touch app/data; echo 'cat data' >app/s": "traced sh app/s"
        => "search.other_directory", "there is no \"data\" in the current directory, but there is \"app/data\"";
    a_file_with_another_extension, "touch index.php": "traced cat index.html" => "search.other_extension", "but there is \"index.php\"";
    an_empty_directory, "mkdir vendor": "traced cat vendor/lib/a.c" => "search.directory_empty", "no \"lib\" in the directory \"vendor\", which is empty";
    a_socket_for_another_port, "python3 -V":
        r#"traced python3 -c 'from socket import *; socket(AF_UNIX).bind("db.5433"); socket(AF_UNIX).connect("db.5432")'"#
        => "search.other_number", "there is no \"db.5432\", but there is \"db.5433\"";
    a_variable_that_leads_nowhere, "mkdir jdk-17": "traced env FROB_HOME=$PWD/jdk-11 sh -c 'echo FROB_HOME is not right >&2; exit 1'"
        => "search.variable", "FROB_HOME is …/jdk-11\", which does not exist, but there is …/jdk-17\"";
    an_old_lock_file, "touch -d '2 hours ago' a.lock": "traced mkdir a.lock" => "search.stale_lock", "likely: …it is 2 hours old, and no process…rm a.lock";
    a_lock_file_that_is_open, "touch -d '2 hours ago' a.lock": "exec 7<a.lock; traced mkdir a.lock 7<&-"
        => "search.lock_in_use", "belongs to process …\"bash\", which is still running";
    a_proxy_that_is_not_running, "python3 -V && unshare -n ip link set lo up": r#"export http_proxy=http://me:secret@127.0.0.1:3128
        traced unshare -n sh -c 'ip link set lo up; python3 -c "import urllib.request as r; r.urlopen(\"http://127.0.0.1/\")"'; sed -i /secret/d report"#
        => "search.proxy", "the proxy \"127.0.0.1:3128\", which the environment sets in http_proxy";
    a_name_server_that_is_not_running, "python3 -V && unshare -mn ip link set lo up && [ -f /etc/resolv.conf ]": r#"echo nameserver 127.0.0.53 >r
        traced unshare -mn sh -c 'ip link set lo up; mount --bind r /etc/resolv.conf; python3 -c "import socket; socket.gethostbyname(\"a.example\")"'"#
        => "search.name_server", "the DNS server \"127.0.0.53:53\", which /etc/resolv.conf names";
    a_module_in_a_virtual_environment, "python3 -m venv --without-pip v && touch $(echo v/lib/*/site-packages)/frob.py": "traced python3 -c 'import frob'"
        => "search.module_elsewhere", "the module \"frob\" is in the directory \"v/lib/python…; activate that virtual environment: . v/bin/activate";
    a_module_that_is_nowhere, "python3 -V": "traced python3 -c 'import frob.nicate'" => "search.module_not_installed", "the module \"frob\" is not installed…sys.path";
    a_node_module, "node -v": "traced node -e 'require(\"@frob/nicate/a\")'" => "search.module_not_installed", "\"@frob/nicate\"…npm install";
}

crate::traces! {
    a_missing_part_of_a_module_is_not_a_missing_module, "python3 -V":
        "explain run python3 -c 'import json.frob' 2>&1 | grep -c 'not installed'" => "0\n";
    a_new_lock_file_is_not_called_stale, "touch a.lock": "explain run mkdir a.lock" => "1. \"a.lock\" already exists";
}

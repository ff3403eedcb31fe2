//! Programs and libraries that cannot be loaded, and privileges that have no effect.

/// Makes `app`, which calls `f` of `lib/libf.so.1`.
macro_rules! with_app {
    ($script:literal) => {
        concat!(
            "mkdir lib; library() { c lib/libf.so.1 -shared -Wl,-soname,libf.so.1 \"$@\"; }; echo 'F_2 { global: f; };' >v
             library $VERSIONED <<<'f() {}'; c app -Wl,--no-as-needed,-rpath,$PWD/lib lib/libf.so.1 <<<'main() { f(); }'\n",
            $script
        )
    };
}

crate::findings! {
    a_version_that_is_too_new, "gcc -v":
        concat!("VERSIONED=-Wl,--version-script=v; ", with_app!("sed -i s/2/1/ v; library $VERSIONED <<<'f() {}'; traced ./app"))
        => "loader.missing_version", "confirmed: \"./app\" needs version \"F_2\" of …/lib/libf.so.1\", and that copy is older: its newest is \"F_1\"";
    a_symbol_that_no_library_has, "gcc -v": with_app!("library <<<'g() {}'; traced ./app")
        => "loader.missing_symbol", "needs the symbol \"f\", and none…has it: …/lib/libf.so.1\"";
    a_copy_that_hides_the_right_one, "gcc -v": with_app!("mkdir old; c old/libf.so.1 -shared <<<'g() {}'; traced env LD_LIBRARY_PATH=old ./app")
        => "loader.wrong_copy", "/lib/libf.so.1\" has, but \"old/libf.so.1\" was loaded instead";
    a_32_bit_library, "gcc -m32 -nostdlib -shared -xc /dev/null": with_app!("library -m32 -nostdlib <<<'f() {}'; traced ./app")
        => "loader.wrong_architecture", "libf.so.1\" is for 32-bit x86, and the program is for 64-bit x86";
    a_library_for_another_processor, "gcc -v && [ $(uname -m) = x86_64 ]":
        with_app!(r"printf '\267' | dd of=lib/libf.so.1 bs=1 seek=18 conv=notrunc status=none; traced ./app")
        => "loader.wrong_architecture", "is for 64-bit ARM (aarch64)";
    an_empty_library, "gcc -v": with_app!(": >lib/libf.so.1; traced ./app") => "loader.not_a_library", "is not an ELF library: it is empty";
    a_library_that_is_not_in_the_cache, "gcc -v && unshare -m true && grep -rx /usr/local/lib /etc/ld.so.conf.d":
        with_app!("mv lib new; traced unshare -m sh -c 'mount --bind new /usr/local/lib; ./app'")
        => "loader.not_in_cache", "is in the directory \"/usr/local/lib\", but not in the loader's cache; run ldconfig";
    set_user_id_under_no_new_privs, "cp /bin/cat . && chmod u+s cat && touch secret && chmod 600 secret && setpriv --reuid 65534 ./cat secret":
        "traced setpriv --reuid 65534 --no-new-privs ./cat secret" => "loader.no_new_privs", "likely: …/cat\" is set-user-ID, but that has no effect while no_new_privs";
    set_user_id_on_a_nosuid_mount, "mkdir m && touch secret && chmod 600 secret && unshare -m setpriv --reuid 65534 true":
        "traced unshare -m sh -c 'mount -t tmpfs -o nosuid none m; cp /bin/cat m; chmod u+s m/cat; setpriv --reuid 65534 m/cat secret'"
        => "loader.nosuid", "is set-user-ID…mounted nosuid";
}

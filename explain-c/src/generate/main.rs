//! Writes the C functions, headers and man pages of every call into a directory.

mod header;
mod manual;
mod signature;
mod source;

use std::path::{Path, PathBuf};

use explain::internal::Call;
use explain::{OrDie, fs, output};

fn write(path: PathBuf, text: String) {
    std::fs::create_dir_all(path.parent().unwrap_or(Path::new("."))).or_die();
    fs::write(path, text).or_die();
}

fn main() {
    let Some(directory) = std::env::args_os().nth(1).map(PathBuf::from) else {
        output::die("give the directory to write into");
    };
    write(directory.join("calls.c"), source::functions());
    write(directory.join("numbers.h"), source::numbers());
    write(directory.join("libexplain/libexplain.h"), header::everything());
    for call in Call::all() {
        write(directory.join(format!("libexplain/{}.h", call.name)), header::of(call));
        write(directory.join(format!("man3/explain_{}.3", call.name)), manual::page(call));
        for function in signature::functions(call)
            .iter()
            .filter(|function| function.name != format!("explain_{}", call.name))
        {
            write(
                directory.join(format!("man3/{}.3", function.name)),
                format!(".so man3/explain_{}.3\n", call.name),
            );
        }
    }
}

//! Prints the first line of a file, or dies saying why it cannot.

use std::io::{BufRead, BufReader};

use explain::OrDie;
use explain::fs::File;

fn main() {
    let path = std::env::args_os().nth(1).unwrap_or("/etc/paswd".into());
    let mut line = String::new();
    BufReader::new(File::open(path).or_die()).read_line(&mut line).or_die();
    print!("{line}");
}

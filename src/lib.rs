//! Says why a Linux system call failed.

//! The causes of src/diagnose/socket.

mod bind;
mod connect;
mod control;
mod create;
mod options;
mod ports;
mod resolve;
mod transfer;
mod unix;

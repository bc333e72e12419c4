#[path = "../common/mod.rs"]
mod common;
mod problems;
mod worker;
fn main() { common::serve(worker::work); }

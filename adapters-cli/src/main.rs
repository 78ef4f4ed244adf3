//! The `fieldbus` command.

fn main() {}

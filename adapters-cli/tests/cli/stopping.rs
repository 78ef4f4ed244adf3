//! Ctrl-C, SIGTERM, and readers that go away or stop reading.

use std::io::{BufRead, BufReader, Write};

use rustix::{
    fs::{OFlags, fcntl_setfl},
    process::Signal,
};
use serde_json::json;

use crate::harness::{Folder, Process};

#[test]
fn a_signal_ends_run_with_its_summary_while_the_input_is_open() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::new();
        let mut run = folder.spawn("run sim:gs20 -p pump.toml --json");
        run.expect(json!({"event": "from_plc"}));
        run.signal(signal);
        assert_eq!(run.finish(0).events().last().unwrap()["event"], "summary");
    }
}

#[test]
fn a_signal_ends_sim_and_removes_its_link() {
    let folder = Folder::new();
    let (sim, _) = folder.sim("xgate --pty ./module");
    sim.signal(Signal::INT);
    sim.finish(0);
    assert!(folder.path("module").symlink_metadata().is_err());
}

#[test]
fn an_interrupted_command_has_not_done_its_job() {
    let folder = Folder::new();
    let (mut sim, port) = folder.sim("xgate --listen 127.0.0.1:0");
    sim.order("power off");
    let mut info = folder.spawn(&format!("info -vv {}", port.replace("1s", "60s")));
    info.expect_note("probing");
    info.signal(Signal::INT);
    info.finish(1).says("interrupted");
}

#[test]
fn a_closed_pipe_ends_a_run_that_has_nothing_more_to_print() {
    let folder = Folder::new();
    let mut child = folder.command("run sim:dn1022 -p pump.toml").spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let run = Process::new(child);
    assert!(lines.any(|line| line.unwrap().starts_with("from_plc")));
    drop(lines);
    assert_eq!(run.finish(0).stderr, "");
}

#[test]
fn a_pipe_closed_from_the_start_is_no_failure() {
    let folder = Folder::new();
    for arguments in
        ["check -p pump.toml", "completions zsh", "info sim:xgate", "sim gs20 --listen 0"]
    {
        let (_, writer) = std::io::pipe().unwrap();
        let child = folder.command(arguments).stdout(writer).spawn().unwrap();
        assert_eq!(Process::new(child).finish(0).stderr, "");
    }
}

#[test]
fn a_reader_that_does_not_read_stops_neither_the_values_nor_ctrl_c() {
    let (_reader, mut full) = std::io::pipe().unwrap();
    fcntl_setfl(&full, OFlags::NONBLOCK).unwrap();
    while full.write(&[b'\n'; 512]).is_ok() {}
    fcntl_setfl(&full, OFlags::empty()).unwrap();

    let folder = Folder::new();
    let (mut sim, port) = folder.sim("xgate --listen 127.0.0.1:0 -p pump.toml");
    let mut command = folder.command(&format!("run {port} -p pump.toml"));
    let mut run = Process::new(command.stdout(full).spawn().unwrap());
    drop(command);
    run.send("speed=42");
    sim.expect(json!({"event": "to_plc", "values": {"speed": 42}}));
    run.signal(Signal::INT);
    run.finish(0);
}

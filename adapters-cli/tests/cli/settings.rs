//! `info`, `configure`, `get`, `set` and `factory-reset`.

use serde_json::json;

use crate::harness::{BACKENDS, Folder, Process, assert_has};

/// A factory XGate, and its port without the reset pin.
fn xgate(folder: &Folder) -> (Process, String) {
    let (sim, port) = folder.sim("xgate --listen 127.0.0.1:0");
    (sim, port.replace(",reset=dtr", ""))
}

#[test]
fn info_invents_nothing() {
    let folder = Folder::new();
    let (_sim, port) = folder.sim("xgate --listen 127.0.0.1:0 -p pump.toml");
    assert_has(
        &folder.run(0, &format!("info {port} --json")).json(),
        json!({
            "backend": "xgate",
            "identity": {"name": "Pump", "serial_number": 1001, "vendor_id": null},
            "address": {"mac_id": 17, "bit_rate": "250k", "ip": null},
            "capabilities": {"stores_settings": true},
        }),
    );
    for backend in ["dn1022", "gs20"] {
        let info = folder.run(0, &format!("info sim:{backend} --json")).json();
        assert_has(
            &info,
            json!({"backend": backend, "identity": {"name": null}, "address": {"mac_id": null}}),
        );
        assert!(info["status"]["state"].is_string());
    }
}

#[test]
fn configure_works_on_every_module() {
    let folder = Folder::new();
    for backend in BACKENDS {
        let outcome = folder.run(0, &format!("configure sim:{backend} -p pump.toml --json")).json();
        assert_has(
            &outcome,
            json!({"backend": backend, "effect": "active", "restart_needed": false}),
        );
        assert!(outcome["changes"][0]["setting"].is_string());
    }
}

#[test]
fn configure_exits_3_until_the_module_is_restarted_and_a_dry_run_writes_nothing() {
    let folder = Folder::new();
    let (mut sim, port) = xgate(&folder);
    let configure = format!("configure {port} -p pump.toml");
    folder.run(0, &format!("{configure} --dry-run")).prints("63 -> 17");
    sim.order("restart");
    folder.run(3, &configure).prints("63 -> 17").says("restart");
    sim.order("restart");
    assert_eq!(folder.run(0, &format!("{configure} --json")).json()["changes"], json!([]));
}

#[test]
fn configure_exits_3_on_a_running_dn1022_without_a_reset_pin() {
    let folder = Folder::new();
    let (_sim, port) = folder.sim("dn1022 --listen 127.0.0.1:0");
    folder.run(0, &format!("run {port} -p pump.toml --duration 0"));
    let configure = format!("configure {} -p pump.toml --json", port.replace(",reset=dtr", ""));
    assert_eq!(folder.run(3, &configure).json()["effect"], "unverified");
    folder.run(0, &format!("configure {port} -p pump.toml"));
}

#[test]
fn get_lists_settings_or_prints_one() {
    let folder = Folder::new();
    folder.run(0, "get sim:xgate").prints("uart_baud").prints("with a restart");
    assert_eq!(folder.run(0, "get sim:xgate MAC_ID").stdout, "63\n");
    let setting = folder.run(0, "get sim:xgate mac_id --json").json();
    assert_has(&setting, json!({"name": "mac_id", "value": 63, "needs_restart": true}));
    assert!(folder.run(0, "get sim:xgate --json").json().as_array().unwrap().contains(&setting));
    folder.run(2, "get sim:xgate macid").says("did you mean `mac_id`?");
}

#[test]
fn set_exits_by_what_became_of_the_value() {
    let folder = Folder::new();
    let (mut sim, port) = xgate(&folder);
    let mac_id = || folder.run(0, &format!("get {port} mac_id")).stdout;
    folder.run(2, &format!("set {port} mac_id 64")).says("63");
    folder.run(2, &format!("set {port} mac_id -1"));
    sim.order("restart");
    assert_eq!(mac_id(), "63\n");
    folder.run(3, &format!("set {port} mac_id 5")).says("restart");
    sim.order("restart");
    assert_eq!(mac_id(), "5\n");
    folder.run(0, &format!("set {port},reset=dtr mac_id 6"));
    folder.run(3, &format!("set {port},reset=dtr mac_id 7 --no-restart"));
    assert_eq!(mac_id(), "6\n");
    folder.run(2, "set sim:dn1022 mac_id 5").says("profile");
}

#[test]
fn the_line_speed_can_be_changed() {
    let folder = Folder::new();
    let (_sim, port) = xgate(&folder);
    folder.run(0, &format!("set {port} uart_baud 57600"));
    assert_eq!(folder.run(0, &format!("get {port},baud=57600 uart_baud")).stdout, "57600\n");
}

#[test]
fn a_factory_reset_needs_yes_without_a_terminal() {
    let folder = Folder::new();
    let (_sim, port) = folder.sim("xgate --listen 127.0.0.1:0 -p pump.toml");
    let mac_id = || folder.run(0, &format!("get {port} mac_id")).stdout;
    folder.run(2, &format!("factory-reset {port}")).says("--yes");
    assert_eq!(mac_id(), "17\n");
    folder.run(3, &format!("factory-reset {} --yes", port.replace(",reset=dtr", "")));
    folder.run(0, &format!("factory-reset {port} --yes"));
    assert_eq!(mac_id(), "63\n");
    folder.run(2, "factory-reset sim:gs20 --yes").says("no factory reset");
}

#[cfg(unix)]
#[test]
fn a_factory_reset_asks_on_a_terminal() {
    use std::{fs::File, io::Write, os::unix::fs::OpenOptionsExt};

    use rustix::{fs::OFlags, pty};

    let folder = Folder::new();
    let (_sim, port) = folder.sim("xgate --listen 127.0.0.1:0 -p pump.toml");
    for (answer, status, mac_id) in [("\n", 1, "17\n"), ("no\n", 1, "17\n"), ("y\n", 0, "63\n")] {
        let keyboard = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&keyboard).and_then(|()| pty::unlockpt(&keyboard)).unwrap();
        let name = pty::ptsname(&keyboard, []).unwrap().into_string().unwrap();
        let no_control = OFlags::NOCTTY.bits() as i32;
        let terminal = File::options().read(true).custom_flags(no_control).open(name).unwrap();
        let mut command = folder.command(&format!("factory-reset {port}"));
        let mut reset = Process::new(command.stdin(terminal).spawn().unwrap());
        reset.expect_note("[y/N]");
        let mut keyboard = File::from(keyboard);
        keyboard.write_all(answer.as_bytes()).unwrap();
        reset.finish(status);
        assert_eq!(folder.run(0, &format!("get {port} mac_id")).stdout, mac_id);
    }
}

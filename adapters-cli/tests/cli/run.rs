//! `run`, mostly against `fieldbus sim` in another process.

use serde_json::json;

use crate::harness::{BACKENDS, Folder, PUMP, assert_has};

fn moves_values_both_ways(backend: &str, place: &str, profile: &str) {
    let folder = Folder::new();
    let (mut sim, port) =
        folder.sim(&format!("{backend} {place} -p {profile} --set setpoint=1500"));
    let mut run = folder.spawn(&format!("run {port} -p {profile} --json --set speed=258"));
    run.expect(json!({"event": "connected", "backend": backend}));
    run.expect(json!({"event": "from_plc", "valid": true, "values": {"setpoint": 1500}}));
    sim.expect(json!({"event": "to_plc", "values": {"speed": 258}}));

    run.send(r#"{"speed": 1200, "flow": 0.1, "hours": 2.5}"#);
    run.close_input();
    sim.expect(json!({"event": "to_plc", "values": {"speed": 1200, "flow": 0.1}}));
    sim.order(r#"{"command": 1, "setpoint": 900}"#);
    run.expect(json!({"valid": true, "values": {"command": 1, "setpoint": 900}}));

    sim.order("write ramp_ms 600");
    run.expect(json!({"event": "parameter", "name": "ramp_ms", "value": 600}));
    sim.send("write ramp_ms 5");
    sim.expect(json!({"event": "refused", "name": "ramp_ms"}));
    sim.send("read hours");
    sim.expect(json!({"event": "parameter", "name": "hours", "value": 2.5}));

    sim.order("drop");
    run.expect(
        json!({"event": "from_plc", "valid": false, "values": {"command": 0, "setpoint": 0}}),
    );
}

#[test]
fn pump_runs_on_an_xgate_over_rfc2217() {
    moves_values_both_ways("xgate", "--listen 127.0.0.1:0", "pump.toml");
}

#[test]
fn pump_runs_on_a_dn1022_over_rfc2217() {
    moves_values_both_ways("dn1022", "--listen 127.0.0.1:0", "pump.toml");
}

#[test]
fn pump_runs_on_a_gs20_over_rfc2217() {
    moves_values_both_ways("gs20", "--listen 127.0.0.1:0", "pump.toml");
}

#[cfg(unix)]
#[test]
fn pump_runs_on_pseudo_terminals() {
    moves_values_both_ways("xgate", "--pty ./module", "pump.toml");
    moves_values_both_ways("dn1022", "--pty ./module", "cyclic.toml");
    moves_values_both_ways("gs20", "--pty ./module", "pump.toml");
}

#[cfg(unix)]
#[test]
fn native_parameters_without_pins_are_refused_with_both_remedies() {
    let folder = Folder::new();
    let (_sim, port) = folder.sim("dn1022 --pty ./module");
    folder
        .run(2, &format!("run {port} -p pump.toml"))
        .says("int=")
        .says("parameter_channel = \"cyclic\"");
}

#[cfg(unix)]
#[test]
fn a_factory_xgate_exits_3_and_runs_after_a_restart() {
    let folder = Folder::new();
    let (mut sim, port) =
        folder.sim("xgate --pty ./module -p pump.toml --factory --set setpoint=7");
    let run = format!("run {port} -p pump.toml --json");
    folder.run(3, &run).says("restart");
    sim.order("restart");
    folder.spawn(&run).expect(json!({"valid": true, "values": {"setpoint": 7}}));
}

#[test]
fn the_starting_state_comes_first_and_the_summary_last() {
    for backend in BACKENDS {
        let run =
            format!("run sim:{backend},timeout=1s -p pump.toml --json --duration 0 --period 0");
        let events = Folder::new().run(0, &run).events();
        assert_has(&events[0], json!({"event": "connected", "backend": backend}));
        assert_eq!(events[1]["event"], "status");
        assert!(events.iter().any(|event| event["event"] == "from_plc"));
        let summary = events.last().unwrap();
        assert_has(summary, json!({"event": "summary", "errors": 0, "reconnects": 0}));
        for key in ["timeouts", "bad_frames", "retries", "bytes_sent", "bytes_received"] {
            assert!(summary[key].is_u64(), "{key}");
        }
        assert!(summary["cycles"].as_u64().unwrap() > 0);
        assert!(summary["cycle_time_us"]["mean"].as_u64().unwrap() > 0);
    }
}

#[test]
fn the_plc_of_a_sim_port_opens_the_profiles_connection() {
    let folder = Folder::new();
    folder.write("timed.toml", PUMP.replace("[devicenet]", "[devicenet]\nconnection = \"cyclic\""));
    folder
        .spawn("run sim:xgate -p timed.toml --json")
        .expect(json!({"event": "from_plc", "valid": true}));
}

#[test]
fn a_bad_line_is_an_error_event_and_changes_nothing() {
    let folder = Folder::new();
    let (mut sim, port) = folder.sim("gs20 --listen 127.0.0.1:0 -p pump.toml");
    let mut run = folder.spawn(&format!("run {port} -p pump.toml --json --set speed=1"));
    let too_long = format!(r#"{{"speed": 2{}}}"#, " ".repeat(100_000));
    for line in [
        br#"{"speed": 2, "state": -1}"#.as_slice(),
        br#"{"speed": 2, "ramp_ms": 1}"#,
        br#"{"speed": 2, "setpoint": 1}"#,
        br#"{"speed": 2"#,
        b"speed=2 \xff",
        too_long.as_bytes(),
    ] {
        run.send(line);
        run.expect(json!({"event": "error", "source": "input"}));
    }
    run.send("state=9 flow=nan");
    let seen = sim.expect(json!({"event": "to_plc", "values": {"state": 9}}));
    assert_eq!(seen["values"], json!({"speed": 1, "state": 9, "flow": null}));
}

#[test]
fn it_comes_back_with_its_values_after_a_replug_and_a_power_cycle() {
    let folder = Folder::new();
    let (mut sim, port) = folder.sim("dn1022 --listen 127.0.0.1:0 -p pump.toml --set setpoint=7");
    let mut run = folder.spawn(&format!("run {port} -p pump.toml --json --set speed=5"));
    run.expect(json!({"event": "from_plc", "valid": true}));
    sim.order("unplug");
    run.expect(json!({"event": "status", "state": "fault", "fault": "port_lost"}));
    sim.order("restart");
    sim.order("plug");
    run.expect(json!({"event": "from_plc", "valid": true, "values": {"setpoint": 7}}));
    sim.order("read mode");
    run.send("state=1");
    sim.expect(json!({"event": "to_plc", "values": {"speed": 5, "state": 1}}));
}

#[test]
fn a_run_that_ends_without_its_module_exits_1_after_its_summary() {
    let folder = Folder::new();
    let (sim, port) = folder.sim("xgate --listen 127.0.0.1:0 -p pump.toml");
    let mut run = folder.spawn(&format!("run {port} -p pump.toml --json --duration 5s"));
    run.expect(json!({"event": "connected"}));
    drop(sim);
    run.expect(json!({"event": "error", "source": "link"}));
    assert_eq!(
        run.finish(1).says("without its module").events().last().unwrap()["event"],
        "summary"
    );
}

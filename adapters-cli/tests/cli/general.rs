//! Help, the demo, conform, and the global options.

use serde_json::json;

use crate::harness::{BACKENDS, Folder, assert_has};

#[test]
fn every_command_has_help_with_examples() {
    let folder = Folder::new();
    let help = folder.run(0, "--help");
    help.prints("Exit status");
    let listed = help.stdout.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names: Vec<_> = names.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.len() >= 17, "{names:?}");
    for name in names.into_iter().filter(|name| *name != "help") {
        folder.run(0, &format!("{name} --help")).prints(&format!("\n  fieldbus {name}"));
    }
}

#[test]
fn bad_arguments_exit_2_with_a_remedy_and_print_no_result() {
    let folder = Folder::new();
    for (arguments, remedy) in [
        ("", "Usage"),
        ("info sim:xgat", "did you mean `xgate`?"),
        ("info sim:xgate,bud=9600", "did you mean `baud`?"),
        ("run sim:xgate", "--profile"),
        ("run sim:xgate -p missing.toml", "missing.toml"),
        ("run sim:xgate -p pump.toml --period 10", "unit"),
        ("run sim:xgate -p pump.toml --duration 99999999999999999999years", "a year"),
        ("run sim:xgate -p pump.toml --set sped=1", "did you mean `speed`?"),
        ("run sim:xgate -p pump.toml --set speed=70000", "0 to 65535"),
        ("run sim:xgate -p pump.toml --set ramp_ms=1", "10"),
        ("sim xgate", "--pty"),
        ("sim xgate --listen 0 --baud 1234", "115200"),
        ("sim gs20 --listen 0 --baud 9600", "115200"),
        ("sim xgate --listen 0 --fault-rate 2", "0 to 1"),
    ] {
        let output = folder.run(2, arguments);
        assert_eq!(output.says(remedy).stdout, "", "{arguments}");
    }
}

#[test]
fn the_demo_shows_every_step_on_every_module() {
    let events = Folder::new().run(0, "demo --json").events();
    for backend in BACKENDS {
        let own = events.iter().filter(|event| event["backend"] == backend);
        let steps: Vec<_> = own.map(|event| event["step"].as_str().unwrap()).collect();
        assert_eq!(steps, ["detected", "from_plc", "to_plc", "parameter", "refused", "plc_drops"]);
    }
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Folder::new().run(0, &format!("completions {shell}")).prints("factory-reset");
    }
}

#[test]
fn conform_writes_only_when_told_to() {
    let folder = Folder::new();
    for backend in BACKENDS {
        for (options, result) in [("", "skipped"), ("--write", "passed")] {
            let arguments =
                format!("conform sim:{backend},timeout=1s -p pump.toml --json {options}");
            let report = folder.run(0, &arguments).json();
            assert_has(&report, json!({"backend": backend, "success": true}));
            let mut cases = report["cases"].as_array().unwrap().iter();
            let case = cases.find(|case| case["name"] == "process_data_is_exchanged").unwrap();
            assert_eq!(case["result"], result);
            assert!(report["readings"][0]["verdict"].is_string());
        }
    }
}

#[test]
fn a_capture_has_the_traffic_and_replaces_nothing() {
    let folder = Folder::new();
    folder.run(0, "info sim:xgate --capture first");
    let capture = folder.read("first");
    assert!(capture.starts_with("fieldbus-capture 1\nport sim:xgate\n"), "{capture}");
    assert!(capture.contains(" > 7e ") && capture.contains(" < 7e"), "{capture}");
    folder.run(2, "info sim:gs20 --capture first").says("exists already");
    assert_eq!(folder.read("first"), capture);
}

#[test]
fn a_port_that_does_not_open_exits_1_and_leaves_no_capture() {
    let folder = Folder::new();
    folder.run(1, "info ./absent --capture first").says("./absent");
    assert!(!folder.path("first").exists());
}

#[test]
fn logs_go_to_standard_error_only_on_request() {
    let folder = Folder::new();
    assert_eq!(folder.run(0, "info sim:xgate --json").stderr, "");
    let output = folder.run(0, "info sim:xgate --json -vv");
    assert_eq!(output.says("DEBUG").says("7e 01").json()["backend"], "xgate");
}

#[test]
fn text_from_users_cannot_control_the_terminal() {
    let folder = Folder::new();
    for arguments in ["get sim:xgate a\u{1b}[2J", "check -p a\u{1b}[2J", "init no/a\u{1b}[2J"] {
        assert!(!folder.run(2, arguments).says("a\\u{1b}[2J").stderr.contains('\u{1b}'));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_a_failure() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let folder = Folder::new();
    let child = folder.command("check -p pump.toml").stdout(full).spawn().unwrap();
    crate::harness::Process::new(child).finish(1).says("cannot write the output");
}

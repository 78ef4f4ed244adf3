//! `init`, `check` and `describe`, which need no module.

use serde_json::json;

use crate::harness::{Folder, PUMP, assert_has};

fn with_block(length: usize) -> String {
    format!("{PUMP}\n[[to_plc]]\nname = 'block'\ntype = 'bytes'\nlength = {length}\n")
}

#[test]
fn init_writes_a_profile_that_fits_everywhere_and_overwrites_nothing() {
    let folder = Folder::new();
    assert_eq!(folder.run(0, "init --json").json(), json!({"path": "profile.toml"}));
    let report = folder.run(0, "check -p profile.toml --json").json();
    assert!(report.as_array().unwrap().iter().all(|backend| backend["fits"] == true));
    assert_eq!(folder.run(0, "init -").stdout, folder.read("profile.toml"));
    folder.run(2, "init pump.toml").says("exists already");
    assert_eq!(folder.read("pump.toml"), PUMP);
}

#[test]
fn check_gives_the_map_for_each_module() {
    let folder = Folder::new();
    let report = folder.run(0, "check -p pump.toml --json").json();
    let of = |name| report.as_array().unwrap().iter().find(|each| each["backend"] == name).unwrap();
    assert_has(
        of("xgate"),
        json!({"byte_order": "little-endian", "to_plc": {"size": 16, "channel_offset": 8}}),
    );
    assert_has(of("dn1022"), json!({"parameter_channel": "native", "from_plc": {"size": 4}}));
    assert_has(
        &of("dn1022")["parameters"][0],
        json!({"name": "ramp_ms", "number": 3, "path": {"class": 0xa2, "attribute": 0x66}}),
    );
    assert_has(of("gs20"), json!({"bus": "PROFINET", "byte_order": "big-endian"}));
    assert_has(
        &of("gs20")["to_plc"]["signals"][2],
        json!({"name": "flow", "offset": 4, "slot": 1}),
    );
    assert!(of("gs20")["fastest_cycle"][0]["cycle_us"].as_u64().unwrap() > 0);
    folder.run(0, "check -p pump.toml").prints("f32 (REAL)").prints("Fastest cycle");
}

#[test]
fn check_says_why_a_module_cannot_carry_a_profile() {
    let folder = Folder::new();
    folder.write("large.toml", with_block(100));
    folder.run(0, "check -p large.toml").prints("does not fit").prints("at most 64");
    folder.run(2, "check -p large.toml --backend dn1022").says("at most 64");
    folder.write("huge.toml", with_block(380));
    folder.run(2, "check -p huge.toml").says("no module can carry");
}

#[test]
fn a_mistake_in_a_profile_exits_2_with_its_line() {
    let folder = Folder::new();
    for (right, wrong) in [("mac_id", "macid"), ("device_id = 1", "device_id = 1\ndevise_id = 1")] {
        folder.write("bad.toml", PUMP.replace(right, wrong));
        folder.run(2, "check -p bad.toml").says("line ").says("bad.toml").says("did you mean");
    }
}

#[test]
fn a_profile_that_cannot_fit_is_refused_before_the_port_is_opened() {
    let folder = Folder::new();
    folder.write("large.toml", with_block(100));
    for command in ["configure", "run", "conform"] {
        folder
            .run(2, &format!("{command} ./absent,backend=dn1022 -p large.toml"))
            .says("at most 64");
        folder.run(2, &format!("{command} sim:dn1022 -p large.toml --capture traffic"));
        assert!(!folder.path("traffic").exists());
    }
}

#[test]
fn describe_prints_or_writes_an_eds() {
    let folder = Folder::new();
    let describe = "describe -b dn1022 -p pump.toml --date 2025-01-31";
    let printed = folder.run(0, describe);
    printed.prints("[Device]").prints("ramp_ms").prints("01-31-2025");
    let written = folder.run(0, &format!("{describe} --output . --json")).json();
    assert_eq!(folder.read(written["file_name"].as_str().unwrap()), printed.stdout);
    folder.run(2, &format!("{describe} --output pump.toml")).says("is an input");
    assert_eq!(folder.read("pump.toml"), PUMP);
}

#[test]
fn describe_leaves_the_output_alone_when_it_fails() {
    let folder = Folder::new();
    folder.write("old", "kept");
    folder.run(2, "describe -b xgate -p pump.toml -o old").says("vendor_id");
    folder.run(2, "describe -b gs20 -p pump.toml -o old").says("--template");
    folder
        .run(2, "describe -b gs20 -p pump.toml -o old --template cyclic.toml")
        .says("cyclic.toml");
    assert_eq!(folder.read("old"), "kept");
}

#[test]
fn describe_writes_a_gsdml_under_its_proper_name() {
    let folder = Folder::new();
    folder.write("supplier.xml", include_str!("template.xml"));
    folder.run(0, "init");
    let describe = "describe -b gs20 --template supplier.xml --date 2025-01-31";
    let name = "GSDML-V2.3-My_company-My_device-20250131.xml";
    folder.run(0, &format!("{describe} -p profile.toml -o .")).prints(name);
    let printed = folder.run(0, &format!("{describe} -p profile.toml"));
    assert_eq!(printed.says(name).prints("\"my-device\"").stdout, folder.read(name));
    folder.run(2, &format!("{describe} -p pump.toml")).says("4 in / 4 out");
}

use fieldbus_core::BitRate;
use fieldbus_sim::Rig;
use fieldbus_xgate::sim::{Settings, SimulatedXGate};

use crate::host::*;

#[test]
fn failing_storage_and_stack_draw_errors_5_and_4() {
    let mut rig = factory();
    module(&rig, |m| m.set_storage_failing(true));
    assert_eq!(rig.exchange(&hex("7e 12 02 11 00 20 5f")), hex("7e 12 02 91 00 05 fa"));
    expect_error(&mut rig, "18 00 03", "18 00 05");
    assert_eq!(module(&rig, |m| [m.stored(), m.active()]), [Settings::default(); 2]);

    module(&rig, |m| m.set_stack_failing(true));
    expect_error(&mut rig, "10 08 01", "10 08 04");
    expect_error(&mut rig, "11 08 01", "11 08 04");
}

#[test]
fn address_and_sizes_wait_for_a_restart() {
    let mut rig = factory();
    expect(&mut rig, "12 00 11", "12 00");
    expect(&mut rig, "13 00 02", "13 00");
    expect(&mut rig, "03 00 04 02 01 08 08 08", "03 00");
    expect(&mut rig, "12 01", "12 01 3f");
    expect(&mut rig, "13 01", "13 01 00");
    expect(&mut rig, "03 01", "03 01 04 02 01 08 08 08");
    assert_eq!(rig.plc().inputs().unwrap().len(), 8);

    rig.simulator().power_cycle();
    expect(&mut rig, "12 01", "12 01 11");
    expect(&mut rig, "13 01", "13 01 02");
    assert_eq!(rig.plc().inputs().unwrap().len(), 2);
    assert_eq!(module(&rig, |m| m.storage_writes()), 3);
}

#[test]
fn identity_and_sizes_can_read_as_active() {
    let mut rig = Rig::new(SimulatedXGate::default().with_active_reads());
    expect(&mut rig, "02 04 44 33 22 11", "02 04");
    expect(&mut rig, "03 00 04 02 01 08 08 08", "03 00");
    expect(&mut rig, "01 04", "01 04 01 00 00 00");
    expect(&mut rig, "03 01", "03 01 01 08 01 08 08 08");
    rig.simulator().power_cycle();
    expect(&mut rig, "01 04", "01 04 44 33 00 00");
    expect(&mut rig, "03 01", "03 01 04 02 01 08 08 08");
}

#[test]
fn a_short_name_leaves_rubbish_and_a_full_one_has_no_nul() {
    let mut rig = factory();
    expect(&mut rig, "02 07 41 42", "02 07");
    expect(&mut rig, "01 07", "01 07 41 42 00 69 63 65 4e 61 6d 65 00 84");
    assert_eq!(module(&rig, |m| m.stored()).name(), b"AB");
    expect(&mut rig, &format!("02 07{}", " 5a".repeat(12)), "02 07");
    assert_eq!(module(&rig, |m| m.stored()).name(), b"ZZZZZZZZZZZZ");
}

#[test]
fn dip_switches_override_what_is_stored() {
    let switched = SimulatedXGate::default().with_dip_mac_id(5).unwrap();
    let mut rig = Rig::new(switched.with_dip_bit_rate(BitRate::K250).unwrap());
    expect(&mut rig, "12 00 11", "12 00");
    expect(&mut rig, "13 00 02", "13 00");
    rig.simulator().power_cycle();
    expect(&mut rig, "12 01", "12 01 05");
    expect(&mut rig, "13 01", "13 01 01");
}

#[test]
fn options_that_the_module_lacks_are_refused() {
    assert!(SimulatedXGate::default().with_baud(14_400).is_err());
    assert!(SimulatedXGate::default().with_dip_mac_id(64).is_err());
    assert!(SimulatedXGate::default().with_dip_bit_rate(BitRate::Auto).is_err());
}

#[test]
fn a_factory_reset_waits_for_a_restart() {
    let mut rig = Rig::new(SimulatedXGate::default().with_baud(1200).unwrap());
    expect(&mut rig, "12 00 11", "12 00");
    rig.simulator().power_cycle();
    expect(&mut rig, "55 aa", "55 aa");
    expect(&mut rig, "12 01", "12 01 11");
    expect(&mut rig, "18 01", "18 01 00");
    rig.simulator().power_cycle();
    assert_eq!(module(&rig, |m| m.active()), Settings::default());
}

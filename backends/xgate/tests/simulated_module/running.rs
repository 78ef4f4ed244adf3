use fieldbus_core::profile::Connection;
use fieldbus_sim::Cable;
use fieldbus_xgate::sim::SimulatedXGate;

use crate::host::*;

#[test]
fn each_connection_uses_its_own_area() {
    for (connection, from_plc, to_plc) in [
        (Connection::Poll, "00 00 00 00 00 00 00 00 a1 a2 00 00 00", "03 04 05"),
        (Connection::ChangeOfState, "00 00 00 00 00 00 00 00 00 00 a1 a2 a3", "06"),
        (Connection::Cyclic, "00 00 00 00 00 00 00 00 00 00 a1 a2 a3", "06"),
        (Connection::Strobe, "00 00 02 00 00 00 00 00 00 00 00 00 00", "01 02"),
    ] {
        let mut rig = factory();
        expect(&mut rig, "03 00 02 03 03 01 08 02", "03 00");
        expect(&mut rig, "12 00 11", "12 00");
        rig.plc().set_connection(connection);
        rig.plc().set_outputs(&hex("a1 a2 a3 a4"));
        rig.simulator().power_cycle();
        expect(&mut rig, "10 00 01 02 03 04 05 06", "10 00");
        expect(&mut rig, "11 00 ff", &format!("11 00 {from_plc}"));
        assert_eq!(rig.plc().inputs(), Some(hex(to_plc)), "{connection:?}");
    }
}

#[test]
fn the_largest_buffer_fits_its_replies() {
    let mut rig = factory();
    expect(&mut rig, "03 00 80 80 80 80 08 08", "03 00");
    rig.plc().set_connection(Connection::Cyclic);
    rig.plc().set_outputs(&[0x7e; 128]);
    rig.simulator().power_cycle();
    expect(&mut rig, "11 88 80", &format!("11 88{}", " 7e".repeat(128)));
    expect(&mut rig, "11 00 ff", &format!("11 00{}{}", " 00".repeat(136), " 7e".repeat(118)));
    expect(&mut rig, &format!("10 88{}", " 7e".repeat(128)), "10 88");
    assert_eq!(rig.plc().inputs().unwrap(), [0x7e; 128]);
}

#[test]
fn only_a_running_plc_sets_flags_and_its_last_data_stays() {
    for (connection, flags) in [
        (Connection::Poll, "16 02 01"),
        (Connection::Cyclic, "16 02 01"),
        (Connection::Strobe, "16 02 02"),
    ] {
        let mut rig = factory();
        rig.plc().set_outputs(&[7]);
        rig.plc().set_connection(connection);
        rig.simulator().power_cycle();
        expect(&mut rig, "16 02", flags);
        expect(&mut rig, "16 02", flags);
        let last_data = rig.exchange(&frame("11 00 0a", 0x11));
        assert!(last_data[5..15].iter().any(|byte| *byte != 0));

        rig.plc().idle();
        rig.plc().set_outputs(&[8]);
        expect(&mut rig, "16 02", flags);
        expect(&mut rig, "16 02", "16 02 00");
        rig.plc().disconnect();
        expect(&mut rig, "16 02", "16 02 00");
        expect(&mut rig, "16 01", "16 01 04");
        assert_eq!(rig.exchange(&frame("11 00 0a", 0x11)), last_data);
    }
}

#[test]
fn change_of_state_is_flagged_on_connect_and_on_change() {
    let mut rig = factory();
    rig.plc().set_connection(Connection::ChangeOfState);
    rig.simulator().power_cycle();
    expect(&mut rig, "16 02", "16 02 01");
    rig.plc().set_outputs(&[0]);
    expect(&mut rig, "16 02", "16 02 00");
    rig.plc().set_outputs(&[1]);
    expect(&mut rig, "16 02", "16 02 01");
    rig.plc().disconnect();
    expect(&mut rig, "16 02", "16 02 00");
    rig.plc().connect();
    expect(&mut rig, "16 02", "16 02 01");
    module(&rig, SimulatedXGate::raise_overrun);
    expect(&mut rig, "16 02", "16 02 10");
    expect(&mut rig, "16 02", "16 02 00");
}

#[test]
fn the_state_follows_the_cable() {
    let mut rig = factory();
    for (cable, reply) in [
        (Cable::Unplugged, "16 01 40"),
        (Cable::BusOff, "16 01 08"),
        (Cable::DuplicateAddress, "16 01 10"),
        (Cable::Connected, "16 01 04"),
    ] {
        rig.plc().set_cable(cable);
        expect(&mut rig, "16 01", reply);
    }
    module(&rig, |m| m.force_state(Some(0x80)));
    expect(&mut rig, "16 01", "16 01 80");
}

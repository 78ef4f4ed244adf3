use fieldbus_core::profile::Connection;
use fieldbus_dn1022::sim::SimulatedDn1022;
use fieldbus_sim::{Cable, Rig};

use crate::host::*;

#[test]
fn the_status_follows_the_plc_and_the_last_data_stays() {
    for (connection, connected, idle, dropped) in [
        (Connection::Poll, "03", "43", "10"),
        (Connection::ChangeOfState, "05", "05", "20"),
        (Connection::Cyclic, "05", "05", "20"),
    ] {
        let mut rig = running();
        let plc = rig.plc();
        let mut expect_status = |reply: String| {
            expect(&mut rig, "06 03 11 22 3c", &framed(&format!("86 {reply}")));
        };
        plc.set_connection(connection);
        expect_status(format!("07 {connected} 00"));
        assert_eq!(plc.inputs(), Some(hex("11 22")));
        plc.idle();
        plc.set_outputs(&[8]);
        expect_status(format!("07 {idle} 00"));
        plc.disconnect();
        expect_status(format!("07 {dropped} 00"));
        plc.connect();
        expect_status(format!("08 {connected} 00"));
        for (cable, serious) in
            [(Cable::BusOff, "01"), (Cable::DuplicateAddress, "01"), (Cable::Unplugged, "00")]
        {
            plc.set_cable(cable);
            expect_status(format!("08 {dropped} {serious}"));
        }
    }
}

#[test]
fn without_an_io_connection_there_is_no_data_and_no_error() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    rig.plc().set_outputs(&[7]);
    rig.plc().disconnect();
    expect(&mut rig, "02 05 11 02 02 01 1d", "82");
    expect(&mut rig, "03 00 03", "83");
    expect(&mut rig, "06 03 11 22 3c", "86 04 00 00 00 8a");
    rig.plc().set_connection(Connection::Strobe);
    rig.plc().connect();
    expect(&mut rig, "06 03 11 22 3c", "86 04 00 01 00 8b");
    assert_eq!(rig.plc().inputs(), None);
}

#[test]
fn the_automatic_bit_rate_is_mute_on_a_silent_bus() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    rig.plc().set_outputs(&[7]);
    rig.plc().set_cable(Cable::Unplugged);
    expect(&mut rig, &framed("02 11 ff 02 01"), "82");
    expect(&mut rig, "03 00 03", "83");
    expect(&mut rig, EXCHANGE, "");
    expect(&mut rig, "02 01 00", "");
    rig.plc().set_cable(Cable::Connected);
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

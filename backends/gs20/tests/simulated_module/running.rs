//! Start, events and process data.

use fieldbus_core::ByteOrder;
use fieldbus_gs20::sim::{Mode, SimulatedGs20};
use fieldbus_sim::{Cable, Module};

use crate::host::{Host, with_crc};

const NETWORK_UP: &str = "f1 14 03 00 03 00 c0 00 02 0a ff ff ff 00 c0 00 02 01 c0 00 02 35";
const CONNECTED: &str = "f1 03 03 00 04";
const DISCONNECTED: &str = "f1 03 03 00 05";
const ZEROS: &str = "31 00 08 00 00 00 00 00 00 00 00";

fn on_change() -> SimulatedGs20 {
    SimulatedGs20::default().with_data_on_change_only()
}

#[test]
fn start_leads_through_pend_to_run() {
    let mut host = Host::configured(on_change());
    assert_eq!(host.ask("22 00"), "f0 06 00 0c 00 00 02 01");
    assert_eq!(host.rig.plc().inputs(), None);
    assert_eq!(host.listen(100), ["f1 03 02 00 01", NETWORK_UP, CONNECTED, ZEROS]);
    assert_eq!(host.ask("20 00"), "f0 06 00 fe 00 00 02 01");
    assert_eq!(host.rig.plc().inputs(), Some(vec![0; 6]));
}

#[test]
fn it_stays_in_pend_until_the_network_is_well() {
    let mut host = Host::configured(on_change());
    host.rig.plc().set_cable(Cable::Unplugged);
    host.ask("22 00");
    assert!(host.listen(500).is_empty());
    assert_eq!(host.ask("02 02 00 01"), "f0 06 00 0d 00 40 02 01");
    host.rig.plc().set_cable(Cable::DuplicateAddress);
    assert_eq!(host.listen(50), ["f1 03 02 00 01"]);
    assert_eq!(host.ask("20 00"), "f0 06 00 1c 00 00 02 01");
    host.rig.plc().set_cable(Cable::Connected);
    assert_eq!(host.listen(50), [NETWORK_UP, CONNECTED, ZEROS]);
}

#[test]
fn dhcp_gives_an_address() {
    let mut host = Host::configured(on_change());
    host.ask(&format!("10 16 01{} 61", " 00".repeat(20)));
    host.ask("22 00");
    let lease = "f1 14 03 00 03 01 c0 00 02 64 ff ff ff 00 c0 00 02 01 c0 00 02 01";
    assert_eq!(host.listen(100)[1], lease);
}

#[test]
fn a_pulled_cable_is_reported_and_so_is_its_return() {
    let mut host = Host::quiet();
    host.rig.plc().set_cable(Cable::Unplugged);
    assert_eq!(host.listen(50), [DISCONNECTED, "f1 03 03 00 02"]);
    assert_eq!(host.ask("20 00"), "f0 06 00 0e 00 00 02 01");
    host.rig.plc().set_cable(Cable::Connected);
    assert_eq!(host.listen(50), ["f1 03 03 00 01", NETWORK_UP, CONNECTED, ZEROS]);
}

#[test]
fn an_idle_plc_looks_like_one_that_has_dropped() {
    for stop in [fieldbus_sim::Plc::idle, fieldbus_sim::Plc::disconnect] {
        let mut host = Host::running(SimulatedGs20::default());
        stop(&host.rig.plc());
        assert_eq!(host.listen(100).last().unwrap(), DISCONNECTED);
        assert_eq!(host.ask("20 00"), "f0 06 00 7e 00 00 02 01");
        host.rig.plc().connect();
        assert_eq!(host.listen(5), [CONNECTED, ZEROS]);
    }
}

#[test]
fn bus_data_reaches_the_plc_only_in_run_and_at_the_right_size() {
    let mut host = Host::configured(on_change());
    assert_eq!(host.ask("30 00 06 09 09 09 09 09 09"), "f0 06 00 03 00 40 02 01");
    host.ask("22 00");
    assert_eq!(host.ask("30 00 01 09"), "f0 06 00 0d 00 c0 02 01");
    host.listen(100);
    assert_eq!(host.rig.plc().inputs(), Some(vec![0; 6]));
    assert_eq!(host.ask("30 00 06 01 02 03 04 05 06"), "f0 06 00 fe 00 00 02 01");
    assert_eq!(host.ask("30 00 05 09 09 09 09 09"), "f0 06 00 ff 00 80 02 01");
    assert_eq!(host.rig.plc().inputs(), Some(vec![1, 2, 3, 4, 5, 6]));
}

#[test]
fn the_plcs_data_comes_every_10_ms_and_at_once_on_a_change() {
    let mut host = Host::running(SimulatedGs20::default());
    assert_eq!(host.listen(100), [ZEROS; 10]);
    host.next();
    host.rig.plc().set_outputs(&[1, 2, 3]);
    assert_eq!(host.listen(2), ["31 00 08 01 02 03 00 00 00 00 00"]);
}

#[test]
fn on_change_only_it_comes_once() {
    let mut host = Host::quiet();
    host.rig.plc().set_outputs(&[7]);
    assert_eq!(host.listen(200), ["31 00 08 07 00 00 00 00 00 00 00"]);
}

#[test]
fn changes_behind_a_busy_uart_are_merged_into_the_newest() {
    let mut host = Host::quiet();
    (1..=9).for_each(|value| host.rig.plc().set_outputs(&[value]));
    let sent = ["31 00 08 01 00 00 00 00 00 00 00", "31 00 08 09 00 00 00 00 00 00 00"];
    assert_eq!(host.listen(50), sent);
}

#[test]
fn data_that_fills_the_line_does_not_pile_up_before_a_response() {
    let mut host = Host::running(SimulatedGs20::default().with_basket(1, &[3128; 3]));
    host.listen(1000);
    host.next();
    host.rig.send(&with_crc(&[0x20, 0]));
    assert!(host.next().starts_with("31 01 80 00"));
    assert_eq!(host.next(), "f0 06 00 fe 00 00 02 01");
    assert_eq!(host.ask(&format!("30 01 80{}", " 5a".repeat(384))), "f0 06 00 fe 00 00 02 01");
    assert_eq!(host.rig.plc().inputs(), Some(vec![0x5A; 384]));
}

#[test]
fn little_endian_data_shows_in_the_status() {
    let mut host = Host::running(on_change().with_little_endian_data());
    assert_eq!(host.ask("20 00"), "f0 06 01 fe 00 00 02 01");
    assert_eq!(host.module(|module| module.byte_order()), ByteOrder::Little);
}

#[test]
fn with_events_lost_the_status_still_tells() {
    let mut host = Host::configured(on_change().with_events_lost());
    host.ask("22 00");
    assert_eq!(host.listen(100), [ZEROS]);
    host.rig.plc().disconnect();
    assert!(host.listen(50).is_empty());
    assert_eq!(host.ask("20 00"), "f0 06 00 7e 00 00 02 01");
    host.module(|module| module.lose_events(false));
    host.rig.plc().connect();
    assert_eq!(host.listen(50), [CONNECTED, ZEROS]);
}

#[test]
fn a_test_can_raise_events() {
    let mut host = Host::quiet();
    host.module(|module| module.request_reset_from_plc(1));
    host.module(|module| module.emit_event(0x1234, &[0xAB, 0xCD]));
    assert_eq!(host.listen(50), ["f1 04 03 00 06 01", "f1 05 03 12 34 ab cd"]);
    assert_eq!(host.module(|module| module.mode()), Mode::Run);
    host.module(|module| module.emit_event(9, &[0; 300]));
    assert!(host.next().starts_with("f1 ff 03 00 09"));
}

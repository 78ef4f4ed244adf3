//! The frames of the config mode.

use std::net::Ipv4Addr;

use fieldbus_core::MacAddress;
use fieldbus_gs20::sim::{Mode, SimulatedGs20};

use crate::host::{Host, NETWORK, bytes, hex};

fn items(host: &Host) -> Vec<(u16, u32)> {
    host.module(|module| module.items().iter().map(|item| (item.id, item.slot)).collect())
}

fn add_item(host: &mut Host, id: u16, slot: u8) -> String {
    host.ask(&format!("03 06 {} 00 00 00 {slot:02x}", hex(&id.to_be_bytes())))
}

#[test]
fn the_standing_errors_go_as_the_settings_come() {
    let mut host = Host::factory();
    assert_eq!(host.module(|module| module.mode()), Mode::Standby);
    assert_eq!(host.ask("20 00"), "f0 06 00 03 00 05 02 01");
    assert_eq!(host.ask("02 02 12 34"), "f0 06 00 03 00 05 02 01");
    assert_eq!(host.ask("03 06 03 ea 00 00 00 02"), "f0 06 00 03 00 04 02 01");
    assert_eq!(host.ask("03 06 03 ea 00 00 00 01"), "f0 06 00 03 00 04 02 01");
    assert_eq!(host.ask(NETWORK), "f0 06 00 02 00 00 02 01");
    assert_eq!(host.ask("11 06 02 00 5e 00 53 01"), "f0 06 00 02 00 00 02 01");
    assert_eq!(host.ask("12 04 01 02 03 04"), "f0 06 00 02 00 00 02 01");

    assert_eq!(items(&host), [(1002, 2), (1002, 1)]);
    host.module(|module| {
        assert_eq!((module.mode(), module.device()), (Mode::Config, Some(0x1234)));
        assert_eq!(module.mac_address(), Some(MacAddress([2, 0, 0x5E, 0, 0x53, 1])));
        assert_eq!(module.serial_number(), Some(0x0102_0304));
        let network = module.network_settings().unwrap();
        assert_eq!((network.dhcp, network.name.as_str()), (false, "pump-1"));
        assert_eq!(
            [network.address, network.mask, network.gateway, network.dns[0], network.dns[1]],
            [[192, 0, 2, 10], [255, 255, 255, 0], [192, 0, 2, 1], [192, 0, 2, 53], [0; 4]]
                .map(Ipv4Addr::from)
        );
    });
}

#[test]
fn a_basket_brings_its_items_and_takes_no_more() {
    let mut host = Host::factory();
    assert_eq!(host.ask("01 02 00 09"), "f0 06 00 03 00 07 02 01");
    assert_eq!(host.ask("01 02 00 01"), "f0 06 00 03 00 04 02 01");
    assert_eq!(host.ask("01 02 00 01"), "f0 06 00 03 00 06 02 01");
    assert_eq!(host.ask("02 02 00 01"), "f0 06 00 03 01 04 02 01");
    assert_eq!(add_item(&mut host, 1001, 4), "f0 06 00 03 01 04 02 01");
    assert_eq!(items(&host), [(3002, 1), (3004, 2), (2002, 3)]);
    assert_eq!(host.module(|module| (module.basket(), module.device())), (Some(1), None));
}

#[test]
fn added_baskets_keep_the_rules_of_items() {
    let module =
        SimulatedGs20::default().with_basket(7, &[3008, 1002]).with_basket(8, &[1001, 1003]);
    let mut host = Host::new(module.with_basket(9, &[]));
    assert_eq!(host.ask("01 02 00 08"), "f0 06 00 03 00 07 02 01");
    assert_eq!(host.ask("01 02 00 09"), "f0 06 00 03 00 07 02 01");
    assert_eq!(host.ask("01 02 00 07"), "f0 06 00 03 00 04 02 01");
    assert_eq!(items(&host), [(3008, 1), (1002, 2)]);
}

#[test]
fn there_is_one_device_and_it_comes_first() {
    let mut host = Host::factory();
    assert_eq!(add_item(&mut host, 3008, 1), "f0 06 00 03 01 05 02 01");
    assert_eq!(host.ask("02 02 00 00"), "f0 06 00 03 00 07 02 01");
    assert_eq!(host.ask("02 02 00 01"), "f0 06 00 03 00 05 02 01");
    assert_eq!(host.ask("02 02 00 02"), "f0 06 00 03 00 07 02 01");
    assert_eq!(host.ask("01 02 00 01"), "f0 06 00 03 01 05 02 01");
    assert_eq!(host.module(|module| module.device()), Some(1));
}

#[test]
fn an_item_needs_a_listed_id_and_a_free_slot() {
    let mut host = Host::factory();
    host.ask("02 02 00 01");
    add_item(&mut host, 3008, 1);
    for (id, slot) in
        [(3008, 1), (3008, 0), (1000, 2), (1003, 2), (2256, 2), (3512, 2), (4001, 2), (8, 2)]
    {
        assert_eq!(add_item(&mut host, id, slot), "f0 06 00 03 00 06 02 01", "{id} in {slot}");
    }
    assert_eq!(items(&host), [(3008, 1)]);
}

#[test]
fn each_direction_holds_384_bytes() {
    let mut host = Host::factory();
    host.ask("02 02 00 01");
    for (first_slot, large, small) in [(1, 1128, 1001), (4, 2128, 2001)] {
        for slot in first_slot..first_slot + 3 {
            assert_eq!(add_item(&mut host, large, slot), "f0 06 00 03 00 04 02 01");
        }
        assert_eq!(add_item(&mut host, small, 9), "f0 06 00 03 00 06 02 01");
    }
}

#[test]
fn bad_network_settings_are_refused() {
    let good = bytes(NETWORK);
    let changed = |offset: usize, new: &[u8]| {
        let mut frame = good.clone();
        frame[offset..offset + new.len()].copy_from_slice(new);
        frame
    };
    let named =
        |length: u8| [&[0x10, 21 + length], &good[2..23], &vec![b'a'; length.into()]].concat();
    let mut host = Host::factory();
    for (fault, frame) in [
        ("method", changed(2, &[2])),
        ("no address", changed(3, &[0; 4])),
        ("network address", changed(6, &[0])),
        ("broadcast address", changed(6, &[255])),
        ("no mask", changed(7, &[0; 4])),
        ("mask with a hole", changed(8, &[0])),
        ("gateway elsewhere", changed(11, &[198, 51, 100, 1])),
        ("multicast DNS", changed(19, &[233, 252, 0, 1])),
        ("capital letter", changed(23, b"P")),
        ("underscore", changed(27, b"_")),
        ("no name", named(0)),
        ("long name", named(64)),
    ] {
        assert_eq!(host.ask_bytes(&frame), "f0 06 00 03 00 0d 02 01", "{fault}");
    }
    assert_eq!(host.ask_bytes(&named(63)), "f0 06 00 03 00 01 02 01");
    assert_eq!(host.ask_bytes(&changed(11, &[0; 4])), "f0 06 00 03 00 01 02 01");
}

#[test]
fn start_needs_items_and_a_network() {
    let mut host = Host::factory();
    assert_eq!(host.ask("22 00"), "f0 06 00 03 00 45 02 01");
    host.ask("01 02 00 01");
    assert_eq!(host.ask("22 00"), "f0 06 00 03 00 44 02 01");
}

#[test]
fn settings_are_refused_after_start() {
    let mut host = Host::quiet();
    let item = "03 06 0b c0 00 00 00 09";
    let mac = "11 06 02 00 5e 00 53 01";
    for frame in ["01 02 00 01", "02 02 00 01", item, NETWORK, mac, "12 04 00 00 00 01", "22 00"] {
        assert_eq!(host.ask(frame), "f0 06 00 ff 00 40 02 01", "{frame}");
    }
    assert_eq!(host.module(|module| (module.mac_address(), module.serial_number())), (None, None));
}

#[test]
fn reset_answers_and_then_forgets() {
    let mut host = Host::running(SimulatedGs20::default());
    assert_eq!(host.ask("21 00"), "f0 06 00 fe 00 00 02 01");
    host.listen(0);
    assert!(host.listen(100).is_empty());
    host.module(|module| {
        assert_eq!((module.mode(), module.resets(), module.basket()), (Mode::Standby, 1, None));
        assert!(module.items().is_empty() && module.network_settings().is_none());
    });
    assert_eq!(host.ask("20 00"), "f0 06 00 03 00 05 02 01");
}

#[test]
fn a_power_cycle_forgets_the_settings_but_not_the_model() {
    let mut host = Host::running(
        SimulatedGs20::default().with_data_on_change_only().with_little_endian_data(),
    );
    host.rig.simulator().power_cycle();
    assert_eq!(host.module(|module| (module.mode(), module.resets())), (Mode::Standby, 0));
    assert_eq!(host.ask("20 00"), "f0 06 01 03 00 05 02 01");
}

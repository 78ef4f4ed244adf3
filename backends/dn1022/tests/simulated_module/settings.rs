use fieldbus_dn1022::sim::{ChipState, Configuration, SimulatedDn1022};
use fieldbus_sim::Rig;

use crate::host::*;

#[test]
fn a_bad_frame_in_config_draws_its_error_and_changes_nothing() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    for (request, reply) in [
        ("02 01 00".into(), "e0 ff"),
        ("02 05 11 03 40 40 9c".into(), "e0 ff"),
        ("03 00 04".into(), "e0 ff"),
        ("03 01 04".into(), "e0 01"),
        ("02 05 11".into(), "e0 01"),
        ("02 00".into(), "e0 01"),
        (EXCHANGE.into(), "e0 01"),
        (framed("77"), "e0 01"),
        (framed("02 11 00 08"), "e0 01"),
        (framed("02 40 00 08 08"), "e0 01"),
        (framed("02 11 00 41 08"), "e0 01"),
        (framed("02 11 00 08 41"), "e0 01"),
        (framed(&format!("01 {FACTORY_PRODUCT} 01 01 02 61")), "e0 01"),
        (framed("01 f8 03 00 00 17 00 0e 70 4f e4 01 01 01 61"), "e0 02"),
        (framed("01 f8 03 00 00 16 00 0f 70 4f e4 01 01 01 61"), "e0 02"),
        (framed(&format!("01 {FACTORY_PRODUCT} 01 01 19{}", " 61".repeat(25))), "e0 03"),
        (framed("20 02 02 01"), "e0 01"),
        (framed("20 02 02 01 07 01"), "e0 01"),
        (framed("20 01 02 02"), "e0 01"),
        (framed(&format!("20 1f{}", " 02 01".repeat(31))), "e0 01"),
        (framed("21 1f"), "e0 01"),
        (framed("21 fe"), "e0 01"),
    ] {
        expect(&mut rig, &request, reply);
    }
    assert_eq!(configuration(&rig), Configuration::default());
    assert_eq!(chip(&rig, SimulatedDn1022::state), ChipState::Config);
    assert_eq!(rig.plc().inputs(), None);
}

#[test]
fn the_limits_themselves_are_accepted() {
    let mut rig = Rig::new(SimulatedDn1022::default().with_licence(0x0102, 12, 5, 0xaabb_ccdd));
    let identity = format!("01 02 01 0c 00 05 00 dd cc bb aa 02 07 18{}", " 61".repeat(24));
    expect(&mut rig, &framed(&identity), "81");
    expect(&mut rig, &framed("02 3f ff 40 00"), "82");
    expect(&mut rig, &framed(&format!("20 1e{}", " 19 01".repeat(30))), "a0");
    expect(&mut rig, "21 02 20 43", "a1");
    expect(&mut rig, "21 02 fd 20", "a1");
    let held = configuration(&rig);
    assert_eq!([held.vendor_id, held.device_type, held.product_code], [0x0102, 12, 5]);
    assert_eq!((held.extended_maximum, held.declarations.len()), (Some(253), 0));

    let codes = [1, 2, 3, 4, 5, 6, 8, 9, 11, 13, 14, 17, 18, 24, 25];
    let pairs = codes.map(|code| format!(" {code:02x} 00")).concat();
    expect(&mut rig, &framed(&format!("20 0f{pairs}")), "a0");
    let held = configuration(&rig);
    let sizes: Vec<_> = held.declarations.iter().map(|declaration| declaration.size).collect();
    assert_eq!(sizes, [2, 2, 2, 1, 1, 4, 1, 4, 4, 2, 4, 2, 4, 1, 4]);
    assert_eq!(held.extended_maximum, None);
}

#[test]
fn the_pins_choose_the_speed_and_the_state_after_a_reset() {
    assert!(SimulatedDn1022::default().with_baud(38_400).is_err());
    let mut rig = started(SimulatedDn1022::default().with_baud(9600).unwrap(), DECLARE_THREE);
    rig.simulator().power_cycle();
    assert_eq!(rig.simulator().line().baud, 9600);
    expect(&mut rig, "02 01 00", "e0 ff");
    assert_eq!(configuration(&rig), Configuration::default());

    let mut rig = Rig::new(SimulatedDn1022::default().with_run_at_reset());
    rig.simulator().power_cycle();
    expect(&mut rig, "02 01 00", "94 ff 93");
}

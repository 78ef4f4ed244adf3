use fieldbus_dn1022::sim::SimulatedDn1022;
use fieldbus_sim::Rig;

use crate::host::*;

#[test]
fn every_frame_of_the_manual() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    let lines = include_str!("../vectors/manual.txt").lines();
    let frames: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    assert!(frames.len() >= 12);
    for pair in frames.chunks(2) {
        match (pair[0].split_at(2), pair[1].split_at(2)) {
            (("> ", request), ("< ", reply)) => expect(&mut rig, request, reply),
            (("< ", callback), ("> ", answer)) => {
                let request = rig.plc().start_request(3, None);
                acknowledge(&mut rig, callback);
                expect(&mut rig, answer, "");
                expect_answer(&request, Ok("01 02"));
            }
            other => panic!("{other:?} is no exchange"),
        }
    }
    let held = configuration(&rig);
    assert_eq!((held.name.as_slice(), held.version), (&b"abcdefg"[..], [1, 1]));
    assert_eq!([held.mac_id, held.bit_rate_code], [17, 3]);
    assert_eq!([held.to_plc_size, held.from_plc_size], [64, 64]);
    let declared: Vec<_> = held.declarations.iter().map(|d| (d.type_code, d.writable)).collect();
    assert_eq!(declared, [(2, true), (8, true), (2, true), (2, true)]);
}

#[test]
fn the_manuals_exchange_of_32_bytes() {
    // Only the tails of these frames are legible. The 07 stands in for the lost part of the sum.
    let mut rig = Rig::new(SimulatedDn1022::default().with_run_at_reset());
    let to_plc = format!("07 {}01 02", "00 ".repeat(29));
    expect(&mut rig, &format!("05 21 {to_plc} 30"), &format!("85 21 {}a6", "00 ".repeat(32)));
    assert_eq!(rig.plc().inputs(), Some(hex(&to_plc)));
}

#[test]
fn a_bad_frame_in_run_draws_its_error_and_changes_nothing() {
    let mut rig = running();
    let before = configuration(&rig);
    expect(&mut rig, "02 01 00", "94 ff 93");
    expect(&mut rig, "05 03 11 22 3c", "94 ff 93");
    for request in ["05 02 11 18", "06 03 11", "03 00 03", "02 05 11 03 40 40 9b", "07 03 11 22 3d"]
    {
        expect(&mut rig, request, "94 01 95");
    }
    assert_eq!(configuration(&rig), before);
    assert_eq!(rig.plc().inputs(), Some(hex("00 00")));
}

#[test]
fn only_20_ms_of_silence_ends_a_frame_early() {
    let mut rig = running();
    rig.send(&hex("05 03 11"));
    assert_eq!(rig.wait(ms(19)), hex(""));
    expect(&mut rig, "22 3b", EXCHANGE_REPLY);
    rig.send(&hex("05 03 11"));
    assert_eq!(rig.wait(ms(21)), hex("94 01 95"));
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

#[test]
fn noise_never_wedges_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rig = running();
    for _ in 0..200 {
        let request = rig.plc().start_request(random.u16(..8), None);
        rig.set_ack(random.bool());
        rig.send(&(0..random.usize(..300)).map(|_| random.u8(..)).collect::<Vec<_>>());
        rig.wait(ms(300));
        rig.set_ack(false);
        assert!(request.try_answer().is_some());
        expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
    }
}

//! The manual's exchange, and bytes that are no frame.

use fieldbus_core::{LineSettings, Parity};
use fieldbus_gs20::sim::{Mode, SimulatedGs20};

use crate::host::{Host, bytes, hex, with_crc};

const BAD_FRAME_IN_STANDBY: &str = "f0 06 00 01 00 20 02 01";
const EMPTY_CONFIG: &str = "f0 06 00 03 00 05 02 01";

#[test]
fn answers_as_the_manual_shows() {
    let manual = include_str!("../vectors/manual.txt");
    let side = |mark| manual.lines().filter_map(move |line| line.strip_prefix(mark));
    let exchanges: Vec<_> = side('>').zip(side('<')).collect();
    assert!(!exchanges.is_empty());

    let mut host = Host::factory();
    host.ask("02 02 00 01");
    for (request, response) in exchanges {
        assert_eq!(hex(&host.rig.exchange(&bytes(request))), response.trim());
    }
    assert_eq!(host.module(|module| (module.items()[0].id, module.items()[0].slot)), (3008, 1));
}

#[test]
fn hears_only_115200_with_even_parity() {
    let mut host = Host::factory();
    host.rig.set_line(LineSettings::new(115_200, Parity::None));
    assert_eq!(host.rig.exchange(&with_crc(&[0x20, 0])), []);
    host.rig.set_line(LineSettings::new(115_200, Parity::Even));
    assert_eq!(host.ask("20 00"), EMPTY_CONFIG);
}

#[test]
fn a_bad_crc_is_refused_and_not_obeyed() {
    let mut host = Host::factory();
    host.rig.send(&bytes("02 02 00 01 00 00"));
    assert_eq!(host.listen(50), ["f0 06 00 01 00 10 02 01"]);
    assert_eq!(host.module(|module| (module.mode(), module.device())), (Mode::Standby, None));
}

#[test]
fn an_unknown_id_or_a_wrong_size_is_a_bad_frame() {
    let short_network = format!("10 14{}", " 00".repeat(20));
    let wrong =
        ["99 00", "31 00 00", "01 01 01", "02 03 00 00 01", "03 04 0b c0 00 01", "11 01 00"];
    let more = ["12 02 00 00", "20 01 00", "21 01 00", "22 01 00", "30 01 81", "40 00", "41 01 01"];
    let rest = ["42 00", "43 02 01 01", "50 00 00", "50 ff ff", &short_network];
    for body in wrong.into_iter().chain(more).chain(rest) {
        let mut host = Host::factory();
        assert_eq!(host.ask(body), BAD_FRAME_IN_STANDBY, "{body}");
        assert!(host.listen(50).is_empty(), "{body}");
    }
}

#[test]
fn each_burst_of_rubbish_draws_one_reply() {
    let mut host = Host::factory();
    for _ in 0..2 {
        host.rig.send(&[0xAA; 200]);
        assert_eq!(host.listen(60), [BAD_FRAME_IN_STANDBY]);
    }
}

#[test]
fn a_partial_frame_survives_a_short_pause_but_not_a_long_one() {
    let mut host = Host::factory();
    host.rig.send(&bytes("03 06 0b"));
    assert!(host.listen(21).is_empty());
    assert_eq!(host.ask("20 00"), EMPTY_CONFIG);

    let mut frames = Vec::new();
    for byte in with_crc(&[0x20, 0]) {
        host.rig.send(&[byte]);
        frames.extend(host.listen(18));
    }
    assert_eq!(frames, [EMPTY_CONFIG]);
}

#[test]
fn a_frame_is_found_after_any_rubbish_without_a_pause() {
    let mut random = fastrand::Rng::with_seed(20);
    for _ in 0..100 {
        let mut host = Host::factory();
        let mut stream = vec![0xAA];
        stream.extend((0..random.usize(..300)).map(|_| random.u8(..)));
        // The start of a long frame must not swallow the real one.
        stream.extend(bytes("50 03 00"));
        stream.extend(with_crc(&[0x20, 0]));
        host.rig.send(&stream);
        assert_eq!(host.listen(60), [BAD_FRAME_IN_STANDBY, EMPTY_CONFIG]);
    }
}

#[test]
fn the_probes_of_other_modules_change_nothing() {
    let state = |module: &mut SimulatedGs20| {
        let network = module.network_settings().cloned();
        (module.mode(), module.device(), module.basket(), module.items().to_vec(), network)
    };
    for mut host in [Host::factory(), Host::configured(SimulatedGs20::default()), Host::quiet()] {
        let before = host.module(state);
        for probe in ["7e 01 01 11 03 6c", "02 01 00", "03 00 03"] {
            host.rig.send(&bytes(probe));
            assert_eq!(host.listen(50).len(), 1, "{probe}");
            assert_eq!(host.module(state), before, "{probe}");
        }
    }
}

use fieldbus_core::{Error, Profile};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{FULL, assert_refused, parse};

#[test]
fn a_mistake_gets_its_line_and_a_remedy() {
    for (right, wrong, line, words) in [
        ("format = 1", "format = 2\nnew_key = 1", 1, "upgrade"),
        ("format = 1", "format = 0", 1, "write format = 1"),
        ("format = 1", "fromat = 1", 1, "did you mean `format`?"),
        ("format = 1", "mac_id = 1", 1, "under [devicenet]"),
        ("format = 1", "backend.device_id = 1", 1, "[backend.NAME]"),
        ("[devicenet]", "[devicnet]", 13, "did you mean `devicenet`?"),
        ("[profinet]", "[profinet_io]", 18, "did you mean `profinet`?"),
        ("[[parameter]]", "[[parameters]]", 44, "did you mean `parameter`?"),
        ("[[to_plc]]", "[[to-plc]]", 29, "did you mean `to_plc`?"),
        ("[[to_plc]]", "[[inputs]]", 29, "use [[to_plc]]"),
        ("[[to_plc]]", "[input]", 29, "use [[to_plc]]"),
        ("[[to_plc]]", "[to_plc]", 29, "with [[to_plc]]"),
        ("mac_id = 63", "macid = 63", 14, "did you mean `mac_id`?"),
        ("mac_id = 63", "mac_id = 64", 14, "0 to 63"),
        ("mac_id = 63", "mac_id = 1\nmac_id = 2", 15, "once"),
        ("mac_id = 63", "mac_id = 1\nMAC_ID = 2", 15, "letter case"),
        ("mac_id = 63", "mac_id = 99999999999999999999", 14, "too large"),
        ("max = -5", "parameter_channel = 'auto'", 57, "above the first"),
        ("\"500k\"", "\"1M\"", 15, "125k, 250k"),
        ("\"500k\"", "500k", 15, "text in quotes"),
        ("\"500k\"", "“500k”", 15, "straight quotes"),
        ("\"cos\"", "\"pol\"", 16, "did you mean `poll`?"),
        ("\"1.10\"", "\"1.2.3\"", 10, "not a revision"),
        ("0x03F8", "0x10000", 7, "0 to 65535"),
        ("192.0.2.10/24", "192.0.2.10", 20, "192.0.2.10/24"),
        ("192.0.2.10/24", "192.0.2.10/32", 20, "1 to 30 bits"),
        ("192.0.2.10/24", "192.0.2.10/255.0.255.0", 20, "1 to 30 bits"),
        ("192.0.2.10/24", "192.0.2.0/24", 20, "192.0.2.1 to 192.0.2.254"),
        ("192.0.2.10/24", "192.0.2.255/24", 20, "not a host address"),
        ("192.0.2.10/24", "224.0.0.1/24", 20, "reserved"),
        ("192.0.2.1\"", "198.51.100.1\"", 21, "192.0.2.1 to 192.0.2.254"),
        ("ip = \"192.0.2.10/24\"", "", 21, "add `ip`"),
        ("dns = [", "dns = ['192.0.2.3', ", 22, "at most two"),
        ("name = \"raw\"", "", 38, "`name` is missing"),
        ("\"raw\"", "\"\"", 39, "empty"),
        ("\"raw\"", "\"a=b\"", 39, "NAME=VALUE"),
        ("\"raw\"", "\"a\\u001b[2J\"", 39, "control character"),
        ("\"offset\"", "\"raw\"", 55, "also used on line 39; choose another name, such as `raw_2`"),
        ("length = 3", "", 40, "add length"),
        ("length = 3", "length = 60000", 41, "1 to 16384"),
        ("length = 3", "length = 2", 42, "exactly 2 bytes"),
        ("\"bytes\"", "\"u8\"", 41, "only the type `bytes`"),
        ("\"u16\"", "\"UNIT\"", 46, "did you mean `UINT`?"),
        ("safe = 1.5", "safe = nan", 32, "finite"),
        ("safe = 1.5", "safe = 1e39", 32, "does not fit"),
        ("513", "5", 48, "at least 10"),
        ("513", "60001", 48, "at most 60000"),
        ("513", "70000", 48, "0 to 65535"),
        ("60000", "9", 50, "at least 10"),
    ] {
        assert!(FULL.contains(right), "{right}");
        assert_refused(FULL.replacen(right, wrong, 1).parse(), Some(line), words);
    }
}

fn station(name: &str) -> Result<Profile, Error> {
    Profile::builder().station_name(name).build()
}

#[test]
fn station_names_keep_the_profinet_rules() {
    let label = "a".repeat(63);
    for name in ["a", "1st", "port-12", "port-001x", "1.2.3", "xn--sd-xka.hall", &label] {
        assert!(station(name).is_ok(), "{name}");
    }
    for (name, valid) in [
        ("Pump 1", "pump-1"),
        ("-a-.b", "a.b"),
        ("a..b", "a.b"),
        ("", "device-1"),
        ("泵", "device-1"),
        ("port-001", "device-port-001"),
        ("port-001-00002.a", "device-port-001-00002.a"),
        ("192.0.2.1", "device-192.0.2.1"),
        (&format!("{label}a"), &"a".repeat(56)),
        (&[label.as_str(); 4].join("."), &"a".repeat(56)),
    ] {
        assert_refused(station(name), None, &format!("try `{valid}`"));
    }
}

#[test]
fn counts_and_sizes_are_bounded() {
    let list = |section: &str, count: usize, keys: &str| -> String {
        (0..count).map(|n| format!("[[{section}]]\nname = 'n{n}'\n{keys}\n")).collect()
    };
    let parameters = |count| list("parameter", count, "type = 'u8'");
    assert_eq!(parse(&parameters(2045)).parameters().last().unwrap().number(), 2047);
    assert_refused(parameters(2046).parse(), Some(3 * 2045 + 1), "at most 2045");
    assert_refused(list("to_plc", 8193, "type = 'bool'").parse(), Some(24577), "at most 8192");
    let blocks = list("to_plc", 2, "type = 'bytes'\nlength = 9000");
    assert_refused(blocks.parse(), Some(5), "at most 16384 bytes");
}

#[test]
fn nesting_is_bounded() {
    let dotted = ["a"; 70].join(".");
    for text in [
        format!("x.y = {}{}", "[".repeat(20), "]".repeat(20)),
        format!("x.y = {}", "[".repeat(100_000)),
        format!("x = {}1{}", format!("{{ {dotted} = ").repeat(70), " }".repeat(70)),
    ] {
        assert_refused(text.parse(), Some(1), "at most 16 deep");
    }
    let error = format!("{}a = 1", "a.".repeat(100_000)).parse::<Profile>().unwrap_err();
    assert!(error.to_string().contains("at most 16 deep"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_suggested_station_name_is_valid(name in "(port-)?[-.0-9aZ_é ]{0,80}") {
        if let Err(error) = station(&name) {
            let message = error.to_string();
            prop_assert!(station(message.rsplit('`').nth(1).unwrap()).is_ok(), "{message}");
        }
    }

    #[test]
    fn damage_gives_a_profile_or_a_printable_error(
        changes in prop::collection::vec((0..FULL.len(), any::<u8>()), 1..4),
    ) {
        let mut bytes = FULL.as_bytes().to_vec();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Err(error) = Profile::from_bytes(&bytes) {
            prop_assert!(error.is_usage() && !error.to_string().contains(char::is_control));
        }
    }
}

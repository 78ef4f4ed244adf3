use fieldbus_core::{DataType, Value};

use crate::{FULL, parse};

#[test]
fn other_spellings_give_the_same_profile() {
    for (usual, other) in [
        ("format = 1", ""),
        ("\"500k\"", "\"500K\""),
        ("\"500k\"", "\"500 kbit/s\""),
        ("\"500k\"", "500000"),
        ("\"500k\"", "500_000"),
        ("\"cos\"", "\"Change of State\""),
        ("\"cyclic\"", "\" CYCLIC \""),
        ("\"read-only\"", "\"Read_Only\""),
        ("\"u16\"", "\"UINT\""),
        ("\"u16\"", "\"U16\""),
        ("\"f32\"", "\"real\""),
        ("[devicenet]\nmac_id", "[DeviceNet]\nMAC_ID"),
        ("[backend.acme]\nwatchdog", "[Backend.ACME]\nWatchdog"),
        ("mac_id = 63", "mac_id = \"0x3F\""),
        ("\"1.10\"", "1.10"),
        ("/24", "/255.255.255.0"),
        ("02:00:5e:00:53:01", "02-00-5E-00-53-01"),
        ("\"01 02 ff\"", "[1, 2, 0xff]"),
        ("513", "\"513\""),
        ("513", "513.0"),
        ("[devicenet]", "[profibus]\naddress = 3\n[ethercat.x]\n[ethernet_ip]\n[devicenet]"),
    ] {
        assert!(FULL.contains(usual), "{usual}");
        assert_eq!(parse(&FULL.replacen(usual, other, 1)), parse(FULL), "{other}");
    }
}

#[test]
fn every_type_has_both_names() {
    assert_eq!(DataType::SCALARS.len(), 15);
    for &data_type in DataType::SCALARS {
        let cip = data_type.cip_name();
        for name in [data_type.to_string(), cip.to_owned(), cip.to_lowercase()] {
            let profile = parse(&format!("parameter = [{{ name = 'p', type = '{name}' }}]"));
            assert_eq!(profile.parameters()[0].data_type(), data_type);
        }
    }
}

#[test]
fn a_missing_default_is_zero_or_the_nearest_limit() {
    for (keys, expected) in [
        ("type = 'i16', min = -5, max = 5", Value::Int(0)),
        ("type = 'i16', min = 10, max = 20", Value::Int(10)),
        ("type = 'f32', min = -9, max = -0.5", Value::Float(-0.5)),
        ("type = 'bool'", Value::Bool(false)),
    ] {
        let profile = parse(&format!("parameter = [{{ name = 'p', {keys} }}]"));
        assert_eq!(profile.parameters()[0].default_value(), &expected);
    }
}

#[test]
fn there_are_several_ways_to_have_no_gateway() {
    for (usual, other) in [("192.0.2.1\"", "0.0.0.0\""), ("192.0.2.10/24", "DHCP")] {
        assert_eq!(parse(&FULL.replace(usual, other)).profinet().gateway, None);
    }
}

#[test]
fn one_name_server_needs_no_list() {
    assert_eq!(parse("profinet.dns = '192.0.2.2'"), parse("profinet.dns = ['192.0.2.2']"));
}

use std::{net::Ipv4Addr, time::Duration};

use fieldbus_core::{
    BitRate, DataType, MacAddress, Profile, Revision,
    profile::{Access, Connection, Entry, Ip, Parameter, ParameterChannel, Section, Signal},
};

use crate::{FULL, assert_refused, parse};

const IP: Ip = Ip::Static { address: Ipv4Addr::new(192, 0, 2, 10), prefix: 24 };
const MAC: MacAddress = MacAddress([2, 0, 0x5e, 0, 0x53, 1]);

#[test]
fn every_key_reaches_its_accessor() {
    let profile = parse(FULL);
    let id = profile.identity();
    assert_eq!((id.name.as_deref(), id.vendor_name.as_deref()), (Some("Pumpe Süd"), Some("Acme")));
    assert_eq!([id.vendor_id, id.device_type, id.product_code], [1016, 12, 22].map(Some));
    assert_eq!(id.revision, Some(Revision { major: 1, minor: 10 }));
    assert_eq!(id.serial_number, Some(u32::MAX));

    let can = profile.devicenet();
    assert_eq!((can.mac_id, can.bit_rate), (Some(63), Some(BitRate::K500)));
    assert_eq!(can.connection, Connection::ChangeOfState);

    let net = profile.profinet();
    assert_eq!(net.station_name.as_deref(), Some("pump-1.hall-a"));
    assert_eq!((net.ip, net.gateway), (IP, Some([192, 0, 2, 1].into())));
    assert_eq!(net.dns, [[192, 0, 2, 2], [198, 51, 100, 2]].map(Ipv4Addr::from));
    assert_eq!(net.mac_address, Some(MAC));

    let (flow, raw) = (&profile.to_plc()[0], &profile.from_plc()[0]);
    assert_eq!((flow.name(), flow.safe_value()), ("流量", &1.5.into()));
    assert_eq!((flow.unit(), flow.description()), (Some("l/s"), Some("Two\nlines")));
    assert_eq!((raw.data_type(), raw.safe_value()), (DataType::Bytes(3), &[1, 2, 255].into()));

    let [ramp, offset] = profile.parameters() else { panic!() };
    assert_eq!((ramp.number(), ramp.access()), (3, Access::ReadOnly));
    assert_eq!((ramp.min(), ramp.max()), (Some(&10.into()), Some(&60000.into())));
    assert_eq!((ramp.default_value(), offset.default_value()), (&513.into(), &(-5).into()));
    assert_eq!((offset.number(), offset.access()), (4, Access::ReadWrite));
    assert_eq!(profile.parameter_channel(), ParameterChannel::Cyclic);

    assert_eq!(profile.backend_names().collect::<Vec<_>>(), ["acme"]);
    let watchdog = profile.backend("acme").get("watchdog").unwrap();
    assert_eq!(watchdog.duration_or_off().unwrap(), Some(Duration::from_millis(300)));
    assert_eq!(watchdog.error("no").to_string(), "line 26: `watchdog`: no");
}

#[test]
fn the_builder_says_all_that_toml_can() {
    let items = Entry::from_iter([1, 2].map(|slot| Section::new().with("slot", slot)));
    let flow = Signal::new("流量", DataType::F32).with_safe_value(1.5);
    let ramp = Parameter::new("ramp", DataType::U16).with_access(Access::ReadOnly);
    let ramp = ramp.with_default(513).with_min(10).with_max(60000);
    let built = Profile::builder()
        .parameter_channel(ParameterChannel::Cyclic)
        .name("replaced")
        .name("Pumpe Süd")
        .vendor_name("Acme")
        .vendor_id(0x03f8)
        .device_type(12)
        .product_code(22)
        .revision(1, 10)
        .serial_number(u32::MAX)
        .mac_id(63)
        .bit_rate(BitRate::K500)
        .connection(Connection::ChangeOfState)
        .station_name("pump-1.hall-a")
        .ip(IP)
        .gateway([192, 0, 2, 1].into())
        .dns([[192, 0, 2, 2], [198, 51, 100, 2]].map(Ipv4Addr::from))
        .mac_address(MAC)
        .backend("acme", Section::new().with("watchdog", "300ms").with("items", items))
        .to_plc(flow.with_unit("l/s").with_description("Two\nlines"))
        .from_plc(Signal::new("raw", DataType::Bytes(3)).with_safe_value([1, 2, 255]))
        .parameter(ramp.with_unit("ms").with_description("Ramp"))
        .parameter(Parameter::new("offset", DataType::I8).with_max(-5));
    assert_eq!(built.build().unwrap(), parse(FULL));
}

#[test]
fn the_builder_is_held_to_the_same_rules() {
    let new = Profile::builder;
    let signal = || Signal::new("a", DataType::U8);
    let parameter = || Parameter::new("p", DataType::U8);
    for (builder, words) in [
        (new().mac_id(64), "0 to 63"),
        (new().station_name("Pump_1"), "try `pump-1`"),
        (new().ip(Ip::Static { address: [192, 0, 2, 1].into(), prefix: 40 }), "1 to 30 bits"),
        (new().mac_address(MacAddress([1; 6])), "MAC address"),
        (new().to_plc(signal()).from_plc(signal()), "duplicate"),
        (new().to_plc(signal().with_safe_value(256)), "`a`: `safe`: `256` does not fit"),
        (new().to_plc(Signal::new("a", DataType::Bytes(0))), "from 1 to"),
        (new().parameter(parameter().with_min(1).with_default(0)), "`p`: `default`: 0 is below"),
        (new().parameter(Parameter::new("p", DataType::Bytes(1))), "cannot be `bytes`"),
    ] {
        assert_refused(builder.build(), None, words);
    }
}

#[test]
fn the_starter_has_what_an_eds_and_a_port_without_pins_need() {
    let profile = parse(Profile::STARTER);
    let id = profile.identity();
    assert_eq!([id.vendor_id, id.device_type, id.product_code], [0x03f8, 0, 22].map(Some));
    assert!(id.name.as_ref().unwrap().len() <= 12 && id.revision.is_some());
    assert_eq!(profile.parameter_channel(), ParameterChannel::Cyclic);
}

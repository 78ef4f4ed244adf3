//! The chip's settings. None can be read back, and none can be sent alone.

use fieldbus_core::{Setting, SettingAccess, Value};

use crate::{command::bit_rate, plan::Config};

/// The settings, with the values that `config` gives them.
pub(crate) fn list(config: Option<&Config>, baud: u32) -> Vec<Setting> {
    let identity = config.and_then(|config| config.identity.as_ref());
    let connection = config.map(|config| config.connection);
    let setting = |name, value: Option<Value>, range| {
        Setting::new(name, value, range, SettingAccess::ProfileOnly)
    };
    let licensed = "0 to 65535, with a licence";
    vec![
        setting("name", identity.map(|i| i.name.as_str().into()), "up to 24 bytes"),
        setting("vendor_id", identity.map(|i| i.vendor_id.into()), licensed),
        setting("device_type", identity.map(|i| i.device_type.into()), licensed),
        setting("product_code", identity.map(|i| i.product_code.into()), licensed),
        setting("revision", identity.map(|i| i.revision.to_string().into()), "0.0 to 255.255"),
        setting("mac_id", connection.map(|c| c.mac_id.into()), "0 to 63"),
        setting(
            "bit_rate",
            connection.map(|c| bit_rate(c.rate_index).to_string().into()),
            "125k, 250k, 500k or auto",
        ),
        setting("to_plc_bytes", connection.map(|c| c.to_plc.into()), "0 to 64"),
        setting("from_plc_bytes", connection.map(|c| c.from_plc.into()), "0 to 64"),
        setting("parameters", config.map(|c| (c.parameters.len() as u32).into()), "0 to 253"),
        Setting::new(
            "uart_baud",
            Some(baud.into()),
            "9600, 19200, 57600 or 115200, by the pins CFG3 and CFG4",
            SettingAccess::ReadOnly,
        ),
    ]
}

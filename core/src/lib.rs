//! One interface to serial fieldbus gateway modules. This crate names no vendor.

mod adapter;
mod address;
mod backend;
mod capabilities;
pub mod capture;
pub mod channel;
mod commission;
mod data_type;
mod decoded;
mod detect;
mod device;
mod error;
mod identity;
mod layout;
pub mod link;
mod parameters;
mod pkw;
mod plan;
mod port;
pub mod profile;
mod reading;
mod registry;
mod setting;
mod status;
pub mod text;
mod value;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::{
    adapter::FieldbusAdapter,
    address::{Address, BitRate, MacAddress},
    backend::Backend,
    capabilities::{Bus, Capabilities},
    data_type::{ByteOrder, DataType},
    decoded::{Check, Decoded, DecodedField, Direction},
    detect::Detected,
    device::{
        Attached, BoxFuture, Counters, CycleTime, Device, DeviceBuilder, Event, Events, FromPlc,
    },
    error::{Error, Result},
    identity::{Identity, Origin, Revision},
    layout::{Field, Layout},
    link::{LineSettings, Link, Parity},
    parameters::{Parameters, Refusal},
    plan::{ParameterObject, ParameterRoute, Plan, Slot},
    port::Port,
    profile::Profile,
    reading::{Reading, Verdict},
    registry::Registry,
    setting::{Apply, Change, Effect, Outcome, Setting, SettingAccess},
    status::{Fault, State, Status},
    value::Value,
};

/// No update under these locks can be left half done, so a poisoned one is still good.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! One interface to serial fieldbus gateway modules. This crate names no vendor.
//!
//! Applications depend on `fieldbus-adapters`, which has the built-in backends and re-exports all of
//! this crate. Depend on this one to write a backend.
//!
//! Directions are named from the device's side: *to-PLC* data is the PLC's input, and *from-PLC*
//! data is its output.
//!
//! # For applications
//!
//! | to | use |
//! |---|---|
//! | describe the device, once for every module | [`Profile`], and its parts in [`profile`] |
//! | say where the module is, and which kinds it may be | [`Port`], [`Registry`] |
//! | run the device | [`Device`], made by a [`DeviceBuilder`] |
//! | read the PLC's data, and hear of changes | [`FromPlc`], [`Events`], [`Status`] |
//! | inspect or set up a module, or cycle it yourself | [`Registry::detect`], [`FieldbusAdapter`] |
//! | learn what the PLC's project has to hold | [`Backend::plan`], [`Plan`] |
//! | record and replay the serial line | [`capture`] |
//!
//! ```
//! # mod doc { include!(concat!(env!("CARGO_MANIFEST_DIR"), "/doc/support.rs")); }
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> fieldbus_core::Result<()> {
//! use fieldbus_core::Device;
//!
//! # let (registry, port, profile) = doc::parts()?;
//! let device = Device::builder(registry, port, profile).connect().await?;
//! let plc = device.next_cycle().await?;
//! device.set("speed", plc.get::<u16>("setpoint")?)?;
//! device.close().await;
//! # Ok(()) }
//! ```
//!
//! From-PLC data is valid only in [`State::Running`]. In every other state a [`FromPlc`] gives the
//! profile's safe values, never old ones.
//!
//! # For backend authors
//!
//! | to | use |
//! |---|---|
//! | recognise a kind of module, and fit a profile to it | implement [`Backend`]; start from [`Plan::new`] |
//! | drive one module | implement [`FieldbusAdapter`] |
//! | get deadlines, retries and resynchronising | implement [`channel::Protocol`]; send through a [`channel::Channel`] |
//! | work the line and the pins, or add a kind of port | [`link`] |
//! | read the backend's own options | [`profile::Section`] |
//! | answer the PLC's parameter requests | [`Parameters`] |
//! | explain frames, and word errors | [`Decoded`], [`text`] |
//!
//! The async traits are implemented with [`macro@async_trait`], and status words are made with
//! [`bitflags`]. Both are re-exported. `fieldbus-sim` simulates a module's surroundings, and
//! `fieldbus-conformance` tests a backend against it.
//!
//! # Features
//!
//! `gpio` allows INT, ACK and reset pins on Linux GPIO lines.
//!
//! # Stability
//!
//! Types that may grow are `#[non_exhaustive]`: build them with `new` or `default`, and then set
//! their fields. Methods that are added to a trait will have defaults. The only other crates in this
//! API are tokio 1, bitflags 2 and async-trait 0.1.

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

#[doc(no_inline)]
pub use async_trait::async_trait;
#[doc(no_inline)]
pub use bitflags;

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

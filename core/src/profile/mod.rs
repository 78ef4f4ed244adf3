//! The device, described once for every module.

mod network;
mod parameter;
mod section;
mod signal;

use std::{collections::BTreeMap, sync::Arc};

pub use self::{
    network::{Connection, DeviceNet, Ip, Profinet},
    parameter::{Access, Parameter, ParameterChannel},
    section::{Entry, Section},
    signal::Signal,
};
use crate::Identity;

/// A checked description of a device: identity, addresses, signals and parameters.
///
/// Cloning is cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile(Arc<Contents>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Contents {
    identity: Identity,
    devicenet: DeviceNet,
    profinet: Profinet,
    to_plc: Vec<Signal>,
    from_plc: Vec<Signal>,
    parameters: Vec<Parameter>,
    parameter_channel: ParameterChannel,
    backends: BTreeMap<String, Section>,
}

impl Profile {
    /// The `[identity]` section.
    pub fn identity(&self) -> &Identity {
        &self.0.identity
    }

    /// The `[devicenet]` section.
    pub fn devicenet(&self) -> &DeviceNet {
        &self.0.devicenet
    }

    /// The `[profinet]` section.
    pub fn profinet(&self) -> &Profinet {
        &self.0.profinet
    }

    /// The signals that the application sends, in order.
    pub fn to_plc(&self) -> &[Signal] {
        &self.0.to_plc
    }

    /// The signals that the PLC sends, in order.
    pub fn from_plc(&self) -> &[Signal] {
        &self.0.from_plc
    }

    /// The parameters, in the order of their numbers.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// How the parameters are to travel.
    pub fn parameter_channel(&self) -> ParameterChannel {
        self.0.parameter_channel
    }

    /// The `[backend.NAME]` section. Empty if the profile has none.
    pub fn backend(&self, name: &str) -> &Section {
        static EMPTY: Section = Section::new();
        self.0.backends.get(name).unwrap_or(&EMPTY)
    }
}

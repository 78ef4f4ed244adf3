//! The three built-in backends, as the suite and the soak run them.

use std::time::Duration;

use fieldbus_adapters::{
    dn1022::{Dn1022Backend, sim::SimulatedDn1022},
    gs20::Gs20Backend,
    xgate::{XGateBackend, sim::SimulatedXGate},
};
use fieldbus_conformance::Subject;

pub(crate) fn xgate() -> Subject {
    Subject::new(XGateBackend)
        .with_module_at(|line| SimulatedXGate::default().with_baud(line.baud).ok())
        .with_watchdog(Duration::from_millis(300))
}

pub(crate) fn dn1022() -> Subject {
    Subject::new(Dn1022Backend)
        .with_module_at(|line| SimulatedDn1022::default().with_baud(line.baud).ok())
}

pub(crate) fn gs20() -> Subject {
    Subject::new(Gs20Backend).with_profile_section("[backend.gs20]\ndevice_id = 1")
}

//! The suite's runs against every backend.

use std::time::Duration;

use fieldbus_adapters::xgate::{XGateBackend, sim::SimulatedXGate};
use fieldbus_conformance::{Subject, conformance_tests};

conformance_tests!(
    xgate,
    Subject::new(XGateBackend)
        .with_module_at(|line| SimulatedXGate::default().with_baud(line.baud).ok())
        .with_watchdog(Duration::from_millis(300))
);

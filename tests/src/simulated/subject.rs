//! What the suite is told about a backend and its simulated module.

use std::{fmt, sync::Arc, time::Duration};

use fieldbus_core::{Backend, DeviceBuilder, LineSettings, Port, profile::Connection};
use fieldbus_sim::{Module, Simulator};

type AtLine = dyn Fn(LineSettings) -> Option<Simulator> + Send + Sync;

/// What the suite tests: a backend, and the simulated module to run it against.
///
/// ```
/// use fieldbus_adapters::dn1022::{Dn1022Backend, sim::SimulatedDn1022};
/// use fieldbus_conformance::Subject;
///
/// let subject = Subject::new(Dn1022Backend)
///     .with_module_at(|line| SimulatedDn1022::default().with_baud(line.baud).ok());
/// ```
#[derive(Clone)]
#[must_use]
pub struct Subject {
    pub(crate) backend: Arc<dyn Backend>,
    module: Option<Arc<dyn Fn() -> Simulator + Send + Sync>>,
    module_at: Option<Arc<AtLine>>,
    pub(crate) profile_text: String,
    pub(crate) watchdog: Duration,
    pub(crate) pace: Duration,
    pub(crate) join_time: Duration,
    pub(crate) boot_time: Duration,
    pub(crate) connection: Connection,
    pub(crate) data_sent_once: bool,
    pub(crate) announces_changes: bool,
    pub(crate) hides_bus_off: bool,
    pub(crate) spoil: fn(DeviceBuilder) -> DeviceBuilder,
}

impl Subject {
    /// A backend with the module that its [`simulate`](Backend::simulate) makes, which has to be a
    /// [`Simulator`].
    pub fn new(backend: impl Backend) -> Self {
        Self {
            backend: Arc::new(backend),
            module: None,
            module_at: None,
            profile_text: String::new(),
            watchdog: Duration::ZERO,
            pace: Duration::ZERO,
            join_time: Duration::ZERO,
            boot_time: Duration::ZERO,
            connection: Connection::Poll,
            data_sent_once: false,
            announces_changes: false,
            hides_bus_off: false,
            spoil: |builder| builder,
        }
    }

    /// Runs the cases on modules from `make`, such as a variant or one at another speed.
    pub fn with_module<M: Module>(self, make: impl Fn() -> M + Send + Sync + 'static) -> Self {
        Self { module: Some(Arc::new(move || Simulator::new(make()))), ..self }
    }

    /// Lets detection be tested at each of the backend's [`lines`](Backend::lines) for which `make`
    /// gives a module.
    pub fn with_module_at<M: Module>(
        self,
        make: impl Fn(LineSettings) -> Option<M> + Send + Sync + 'static,
    ) -> Self {
        Self { module_at: Some(Arc::new(move |line| make(line).map(Simulator::new))), ..self }
    }

    /// Ends every profile with this TOML: the backend's own `[backend.NAME]` section.
    pub fn with_profile_section(self, toml: impl Into<String>) -> Self {
        Self { profile_text: toml.into(), ..self }
    }

    /// Declares that the module shows a lost PLC only by staying silent about it for this long.
    /// Data may stay valid for that much longer after the PLC has gone, and at no other time.
    pub fn with_watchdog(self, watchdog: Duration) -> Self {
        Self { watchdog, ..self }
    }

    /// Declares that data crosses the bus only when the master's turn comes, at most this long after
    /// it changed.
    pub fn with_pace(self, pace: Duration) -> Self {
        Self { pace, ..self }
    }

    /// Declares that the device takes this long to go on the bus, at its start and after bus off.
    pub fn with_join_time(self, join_time: Duration) -> Self {
        Self { join_time, ..self }
    }

    /// Declares that a slow module takes this long from power or a reset until it is on the bus.
    pub fn with_boot_time(self, boot_time: Duration) -> Self {
        Self { boot_time, ..self }
    }

    /// Runs the cases on this kind of DeviceNet connection. Those whose data it cannot carry are
    /// skipped.
    pub fn with_connection(self, connection: Connection) -> Self {
        Self { connection, ..self }
    }

    /// Declares that the module sends each change of the PLC's data once, and cannot be asked for it
    /// again. After a fault the data may then stay invalid until it next changes, and a frame that
    /// is lost without a trace goes unnoticed.
    pub fn with_data_sent_once(self) -> Self {
        Self { data_sent_once: true, ..self }
    }

    /// Declares that the adapter hears of the PLC's changes unasked, and tells of them in
    /// [`idle_until_news`](fieldbus_core::FieldbusAdapter::idle_until_news). An immediate device
    /// then has to see them without waiting for its period.
    pub fn with_changes_announced(self) -> Self {
        Self { announces_changes: true, ..self }
    }

    /// Declares that this module does not tell of bus off, though the backend would report it.
    pub fn with_bus_off_hidden(self) -> Self {
        Self { hides_bus_off: true, ..self }
    }

    /// Overrules the options that a case gives its device, to show that the case notices.
    #[doc(hidden)]
    pub fn with_spoiled_device(self, spoil: fn(DeviceBuilder) -> DeviceBuilder) -> Self {
        Self { spoil, ..self }
    }

    pub(crate) fn simulator(&self) -> Option<Simulator> {
        match &self.module {
            Some(make) => Some(make()),
            None => self.default_simulator(),
        }
    }

    pub(crate) fn simulator_at(&self, line: LineSettings) -> Option<Simulator> {
        let made = self.module_at.as_ref().and_then(|make| make(line));
        let mut candidates =
            made.into_iter().chain(self.simulator()).chain(self.default_simulator());
        candidates.find(|simulator| simulator.line() == line)
    }

    fn default_simulator(&self) -> Option<Simulator> {
        Simulator::of(&Port::new("sim", self.backend.simulate()?))
    }
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").field("backend", &self.backend).finish_non_exhaustive()
    }
}

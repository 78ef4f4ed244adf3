//! The to-PLC values, and how much of them the module has taken.

use std::ops::Range;

use super::heartbeat::Heartbeats;
use crate::data::Value;

/// Each change that the PLC is owed makes a new *version*. A heartbeat's count is owed to nobody.
#[derive(Debug)]
pub(crate) struct ToPlc {
    /// The raw value of each signal.
    values: Vec<Value>,
    safe: Vec<Value>,
    heartbeats: Heartbeats,
    needs_packing: bool,
    version: u64,
    /// The version that the application's last setting left.
    last_set: u64,
    /// The version with which the last cycle began.
    offered: Option<u64>,
    taken: u64,
    /// Whether the last cycle left its version in the module.
    held: bool,
    /// A new set-up may have emptied the module since it last took a version.
    emptied: bool,
    /// The versions that gave way to safe values before the module had them.
    dropped: Range<u64>,
}

impl ToPlc {
    pub(crate) fn new(safe: Vec<Value>, heartbeats: Heartbeats) -> Self {
        Self {
            values: safe.clone(),
            safe,
            heartbeats,
            needs_packing: true,
            version: 0,
            last_set: 0,
            offered: None,
            taken: 0,
            held: false,
            emptied: false,
            dropped: 0..0,
        }
    }

    pub(crate) fn values(&self) -> &[Value] {
        &self.values
    }

    /// The application changes one signal. `change` says whether the value is another now.
    pub(crate) fn update(&mut self, index: usize, change: impl FnOnce(&mut Value) -> bool) {
        if self.values.get_mut(index).is_some_and(change) {
            self.advance();
        }
    }

    /// The application has set values. They are as it wants them now, also if none has changed.
    pub(crate) fn note_set(&mut self) {
        self.last_set = self.version;
    }

    pub(crate) fn beat(&mut self) {
        self.needs_packing |= self.heartbeats.beat(&mut self.values);
    }

    pub(crate) fn make_safe(&mut self) {
        let mut values = self.values.iter().zip(&self.safe).enumerate();
        if values.any(|(index, (a, b))| !self.heartbeats.counts(index) && !a.same_bits(b)) {
            self.dropped = self.taken + 1..self.version + 1;
        } else if self.offered.is_none() {
            return;
        }
        self.values.clone_from(&self.safe);
        self.advance();
    }

    fn advance(&mut self) {
        self.version += 1;
        self.needs_packing = true;
    }

    /// Begins a cycle. Says whether the values have changed since the last one.
    pub(crate) fn offer(&mut self) -> bool {
        self.offered = Some(self.version);
        std::mem::take(&mut self.needs_packing)
    }

    /// Ends a cycle, or notes a failure between two.
    pub(crate) fn settle(&mut self, taken: bool) {
        self.held = taken;
        if let Some(version) = self.offered.filter(|_| taken) {
            (self.taken, self.emptied) = (version, false);
            if self.dropped.contains(&version) {
                self.dropped.start = version + 1;
            }
        }
    }

    /// The module is about to be set up, so whatever it was given before is owed again.
    pub(crate) fn note_setup(&mut self) {
        self.emptied = self.was_offered();
    }

    /// Whether any cycle has begun.
    pub(crate) fn was_offered(&self) -> bool {
        self.offered.is_some()
    }

    /// Whether there is a change that no cycle has begun with.
    pub(crate) fn has_news(&self) -> bool {
        self.offered != Some(self.version)
    }

    /// Whether there is a change that the module has not taken, or has lost in a set-up.
    pub(crate) fn is_owed(&self) -> bool {
        self.taken < self.version || self.emptied
    }

    pub(crate) fn last_set(&self) -> u64 {
        self.last_set
    }

    /// Whether the module took this version or a later one of the application's. `None` while that
    /// is open.
    pub(crate) fn was_taken(&self, version: u64) -> Option<bool> {
        (self.held && self.taken >= version).then(|| !self.dropped.contains(&version))
    }
}

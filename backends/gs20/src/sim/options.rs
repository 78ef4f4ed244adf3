//! The ways in which one simulated module may differ from another.

use std::collections::BTreeMap;

use fieldbus_core::ByteOrder;

use super::SimulatedGs20;

/// The most that one UDP datagram holds.
const LARGEST_DATAGRAM: usize = 65_507;

#[derive(Debug)]
pub(super) struct Options {
    pub(super) baskets: BTreeMap<u16, Vec<u16>>,
    pub(super) byte_order: ByteOrder,
    pub(super) repeats_data: bool,
    pub(super) long_socket_events: bool,
    pub(super) accepts_on_own_handle: bool,
    pub(super) largest_payload: usize,
    pub(super) loses_events: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            baskets: BTreeMap::from([(1, vec![3002, 3004, 2002])]),
            byte_order: ByteOrder::Big,
            repeats_data: true,
            long_socket_events: false,
            accepts_on_own_handle: false,
            largest_payload: 1024,
            loses_events: false,
        }
    }
}

impl SimulatedGs20 {
    /// Stores a basket of these item ids, in slots from 1, in place of any with the same id.
    /// Add Basket refuses one that is empty, too large or holds an unknown item.
    #[must_use]
    pub fn with_basket(mut self, id: u16, items: &[u16]) -> Self {
        self.options.baskets.insert(id, items.to_vec());
        self
    }

    /// Declares its process data little-endian, in bit 8 of the status word.
    #[must_use]
    pub fn with_little_endian_data(mut self) -> Self {
        self.options.byte_order = ByteOrder::Little;
        self
    }

    /// Sends the PLC's data only when the PLC connects and when the data changes, and not also
    /// every 10 ms.
    #[must_use]
    pub fn with_data_on_change_only(mut self) -> Self {
        self.options.repeats_data = false;
        self
    }

    /// Gives socket events a length field of two bytes, and not one.
    #[must_use]
    pub fn with_long_socket_events(mut self) -> Self {
        self.options.long_socket_events = true;
        self
    }

    /// Turns a TCP server into its first connection, under the same handle. It then listens no more.
    #[must_use]
    pub fn with_accept_on_own_handle(mut self) -> Self {
        self.options.accepts_on_own_handle = true;
        self
    }

    /// Sets the most socket data that one frame may carry: 1024 bytes by default, kept within 1 to
    /// 65507.
    #[must_use]
    pub fn with_largest_socket_payload(mut self, bytes: usize) -> Self {
        self.options.largest_payload = bytes.clamp(1, LARGEST_DATAGRAM);
        self
    }

    /// Sends no Adapter Event, as if each were lost on the line. See also [`Self::lose_events`].
    #[must_use]
    pub fn with_events_lost(mut self) -> Self {
        self.lose_events(true);
        self
    }
}

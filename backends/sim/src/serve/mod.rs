//! Serving a simulated module to other processes.
//!
//! Both servers work over any [`Connector`](fieldbus_core::link::Connector). When its transport
//! fails, as in a simulated unplugging, the client's port fails too, and it can be opened again
//! once the connector connects.

mod module_port;
#[cfg(unix)]
mod pty;
#[cfg(unix)]
mod pty_bridge;
#[cfg(unix)]
mod pty_link;
mod rfc2217;
mod rfc2217_bridge;
mod tapped;

#[cfg(unix)]
pub use self::pty::PtyServer;
pub use self::{rfc2217::Rfc2217Server, tapped::Tapped};

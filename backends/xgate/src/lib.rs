//! The backend for the ZLG XGate-DVN11 DeviceNet module.

#[cfg(feature = "sim")]
pub mod sim;

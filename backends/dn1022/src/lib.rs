//! The backend for the SST DN-1022 DeviceNet chip.

#[cfg(feature = "sim")]
pub mod sim;

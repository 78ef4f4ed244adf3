//! The backend for the SST DN-1022 DeviceNet chip.
//!
//! Register [`Dn1022Backend`] to use the chip through the vendor-neutral interface. [`Dn1022`] has
//! what only this chip offers:
//!
//! ```no_run
//! # async fn run(device: fieldbus_core::Device) -> fieldbus_core::Result<()> {
//! use fieldbus_dn1022::Dn1022;
//!
//! let bits = device.with_module(|chip: &mut Dn1022| Box::pin(chip.network_status())).await?;
//! # Ok(()) }
//! ```
#![cfg_attr(docsrs, feature(doc_cfg))]

mod adapter;
mod backend;
mod callback;
mod client;
mod command;
mod configure;
mod cycle;
mod decode;
mod frame;
mod plan;
mod protocol;
mod readings;
mod settings;
#[cfg(feature = "sim")]
pub mod sim;
mod status;

pub use self::{
    adapter::Dn1022,
    backend::Dn1022Backend,
    status::{ChipState, NetworkStatus},
};
